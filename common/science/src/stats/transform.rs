//! The normal quantile transform: flow to a standard normal score and back.

use crate::error::refuse;
use crate::stats::knots::{FlowIndex, first_not_below};
use crate::stats::{normal, sample};
use serde::{Deserialize, Serialize};

/// The highest score that a flow can get, and that is turned back.
pub const HIGHEST_SCORE: f64 = 6.0;
/// Flows under this share of the smallest on record all get its score.
const LOWEST_SHARE: f64 = 0.001;

/// What is stored of a transform: the distinct flows, how often each occurred, and the tail's exponent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Sample {
    omega: f64,
    flows: Vec<f64>,
    counts: Vec<u32>,
}

/// A season's empirical distribution of flow, with a Pareto tail above it.
///
/// ```
/// # use enspost_science::stats::transform::Transform;
/// let transform = Transform::new([10.0, 20.0, 40.0], 3.25)?;
/// assert_eq!(transform.score(20.0), 0.0);
/// assert_eq!(transform.flow(0.0), 20.0);
/// # Ok::<(), enspost_science::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "Sample")]
pub struct Transform {
    sample: Sample,
    /// The score at each distinct flow; at a zero flow, the highest score that comes back as zero.
    scores: Vec<f64>,
    /// For each of evenly spaced scores, the knots below it: `flow` starts its search there.
    index: Vec<u32>,
    /// The same for `score`.
    flow_index: FlowIndex,
    /// The probabilities of the smallest and the largest flow.
    p_min: f64,
    p_max: f64,
}

impl Serialize for Transform {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.sample.serialize(to)
    }
}

impl TryFrom<Sample> for Transform {
    type Error = crate::Error;

    fn try_from(sample: Sample) -> crate::Result<Self> {
        let Sample { omega, flows, counts } = &sample;
        let sound = flows.first().is_some_and(|smallest| *smallest >= 0.0)
            && flows.is_sorted_by(|flow, next| flow < next)
            && flows.last().is_some_and(|largest| largest.is_finite())
            && flows.len() == counts.len()
            && !counts.contains(&0)
            && *omega > 0.0;
        if !sound {
            refuse!(
                "a distribution needs rising, finite flows from zero up, a count for each, and a positive omega"
            );
        }
        let total = counts.iter().map(|count| f64::from(*count)).sum::<f64>() + 1.0;
        let probabilities: Vec<f64> = mean_rank_probabilities(counts).collect();
        let mut scores: Vec<f64> = probabilities.iter().map(|p| normal::quantile(*p)).collect();
        if flows[0] == 0.0 {
            scores[0] = normal::quantile(f64::from(counts[0]) / total);
        }
        let mut index = vec![0; INDEX_CELLS + 1];
        scores.iter().for_each(|z| index[cell(*z) + 1] += 1);
        (1..=INDEX_CELLS).for_each(|cell| index[cell] += index[cell - 1]);
        let flow_index = FlowIndex::of(flows);
        Ok(Self {
            index,
            flow_index,
            p_min: probabilities[0],
            p_max: probabilities[flows.len() - 1],
            scores,
            sample,
        })
    }
}

const INDEX_CELLS: usize = 16_384;

#[inline(always)]
fn cell(z: f64) -> usize {
    (((z + 4.0) * (INDEX_CELLS / 8) as f64) as u32 as usize).min(INDEX_CELLS - 1)
}

fn mean_rank_probabilities(counts: &[u32]) -> impl Iterator<Item = f64> {
    let total = counts.iter().map(|count| f64::from(*count)).sum::<f64>() + 1.0;
    counts.iter().scan(0.0, move |below, count| {
        let mean_rank = *below + (f64::from(*count) + 1.0) / 2.0;
        *below += f64::from(*count);
        Some(mean_rank / total)
    })
}

impl Transform {
    /// The transform of `flows`, whose tail above the largest falls off with the power `omega`.
    ///
    /// Fails if there is no flow, one is negative or infinite, or `omega` is not positive.
    pub fn new(flows: impl IntoIterator<Item = f64>, omega: f64) -> crate::Result<Self> {
        let rising = sample::sorted(flows);
        let (flows, counts) = rising.chunk_by(|a, b| a == b).map(|ties| (ties[0], ties.len() as u32)).unzip();
        Sample { omega, flows, counts }.try_into()
    }

    /// The largest flow on record.
    pub fn largest(&self) -> f64 {
        self.sample.flows[self.scores.len() - 1]
    }

    /// Each distinct flow with its probability.
    pub fn cdf(&self) -> impl Iterator<Item = (f64, f64)> {
        self.sample.flows.iter().copied().zip(mean_rank_probabilities(&self.sample.counts))
    }

    /// The normal score of `flow`; NaN stays NaN.
    pub fn score(&self, flow: f64) -> f64 {
        let flows = &self.sample.flows;
        if flow.is_nan() {
            f64::NAN
        } else if flows.len() == 1 {
            0.0
        } else if flow > self.largest() {
            let beyond = (1.0 - self.p_max) * libm::pow(self.largest() / flow, self.sample.omega);
            (-normal::quantile(beyond.max(1e-12))).min(HIGHEST_SCORE)
        } else if flow > flows[0] {
            interpolate(flows, &self.scores, flow, self.flow_index.find(flows, flow))
        } else if flows[0] == 0.0 {
            normal::quantile(self.p_min)
        } else {
            normal::quantile(self.p_min * (flow / flows[0]).max(LOWEST_SHARE))
        }
    }

    /// The flow of the normal score `z`; NaN stays NaN.
    #[inline]
    pub fn flow(&self, z: f64) -> f64 {
        let scores = &self.scores;
        if z > scores[0] && z <= scores[scores.len() - 1] {
            let above = first_not_below(scores, z, self.index[cell(z)] as usize);
            return interpolate(scores, &self.sample.flows, z, above);
        }
        self.flow_in_tails(z)
    }

    /// Turns each of `values` from a score into its [`flow`](Self::flow).
    ///
    /// One look-up is a long chain of steps that each wait for the last. Taking each step for many at once fills the waits.
    pub(crate) fn turn_into_flows(&self, values: &mut [f64]) {
        const AT_ONCE: usize = 32;
        let (scores, flows) = (self.scores.as_slice(), self.sample.flows.as_slice());
        let (lowest, highest, last) = (scores[0], scores[scores.len() - 1], scores.len() - 1);
        for values in values.chunks_mut(AT_ONCE) {
            let mut places = [0; AT_ONCE];
            for (place, z) in places.iter_mut().zip(&*values) {
                *place = self.index[cell(*z)] as usize;
            }
            for (place, z) in places.iter_mut().zip(&*values) {
                *place += usize::from(scores[last.min(*place)] < *z);
            }
            for (place, value) in places.iter().zip(values) {
                let z = *value;
                *value = match z > lowest && z <= highest {
                    true if z <= scores[*place] => interpolate(scores, flows, z, *place),
                    _ => self.flow(z),
                };
            }
        }
    }

    fn flow_in_tails(&self, z: f64) -> f64 {
        let flows = &self.sample.flows;
        if z.is_nan() {
            f64::NAN
        } else if z > self.scores[0] && flows.len() > 1 {
            let beyond = normal::cdf(-z.min(HIGHEST_SCORE));
            self.largest() * libm::pow((1.0 - self.p_max) / beyond, 1.0 / self.sample.omega).max(1.0)
        } else if flows.len() == 1 || flows[0] == 0.0 {
            flows[0]
        } else {
            flows[0] * (normal::cdf(z) / self.p_min).min(1.0)
        }
    }
}

/// Linear interpolation, where `above` is the first of `xs` that is not below `x`.
#[inline(always)]
fn interpolate(xs: &[f64], ys: &[f64], x: f64, above: usize) -> f64 {
    let short = (xs[above] - x) / (xs[above] - xs[above - 1]);
    (ys[above] - short * (ys[above] - ys[above - 1])).max(ys[above - 1])
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    #[test]
    fn ties_share_the_score_of_their_mean_rank() {
        let transform = Transform::new([1.0, 2.0, 2.0, 2.0, 2.0, 3.0, 9.0], 3.25).unwrap();
        assert_eq!(transform.score(2.0), normal::quantile(3.5 / 8.0));
    }

    #[test]
    fn zeros_go_in_at_their_mean_rank_and_come_back_up_to_their_last() {
        let transform = Transform::new([0.0, 0.0, 0.0, 4.0, 5.0, 6.0, 7.0], 3.25).unwrap();
        assert_eq!(transform.score(0.0), normal::quantile(2.0 / 8.0));
        let last_zero = normal::quantile(3.0 / 8.0);
        assert_eq!([transform.flow(-9.0), transform.flow(last_zero)], [0.0, 0.0]);
        assert!((transform.flow(last_zero / 2.0) - 2.0).abs() < 1e-12);
    }

    #[test]
    fn the_tails_follow_their_equations_and_stop() {
        let transform = Transform::new([10.0, 20.0, 40.0], 2.0).unwrap();
        assert!((normal::cdf(-transform.score(80.0)) - 0.25 / 4.0).abs() < 1e-12);
        assert!((normal::cdf(transform.score(5.0)) - 0.25 / 2.0).abs() < 1e-12);
        assert_eq!(transform.score(1e30), 6.0);
        assert_eq!(transform.flow(60.0), transform.flow(6.0));
        assert_eq!(transform.score(0.0), transform.score(0.01));
    }

    #[test]
    fn a_season_dry_throughout_stays_dry() {
        let transform = Transform::new([0.0; 90], 3.25).unwrap();
        assert_eq!([transform.score(0.0), transform.score(7.0), transform.flow(5.0)], [0.0; 3]);
    }

    #[test]
    fn a_stored_table_that_is_out_of_order_is_refused() {
        assert!(serde_json::from_str::<Transform>(r#"{"omega":3,"flows":[2,1],"counts":[1,1]}"#).is_err());
    }

    proptest! {
        #[test]
        fn is_monotone_and_round_trips(
            sample in prop::collection::vec(prop_oneof![Just(0u32), 1u32..6, 1u32..1000], 60..200),
            without_zeros: bool,
            shares in prop::collection::vec(0.0..3.0f64, 2..40),
        ) {
            let flows = sample.iter().map(|flow| f64::from(*flow + 9 * u32::from(without_zeros)));
            let transform = Transform::new(flows.clone(), 3.25).unwrap();
            let between = shares.iter().flat_map(|share| [share * transform.largest(), 0.01 + share]);
            let probes = sample::sorted(flows.chain(between));
            prop_assert!(probes.iter().map(|flow| transform.score(*flow)).is_sorted());
            prop_assert!((-900..900).map(|z| transform.flow(f64::from(z) / 100.0)).is_sorted());
            let scores: Vec<f64> = (-700..700).map(|z| f64::from(z) / 100.0).chain(transform.scores.clone()).collect();
            let mut together = scores.clone();
            transform.turn_into_flows(&mut together);
            prop_assert_eq!(together, scores.iter().map(|z| transform.flow(*z)).collect::<Vec<_>>());
            for flow in probes.into_iter().filter(|flow| *flow == 0.0 || *flow >= 0.01) {
                prop_assert!((transform.flow(transform.score(flow)) - flow).abs() <= 1e-8 * flow);
            }
        }
    }
}
