//! Choosing a location's seasons by cross-validation: the simplest division that is not clearly beaten.

use super::folds::{self, Fold, Scheme};
use super::leads::{LEADS, SHORT_RANGE};
use crate::models::History;
use crate::models::ers::{Ers, Fit, Recursion, Variant, estimate};
use crate::models::forecaster::{self, Latest, Periods};
use crate::series::record::PairedRecord;
use crate::stats::noise::Pool;
use crate::stats::sample::{self, Moments};
use crate::stats::score;
use crate::{Month, Result, Season, Seasons};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const FOLDS: usize = 5;
/// With fewer water years than this there is one season.
const FEWEST_YEARS: usize = 5;
const SHORTEST_SEASON: usize = 2;
/// Every candidate meets the same forecasts and the same draws, so few of each show the differences.
const MEMBERS: usize = 16;
const ISSUE_EVERY: usize = 2;
/// A candidate is clearly beaten when another is this much better, with this confidence over water years.
const SMALLEST_GAIN: f64 = 0.01;
const CONFIDENCE: f64 = 0.95;

/// The chosen seasons, and the scores behind the choice. Those scores are no held-out skill: the
/// best of several is flattered by being picked.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SeasonSelection {
    /// The chosen seasons.
    pub seasons: Seasons,
    /// Every division that could be tried, the simplest first. Empty if the record is too short to choose.
    pub candidates: Vec<SeasonCandidate>,
}

/// One division of the year that was tried.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SeasonCandidate {
    /// The division.
    pub seasons: Seasons,
    /// The cross-validated CRPS of ERS over days 1 to 7.
    pub crps: f64,
    /// Whether the best candidate is clearly better.
    pub clearly_beaten: bool,
}

/// Tries one season, the two and the three that best divide the observed hydrograph, and quarters.
pub fn choose(record: &PairedRecord, fit: &Fit) -> SeasonSelection {
    let folds = match folds::water_years(record).len() {
        FEWEST_YEARS.. => folds::divide(record, &Scheme::Folds(FOLDS as u32)).unwrap_or_default(),
        _ => Vec::new(),
    };
    let divisions =
        [Seasons::annual(), divide_hydrograph(record, 2), divide_hydrograph(record, 3), Seasons::quarterly()];
    // A division with a season that some fold cannot fit is no candidate.
    let tried: Vec<(Seasons, Vec<Moments>)> = (divisions.into_iter())
        .filter_map(|seasons| {
            cross_validate(record, fit, &seasons, &folds).ok().map(|years| (seasons, years))
        })
        .filter(|(_, years)| years.len() > 1)
        .collect();
    let crps =
        |years: &[Moments]| years.iter().fold(Moments::default(), |all, year| all.pooled(*year)).mean();
    let best = tried.iter().map(|(_, years)| years).min_by(|a, b| crps(a).total_cmp(&crps(b)));
    let judge = |(seasons, years): &(Seasons, Vec<Moments>)| {
        let clearly_beaten = best.is_some_and(|best| {
            crps(best) < (1.0 - SMALLEST_GAIN) * crps(years) && is_surely_better(best, years, tried.len() - 1)
        });
        SeasonCandidate { seasons: seasons.clone(), crps: crps(years), clearly_beaten }
    };
    let candidates: Vec<SeasonCandidate> = tried.iter().map(judge).collect();
    let simplest = candidates.iter().find(|candidate| !candidate.clearly_beaten);
    SeasonSelection {
        seasons: simplest.map_or_else(Seasons::annual, |candidate| candidate.seasons.clone()),
        candidates,
    }
}

/// The best is picked from several, so the risk of a false alarm is shared among them (Bonferroni).
fn is_surely_better(best: &[Moments], other: &[Moments], rivals: usize) -> bool {
    let gains =
        best.iter().zip(other).map(|(best, other)| (other.mean() - best.mean()) * best.count() as f64);
    sample::is_surely_positive(gains.collect(), 1.0 - (1.0 - CONFIDENCE) / rivals.max(1) as f64)
}

/// The short-range CRPS of each water year, from a fit to the other folds.
fn cross_validate(
    record: &PairedRecord,
    fit: &Fit,
    seasons: &Seasons,
    folds: &[Fold],
) -> Result<Vec<Moments>> {
    let (per_day, mut pool) = (record.step.per_day(), Pool::stratified(MEMBERS));
    let (mut years, mut last_b) = (BTreeMap::<i16, Moments>::new(), vec![None; seasons.list().len()]);
    for fold in folds {
        let training = fold.training(record);
        let fits = seasons.list().iter().zip(&mut last_b).map(|(season, last_b)| {
            let fitted = estimate::fit_season_roughly(&training, season, fit, *last_b)?;
            *last_b = Some([fitted.low.b, fitted.high.b]);
            Ok(fitted)
        });
        let ers = Ers::new(fits.collect::<Result<_>>()?)?;
        let (recursion, leads) = (Recursion { ers: &ers, variant: Variant::Ers }, SHORT_RANGE * per_day);
        for t0 in issues(record, fold, leads).step_by(ISSUE_EVERY) {
            let periods = Periods {
                raw: &[&record.simulated[t0 + 1..=t0 + leads]; MEMBERS],
                raw_at_t0: &[],
                months: &record.months[t0 + 1..=t0 + leads],
                first_centre: record.centre(t0 + 1),
                latest: Some(Latest { flow: record.observed[t0], step: t0, age: 0, history: History::Short }),
                ranks: &[],
                upstream: &[],
            };
            let members = forecaster::run(&recursion, &periods, pool.at(record.time(t0).0)).flows;
            let year = years.entry(folds::water_year(record, t0 + 1)).or_default();
            let scored = LEADS
                .map(|days| days * per_day)
                .into_iter()
                .filter(|lead| *lead <= leads && !record.observed[t0 + lead].is_nan());
            let flows: Vec<f64> =
                scored.clone().flat_map(|lead| members.iter().map(move |member| member[lead - 1])).collect();
            let observed: Vec<f64> = scored.map(|lead| record.observed[t0 + lead]).collect();
            score::crps_of_each(&flows, &observed).into_iter().for_each(|crps| year.add(crps));
        }
    }
    Ok(years.into_values().collect())
}

/// Once a day, where the flow was observed, and only if the hindcast ends within the fold and the simulation has no gap.
///
/// Like the hindcasts that ERS is fitted by, these are part of the fit and no forecasts: the gauge is not screened.
fn issues<'a>(record: &'a PairedRecord, fold: &Fold, leads: usize) -> impl Iterator<Item = usize> + use<'a> {
    let scored = fold.steps(record);
    (scored.start.saturating_sub(1)..scored.end.saturating_sub(leads)).filter(move |&t0| {
        record.is_issue(t0, crate::TimeStep::DAY)
            && !record.observed[t0].is_nan()
            && !record.simulated[t0 + 1..=t0 + leads].iter().any(|flow| flow.is_nan())
    })
}

/// The `count` runs of months within which the distribution of observed flow varies least (manual 2.1.3).
fn divide_hydrograph(record: &PairedRecord, count: usize) -> Seasons {
    let mut months: [Vec<f64>; 12] = Default::default();
    record.pairs().for_each(|k| months[record.months[k].index()].push(record.observed[k]));
    let floor = 0.01 * sample::mean(months.concat()) + f64::MIN_POSITIVE;
    let months = months.map(sample::sorted);
    let levels = [0.1, 0.5, 0.9]
        .map(|p| months.each_ref().map(|flows| libm::log(sample::quantile(flows, p).max(0.0) + floor)));
    let runs = |starts: u16| -> Vec<Season> {
        let starts_at = |month: usize| starts >> (month % 12) & 1 == 1;
        let run = |first: usize| {
            Season::span(
                Month::from_index(first),
                (1..=12).find(|length| starts_at(first + length)).unwrap_or(12),
            )
        };
        (0..12).filter(|month| starts_at(*month)).map(run).collect()
    };
    let scatter = |seasons: &Vec<Season>| -> f64 {
        let within = |season: &Season, values: &[f64; 12]| {
            season.months().iter().map(|month| values[month.index()]).collect::<Moments>().variance()
        };
        seasons
            .iter()
            .map(|season| {
                levels.iter().map(|levels| within(season, levels)).sum::<f64>() * season.months().len() as f64
            })
            .sum()
    };
    ((0..1 << 12).filter(|starts: &u16| starts.count_ones() as usize == count).map(runs))
        .filter(|seasons| seasons.iter().all(|season| season.months().len() >= SHORTEST_SEASON))
        .min_by(|a, b| scatter(a).total_cmp(&scatter(b)))
        .and_then(|seasons| Seasons::new(seasons).ok())
        .unwrap_or_else(Seasons::annual)
}
