//! Quantile matching on a short table: the observed flow that is as rare as a raw one.

use super::sample;
use serde::{Deserialize, Serialize};

const PROBABILITIES: [f64; 15] =
    [0.0, 0.01, 0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.95, 0.98, 0.995, 0.999, 1.0];

/// The same quantiles of raw and of observed flow, from the least to the greatest.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Matching {
    pub raw: [f64; 15],
    pub observed: [f64; 15],
}

impl Matching {
    pub fn of(raw: impl Iterator<Item = f64>, observed: impl Iterator<Item = f64>) -> Self {
        let quantiles = |rising: Vec<f64>| {
            PROBABILITIES.map(|p| if rising.is_empty() { 0.0 } else { sample::quantile(&rising, p) })
        };
        Self { raw: quantiles(sample::sorted(raw)), observed: quantiles(sample::sorted(observed)) }
    }

    /// Beyond the table, it keeps the ratio of the table's end.
    pub fn matched(&self, raw: f64) -> f64 {
        let in_proportion = |end: usize| self.observed[end] * raw / self.raw[end].max(f64::MIN_POSITIVE);
        match self.raw.partition_point(|quantile| *quantile < raw) {
            0 => in_proportion(0),
            above if above == self.raw.len() => in_proportion(above - 1),
            above => {
                let share = (raw - self.raw[above - 1]) / (self.raw[above] - self.raw[above - 1]);
                self.observed[above - 1] + share * (self.observed[above] - self.observed[above - 1])
            }
        }
    }
}
