//! Members that change rank as often as past errors do are rougher than the river, whose errors are mostly of timing.
//! So each member's score is smoothed along the lead, and most while its raw trace falls:
//!
//! ```text
//! s[k] = w s[k − 1] + (1 − w) z[k]        then scaled to a variance of 1
//! ```
//!
//! No lead's distribution changes. The fit chooses w, so that members are as rough as this river.

use serde::{Deserialize, Serialize};

/// About the correlation of a member's scores from one day to the next, before they are smoothed.
const DAILY_MEMORY: f64 = 0.8;
/// In a rise a member forgets this many times as fast.
const FASTER_IN_A_RISE: f64 = 3.0;

/// The weight w of the step before, while the raw trace falls.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Smoothing(pub f64);

/// One member's smoothed score, its variance, and its covariance with the latest score.
#[derive(Clone, Copy, Default)]
struct Smoothed {
    score: f64,
    variance: f64,
    covariance: f64,
}

pub struct Smoother {
    /// In a fall, and in a rise.
    weights: [f64; 2],
    memory: f64,
    members: Vec<Smoothed>,
}

impl Smoothing {
    pub fn is_none(&self) -> bool {
        self.0 == 0.0
    }

    pub fn start(self, members: usize, per_day: usize) -> Smoother {
        Smoother {
            weights: [self.0, libm::pow(self.0, FASTER_IN_A_RISE)],
            memory: libm::pow(DAILY_MEMORY, 1.0 / per_day as f64),
            members: vec![Smoothed::default(); members],
        }
    }
}

impl Smoother {
    /// Smooths the `scores` of the lead with this index.
    pub fn step(&mut self, scores: &mut [f64], raw: &[&[f64]], index: usize) {
        if self.weights[0] == 0.0 {
            return;
        }
        for ((score, own), raw) in scores.iter_mut().zip(&mut self.members).zip(raw) {
            let weight = match index.checked_sub(1).and_then(|before| raw.get(before..=index)) {
                Some([before, after]) => self.weights[usize::from(after > before)],
                _ => 0.0,
            };
            let (fresh, shared) = (1.0 - weight, weight * self.memory * own.covariance);
            *own = Smoothed {
                score: weight * own.score + fresh * *score,
                variance: weight * weight * own.variance + fresh * fresh + 2.0 * fresh * shared,
                covariance: shared + fresh,
            };
            *score = own.score / own.variance.sqrt();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_member_changes_rank_more_slowly_in_a_recession_than_in_a_rise() {
        let (mut smoother, raw) = (Smoothing(0.8).start(2, 1), [&[2.0, 1.0][..], &[1.0, 2.0][..]]);
        let (mut first, mut second) = ([1.0; 2], [-1.0; 2]);
        smoother.step(&mut first, &raw, 0);
        smoother.step(&mut second, &raw, 1);
        assert!(first == [1.0; 2] && second[0] > 0.6 && second[1] < 0.1, "{second:?}");
    }
}
