//! Scoring fitted models as they are, with no new fit: a published version on days that it has not seen.

use super::folds::Fold;
use super::leads::{LEADS, MEMBERS, SHORT_RANGE};
use super::simulation::{Simulated, issues};
use crate::models::forecaster::Past;
use crate::models::{FittedModels, History, ModelName};
use crate::series::record::PairedRecord;
use crate::stats::noise::Pool;
use crate::stats::score::Score;
use crate::{Period, Result, Time};

/// One forecast's mean scores over days 1 to 7.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ShortRangeScore {
    /// Its time of issue.
    pub t0: Time,
    /// Its continuous ranked probability score (CRPS).
    pub crps: f64,
    /// That of the raw simulation.
    pub raw_crps: f64,
    /// The share of its leads at which the 90 % interval held the observation.
    pub coverage_90: f64,
    /// The mean error of the members' mean.
    pub error: f64,
    /// The mean observed flow.
    pub observed: f64,
}

/// Scores `model` on the simulation of `record`, issuing a forecast on one in `every` of the `days`.
///
/// The record must have the step, quantity and units of `models`. Fails if they lack the model.
pub fn score(
    models: &FittedModels,
    model: ModelName,
    record: &PairedRecord,
    days: Period,
    every: i64,
) -> Result<Vec<ShortRangeScore>> {
    let (per_day, mut pool) = (record.step.per_day(), Pool::stratified(MEMBERS));
    let forecaster =
        models.forecaster(model, Past { observed: &record.observed, simulated: &record.simulated })?;
    let (leads, members) = (SHORT_RANGE * per_day, if model.is_random() { MEMBERS } else { 1 });
    let scored: Vec<usize> =
        LEADS.iter().filter(|day| **day <= SHORT_RANGE).map(|day| day * per_day).collect();
    let is_wanted = |t0: &usize| {
        record.time(*t0).0.div_euclid(86_400) % every == 0
            && scored.iter().all(|lead| !record.observed[t0 + lead].is_nan())
    };

    let mut scores = Vec::new();
    for t0 in issues(record, &Fold { days }, leads).filter(is_wanted) {
        let history = if record.simulated[t0].is_nan() { History::Short } else { History::Full };
        let ensemble =
            Simulated { record, t0, leads, history, ranks: &[] }.ensemble(&*forecaster, members, &mut pool);
        let mut mean = ShortRangeScore {
            t0: record.time(t0),
            crps: 0.0,
            raw_crps: 0.0,
            coverage_90: 0.0,
            error: 0.0,
            observed: 0.0,
        };
        let share = 1.0 / scored.len() as f64;
        for lead in &scored {
            let (observed, mut rising) = (
                record.observed[t0 + lead],
                ensemble.iter().map(|member| member[lead - 1]).collect::<Vec<_>>(),
            );
            rising.sort_unstable_by(f64::total_cmp);
            let score = Score::of(&rising, observed, f64::MAX);
            mean.crps += share * score.crps;
            mean.raw_crps += share * (record.simulated[t0 + lead] - observed).abs();
            mean.coverage_90 += share * f64::from(score.covered[1]);
            mean.error += share * score.error;
            mean.observed += share * observed;
        }
        scores.push(mean);
    }
    Ok(scores)
}
