//! Forecasts made from the record itself, with the historical simulation as every member.

use super::folds::Fold;
use super::reference::Reference;
use super::scorer::{Outcome, Scorer};
use super::{HORIZON, MEMBERS};
use crate::TimeStep;
use crate::erm::{History, run::Past};
use crate::error_model::{ErrorModel, Parameters};
use crate::forecast::{self, Periods};
use crate::noise::{Draws, Pool};
use crate::record::Record;

/// The steps of a fold at which a forecast of `leads` is issued: once a day, where the flow was
/// observed, and only if it ends within the fold and the simulation has no gap.
pub fn issues<'a>(record: &'a Record, fold: &Fold, leads: usize) -> impl Iterator<Item = usize> + use<'a> {
    let scored = fold.steps(record);
    (scored.start.saturating_sub(1)..scored.end.saturating_sub(leads)).filter(move |&t0| {
        record.is_issue(t0, TimeStep::DAY)
            && !record.observed[t0].is_nan()
            && !record.simulated[t0 + 1..=t0 + leads].iter().any(|flow| flow.is_nan())
    })
}

/// `members` post-processed copies of the simulation's `leads` after step `t0`.
pub fn ensemble(
    record: &Record,
    parameters: &Parameters,
    model: ErrorModel,
    (t0, leads): (usize, usize),
    past: Option<Past>,
    members: usize,
    draws: &mut impl Draws,
) -> Vec<Vec<f64>> {
    let later = t0 + 1..=t0 + leads;
    let raw = vec![&record.simulated[later.clone()]; if model.is_random() { members } else { 1 }];
    let periods = Periods {
        raw: &raw,
        months: &record.months[later],
        observed: Some(record.observed[t0]),
        first_centre: record.centre(t0 + 1),
        past,
    };
    forecast::run(parameters, model, &periods, draws).flows
}

pub(super) fn score_fold(
    record: &Record,
    fold: &Fold,
    parameters: &Parameters,
    reference: &Reference,
    history: History,
    scorer: &mut Scorer,
) {
    let (per_day, mut pool) = (record.step.per_day(), Pool::stratified(MEMBERS));
    let leads = HORIZON * per_day;
    // Each of these is made from its own step and earlier ones, as a forecaster would have them.
    let recent = parameters.erm().map(|erm| erm.recent(&record.observed, &record.simulated));
    for t0 in issues(record, fold, leads) {
        let history = if record.simulated[t0].is_nan() { History::Short } else { history };
        let past = recent.as_ref().map(|recent| Past { recent: recent[t0], history, age: 0 });
        let later = t0 + 1..=t0 + leads;
        let mut ensembles = vec![vec![record.simulated[later.clone()].to_vec()]];
        for model in &scorer.models {
            ensembles.push(ensemble(
                record,
                parameters,
                *model,
                (t0, leads),
                past,
                MEMBERS,
                pool.at(record.time(t0)),
            ));
        }
        let (months, observed) = (&record.months[later.clone()], &record.observed[later]);
        scorer.add(
            &Outcome {
                t0: record.time(t0),
                per_day,
                months,
                observed_at_t0: record.observed[t0],
                observed,
                ensembles: &ensembles,
            },
            reference,
        );
    }
}
