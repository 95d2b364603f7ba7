//! From the scores of single forecasts to their means, skills and intervals.

use super::folds::Fold;
use super::leads::{LEADS, SHORT_RANGE};
use super::plan::VerificationPlan;
use super::product_scores::ProductScore;
use super::resampled::{Resampled, Skill, month_number};
use super::scorer::{Case, Scorer, Target};
use super::thresholds::ThresholdScore;
use super::trace_scores::TraceScore;
use crate::error::refuse;
use crate::models::FittedModels;
use crate::options::Options;
use crate::series::record::PairedRecord;
use crate::stats::sample::{self, Correlation, mean};
use crate::stats::score::{Score, overlap};
use crate::{Month, Period, Result, SeasonRule, Seasons, Units};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The name under which the forecast is scored as it came.
pub const RAW: &str = "raw";

/// Why a verification has no scores.
pub const NOTHING_SCORED: &str =
    "no forecast could be scored: each needs observations at T0 and at its leads, within the scored period";

/// The scores of one location.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Verification {
    /// The units of flow. Volumes are in these times days.
    pub units: Units,
    /// What each fold was scored with.
    pub folds: Vec<Fitted>,
    /// The rank correlation of observed and simulated flow within calendar months, over the whole record.
    pub correlation: f64,
    /// Flows, on all forecasts: one row for each model and lead.
    pub scores: Vec<Row>,
    /// Flows, by season and for the top tenth of raw forecasts.
    pub subsets: Vec<Row>,
    /// Volumes, on all forecasts.
    pub volumes: Vec<Row>,
    /// For each model, its short-range CRPS by month of issue, which lets two verifications be
    /// compared on the forecasts that they share.
    pub monthly: BTreeMap<String, Vec<MonthlyCrps>>,
}

/// All that a verification found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scores {
    /// The scores of all flows.
    pub verification: Verification,
    /// Those for each flood flow that was asked for.
    pub thresholds: Vec<ThresholdScore>,
    /// Those for each product and model.
    pub products: Vec<ProductScore>,
    /// How like the river each model's members are.
    pub traces: Vec<TraceScore>,
    /// What was left out, and how thin the evidence is, as sentences.
    pub remarks: Vec<String>,
}

/// The parameters that a fold was scored with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fitted {
    /// The scored days.
    pub scored: Period,
    /// The seasons.
    pub seasons: Seasons,
    /// Each season's b, low and high; none without a simulation.
    pub b: Vec<[f64; 2]>,
    /// A digest of every parameter, the transforms' tables too.
    pub parameters: String,
}

impl Fitted {
    pub(super) fn new(fold: &Fold, models: &FittedModels) -> Result<Self> {
        let Some(ers) = models.ers() else {
            return Ok(Self {
                scored: fold.days,
                seasons: Seasons::annual(),
                b: Vec::new(),
                parameters: models.fingerprint(),
            });
        };
        let seasons = ers.seasons();
        Ok(Self {
            scored: fold.days,
            seasons: Seasons::new(seasons.iter().map(|season| season.months.clone()).collect())?,
            b: seasons.iter().map(|season| [season.low.b, season.high.b]).collect(),
            parameters: models.fingerprint(),
        })
    }
}

/// The month of issue (months since the year 0), the number of scores, and the sum of their CRPS.
pub type MonthlyCrps = (i32, u32, f64);

/// The mean scores of one model at one lead.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Row {
    /// `raw`, or the error model.
    pub model: String,
    /// The lead, or a volume's span.
    pub lead_days: usize,
    /// `all`, `top tenth`, or `season` with its months.
    pub subset: String,
    /// How many forecasts were scored.
    pub forecasts: usize,
    /// The mean CRPS.
    pub crps: f64,
    /// The skill against the raw forecast.
    pub skill_raw: Option<Skill>,
    /// The skill against the month's climatology.
    pub skill_climatology: Option<Skill>,
    /// The skill against the observation at T0.
    pub skill_persistence: Option<Skill>,
    /// The mean error of the ensemble mean.
    pub bias: f64,
    /// Its root mean square.
    pub rmse: f64,
    /// The share of observations inside the central 50 %.
    pub coverage_50: f64,
    /// The share inside the central 90 %.
    pub coverage_90: f64,
    /// The Brier score for exceeding the 90th percentile of observed flow.
    pub brier: f64,
    /// The share of observations in each tenth of the ranks.
    pub pit: [f64; 10],
}

impl Verification {
    /// Whether some water year is divided among several folds.
    pub(super) fn is_by_months(&self) -> bool {
        let mut starts = self.folds.iter().filter_map(|fold| fold.scored.start);
        self.folds.len() > 1 && starts.any(|start| (start.month(), start.day()) != (10, 1))
    }

    /// The mean of one score over days 1 to 7, for the model of this name or [`RAW`]; NaN if it was not scored.
    pub fn mean_to_day_7(&self, name: &str, score: fn(&Row) -> f64) -> f64 {
        mean(self.scores.iter().filter(|row| row.model == name && row.lead_days <= SHORT_RANGE).map(score))
    }
}

pub(super) fn summarise(
    record: &PairedRecord,
    plan: &VerificationPlan,
    gauge: &crate::Series,
    scorer: &Scorer,
    folds: Vec<Fitted>,
) -> Result<Scores> {
    if scorer.is_empty() {
        refuse!("{NOTHING_SCORED}");
    }
    let names: Vec<String> =
        [RAW.to_owned()].into_iter().chain(scorer.models.iter().map(ToString::to_string)).collect();
    let (units, correlation, monthly) =
        (record.units.clone(), correlation_within_months(record), monthly(scorer, &names));
    let mut all = Verification {
        units,
        folds,
        correlation,
        scores: Vec::new(),
        subsets: Vec::new(),
        volumes: Vec::new(),
        monthly,
    };
    for (target, cases) in scorer.cases.iter().chain(&scorer.long_cases) {
        let rows = |days: usize, subset: &str, within: &dyn Fn(&Case) -> bool| {
            rows(&cases.iter().filter(|case| within(case)).collect::<Vec<_>>(), &names, days, subset)
        };
        match *target {
            Target::Volume(days) => all.volumes.extend(rows(days, "all", &|_| true)),
            Target::Flow(days) if plan.brief.is_some() => all.scores.extend(rows(days, "all", &|_| true)),
            Target::Flow(days) => {
                all.scores.extend(rows(days, "all", &|_| true));
                for season in reporting_seasons(&plan.options).list() {
                    all.subsets
                        .extend(rows(days, &format!("season {season}"), &|case| season.contains(case.month)));
                }
                let top = sample::quantile(&sample::sorted(cases.iter().map(|case| case.raw)), 0.9);
                all.subsets.extend(rows(days, "top tenth", &|case| case.raw > top));
            }
        }
    }
    let by_lead = scorer.tallies.iter().zip(LEADS);
    let mut thresholds: Vec<ThresholdScore> = by_lead
        .flat_map(|(tallies, days)| tallies.iter().map(move |tally| (tally, days)))
        .flat_map(|(tally, days)| tally.scores(&names, days))
        .collect();
    thresholds.sort_by(|a, b| a.threshold.total_cmp(&b.threshold));
    Ok(Scores {
        verification: all,
        thresholds,
        products: scorer.products.iter().flat_map(|product| product.scores(&names, gauge)).collect(),
        traces: scorer.traces.iter().flat_map(|traces| traces.scores(&names)).collect(),
        remarks: scorer.products.iter().filter_map(|product| product.remark()).collect(),
    })
}

/// The seasons that scores are broken down by: the user's, or quarters if that is one or is not fixed.
fn reporting_seasons(options: &Options) -> Seasons {
    match &options.seasons {
        SeasonRule::Fixed(seasons) if seasons.list().len() > 1 => seasons.clone(),
        _ => Seasons::quarterly(),
    }
}

fn rows(cases: &[&Case], names: &[String], lead_days: usize, subset: &str) -> Vec<Row> {
    let resampled = Resampled::of(
        names.len() + 2,
        cases.iter().map(|case| (case.t0, case.scores.iter().map(|score| score.crps).chain(case.references))),
    );
    let row = |(source, model): (usize, &String)| {
        let average =
            |part: &dyn Fn(&Score) -> f64| mean(cases.iter().map(|case| part(&case.scores[source])));
        Row {
            model: model.clone(),
            lead_days,
            subset: subset.to_owned(),
            forecasts: cases.len(),
            crps: average(&|score| score.crps),
            skill_raw: resampled.skill(source, 0),
            skill_climatology: resampled.skill(source, names.len()),
            skill_persistence: resampled.skill(source, names.len() + 1),
            bias: average(&|score| score.error),
            rmse: average(&|score| score.error * score.error).sqrt(),
            coverage_50: average(&|score| score.covered[0].into()),
            coverage_90: average(&|score| score.covered[1].into()),
            brier: average(&|score| score.brier.into()),
            pit: shares_by_tenth(cases, source),
        }
    };
    names.iter().enumerate().filter(|_| !cases.is_empty()).map(row).collect()
}

/// The share of the observations in each tenth of a source's ranks.
fn shares_by_tenth(cases: &[&Case], source: usize) -> [f64; 10] {
    let mut sums = [0.0; 10];
    for case in cases {
        let ranks = case.scores[source].pit.map(f64::from);
        for (sum, tenth) in sums.iter_mut().zip(0..10) {
            *sum += overlap(ranks, [f64::from(tenth) / 10.0, f64::from(tenth + 1) / 10.0]);
        }
    }
    sums.map(|sum| sum / cases.len() as f64)
}

fn monthly(scorer: &Scorer, names: &[String]) -> BTreeMap<String, Vec<MonthlyCrps>> {
    let short = scorer.cases.iter().filter(|(target, _)| matches!(target, Target::Flow(..=SHORT_RANGE)));
    let mut months: BTreeMap<i32, (u32, Vec<f64>)> = BTreeMap::new();
    for case in short.flat_map(|(_, cases)| cases) {
        let (count, sums) =
            months.entry(month_number(case.t0)).or_insert_with(|| (0, vec![0.0; names.len()]));
        *count += 1;
        sums.iter_mut().zip(&case.scores).for_each(|(sum, score)| *sum += score.crps);
    }
    let of =
        |source: usize| months.iter().map(|(month, (count, sums))| (*month, *count, sums[source])).collect();
    names.iter().enumerate().map(|(source, name)| (name.clone(), of(source))).collect()
}

/// A sentence if the simulation of `record` says next to nothing about its river, or is of quite another size.
pub fn doubt_about_simulation(record: &PairedRecord) -> Option<String> {
    const LEAST_CORRELATION: f64 = 0.15;
    const WIDEST_FACTOR: f64 = 8.0;
    let correlation = correlation_within_months(record);
    if correlation.is_nan() || correlation < LEAST_CORRELATION {
        return Some(format!(
            "the simulation tells next to nothing: its rank correlation with the river within months is {:.2}; check that both are of this location",
            if correlation.is_nan() { 0.0 } else { correlation }
        ));
    }
    let [observed, simulated] =
        [&record.observed, &record.simulated].map(|flows| mean(record.pairs().map(|k| flows[k])));
    let ratio = simulated / observed;
    (ratio.max(1.0 / ratio) > WIDEST_FACTOR).then(|| format!("the simulation's mean is {ratio:.2} times the observed one: check the units, and that both are of this location"))
}

/// Ranking within months takes out the seasonal cycle, which even another river's simulation shares.
fn correlation_within_months(record: &PairedRecord) -> f64 {
    let mut correlation = Correlation::default();
    for month in Month::all() {
        let steps: Vec<usize> = record.pairs().filter(|k| record.months[*k] == month).collect();
        let [observed, simulated] = [&record.observed, &record.simulated].map(|flows| {
            let rising = sample::sorted(steps.iter().map(|k| flows[*k]));
            let rank = |flow: f64| {
                rising.partition_point(|other| *other < flow) + rising.partition_point(|other| *other <= flow)
            };
            steps.iter().map(|k| rank(flows[*k]) as f64 / steps.len() as f64 - 1.0).collect::<Vec<f64>>()
        });
        observed
            .into_iter()
            .zip(simulated)
            .for_each(|(observed, simulated)| correlation.add(observed, simulated));
    }
    correlation.value()
}
