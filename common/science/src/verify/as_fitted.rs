//! Scoring fitted models as they are, with no new fit: a published version on days that it has not seen.

use super::data::CalibrationData;
use super::folds::Fold;
use super::leads::{SHORT_LEADS, SHORT_RANGE};
use super::model_selection;
use super::simulation::{Simulation, is_one_day_in};
use crate::models::{FittedModels, History, ModelName};
use crate::series::record::PairedRecord;
use crate::stats::sample;
use crate::stats::score::{Score, crps, sort_together};
use crate::{Period, Result, Time, TimeStep};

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
    /// The mean raw flow.
    pub raw: f64,
    /// The CRPS of carrying on the observation at T0.
    pub persistence_crps: f64,
}

/// Scores `model` on the simulation of `record`, with the full history, issuing a forecast on one in `every` of the `days`.
///
/// The record must have the step, quantity and units of `models`. Fails if they lack the model.
pub fn score(
    models: &FittedModels,
    model: ModelName,
    record: &PairedRecord,
    days: Period,
    every: i64,
) -> Result<Vec<ShortRangeScore>> {
    score_simulation(models, model, &Simulation::of_record(record), History::Full, days, every)
}

/// The same with any `history`, on the series of `data`. Without a simulation there are no scores.
pub(crate) fn score_data(
    models: &FittedModels,
    model: ModelName,
    data: &CalibrationData,
    history: History,
    every: i64,
) -> Result<Vec<ShortRangeScore>> {
    let Some(simulation) = data.simulation() else { return Ok(Vec::new()) };
    score_simulation(models, model, &simulation, history, Period::default(), every)
}

fn score_simulation(
    models: &FittedModels,
    model: ModelName,
    simulation: &Simulation<'_>,
    history: History,
    days: Period,
    every: i64,
) -> Result<Vec<ShortRangeScore>> {
    models.check_has(model)?;
    let (record, mut replay) = (simulation.record, Simulation::replay(models.clone()));
    let per_day = record.step.per_day();
    let leads = SHORT_RANGE * per_day;
    let scored = SHORT_LEADS.map(|day| day * per_day);
    let is_wanted = |t0: &usize| {
        is_one_day_in(every, record.time(*t0))
            && scored.iter().all(|lead| !record.observed[t0 + lead].is_nan())
    };

    let mut scores = Vec::new();
    for t0 in simulation.issues(&Fold { days }, leads).filter(is_wanted) {
        let ensemble = &simulation.issue(&mut replay, t0, leads + 1, history, &[model])?.ensembles[1];
        let latest = simulation.latest_observed(t0).unwrap_or(f64::NAN);
        let mut mean = ShortRangeScore::none_yet(record.time(t0));
        let mut members: Vec<_> = ensemble.iter().map(|member| scored.map(|lead| member[lead - 1])).collect();
        sort_together(&mut members);
        for (index, lead) in scored.iter().enumerate() {
            let rising: Vec<f64> = members.iter().map(|member| member[index]).collect();
            let flows = [latest, record.observed[t0 + lead]];
            mean.add(1.0 / scored.len() as f64, &rising, &[record.simulated[t0 + lead]], flows);
        }
        scores.push(mean);
    }
    Ok(scores)
}

/// Scores `model` on the past forecasts of `data`, as an unchanged CHPS module would run it, and on no more than one in two days.
///
/// The data must have the step, quantity and units of `models`. Fails if they lack the model.
pub fn score_forecasts(
    models: &FittedModels,
    model: ModelName,
    data: &CalibrationData,
) -> Result<Vec<ShortRangeScore>> {
    score_past_forecasts(models, model, data, History::Short)
}

/// The same for a module that exports `history`.
pub(crate) fn score_past_forecasts(
    models: &FittedModels,
    model: ModelName,
    data: &CalibrationData,
    history: History,
) -> Result<Vec<ShortRangeScore>> {
    let (mut scores, mut replay) = (Vec::<ShortRangeScore>::new(), model_selection::replay(models.clone()));
    for forecast in &data.past_forecasts {
        let per_day = forecast.step.per_day();
        let short = SHORT_LEADS.iter().filter(|day| **day <= forecast.leads().div_ceil(per_day));
        let short = short.map(|day| (day * per_day).min(forecast.leads()) - 1);
        let scored: Vec<usize> = short.filter(|index| forecast.is_usable_at(*index)).collect();
        let is_due = scores.last().is_none_or(|last| forecast.t0 - last.t0 >= TimeStep::DAY.times(2));
        let Some(at_t0) = forecast.recent.last().filter(|_| is_due && !scored.is_empty()) else { continue };
        let ensembles = model_selection::ensembles(&mut replay, data, forecast, history, &[model])?;
        let mut mean = ShortRangeScore::none_yet(forecast.t0);
        for index in &scored {
            let [raw, members] = [0, 1].map(|source| {
                sample::sorted(ensembles[source].iter().filter_map(|member| member.get(*index).copied()))
            });
            mean.add(1.0 / scored.len() as f64, &members, &raw, [*at_t0, forecast.observed[*index]]);
        }
        scores.push(mean);
    }
    Ok(scores)
}

impl ShortRangeScore {
    pub(super) fn none_yet(t0: Time) -> Self {
        Self {
            t0,
            crps: 0.0,
            raw_crps: 0.0,
            coverage_90: 0.0,
            error: 0.0,
            observed: 0.0,
            raw: 0.0,
            persistence_crps: 0.0,
        }
    }

    /// Adds one lead, which counts for `share`. `members` and `raw` must be sorted.
    fn add(&mut self, share: f64, members: &[f64], raw: &[f64], [at_t0, observed]: [f64; 2]) {
        let score = Score::of(members, observed, f64::MAX);
        self.crps += share * score.crps;
        self.raw_crps += share * crps(raw, observed);
        self.coverage_90 += share * f64::from(score.covered[1]);
        self.error += share * score.error;
        self.observed += share * observed;
        self.raw += share * sample::mean(raw.iter().copied());
        self.persistence_crps += share * (at_t0 - observed).abs();
    }
}
