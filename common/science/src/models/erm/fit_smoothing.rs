//! Choosing the [`Smoothing`] with which members are as rough as the river was in the fitted years.

use super::Erm;
use super::run::{Prepared, Version};
use super::smoothing::Smoothing;
use crate::models::ers::{Ers, Fit, estimate};
use crate::models::flood::FloodScale;
use crate::models::forecaster::{Forecaster, History, Latest, Past, Periods};
use crate::models::past_errors::{PastErrors, Ranks};
use crate::series::record::PairedRecord;
use crate::stats::noise::Pool;
use crate::{Result, Season};

const FORECASTS: usize = 120;
const MEMBERS: usize = 20;
const DAYS: usize = 30;
/// The range of the weight is halved so often.
const HALVINGS: usize = 4;
/// The most for one day. Above that a member hardly leaves its rank, and volumes grow too uncertain.
const MOST: f64 = 0.92;

/// Roughness is the mean change from step to step, in fourth roots of flow.
fn roughness(flows: &[f64]) -> f64 {
    flows.array_windows().map(|[before, after]| (after.sqrt().sqrt() - before.sqrt().sqrt()).abs()).sum()
}

/// Fails if ERS, which ERM may fall back to, cannot be fitted.
pub fn fit(erm: &Erm, flood: FloodScale, record: &PairedRecord, fit: &Fit) -> Result<Smoothing> {
    let (per_day, leads) = (record.step.per_day(), DAYS * record.step.per_day());
    let is_whole = |t0: &usize| {
        (*t0..=t0 + leads).all(|step| !(record.observed[step] + record.simulated[step]).is_nan())
    };
    let whole: Vec<usize> =
        (0..record.steps().saturating_sub(leads)).step_by(7 * per_day).filter(is_whole).collect();
    let (errors, labels) =
        (PastErrors::of(record), (1..=MEMBERS).map(|label| label.to_string()).collect::<Vec<_>>());
    let with_ranks = |t0: &usize| (*t0, errors.ranks(&labels, record.time(*t0), record.step, leads, Some(0)));
    let issues: Vec<(usize, Ranks)> =
        whole.iter().step_by(whole.len() / FORECASTS + 1).map(with_ranks).collect();
    let of_river: f64 = issues.iter().map(|(t0, _)| roughness(&record.observed[t0 + 1..=t0 + leads])).sum();

    let ers = Ers::new(vec![estimate::fit_season_roughly(record, &Season::year(), &fit.thinned(), None)?])?;
    let past = Past { observed: &record.observed, simulated: &record.simulated };
    let (mut prepared, mut pool) =
        (Prepared::new(erm, Version::First, &ers, record.step, past), Pool::stratified(MEMBERS));
    let mut is_too_rough = |smoothing: Smoothing| {
        prepared.version = Version::Third(flood, smoothing);
        let of_members = |(t0, ranks): &(usize, Ranks)| {
            let later = t0 + 1..=t0 + leads;
            let periods = Periods {
                raw: &[&record.simulated[later.clone()]; MEMBERS],
                raw_at_t0: &[],
                months: &record.months[later],
                first_centre: record.centre(t0 + 1),
                latest: Some(Latest {
                    flow: record.observed[*t0],
                    step: *t0,
                    age: 0,
                    history: History::Short,
                }),
                ranks,
                upstream: &[],
            };
            prepared
                .members(&periods, pool.at(*t0 as i64))
                .iter()
                .map(|member| roughness(member))
                .sum::<f64>()
        };
        issues.iter().map(of_members).sum::<f64>() > MEMBERS as f64 * of_river
    };
    let (mut low, mut high) = (0.0, libm::pow(MOST, 1.0 / per_day as f64));
    for _ in 0..HALVINGS + per_day / 2 {
        let middle = (low + high) / 2.0;
        (low, high) = if is_too_rough(Smoothing(middle)) { (middle, high) } else { (low, middle) };
    }
    Ok(Smoothing((low + high) / 2.0))
}
