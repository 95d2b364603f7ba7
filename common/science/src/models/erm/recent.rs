//! What ERM remembers of the river's past.

use crate::models::level::level;
use crate::series::past_forecast::RECENT_DAYS;
use crate::series::record::PairedRecord;
use crate::stats::sample::mean;
use serde::{Deserialize, Serialize};

/// The days over which the flow and the simulation's error are smoothed.
const MEMORIES: [f32; 3] = [3.0, 20.0, 90.0];

/// The least-squares slope, through the origin, of pairs (x, y); 0 of nothing.
pub fn slope(pairs: impl Iterator<Item = (f32, f32)>) -> f32 {
    let (products, squares) = pairs.fold((0.0, 1e-30), |(products, squares), (x, y)| {
        (products + f64::from(x * y), squares + f64::from(x * x))
    });
    (products / squares) as f32
}

/// The sizes that make one location's predictors like another's.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Scales {
    pub per_day: usize,
    /// The mean flows. Dividing each series by its own removes the overall bias.
    pub observed_mean: f64,
    pub simulated_mean: f64,
    /// The highest levels on record.
    pub observed_record: f32,
    pub simulated_record: f32,
    /// The smallest observed flow above zero, or zero if there was none.
    pub least_flow: f64,
    /// The mean size, in levels, of a step of each series and of the difference between them.
    pub observed_step: f32,
    pub simulated_step: f32,
    pub error: f32,
    /// The share of a rise, and of a fall, of the simulation that the next step repeats.
    pub momentum: [f32; 2],
}

impl Scales {
    pub fn of(record: &PairedRecord) -> Self {
        let series = [&record.observed, &record.simulated];
        let means = series.map(|flows| {
            Some(mean(record.pairs().map(|k| flows[k]))).filter(|mean| *mean > 0.0).unwrap_or(1.0)
        });
        let [observed, simulated] = [0, 1].map(|which| {
            series[which].iter().map(|flow| level((flow / means[which]) as f32)).collect::<Vec<_>>()
        });
        let size = |a: &[f32], b: &[f32]| {
            mean(a.iter().zip(b).map(|(a, b)| f64::from((a - b).abs())).filter(|size| !size.is_nan()))
                .max(1e-4) as f32
        };
        let highest = |levels: &[f32]| record.pairs().map(|k| levels[k]).fold(level(0.0), f32::max);
        Self {
            per_day: record.step.per_day(),
            observed_mean: means[0],
            simulated_mean: means[1],
            observed_record: highest(&observed),
            simulated_record: highest(&simulated).max(level(1.0)),
            least_flow: record
                .observed
                .iter()
                .copied()
                .filter(|flow| *flow > 0.0)
                .reduce(f64::min)
                .unwrap_or(0.0),
            observed_step: size(&observed, &observed[1..]),
            simulated_step: size(&simulated, &simulated[1..]),
            error: size(&observed, &simulated),
            momentum: [1.0, -1.0].map(|direction: f32| {
                let steps = simulated.windows(3).map(|levels| (levels[1] - levels[0], levels[2] - levels[1]));
                slope(steps.filter(|(step, next)| direction * step > 0.0 && !next.is_nan()))
            }),
        }
    }

    pub fn observed_level(&self, flow: f64) -> f32 {
        level((flow / self.observed_mean) as f32)
    }

    pub fn simulated_level(&self, flow: f64) -> f32 {
        level((flow / self.simulated_mean).min(1e30) as f32 + if flow.is_nan() { f32::NAN } else { 0.0 })
    }

    pub fn is_sound(&self, per_day: usize) -> bool {
        let sizes = [
            self.observed_record,
            self.simulated_record,
            self.observed_step,
            self.simulated_step,
            self.error,
        ]
        .map(f64::from);
        self.per_day == per_day
            && self.least_flow >= 0.0
            && sizes
                .iter()
                .chain([&self.observed_mean, &self.simulated_mean])
                .all(|size| *size > 0.0 && size.is_finite())
    }
}

/// The river at one observed step, in levels. What is not known counts as no change.
#[derive(Debug, Clone, Copy, Default)]
pub struct Recent {
    /// NaN if the step was not observed.
    pub observed: f32,
    /// Its last two changes.
    pub changes: [f32; 2],
    /// The mean of the last five days, less `observed`.
    pub earlier: f32,
    /// The mean size of their changes, the latest counting most.
    pub roughness: f32,
    /// The simulation, or NaN; from here on, only the full history has these.
    pub simulated: f32,
    pub simulated_change: f32,
    /// The flow smoothed over 3, 20 and 90 days, less `observed`.
    pub smooth_flows: [f32; 3],
    /// The error smoothed likewise, less the latest error.
    pub smooth_errors: [f32; 3],
    /// The mean size of the flow's changes over 30 days, and of the error's over 10.
    pub long_roughness: f32,
    pub error_roughness: f32,
}

/// An exponentially weighted mean that passes over gaps, and is right from its first value on.
#[derive(Clone, Copy)]
struct Smoother {
    kept: f32,
    sum: f32,
    weight: f32,
}

impl Smoother {
    fn over(steps: f32) -> Self {
        Self { kept: 1.0 - 1.0 / steps, sum: 0.0, weight: 0.0 }
    }

    fn add(&mut self, value: f32) -> f32 {
        (self.sum, self.weight) = (self.kept * self.sum, self.kept * self.weight);
        if !value.is_nan() {
            (self.sum, self.weight) = (self.sum + value, self.weight + 1.0);
        }
        if self.weight > 1e-6 { self.sum / self.weight } else { f32::NAN }
    }
}

impl Recent {
    /// The river at each step of two series of one length, each from that step and earlier ones alone.
    pub fn along(scales: &Scales, observed: &[f64], simulated: &[f64]) -> Vec<Self> {
        let observed: Vec<f32> = observed.iter().map(|flow| scales.observed_level(*flow)).collect();
        let simulated: Vec<f32> = simulated.iter().map(|flow| scales.simulated_level(*flow)).collect();
        let smoother = |days: f32| Smoother::over(days * scales.per_day as f32);
        let (mut flows, mut errors) = (MEMORIES.map(smoother), MEMORIES.map(smoother));
        let (mut long_roughness, mut error_roughness) = (smoother(30.0), smoother(10.0));
        let or = |value: f32, otherwise: f32| if value.is_nan() { otherwise } else { value };
        let change = |levels: &[f32], k: usize, back: usize| {
            k.checked_sub(back + 1).map_or(f32::NAN, |before| levels[before + 1] - levels[before])
        };
        let at = |k: usize| {
            let (now, error) = (observed[k], observed[k] - simulated[k]);
            let last_days = &observed[(k + 1).saturating_sub(RECENT_DAYS * scales.per_day)..=k];
            let mut roughness = smoother(3.0);
            Self {
                observed: now,
                changes: [0, 1].map(|back| or(change(&observed, k, back), 0.0)),
                earlier: mean(
                    last_days.iter().filter(|level| !level.is_nan()).map(|level| f64::from(level - now)),
                ) as f32,
                roughness: or(
                    last_days.windows(2).fold(f32::NAN, |_, pair| roughness.add((pair[1] - pair[0]).abs())),
                    scales.observed_step,
                ),
                simulated: simulated[k],
                simulated_change: or(change(&simulated, k, 0), 0.0),
                smooth_flows: flows.each_mut().map(|smooth| smooth.add(now) - now),
                smooth_errors: errors.each_mut().map(|smooth| smooth.add(error) - error),
                long_roughness: or(long_roughness.add(change(&observed, k, 0).abs()), scales.observed_step),
                error_roughness: or(
                    error_roughness.add((change(&observed, k, 0) - change(&simulated, k, 0)).abs()),
                    scales.observed_step,
                ),
            }
        };
        (0..observed.len()).map(at).collect()
    }
}
