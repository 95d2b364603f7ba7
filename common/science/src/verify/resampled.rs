//! Skills, with intervals from resampling blocks of forecasts.

use crate::stats::noise::Noise;
use crate::stats::sample;
use crate::{Time, UtcOffset};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const RESAMPLES: usize = 400;
/// Errors are correlated for months, so whole years are resampled where there are this many, else quarters.
const FEWEST_YEARS: usize = 8;

/// The skill score 1 − CRPS / the reference's CRPS, with its 90 % block-bootstrap interval (Hamill 1999).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Skill {
    /// The skill.
    pub value: f64,
    /// The interval; `None` with fewer than three blocks.
    pub interval: Option<[f64; 2]>,
}

/// The months since the year 0.
pub(super) fn month_number(time: Time) -> i32 {
    let clock = time.clock(UtcOffset(0));
    i32::from(clock.year()) * 12 + i32::from(clock.month()) - 1
}

/// Sums of the scores of each source: of the forecasts themselves, and of each resample.
pub(super) struct Resampled {
    whole: Vec<f64>,
    resamples: Vec<Vec<f64>>,
}

impl Resampled {
    /// Each case has its time, and a score for each of `sources`.
    pub fn of<S: Iterator<Item = f64>>(
        sources: usize,
        cases: impl Iterator<Item = (Time, S)> + Clone,
    ) -> Self {
        let total = |parts: &mut dyn Iterator<Item = &Vec<f64>>| {
            let mut sums = vec![0.0; sources];
            parts.for_each(|part| sums.iter_mut().zip(part).for_each(|(sum, more)| *sum += more));
            sums
        };
        let blocks_of = |months: i32| {
            let mut blocks = BTreeMap::new();
            for (time, scores) in cases.clone() {
                let sums =
                    blocks.entry((month_number(time) + 3) / months).or_insert_with(|| vec![0.0; sources]);
                sums.iter_mut().zip(scores).for_each(|(sum, score)| *sum += score);
            }
            blocks.into_values().collect::<Vec<_>>()
        };
        let blocks =
            Some(blocks_of(12)).filter(|years| years.len() >= FEWEST_YEARS).unwrap_or_else(|| blocks_of(3));
        let mut noise = Noise::new(0, "bootstrap");
        let resample = |_| total(&mut (0..blocks.len()).map(|_| &blocks[noise.below(blocks.len())]));
        Self {
            resamples: (0..if blocks.len() < 3 { 0 } else { RESAMPLES }).map(resample).collect(),
            whole: total(&mut blocks.iter()),
        }
    }

    /// `None` where the reference is perfect, or has no data.
    pub fn skill(&self, source: usize, reference: usize) -> Option<Skill> {
        let skill =
            |sums: &Vec<f64>| Some(1.0 - sums[source] / sums[reference]).filter(|skill| skill.is_finite());
        let rising = sample::sorted(self.resamples.iter().filter_map(skill));
        let interval = (!rising.is_empty()).then(|| [0.05, 0.95].map(|p| sample::quantile(&rising, p)));
        Some(Skill { value: skill(&self.whole)?, interval })
    }
}
