//! Fitting ERH at one lead.
//!
//! It minimises the quantile loss on square roots of flow, which weighs floods more than levels would
//! and lets a few of them rule less than flows would. A ridge pulls towards the raw ensemble.

use crate::models::erh::equations::{self, Predictors, Regression, SHIFTS, SPREADS};
use crate::stats::minimise::minimise;
use crate::stats::{normal, sample, score};

/// An ensemble of any size is fitted to as this many of its quantiles.
pub const QUANTILES: usize = 16;
const COEFFICIENTS: usize = SHIFTS + SPREADS + 1;
/// The corner of the quantile loss is rounded over this share of the raw forecast's mean error.
const ROUNDING: f64 = 0.02;
/// The raw ensemble counts as much as this many forecasts that bore it out.
const RIDGE: f64 = 3.0;
/// The ridge on the error's predictors, against that on the others.
const SPREAD_RIDGE: f64 = 0.3;
/// Where the correction fades, it is halved at this quantile of the ensemble mean.
const HALF_FADED_AT: f64 = 0.9;

/// One past forecast at one lead, in levels.
#[derive(Clone)]
pub struct Case {
    pub predictors: Predictors,
    /// The members' quantiles, less their mean.
    pub distances: [f64; QUANTILES],
    pub observed: f64,
    pub year: i16,
    /// How many forecasts it stands for.
    pub weight: f64,
}

fn probabilities() -> [f64; QUANTILES] {
    std::array::from_fn(|rank| (rank as f64 + 0.5) / QUANTILES as f64)
}

impl Case {
    pub fn new(predictors: Predictors, rising: &[f64], observed: f64, year: i16) -> Self {
        let distances = probabilities().map(|p| score::member_quantile(rising, p) - predictors.mean);
        Self { predictors, distances, observed, year, weight: 1.0 }
    }
}

/// The summed CRPS of `regression` on `cases`, in units of the mean flow.
pub fn total_crps(regression: &Regression, cases: &[Case]) -> f64 {
    let ts: Vec<f64> = normal::even_probabilities(QUANTILES).map(equations::student_t4).collect();
    let crps = |case: &Case| {
        let correction = regression.correction(&case.predictors);
        let flows: [f64; QUANTILES] = std::array::from_fn(|rank| {
            equations::share_of_mean(correction.level(case.distances[rank], ts[rank]))
        });
        case.weight * score::crps(&flows, equations::share_of_mean(case.observed))
    };
    cases.iter().map(crps).sum()
}

/// Each case as many times as it counts.
fn as_counted(cases: &[Case]) -> impl Iterator<Item = &Case> {
    cases.iter().flat_map(|case| std::iter::repeat_n(case, case.weight as usize))
}

pub fn regress(lead: usize, cases: &[Case], fades: bool) -> Regression {
    let means = sample::sorted(as_counted(cases).map(|case| case.predictors.mean));
    // On a river that is mostly dry, that quantile is no flow at all.
    let half_faded_at = fades.then(|| sample::quantile(&means, HALF_FADED_AT).max(1.0));
    let highest =
        std::array::from_fn(|i| cases.iter().map(|case| case.predictors.spread[i]).fold(f64::MIN, f64::max));
    let regression = |all: &[f64; COEFFICIENTS]| Regression {
        lead,
        shift: std::array::from_fn(|i| all[i]),
        spread: std::array::from_fn(|i| all[SHIFTS + i]),
        stretch: all[COEFFICIENTS - 1],
        half_faded_at,
        highest,
    };
    let (loss, sizes) = (Loss::on(cases), usual_sizes(cases));
    let ridges: [f64; COEFFICIENTS] = std::array::from_fn(|i| {
        let weight = match i {
            SHIFTS => 0.0,
            _ if (SHIFTS..SHIFTS + SPREADS).contains(&i) => SPREAD_RIDGE,
            _ => 1.0 / (sizes[i] * sizes[i]),
        };
        RIDGE * weight / loss.count
    });
    regression(&minimise(sizes, |all| {
        let (mut value, mut gradient) = loss.with_gradient(&regression(all));
        for ((coefficient, ridge), slope) in all.iter().zip(ridges).zip(&mut gradient) {
            value += ridge * coefficient * coefficient;
            *slope += 2.0 * ridge * coefficient;
        }
        (value, gradient)
    }))
}

/// For each coefficient, the change that moves a forecast by about the raw forecast's error.
fn usual_sizes(cases: &[Case]) -> [f64; COEFFICIENTS] {
    let error =
        sample::mean(as_counted(cases).map(|case| (case.observed - case.predictors.mean).abs())).max(1e-6);
    std::array::from_fn(|i| {
        if i >= SHIFTS {
            return 1.0;
        }
        let squares = as_counted(cases).map(|case| case.predictors.shift[i] * case.predictors.shift[i]);
        error / sample::mean(squares).sqrt().max(1e-3)
    })
}

/// ```text
/// loss = mean over cases and quantiles of  (2p − 1) d + √(d² + ε²)
/// d    = (observed level² − y²) / the raw forecast's mean error in level²
/// ```
struct Loss<'a> {
    cases: &'a [Case],
    /// The sum of their weights.
    count: f64,
    scale: f64,
    /// 2p − 1 and t₄(p) of each quantile.
    tilts: [f64; QUANTILES],
    ts: [f64; QUANTILES],
}

impl<'a> Loss<'a> {
    fn on(cases: &'a [Case]) -> Self {
        let error =
            |case: &Case| (case.observed * case.observed - case.predictors.mean * case.predictors.mean).abs();
        Self {
            cases,
            count: as_counted(cases).count() as f64,
            scale: 1.0 / sample::mean(as_counted(cases).map(error)).max(1e-6),
            tilts: probabilities().map(|p| 2.0 * p - 1.0),
            ts: probabilities().map(equations::student_t4),
        }
    }

    fn with_gradient(&self, regression: &Regression) -> (f64, [f64; COEFFICIENTS]) {
        let (mut total, mut gradient, dry) = (0.0, [0.0; COEFFICIENTS], equations::level(0.0));
        for case in self.cases {
            let correction = regression.correction(&case.predictors);
            let (mut losses, mut slopes) = ([0.0; QUANTILES], [0.0; QUANTILES]);
            for rank in 0..QUANTILES {
                let level = correction.level(case.distances[rank], self.ts[rank]);
                // Any level below that of no flow is a dry river.
                let (level, moves) = if level > dry { (level, level) } else { (dry, 0.0) };
                let miss = (case.observed * case.observed - level * level) * self.scale;
                let size = (miss * miss + ROUNDING * ROUNDING).sqrt();
                losses[rank] = self.tilts[rank] * miss + size;
                slopes[rank] = -2.0 * self.scale * moves * (self.tilts[rank] + miss / size);
            }
            let along =
                |factors: &[f64; QUANTILES]| slopes.iter().zip(factors).map(|(a, b)| a * b).sum::<f64>();
            let strength = equations::strength(case.predictors.mean, regression.half_faded_at);
            let (by_centre, by_error) =
                (strength * slopes.iter().sum::<f64>(), correction.error * along(&self.ts));
            let by_shift = case.predictors.shift.map(|predictor| by_centre * predictor);
            let by_spread = case.predictors.spread.map(|predictor| by_error * predictor);
            let by_stretch = strength * correction.stretch * along(&case.distances);
            for (sum, slope) in
                gradient.iter_mut().zip(by_shift.into_iter().chain(by_spread).chain([by_stretch]))
            {
                *sum += case.weight * slope;
            }
            total += case.weight * losses.iter().sum::<f64>();
        }
        let count = self.count * QUANTILES as f64;
        (total / count, gradient.map(|sum| sum / count))
    }
}
