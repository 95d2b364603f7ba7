//! Choosing BEST's model for each range of leads, on held-out years of past forecasts.

use super::calibration;
use super::data::CalibrationData;
use super::folds::{Scheme, USUAL_FOLDS};
use super::forecast_folds::{self, ForecastFold, Span};
use super::replay::{Dice, Members, Replay};
use crate::models::best::{self, Best, RANGES, RangeChoice};
use crate::models::rules::ForecastRules;
use crate::models::{FittedModels, History, ModelName, ModelVersion};
use crate::options::Options;
use crate::series::past_forecast::PastForecast;
use crate::stats::noise::Sampling;
use crate::stats::{sample, score};
use crate::{Period, Result, SeasonRule, Seasons, UtcOffset};
use std::collections::BTreeMap;

/// A range of leads with fewer scored forecasts than this is left to the simulation.
const FEWEST_FORECASTS: usize = 30;
/// Of a dense archive, about this many ordinary forecasts are scored, and its floods.
const THINNED_TO: usize = 1000;
/// By the first rules, every second or third is scored of more forecasts than this.
const MOST_FORECASTS: usize = 3000;
/// Gains are tested over water years if there are this many, else over months.
const FEWEST_YEARS: usize = 4;
/// One model displaces another only by this much. Those that come first have learnt from more floods.
const GAIN_OVER_A_MODEL: f64 = 0.05;
/// The length of the volumes by which the longest leads are judged.
const SEASON_DAYS: usize = 120;
/// A single trace is scored as this many members.
const MEMBERS: usize = 32;

/// The scores in one range of leads.
#[derive(Default, Clone)]
struct RangeScores {
    /// How many forecasts were scored in each block.
    forecasts: BTreeMap<i32, usize>,
    /// By year or month, the summed CRPS of the raw forecast and then of each candidate.
    blocks: BTreeMap<i32, Vec<f64>>,
}

/// Cross-validates ERS and `models` on the past forecasts of `data`, as an unchanged CHPS module would run them.
///
/// A model must be clearly better than the raw forecast to displace it, and then goes on to longer leads
/// for as long as it is better at all. Of several, the first in the list of models is taken unless a
/// later one is clearly better still; ERS comes last.
pub fn choose(data: &CalibrationData, options: &Options, models: &[ModelVersion]) -> Result<Best> {
    choose_with(data, options, models, History::Short, ForecastRules::NEWEST)
}

/// The same for a module that exports `history`.
pub(crate) fn choose_with(
    data: &CalibrationData,
    options: &Options,
    models: &[ModelVersion],
    history: History,
    rules: ForecastRules,
) -> Result<Best> {
    let mut options = Options { fit: options.fit.exact(), ..options.clone() };
    // Choosing seasons again in each fold would take longer than all the rest.
    if options.seasons == SeasonRule::Auto {
        options.seasons = SeasonRule::Fixed(Seasons::annual());
    }
    let zone = data.record.zone;
    let mut fits = Vec::new();
    let spans: Vec<Span> = data.past_forecasts.iter().map(|forecast| Span::whole(forecast)).collect();
    for fold in forecast_folds::divide(&spans, zone, &Scheme::Folds(USUAL_FOLDS)) {
        // A fold without which too little is left gives no evidence.
        if let Ok(mut fitted) = calibration::fit_data(&data.without(&fold), &options, models) {
            fitted.rules = rules;
            fits.push((fold, replay(fitted)));
        }
    }
    Ok(Evidence::gather(data, models, fits, history, rules)?.choose())
}

/// The held-out scores that BEST's choice rests on.
#[derive(Clone)]
pub(super) struct Evidence {
    candidates: Vec<ModelName>,
    /// For each of [`RANGES`].
    scores: Vec<RangeScores>,
    forecasts: usize,
}

impl Evidence {
    /// Scores the past forecasts of `data`, each with the fit of its fold.
    pub fn gather(
        data: &CalibrationData,
        models: &[ModelVersion],
        mut fits: Vec<(ForecastFold, Replay)>,
        history: History,
        rules: ForecastRules,
    ) -> Result<Self> {
        let mut candidates: Vec<ModelName> =
            models.iter().map(|model| model.name).chain([ModelName::ERS]).collect();
        candidates.retain(|model| fits.iter().all(|(_, replay)| replay.models.has(*model)));
        let (zone, count) = (data.record.zone, data.past_forecasts.len());
        let weighted: Vec<(&PastForecast, usize)> = match data.is_dense(rules) {
            true => data.thinned(count / THINNED_TO).collect(),
            false => data
                .past_forecasts
                .iter()
                .step_by(count / MOST_FORECASTS + 1)
                .map(|one| (&**one, 1))
                .collect(),
        };

        let by_year = data.forecast_years().len() >= FEWEST_YEARS;
        let mut scores = vec![RangeScores::default(); RANGES.len()];
        for (forecast, weight) in weighted {
            if let Some((_, replay)) = fits.iter_mut().find(|(fold, _)| fold.holds(zone, Span::of(forecast)))
            {
                let ensembles = ensembles(replay, data, forecast, history, &candidates)?;
                let place = (block_of(forecast, zone, by_year), weight as f64);
                for (range, days) in scores.iter_mut().zip(RANGES) {
                    range.add(place, forecast, days, &ensembles);
                }
                scores[RANGES.len() - 1].add_volumes(
                    place,
                    forecast,
                    &data.whole_observed(forecast),
                    &ensembles,
                );
            }
        }
        Ok(Self { candidates, scores, forecasts: count })
    }

    /// The same without the scores of any water year that has some of `days`.
    pub fn without(mut self, days: Period) -> Self {
        let year = |day| i32::from(crate::Time::midnight(day, UtcOffset(0)).water_year(UtcOffset(0)));
        let years = days.start.map_or(i32::MIN, year)..=days.end.map_or(i32::MAX, year);
        for range in &mut self.scores {
            range.blocks.retain(|block, _| !years.contains(&(block / 100)));
            range.forecasts.retain(|block, _| !years.contains(&(block / 100)));
        }
        self
    }

    pub fn choose(&self) -> Best {
        let has_enough = |scores: &RangeScores| scores.forecasts.values().sum::<usize>() >= FEWEST_FORECASTS;
        let mut ranges: Vec<RangeChoice> = Vec::new();
        for (scores, days) in self.scores.iter().zip(RANGES).filter(|(scores, _)| has_enough(scores)) {
            // At the longest leads a model must prove itself anew.
            let in_use = ranges
                .last()
                .and_then(|earlier| earlier.ranking.first().copied())
                .filter(|_| days[1] < usize::MAX);
            ranges.push(scores.choice(days, &self.candidates, in_use));
        }
        Best { forecasts: self.forecasts, ranges }
    }
}

fn block_of(forecast: &PastForecast, zone: UtcOffset, by_year: bool) -> i32 {
    let month = if by_year { 0 } else { forecast.t0.month().number() };
    100 * i32::from(forecast.t0.water_year(zone)) + i32::from(month)
}

pub(super) fn replay(models: FittedModels) -> Replay {
    Replay::new(models, MEMBERS, Dice::Seeded(0, Sampling::Stratified))
}

/// The raw members of one of the past forecasts of `data`, and then those of each candidate.
pub(super) fn ensembles(
    replay: &mut Replay,
    data: &CalibrationData,
    forecast: &PastForecast,
    history: History,
    candidates: &[ModelName],
) -> Result<Vec<Members>> {
    let (export, members) = (data.river(history).export_at(forecast.t0), data.whole_members_of(forecast));
    Ok(replay.issue(export.beside(forecast.t0, &members), candidates)?.ensembles)
}

impl RangeScores {
    fn add(
        &mut self,
        (block, weight): (i32, f64),
        forecast: &PastForecast,
        [first, last]: [usize; 2],
        ensembles: &[Members],
    ) {
        let per_day = forecast.step.per_day();
        let is_scored =
            |index: &usize| (first..=last).contains(&(index / per_day + 1)) && forecast.is_usable_at(*index);
        let indices: Vec<usize> = (0..forecast.leads()).filter(is_scored).collect();
        *self.forecasts.entry(block).or_default() += usize::from(!indices.is_empty());
        for index in indices {
            let sums = self.blocks.entry(block).or_insert_with(|| vec![0.0; ensembles.len()]);
            for (sum, members) in sums.iter_mut().zip(ensembles) {
                *sum += weight
                    * score::crps(
                        &sample::sorted(members.iter().filter_map(|member| member.get(index).copied())),
                        forecast.observed[index],
                    );
            }
        }
    }

    /// At long leads nobody asks for one day's flow, and a correction that helps each day can still harm their sum. So the
    /// last range is judged by the volume of each season that the forecast has in it.
    fn add_volumes(
        &mut self,
        (block, weight): (i32, f64),
        forecast: &PastForecast,
        observed: &[f64],
        ensembles: &[Members],
    ) {
        let per_day = forecast.step.per_day();
        let (first, mut is_scored) = ((RANGES[RANGES.len() - 1][0] - 1) * per_day, false);
        for start in
            (first..observed.len()).step_by(SEASON_DAYS * per_day).filter(|_| !forecast.recent.is_empty())
        {
            let leads = start..observed.len().min(start + SEASON_DAYS * per_day);
            let volume =
                |flows: &[f64]| flows.get(leads.clone()).map_or(f64::NAN, |flows| flows.iter().sum());
            let crps = |members: &Members| {
                let rising = Some(sample::sorted(members.iter().map(|member| volume(member))))
                    .filter(|rising| !rising.is_empty())?;
                Some(score::crps(&rising, volume(observed))).filter(|crps| !crps.is_nan())
            };
            if let Some(scores) = ensembles.iter().map(crps).collect::<Option<Vec<f64>>>() {
                let sums = self.blocks.entry(block).or_insert_with(|| vec![0.0; ensembles.len()]);
                sums.iter_mut().zip(scores).for_each(|(sum, crps)| *sum += weight * crps);
                is_scored = true;
            }
        }
        *self.forecasts.entry(block).or_default() += usize::from(is_scored);
    }

    fn total(&self, source: usize) -> f64 {
        self.blocks.values().map(|sums| sums[source]).sum()
    }

    fn beats(&self, one: usize, other: usize) -> bool {
        best::is_clearly_better(self.blocks.values().map(|sums| (sums[one], sums[other])))
    }

    /// `in_use` is the model of the range before.
    fn choice(&self, days: [usize; 2], candidates: &[ModelName], in_use: Option<ModelName>) -> RangeChoice {
        let goes_on =
            |source: usize| Some(candidates[source - 1]) == in_use && self.total(source) < self.total(0);
        let sources = || 1..=candidates.len();
        let mut left: Vec<usize> =
            sources().filter(|source| self.beats(*source, 0) || goes_on(*source)).collect();
        let mut ranking = Vec::new();
        let keep_or_replace = |kept: usize, rival: usize| {
            let is_far_better = self.total(rival) < (1.0 - GAIN_OVER_A_MODEL) * self.total(kept);
            if is_far_better && self.beats(rival, kept) { rival } else { kept }
        };
        while let Some(chosen) = left.iter().copied().reduce(keep_or_replace) {
            ranking.push(candidates[chosen - 1]);
            left.retain(|source| *source != chosen);
        }
        let ratios =
            sources().map(|source| (candidates[source - 1].to_string(), self.total(source) / self.total(0)));
        RangeChoice { days, ranking, crps_over_raw: ratios.filter(|(_, ratio)| ratio.is_finite()).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::models::{erh, erm};

    /// The ranking of ERM and ERH, given each year's CRPS of both. The raw forecast's is 1.
    fn ranking(years: [[f64; 2]; 5], in_use: Option<ModelName>) -> Vec<ModelName> {
        let blocks = (0..).zip(years.map(|[erm, erh]| vec![1.0, erm, erh])).collect();
        RangeScores { forecasts: [(0, 100)].into(), blocks }
            .choice([1, 3], &[erm::NAME, erh::NAME], in_use)
            .ranking
    }

    #[test]
    fn a_small_or_unsteady_gain_does_not_displace_the_raw_forecast() {
        assert_eq!(ranking([[0.99, 0.3], [0.99, 1.2], [0.99, 1.1], [0.99, 1.1], [0.99, 1.0]], None), []);
    }

    #[test]
    fn the_model_of_the_range_before_goes_on_only_while_it_is_better() {
        assert_eq!(ranking([[0.99, 0.99]; 5], Some(erh::NAME)), [erh::NAME]);
        assert_eq!(ranking([[0.99, 1.01]; 5], Some(erh::NAME)), []);
    }

    #[test]
    fn a_later_model_goes_first_only_if_it_is_clearly_better() {
        assert_eq!(ranking([[0.8, 0.77]; 5], None), [erm::NAME, erh::NAME]);
        assert_eq!(
            ranking([[0.8, 0.7], [0.8, 0.6], [0.7, 0.7], [0.9, 0.7], [0.8, 0.7]], None),
            [erh::NAME, erm::NAME]
        );
    }
}
