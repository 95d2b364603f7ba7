//! Forecasts made from the record itself, with the historical simulation as the one trace.

use super::folds::{Fold, Scheme};
use super::leads::{HORIZON, MEMBERS, SHORT_RANGE};
use super::plan::VerificationPlan;
use super::product_scores::ProductScorer;
use super::reference::Reference;
use super::replay::{Dice, Issued, Replay, River};
use super::scorer::{Outcome, Scorer};
use super::whole_forecast::Gauge;
use crate::models::{FittedModels, History, ModelName};
use crate::series::past_forecast::RECENT_DAYS;
use crate::series::record::PairedRecord;
use crate::stats::noise::Pool;
use crate::{LocationId, Quantity, Result, Series, Time, TimeStep};
use std::borrow::Cow;

/// A brief verification in several folds issues a forecast on one day in this many. With three, the scored leads fall
/// about evenly on all days; with two, four of the five would fall on the same ones.
const BRIEFLY_EVERY: i64 = 3;

/// Picks the same days in every record.
pub fn is_one_day_in(days: i64, time: Time) -> bool {
    time.0.div_euclid(TimeStep::DAY.seconds()) % days == 0
}

/// The two series at their own steps, as a module would export them, and the record that they are scored on.
pub struct Simulation<'a> {
    pub record: &'a PairedRecord,
    observed: Cow<'a, Series>,
    simulated: Cow<'a, Series>,
    pub upstream: &'a [(LocationId, Series)],
}

impl<'a> Simulation<'a> {
    pub fn new(
        record: &'a PairedRecord,
        observed: &'a Series,
        simulated: &'a Series,
        upstream: &'a [(LocationId, Series)],
    ) -> Self {
        Self { record, upstream, observed: Cow::Borrowed(observed), simulated: Cow::Borrowed(simulated) }
    }

    /// Where only the record is at hand, its flows stand for the series.
    pub fn of_record(record: &'a PairedRecord) -> Self {
        let PairedRecord { start, step, quantity, zone, .. } = *record;
        let series = |flows: &[f64]| Series {
            start,
            step,
            quantity,
            units: record.units.clone(),
            zone,
            values: flows.to_vec(),
        };
        Self {
            record,
            observed: Cow::Owned(series(&record.observed)),
            upstream: &[],
            simulated: Cow::Owned(series(&record.simulated)),
        }
    }

    pub fn replay(models: FittedModels) -> Replay {
        Replay::new(models, MEMBERS, Dice::Pooled(Pool::stratified(MEMBERS)))
    }

    /// The latest observation at step `t0`, if that is recent enough for a forecast to start from.
    pub fn latest_observed(&self, t0: usize) -> Option<f64> {
        let lately = &self.record.observed[t0.saturating_sub(RECENT_DAYS * self.record.step.per_day())..=t0];
        lately.iter().rev().copied().find(|flow| !flow.is_nan())
    }

    /// The steps of a fold at which a forecast of `leads` is issued: once a day, where there is a recent observation,
    /// and only if it ends within the fold and the simulation has no gap.
    pub fn issues(&self, fold: &Fold, leads: usize) -> impl Iterator<Item = usize> {
        let (record, scored) = (self.record, fold.steps(self.record));
        (scored.start.saturating_sub(1)..scored.end.saturating_sub(leads)).filter(move |&t0| {
            record.is_issue(t0, TimeStep::DAY)
                && self.latest_observed(t0).is_some()
                && !record.simulated[t0 + 1..=t0 + leads].iter().any(|flow| flow.is_nan())
        })
    }

    /// The forecast of `leads` steps from step `t0`. Fails if a model was not fitted.
    pub fn issue(
        &self,
        replay: &mut Replay,
        t0: usize,
        leads: usize,
        history: History,
        names: &[ModelName],
    ) -> Result<Issued> {
        self.issue_and_restore(replay, t0, leads, history, names, false)
    }

    fn issue_and_restore(
        &self,
        replay: &mut Replay,
        t0: usize,
        leads: usize,
        history: History,
        names: &[ModelName],
        restores: bool,
    ) -> Result<Issued> {
        let (t0, simulated) = (self.record.time(t0), &*self.simulated);
        // A mean that ends at T0 is of the past.
        let first = if simulated.quantity == Quantity::Mean { t0 + 1 } else { t0 };
        let trace = [simulated.between(first, t0 + self.record.step.times(leads))];
        let river =
            River { observed: &self.observed, simulated: Some(simulated), upstream: self.upstream, history };
        replay.issue_and_restore(river.export_at(t0).beside(t0, &trace), names, restores)
    }

    pub fn gauge(&self) -> Gauge<'_> {
        Gauge { observed: &self.observed, record: self.record }
    }

    /// A product of up to 30 days is issued every day. A longer one, or one of the calendar, on the first of each month.
    fn score_products(
        &self,
        fold: &Fold,
        replay: &mut Replay,
        history: History,
        scorer: &mut Scorer,
    ) -> Result<()> {
        let (record, fold_end) = (self.record, fold.steps(self.record).end);
        let restores = self.gauge().sees_the_step_of(&self.simulated);
        let step = if restores { self.simulated.step } else { record.step };
        for t0 in self.issues(fold, 1) {
            let time = record.time(t0);
            let starts_a_month = (time + TimeStep::DAY.seconds() / 2).clock(record.zone).day() == 1;
            let leads_of = |product: &ProductScorer| {
                let seconds = product.window(time, step, &self.observed)?.end - time;
                let leads = (seconds as usize).div_ceil(record.step.seconds() as usize);
                let is_daily = !product.is_of_calendar() && leads <= HORIZON * record.step.per_day();
                (t0 + leads < fold_end && (is_daily || starts_a_month)).then_some(leads)
            };
            let Some(leads) = scorer.products.iter().filter_map(leads_of).max() else { continue };
            // The way back to the input's step looks one period ahead.
            let issued = self.issue_and_restore(replay, t0, leads + 1, history, &scorer.models, restores)?;
            let due = scorer.products.iter_mut().filter(|product| leads_of(product).is_some());
            self.gauge().score(due, (time, &self.simulated), &issued, &record.observed[t0 + 1..=t0 + leads]);
        }
        Ok(())
    }

    pub fn score_fold(
        &self,
        fold: &Fold,
        models: FittedModels,
        reference: &Reference,
        plan: &VerificationPlan,
        scorer: &mut Scorer,
    ) -> Result<()> {
        let (record, mut replay) = (self.record, Self::replay(models));
        let (per_day, is_brief) = (record.step.per_day(), plan.brief.is_some());
        let leads = per_day * if is_brief { SHORT_RANGE } else { HORIZON };
        let every = if is_brief && !matches!(plan.scheme, Scheme::FitUntil(_)) { BRIEFLY_EVERY } else { 1 };
        for t0 in self.issues(fold, leads).filter(|t0| is_one_day_in(every, record.time(*t0))) {
            // A model may look one step ahead, so a forecast that stops early needs that step too.
            let issued =
                self.issue(&mut replay, t0, leads + usize::from(is_brief), plan.history, &scorer.models)?;
            // A brief fit knows one kind of history.
            if is_brief && issued.history.is_some_and(|history| history != plan.history) {
                continue;
            }
            let later = t0 + 1..=t0 + leads;
            let outcome = Outcome {
                t0: record.time(t0),
                per_day,
                months: &record.months[later.clone()],
                latest_observed: self.latest_observed(t0).unwrap_or(f64::NAN),
                observed: &record.observed[later],
                ensembles: &issued.ensembles,
            };
            scorer.add(&outcome, reference);
        }
        if scorer.products.is_empty() {
            Ok(())
        } else {
            self.score_products(fold, &mut replay, plan.history, scorer)
        }
    }
}
