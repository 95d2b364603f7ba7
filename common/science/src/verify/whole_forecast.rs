//! Past forecasts over their whole length and at their own step, which only the scores of products need.

use super::product_scores::{ProductScorer, Traces};
use super::replay::Issued;
use crate::series::aggregate;
use crate::series::record::PairedRecord;
use crate::{Series, Time};

/// Members as they came. Decades of them are held at once, hence 32 bits.
#[derive(Debug)]
pub(super) struct WholeForecast(Vec<(Series, Vec<f32>)>);

impl WholeForecast {
    pub fn of(members: &[Series]) -> Self {
        let packed = |member: &Series| {
            (
                member.with_values(member.start, Vec::new()),
                member.values.iter().map(|flow| *flow as f32).collect(),
            )
        };
        Self(members.iter().filter(|member| member.valid() > 0).map(packed).collect())
    }

    pub fn members(&self) -> Vec<Series> {
        let unpacked = |(like, flows): &(Series, Vec<f32>)| {
            like.with_values(like.start, flows.iter().copied().map(f64::from).collect())
        };
        self.0.iter().map(unpacked).collect()
    }
}

/// The observations at their own step, and the record that was made of them.
#[derive(Clone, Copy)]
pub(super) struct Gauge<'a> {
    pub observed: &'a Series,
    pub record: &'a PairedRecord,
}

impl Gauge<'_> {
    /// Whether `member` is finer than the calibration step, and the observations can give its flows.
    pub fn sees_the_step_of(self, member: &Series) -> bool {
        member.step < self.record.step
            && aggregate::check(self.observed, "", member.step, member.quantity).is_ok()
            && member.start.is_on_grid(self.observed.step, self.observed.start)
    }

    /// Scores `products` of a forecast of members like `member`. `observed` are the flows of its periods that may be scored.
    pub fn score<'p>(
        self,
        products: impl Iterator<Item = &'p mut ProductScorer>,
        (t0, member): (Time, &Series),
        issued: &Issued,
        observed: &[f64],
    ) {
        let (step, quantity, origin) = (self.record.step, self.record.quantity, issued.origin);
        let by_period = Traces {
            t0,
            origin,
            start: origin + step.seconds(),
            step,
            quantity,
            observed,
            ensembles: &issued.ensembles,
        };
        let finer;
        let traces = if issued.at_own_step.is_empty() {
            by_period
        } else {
            let steps = (step.times(observed.len()) / member.step.seconds()) as usize;
            let Series { step, quantity, .. } = *member;
            finer = aggregate::onto_grid(self.observed, origin, step, steps + 1, quantity);
            Traces {
                t0,
                origin,
                start: origin,
                step,
                quantity,
                observed: &finer,
                ensembles: &issued.at_own_step,
            }
        };
        for product in products {
            product.add(&traces, self.observed);
        }
    }
}
