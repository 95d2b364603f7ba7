//! Fitting the correction to a model's own errors, lead by lead.

use super::predictors::{self, LastFlows, Levels, Situation};
use super::{Gauge, Lead, Regression, Upstream};
use crate::models::gauge_extremes::GaugeExtremes;
use crate::models::level::{level, share, weight};
use crate::stats::kernel::InstructionSet;
use crate::stats::least_squares::{Design, Linear, Products, fit_once, weighted_mean};
use crate::stats::sample;
use crate::{LocationId, Quantity, Series, Time, TimeStep};
use std::ops::Range;

/// Water from a gauge further away than this is the business of the hydrologic model.
pub const LAST_DAY: usize = 15;
/// A set of gauges with fewer cases than this has no regression.
const FEWEST_CASES: usize = 150;
/// The cases are cut into so many runs. Gains are tested over those, and they are dealt out to the folds in turn.
const RUNS: usize = 15;
const FOLDS: usize = 5;
/// A gauge is first taken on for a gain of this share of the error, which is there with this confidence over the runs.
/// Forecasters are told when it is silent, so chance must not bring one in at any of the leads.
const TO_BE_TAKEN_ON: Proof = Proof { gain: 0.02, confidence: 0.995 };
/// At the leads after that, and together with others, this will do.
const TO_GO_ON: Proof = Proof { gain: 0.01, confidence: 0.9 };
/// Least squares is reweighted this often towards absolute error. Errors under this share of the mean weigh alike.
const REWEIGHTINGS: usize = 2;
const SMALL_ERROR: f32 = 0.3;
/// No correction counts as much as so many cases that bore it out.
const RIDGE_CASES: [f64; 2] = [10.0, 100.0];
/// An error counts as at most this many spreads when the spread is fitted.
const LARGEST_SURPRISE: f32 = 6.0;

#[derive(Clone, Copy)]
struct Proof {
    gain: f64,
    confidence: f64,
}

/// One past forecast at one lead, as the model gave it without the gauges upstream.
pub struct Case {
    /// Its place among the starts that the [`Fitter`] was made with.
    pub start: usize,
    /// Flows: the model's median, that plus its mean absolute error, and what was observed.
    pub median: f64,
    pub upper: f64,
    pub observed: f64,
}

/// The same in levels.
struct Known<'a> {
    situation: Situation<'a>,
    gauges: &'a [Option<Levels>],
    miss: f32,
    spread: f32,
}

/// The river, and each gauge that reported, when a forecast was issued.
struct Start {
    river: Option<Levels>,
    gauges: Vec<Option<Levels>>,
}

pub struct Fitter {
    fitted: Upstream,
    starts: Vec<Start>,
}

impl Fitter {
    /// `None` if there are no `gauges`. `mean` is the location's mean flow, and `starts` has the end of the latest
    /// observation at each time of issue, with the river's last flows. `raw` has raw flows by the end of their period.
    pub fn new(
        gauges: &[(LocationId, Series)],
        (step, quantity, mean): (TimeStep, Quantity, f64),
        starts: impl Iterator<Item = (Time, Option<LastFlows>)>,
        raw: impl Iterator<Item = (Time, f64)> + Clone,
    ) -> Option<Self> {
        gauges.first()?;
        let describe = |(id, series): &(LocationId, Series)| {
            let own_mean = sample::mean(series.values.iter().copied().filter(|flow| !flow.is_nan()));
            let extremes = GaugeExtremes::upstream(series, step, quantity, raw.clone());
            Gauge { id: id.clone(), mean: if own_mean > 0.0 { own_mean } else { mean }, extremes }
        };
        let fitted = Upstream {
            per_day: step.per_day(),
            mean,
            gauges: gauges.iter().map(describe).collect(),
            leads: Vec::new(),
        };
        let start = |(end, river): (Time, Option<LastFlows>)| {
            let levels = |((_, series), gauge): (&(LocationId, Series), &Gauge)| {
                gauge.extremes.as_ref()?;
                Some(Levels::of(LastFlows::up_to(series, end, step, quantity)?, gauge.mean, mean))
            };
            Start {
                river: river.map(|flows| Levels::of(flows, mean, mean)),
                gauges: gauges.iter().zip(&fitted.gauges).map(levels).collect(),
            }
        };
        Some(Self { starts: starts.map(start).collect(), fitted })
    }

    /// Fits the next lead, from `cases` in order of time. Each gauge must show a gain by itself. Those that do are then
    /// fitted all together, and with each one silent in turn.
    pub fn add_lead(&mut self, lead: usize, cases: impl Iterator<Item = Case>) {
        if lead > LAST_DAY * self.fitted.per_day {
            return;
        }
        let in_levels = |case: Case| {
            let [median, upper, observed] =
                [case.median, case.upper, case.observed].map(|flow| level((flow / self.fitted.mean) as f32));
            let Start { river, gauges } = &self.starts[case.start];
            let situation = Situation { river: river.as_ref()?, median };
            Some(Known { situation, gauges, miss: observed - median, spread: (upper - median).max(1e-3) })
        };
        let cases: Vec<Known<'_>> = cases.filter_map(in_levels).collect();
        let alone = |(place, gauge): (usize, &Gauge)| {
            let is_in_use = self.fitted.gauges_in_use().any(|one| one.id == gauge.id);
            regress(&cases, vec![place], if is_in_use { TO_GO_ON } else { TO_BE_TAKEN_ON })
        };
        let mut regressions: Vec<Regression> =
            self.fitted.gauges.iter().enumerate().filter_map(alone).collect();
        let useful: Vec<usize> = regressions.iter().map(|regression| regression.gauges[0]).collect();
        let without = |silent: Option<usize>| {
            useful.iter().copied().filter(|place| Some(*place) != silent).collect::<Vec<_>>()
        };
        let sets = useful.iter().copied().map(Some).chain([None]).map(without).filter(|set| set.len() > 1);
        regressions.extend(sets.filter_map(|set| regress(&cases, set, TO_GO_ON)));
        regressions.sort_by(|a, b| a.error_ratio.total_cmp(&b.error_ratio));
        self.fitted.leads.push(Lead { lead, regressions });
    }

    pub fn finish(self) -> Upstream {
        self.fitted
    }
}

fn runs(cases: usize) -> impl Iterator<Item = Range<usize>> {
    (0..RUNS).map(move |run| run * cases / RUNS..(run + 1) * cases / RUNS)
}

fn gauges_of<'a>(case: &'a Known<'_>, set: &'a [usize]) -> impl Iterator<Item = &'a Levels> {
    set.iter().filter_map(|place| case.gauges[*place].as_ref())
}

/// `None` unless the gauges of `set` clearly lower the error.
fn regress(cases: &[Known<'_>], set: Vec<usize>, proof: Proof) -> Option<Regression> {
    let cases: Vec<&Known<'_>> =
        cases.iter().filter(|case| gauges_of(case, &set).count() == set.len()).collect();
    if cases.len() < FEWEST_CASES {
        return None;
    }
    let (shift, shifts) = fit_shift(&cases, &set);
    let (errors, before) = (errors_by_run(&cases, &shifts), errors_by_run(&cases, &vec![0.0; cases.len()]));
    // What the river's own past would mend is no merit of a gauge.
    let is_own_merit = || {
        set.len() > 1 || is_clearly_lower(&errors, &errors_by_run(&cases, &fit_shift(&cases, &[]).1), proof)
    };
    (is_clearly_lower(&errors, &before, proof) && is_own_merit()).then(|| Regression {
        error_ratio: errors.iter().sum::<f64>() / before.iter().sum::<f64>(),
        shift,
        spread: fit_spread(&cases, &set, &shifts),
        gauges: set.clone(),
    })
}

/// The summed absolute error of the shifted median in each run, in shares of the mean flow.
fn errors_by_run(cases: &[&Known<'_>], shifts: &[f32]) -> Vec<f64> {
    let error = |index: usize| {
        let (median, miss) = (cases[index].situation.median, cases[index].miss);
        f64::from((share(median + shifts[index]) - share(median + miss)).abs())
    };
    runs(cases.len()).map(|run| run.map(error).sum()).collect()
}

fn is_clearly_lower(errors: &[f64], others: &[f64], proof: Proof) -> bool {
    // Gains are scaled down by the root of a run's errors, or one wet run would hide a steady gain.
    let gains = errors
        .iter()
        .zip(others)
        .map(|(error, other)| (other - error) / (other + error + f64::MIN_POSITIVE).sqrt());
    errors.iter().sum::<f64>() < (1.0 - proof.gain) * others.iter().sum::<f64>()
        && sample::is_surely_positive(gains.collect(), proof.confidence)
}

/// The regression of the model's error, and each case's shift from the other folds.
fn fit_shift(cases: &[&Known<'_>], set: &[usize]) -> (Linear, Vec<f32>) {
    let fill = |index: usize, row: &mut Vec<f32>| {
        cases[index].situation.for_shift(gauges_of(cases[index], set), row)
    };
    let mut design = Design::new(cases.len(), predictors::counts(set.len())[0], InstructionSet::best(), fill);
    design.set_targets(cases.iter().map(|case| case.miss));
    let folds: Vec<Vec<Range<usize>>> =
        (0..FOLDS).map(|fold| runs(cases.len()).skip(fold).step_by(FOLDS).collect()).collect();
    let importances: Vec<f32> = cases.iter().map(|case| weight(case.situation.median)).collect();
    let (ridge, mut shifts, mut parts) =
        (RIDGE_CASES[0] / cases.len() as f64, vec![0.0; cases.len()], Vec::new());
    for _ in 0..=REWEIGHTINGS {
        let sizes: Vec<f32> =
            cases.iter().zip(&shifts).map(|(case, shift)| (case.miss - shift).abs()).collect();
        let small = (SMALL_ERROR * weighted_mean(&sizes, &importances)).max(1e-6);
        let weights: Vec<f32> =
            importances.iter().zip(sizes).map(|(importance, size)| importance / size.max(small)).collect();
        parts = folds.iter().map(|runs| design.products(runs, &weights)).collect();
        for (fold, runs) in folds.iter().enumerate() {
            let others = parts.iter().enumerate().filter(|(other, _)| *other != fold).map(|(_, part)| part);
            let solution = design.solve(&Products::sum(others), ridge);
            runs.iter().for_each(|run| design.predict(run.clone(), &solution, &mut shifts));
        }
    }
    (design.linear(&design.solve(&Products::sum(parts.iter()), ridge)), shifts)
}

/// A gamma regression, with a logarithmic link, of the size of the errors that are left over that of the model's own.
fn fit_spread(cases: &[&Known<'_>], set: &[usize], shifts: &[f32]) -> Linear {
    let fill = |index: usize, row: &mut Vec<f32>| {
        cases[index].situation.for_spread(shifts[index], gauges_of(cases[index], set), row)
    };
    let mut design = Design::new(cases.len(), predictors::counts(set.len())[1], InstructionSet::best(), fill);
    let weights: Vec<f32> = cases.iter().map(|case| weight(case.situation.median).sqrt()).collect();
    let in_spreads =
        |case: &Known<'_>, shift: f32| ((case.miss - shift).abs() / case.spread).min(LARGEST_SURPRISE);
    let usual = weighted_mean(&cases.iter().map(|case| in_spreads(case, 0.0)).collect::<Vec<_>>(), &weights)
        .max(1e-6);
    let sizes: Vec<f32> =
        cases.iter().zip(shifts).map(|(case, shift)| in_spreads(case, *shift) / usual).collect();
    let ridge = RIDGE_CASES[1] / cases.len() as f64;
    let mut fitted =
        fit_once(&mut design, &sizes.iter().map(|size| size - 1.0).collect::<Vec<_>>(), &weights, ridge);
    for _ in 0..REWEIGHTINGS {
        let targets: Vec<f32> = fitted
            .1
            .iter()
            .zip(&sizes)
            .map(|(log, size)| log + (size * libm::expf(-log)).min(LARGEST_SURPRISE) - 1.0)
            .collect();
        fitted = fit_once(&mut design, &targets, &weights, ridge);
    }
    fitted.0
}
