//! How a member's quantile moves from lead to lead: the sum of a fast and a slow first-order process.
//!
//! With one process, traces are either too jagged or their volumes too certain.

use crate::stats::noise::Draws;
use crate::stats::{normal, order};

use crate::models::past_errors::{self, OwnShare};
use serde::{Deserialize, Serialize};

/// From this many members on, each lead's scores are made evenly spaced quantiles, in the order that
/// the members have, which removes the sampling error. Fewer would step visibly from rank to rank.
const FEWEST_TO_SPACE: usize = 20;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RankProcess {
    /// Each process's correlation from step to step.
    pub memories: [f64; 2],
    /// Each one's share of the variance in the long run.
    pub shares: [f64; 2],
}

impl RankProcess {
    /// Matches the autocorrelation of `scores`, the normal scores of the seasonal regression's
    /// errors at each step (NaN where there is none). Steps count by `weights`, their spread in flow,
    /// since the noise of a frozen or nearly dry river is not that of its floods.
    pub fn fit(scores: &[f64], weights: &[f64], per_day: usize) -> Self {
        let lags = [1, 2, 3, 5 * per_day, 7 * per_day, 15 * per_day, 30 * per_day, 60 * per_day];
        let seen = lags.map(|lag| {
            let pairs = (lag..scores.len())
                .map(|k| (scores[k - lag], scores[k], weights[k - lag] + weights[k]))
                .filter(|(a, b, _)| !(a + b).is_nan());
            let sums = pairs.fold([0.0, 1e-30, 1e-30], |sums, (a, b, weight)| {
                [sums[0] + weight * (a - b).abs(), sums[1] + weight * (a * a + b * b), sums[2] + weight]
            });
            // From the mean absolute change, as if it were normal: the mean square is ruled by a few
            // sudden jumps, and would spread them over every step as jitter.
            1.0 - std::f64::consts::FRAC_PI_2 * sums[0] * sums[0] / (sums[1] * sums[2])
        });
        // Time scales from a quarter of a step to some years, each 1.5 times the last.
        let memories: Vec<f64> = (0..25).map(|rung| libm::exp(-4.0 / libm::pow(1.5, rung.into()))).collect();
        let decays: Vec<[f64; 8]> =
            memories.iter().map(|memory| lags.map(|lag| libm::pow(*memory, lag as f64))).collect();
        let mut best = (f64::INFINITY, Self { memories: [memories[0]; 2], shares: [1.0, 0.0] });
        for (fast, slow) in (0..memories.len()).flat_map(|slow| (0..slow).map(move |fast| (fast, slow))) {
            for share in (0..=50).map(|fiftieths| f64::from(fiftieths) / 50.0) {
                // 1 − ρ is what makes a trace rough, so it is matched in proportion.
                let miss = |lag: usize| {
                    (share * decays[fast][lag] + (1.0 - share) * decays[slow][lag] - seen[lag])
                        / (1.001 - seen[lag])
                };
                let misfit: f64 = (0..lags.len()).map(|lag| miss(lag) * miss(lag)).sum();
                if misfit < best.0 {
                    best = (
                        misfit,
                        Self { memories: [memories[fast], memories[slow]], shares: [share, 1.0 - share] },
                    );
                }
            }
        }
        best.1
    }

    pub fn is_sound(&self) -> bool {
        self.memories.iter().all(|memory| (0.0..1.0).contains(memory))
            && self.shares.iter().all(|share| *share >= 0.0)
            && self.shares[0] + self.shares[1] > 0.0
    }

    /// The members at T0. An observed river's error is known there, so both processes start from
    /// zero, and neighbouring leads grow more alike as the forecast goes on.
    pub fn start(&self, members: usize, is_observed: bool) -> Walk<'_> {
        let (zeros, spaced) = (vec![0.0; members], if members < FEWEST_TO_SPACE { 0 } else { members });
        Walk {
            process: self,
            is_unknown: !is_observed,
            parts: [zeros.clone(), zeros.clone()],
            variances: [0.0; 2],
            scores: zeros,
            order: (0..spaced).collect(),
            quantiles: normal::even_probabilities(spaced).map(normal::quantile).collect(),
        }
    }
}

pub struct Walk<'a> {
    process: &'a RankProcess,
    is_unknown: bool,
    parts: [Vec<f64>; 2],
    variances: [f64; 2],
    scores: Vec<f64>,
    /// The members by rising score, and the score that each rank gets; both empty for a small ensemble.
    order: Vec<usize>,
    quantiles: Vec<f64>,
}

impl Walk<'_> {
    /// Each member's standard normal score at the next lead.
    pub fn step(
        &mut self,
        draws: &mut dyn Draws,
        ranks: Option<(&Vec<f64>, OwnShare)>,
        smooth: impl FnOnce(&mut [f64]),
    ) -> &[f64] {
        let memories = if std::mem::take(&mut self.is_unknown) { [0.0; 2] } else { self.process.memories };
        for (((part, variance), memory), share) in
            self.parts.iter_mut().zip(&mut self.variances).zip(memories).zip(self.process.shares)
        {
            let fresh = share * (1.0 - memory * memory);
            draws.fill(&mut self.scores);
            part.iter_mut()
                .zip(&self.scores)
                .for_each(|(part, draw)| *part = memory * *part + fresh.sqrt() * draw);
            *variance = memory * memory * *variance + fresh;
        }
        self.scores
            .iter_mut()
            .zip(self.parts[0].iter().zip(&self.parts[1]))
            .for_each(|(score, (fast, slow))| *score = fast + slow);
        let scale = 1.0 / (self.variances[0] + self.variances[1]).sqrt();
        self.scores.iter_mut().for_each(|score| *score *= scale);
        ranks.into_iter().for_each(|(ranks, own)| past_errors::follow(&mut self.scores, ranks, own));
        smooth(&mut self.scores);
        order::sort_places(&mut self.order, &self.scores);
        self.order
            .iter()
            .zip(&self.quantiles)
            .for_each(|(member, quantile)| self.scores[*member] = *quantile);
        &self.scores
    }
}
