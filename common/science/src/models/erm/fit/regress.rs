//! Fitting one regression.
//!
//! Spread, shape and scores all come from errors that were made without the case's own years. A fit
//! nearly passes through its few floods, and its own errors there would be far too small.

use crate::models::erm::History;
use crate::models::erm::blocks::FOLDS;
use crate::models::erm::fallback::QUANTILES;
use crate::models::erm::predictors::{self, Kind, Situation};
use crate::models::erm::recent::{Scales, slope};
use crate::models::erm::regression::{self, Regression, SCORES, SHAPE_RANKS};
use crate::models::level::{level, share, steepness, weight};
use crate::stats::kernel::InstructionSet;
use crate::stats::least_squares::{Design, Linear, Products, fit_once, weighted_mean};
use crate::stats::normal;
use crate::stats::score;
use std::ops::Range;

/// The median is fitted by least squares, then reweighted this often towards absolute error.
const REWEIGHTINGS: usize = 3;
/// Errors under this share of the mean error weigh as if they were that large.
const SMALL_ERROR: f32 = 0.3;
const USUAL_RIDGE: f64 = 0.01;
/// The last round takes whichever of these cross-validates best.
const RIDGES: [f64; 4] = [0.001, 0.006, 0.04, 0.25];
const SPREAD_RIDGE: f64 = 0.05;
/// An error counts as at most this many spreads when the spread is fitted.
const LARGEST_SURPRISE: f32 = 6.0;
/// A river that was dry less often than this is taken never to be.
const FEWEST_DRY: usize = 5;

/// One past forecast, and what was observed.
pub struct Case {
    pub situation: Situation,
    /// The step of the record that was forecast, and its fold.
    pub step: usize,
    pub fold: usize,
    pub observed: f64,
}

pub struct Fitted {
    pub regression: Regression,
    /// Each case's CRPS, its error over its spread, and that spread in flow.
    pub crps: Vec<f64>,
    pub errors: Vec<f32>,
    pub spreads: Vec<f32>,
    /// Its median from the other folds, and its spread, in levels.
    pub levels: Vec<[f32; 2]>,
}

pub fn regress(kind: Kind, scales: &Scales, cases: &[Case], set: InstructionSet) -> Fitted {
    let observed: Vec<f32> = cases.iter().map(|case| scales.observed_level(case.observed)).collect();
    let (median, medians) = fit_median(kind, scales, cases, &observed, set);
    let fill =
        |case: usize, row: &mut Vec<f32>| cases[case].situation.for_spread(kind, scales, medians[case], row);
    let mut design = Design::new(cases.len(), predictors::counts(kind)[1], set, fill);
    let misses: Vec<f32> =
        observed.iter().zip(&medians).map(|(observed, median)| observed - median).collect();
    let (spread, log_spreads) = fit_spread(&mut design, &misses, &medians);
    let (dry, dry_odds) = fit_dryness(&mut design, cases).unzip();

    let spread_range = [0.0, 0.99].map(|rank| at_rank(&log_spreads, rank));
    let spreads: Vec<f32> = log_spreads.iter().map(|log| libm::expf(log.min(spread_range[1]))).collect();
    let errors: Vec<f32> = misses.iter().zip(&spreads).map(|(miss, spread)| miss / spread).collect();
    let in_flow: Vec<f32> =
        spreads.iter().zip(&medians).map(|(spread, median)| spread * steepness(*median)).collect();
    let shape_spreads = SHAPE_RANKS.map(|rank| at_rank(&in_flow, rank));
    let origins = |case: &Case| match kind {
        Kind::Seasonal => [level(1.0); 2],
        Kind::Lead(_) => [case.situation.recent.observed, case.situation.start(kind)],
    };
    let widest_rises = [0, 1].map(|origin| {
        cases.iter().map(|case| case.situation.window.now - origins(case)[origin]).fold(0.1, f32::max)
    });
    // Without its history, the simulation's move by the first lead is unknown, so its gap to the river stands in.
    let from = usize::from(kind == Kind::Lead(History::Full) || cases[0].situation.lead > 1);
    let moves = cases.iter().zip(&observed).map(|(case, observed)| {
        (case.situation.window.now - origins(case)[from], observed - origins(case)[0])
    });
    let response = slope(moves).clamp(0.05, 1.0);
    let regression = Regression {
        median,
        spread,
        spread_range,
        dry,
        shapes: fit_shapes(&errors, &in_flow, &shape_spreads, stretch(kind, scales, cases)),
        shape_spreads,
        widest_rises,
        response,
    };

    let scores = normal::even_scores::<QUANTILES>().map(|z| z as f32);
    let crps = |(index, case): (usize, &Case)| {
        let distribution = regression.around(
            scales,
            medians[index],
            log_spreads[index],
            dry_odds.as_ref().map(|odds| odds[index]),
        );
        score::crps(&distribution.flows(&scores), case.observed)
    };
    let levels = medians.iter().zip(spreads).map(|(median, spread)| [*median, spread]).collect();
    Fitted {
        levels,
        crps: cases.iter().enumerate().map(crps).collect(),
        regression,
        errors,
        spreads: in_flow,
    }
}

fn at_rank(values: &[f32], rank: f64) -> f32 {
    *values.to_vec().select_nth_unstable_by((rank * (values.len() - 1) as f64) as usize, f32::total_cmp).1
}

/// The regression of the median, and each case's median from the other folds.
fn fit_median(
    kind: Kind,
    scales: &Scales,
    cases: &[Case],
    observed: &[f32],
    set: InstructionSet,
) -> (Linear, Vec<f32>) {
    let mut design = Design::new(cases.len(), predictors::counts(kind)[0], set, |case, row| {
        cases[case].situation.for_median(kind, scales, row)
    });
    let bases: Vec<f32> = cases.iter().map(|case| case.situation.base(kind)).collect();
    design.set_targets(observed.iter().zip(&bases).map(|(observed, base)| observed - base));
    let (mut folds, mut start): ([Vec<Range<usize>>; FOLDS], _) = (Default::default(), 0);
    for run in cases.chunk_by(|case, next| case.fold == next.fold) {
        folds[run[0].fold].push(start..start + run.len());
        start += run.len();
    }
    // The sums of each fold are made once, and serve all the others.
    let without_each = |parts: &[Products; FOLDS]| -> [Products; FOLDS] {
        let others = |fold| parts.iter().enumerate().filter(move |(other, _)| *other != fold);
        std::array::from_fn(|fold| Products::sum(others(fold).map(|(_, part)| part)))
    };
    let cross_validate = |others: &[Products; FOLDS], ridge: f64| {
        let mut medians = vec![0.0; cases.len()];
        for (runs, others) in folds.iter().zip(others) {
            let solution = design.solve(others, ridge);
            runs.iter().for_each(|run| design.predict(run.clone(), &solution, &mut medians));
        }
        for (median, base) in medians.iter_mut().zip(&bases) {
            *median = (base + *median).min(scales.observed_record);
        }
        medians
    };

    let first_guesses = cases
        .iter()
        .zip(&bases)
        .map(|(case, base)| weight((base + case.situation.window.now) / 2.0))
        .collect::<Vec<_>>();
    let mut parts = folds.each_ref().map(|runs| design.products(runs, &first_guesses));
    for _ in 0..REWEIGHTINGS {
        let medians = cross_validate(&without_each(&parts), USUAL_RIDGE);
        let mut weights: Vec<f32> = medians.iter().map(|median| weight(*median)).collect();
        let sizes: Vec<f32> =
            observed.iter().zip(&medians).map(|(observed, median)| (observed - median).abs()).collect();
        let small = (SMALL_ERROR * weighted_mean(&sizes, &weights)).max(1e-6);
        weights.iter_mut().zip(&sizes).for_each(|(weight, size)| *weight /= size.max(small));
        parts = folds.each_ref().map(|runs| design.products(runs, &weights));
    }
    let miss_in_flow = |medians: &[f32]| {
        medians
            .iter()
            .zip(observed)
            .map(|(median, observed)| f64::from((share(*median) - share(*observed)).abs()))
            .sum::<f64>()
    };
    let others = without_each(&parts);
    let tried = RIDGES
        .map(|ridge| (ridge, cross_validate(&others, ridge)))
        .map(|(ridge, medians)| (miss_in_flow(&medians), ridge, medians));
    let [first, others @ ..] = tried;
    let (_, ridge, medians) =
        others.into_iter().fold(first, |best, other| if other.0 < best.0 { other } else { best });
    (design.linear(&design.solve(&Products::sum(parts.iter()), ridge)), medians)
}

/// A gamma regression of the errors' sizes, with a logarithmic link.
fn fit_spread(design: &mut Design, misses: &[f32], medians: &[f32]) -> (Linear, Vec<f32>) {
    let weights: Vec<f32> = medians.iter().map(|median| weight(*median)).collect();
    let mut sizes: Vec<f32> = misses.iter().map(|miss| miss.abs()).collect();
    let usual = weighted_mean(&sizes, &weights).max(1e-6);
    sizes.iter_mut().for_each(|size| *size += 1e-3 * usual);
    let mut fitted = fit_once(
        design,
        &sizes.iter().map(|size| libm::logf(size + 0.3 * usual)).collect::<Vec<_>>(),
        &weights,
        SPREAD_RIDGE,
    );
    for _ in 0..3 {
        let targets = fitted
            .1
            .iter()
            .zip(&sizes)
            .map(|(log, size)| log + (size * libm::expf(-log)).min(LARGEST_SURPRISE) - 1.0);
        fitted = fit_once(design, &targets.collect::<Vec<_>>(), &weights, SPREAD_RIDGE);
    }
    fitted
}

/// A logistic regression of whether the river was dry, by Newton's method.
fn fit_dryness(design: &mut Design, cases: &[Case]) -> Option<(Linear, Vec<f32>)> {
    let is_dry = |case: &Case| case.observed == 0.0;
    let mut fitted: Option<(Linear, Vec<f32>)> = None;
    for _ in 0..if cases.iter().filter(|case| is_dry(case)).count() < FEWEST_DRY { 0 } else { 12 } {
        let step = |(index, case): (usize, &Case)| {
            let odds = fitted.as_ref().map_or(0.0, |(_, odds)| odds[index]);
            let chance = 1.0 / (1.0 + libm::expf(-odds));
            let weight = (chance * (1.0 - chance)).max(1e-4);
            (odds + (f32::from(is_dry(case)) - chance) / weight, weight)
        };
        let (targets, weights): (Vec<f32>, Vec<f32>) = cases.iter().enumerate().map(step).unzip();
        // The penalty is that of a standard normal prior, whatever the weights add up to.
        fitted = Some(fit_once(
            design,
            &targets,
            &weights,
            1.0 / weights.iter().map(|weight| f64::from(*weight)).sum::<f64>(),
        ));
    }
    fitted
}

/// Years to come differ from those on record by more than these differ among themselves, and the
/// longer the lead the more of that shows. So the errors' quantiles are read this much further out.
fn stretch(kind: Kind, scales: &Scales, cases: &[Case]) -> f64 {
    let days =
        if kind == Kind::Seasonal { 30.0 } else { cases[0].situation.lead as f64 / scales.per_day as f64 };
    1.0 + 0.1 * (days / 30.0).min(1.0).sqrt()
}

/// The quantiles of the errors at each size of spread. A case counts for the two sizes round its own.
fn fit_shapes(errors: &[f32], in_flow: &[f32], shape_spreads: &[f32; 4], stretch: f64) -> [[f32; SCORES]; 4] {
    let mut rising: Vec<(f32, [f32; 4])> = (errors.iter().zip(in_flow))
        .map(|(error, spread)| {
            // A trace of every case keeps a size that has none of its own from being empty.
            let (mut weights, (below, blend)) = ([1e-9; 4], regression::between(shape_spreads, *spread));
            weights[below] += (1.0 - blend) * spread.sqrt();
            weights[below + 1] += blend * spread.sqrt();
            (*error, weights)
        })
        .collect();
    rising.sort_by(|a, b| a.0.total_cmp(&b.0));
    std::array::from_fn(|shape| {
        let total: f64 = rising.iter().map(|(_, weights)| f64::from(weights[shape])).sum();
        let (mut passed, mut case) = (0.0, 0);
        std::array::from_fn(|index| {
            let wanted = total * normal::cdf(stretch * regression::tabulated_score(index));
            while case + 1 < rising.len() && passed + f64::from(rising[case].1[shape]) < wanted {
                (passed, case) = (passed + f64::from(rising[case].1[shape]), case + 1);
            }
            rising[case].0
        })
    })
}
