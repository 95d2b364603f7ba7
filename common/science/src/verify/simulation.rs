//! Forecasts made from the record itself, with the historical simulation as every member.

use super::folds::{Fold, Scheme};
use super::leads::{HORIZON, MEMBERS, SHORT_RANGE};
use super::plan::VerificationPlan;
use super::reference::Reference;
use super::scorer::{Outcome, Scorer};
use crate::models::forecaster::{self, Forecaster, Latest, Past, Periods};
use crate::models::{FittedModels, History, ModelName};
use crate::series::record::PairedRecord;
use crate::stats::noise::Pool;
use crate::{Result, Time, TimeStep, UtcOffset};
use std::collections::BTreeMap;

/// A brief verification in several folds issues a forecast on one day in this many. With three, the scored leads fall
/// about evenly on all days; with two, four of the five would fall on the same ones.
const BRIEFLY_EVERY: i64 = 3;

/// Picks the same days in every record.
pub fn is_one_day_in(days: i64, time: Time) -> bool {
    time.0.div_euclid(TimeStep::DAY.seconds()) % days == 0
}

/// The steps of a fold at which a forecast of `leads` is issued: once a day, where the flow was
/// observed, and only if it ends within the fold and the simulation has no gap.
pub fn issues<'a>(
    record: &'a PairedRecord,
    fold: &Fold,
    leads: usize,
) -> impl Iterator<Item = usize> + use<'a> {
    let scored = fold.steps(record);
    (scored.start.saturating_sub(1)..scored.end.saturating_sub(leads)).filter(move |&t0| {
        record.is_issue(t0, TimeStep::DAY)
            && !record.observed[t0].is_nan()
            && !record.simulated[t0 + 1..=t0 + leads].iter().any(|flow| flow.is_nan())
    })
}

/// The simulation's next `leads` steps after step `t0`, as a forecast.
#[derive(Clone, Copy)]
pub struct Simulated<'a> {
    pub record: &'a PairedRecord,
    pub t0: usize,
    pub leads: usize,
    pub history: History,
    pub ranks: &'a [Vec<f64>],
}

impl Simulated<'_> {
    /// `members` post-processed copies of it, which meet the same draws whatever the model.
    pub fn ensemble(self, forecaster: &dyn Forecaster, members: usize, pool: &mut Pool) -> Vec<Vec<f64>> {
        let Self { record, t0, leads, history, ranks } = self;
        let later = t0 + 1..=t0 + leads;
        let periods = Periods {
            raw: &vec![&record.simulated[later.clone()]; members],
            months: &record.months[later],
            first_centre: record.centre(t0 + 1),
            latest: Some(Latest { flow: record.observed[t0], step: t0, age: 0, history }),
            ranks,
        };
        forecaster::run(forecaster, &periods, pool.at(record.time(t0).0)).flows
    }
}

pub(super) fn score_fold(
    record: &PairedRecord,
    fold: &Fold,
    models: &FittedModels,
    reference: &Reference,
    plan: &VerificationPlan,
    scorer: &mut Scorer,
) -> Result<()> {
    let (per_day, mut pool) = (record.step.per_day(), Pool::stratified(MEMBERS));
    let is_brief = plan.brief.is_some();
    let leads = per_day * if is_brief { SHORT_RANGE } else { HORIZON };
    let every = if matches!(plan.scheme, Scheme::FitUntil(_)) { 1 } else { BRIEFLY_EVERY };
    let past = Past { observed: &record.observed, simulated: &record.simulated };
    // BEST comes last, and is mostly one of the others throughout. Its members are then not made twice.
    let same_as_best = models.same_as_best().filter(|_| scorer.models.last() == Some(&ModelName::BEST));
    let twin = same_as_best.and_then(|same| scorer.models.iter().position(|model| *model == same));
    let mut forecasters = Vec::new();
    for model in &scorer.models[..scorer.models.len() - usize::from(twin.is_some())] {
        forecasters.push((models.forecaster(*model, past)?, if model.is_random() { MEMBERS } else { 1 }));
    }
    // Ranks depend on the day of the year alone.
    let (labels, mut ranks_by_day) =
        ((1..=MEMBERS).map(|label| label.to_string()).collect::<Vec<_>>(), BTreeMap::new());
    for t0 in issues(record, fold, leads) {
        let history = if record.simulated[t0].is_nan() { History::Short } else { plan.history };
        // A brief fit knows one kind of history.
        if is_brief && (history != plan.history || !is_one_day_in(every, record.time(t0))) {
            continue;
        }
        let (issued, clock) = (record.time(t0), record.time(t0).clock(UtcOffset(0)));
        let of_day = || {
            models
                .past_errors()
                .map(|errors| errors.ranks(&labels, issued, record.step, leads, Some(0)))
                .unwrap_or_default()
        };
        let ranks = ranks_by_day.entry((clock.month(), clock.day())).or_insert_with(of_day);
        let (forecast, later) = (Simulated { record, t0, leads, history, ranks }, t0 + 1..=t0 + leads);
        let mut ensembles = vec![vec![record.simulated[later.clone()].to_vec()]];
        for (forecaster, members) in &forecasters {
            ensembles.push(forecast.ensemble(&**forecaster, *members, &mut pool));
        }
        let sources = (0..ensembles.len()).chain(twin.map(|model| model + 1));
        let outcome = Outcome {
            t0: record.time(t0),
            per_day,
            months: &record.months[later.clone()],
            observed_at_t0: record.observed[t0],
            observed: &record.observed[later],
            ensembles: &sources.map(|source| ensembles[source].as_slice()).collect::<Vec<_>>(),
        };
        scorer.add(&outcome, reference);
    }
    Ok(())
}
