//! The scores of one ensemble forecast against one observation.
//!
//! With members x₁ ≤ … ≤ xₘ, their distribution function F and the observation y:
//!
//! ```text
//! CRPS  = ∫ (F(x) − 1{y ≤ x})² dx                    Matheson and Winkler (1976)
//!       = (2/m) Σⱼ max(pⱼ dⱼ, (pⱼ − 1) dⱼ)           pⱼ = (j − ½)/m,  dⱼ = y − xⱼ;  Bröcker (2012)
//! Brier = (1 − F(t) − 1{y > t})²                     for a threshold t;  Brier (1950)
//! PIT   = the rank of y among the members, over m + 1    ties share their ranks;  Hamill (2001)
//! ```
//!
//! CRPS is the continuous ranked probability score, and PIT the probability integral transform.

use crate::stats::kernel::InstructionSet;
use crate::stats::sample;

/// The CRPS of the members' empirical distribution; `rising` must be sorted.
///
/// ```
/// // One member: the absolute error.
/// assert_eq!(enspost_science::stats::score::crps(&[3.0], 5.0), 2.0);
/// ```
pub fn crps(rising: &[f64], observed: f64) -> f64 {
    let share = 1.0 / rising.len() as f64;
    let losses = rising
        .iter()
        .zip(0i32..)
        .map(|(member, rank)| loss((f64::from(rank) + 0.5) * share, observed - member));
    2.0 * share * losses.sum::<f64>()
}

/// Sorts several ensembles of one size at once: `members[j]` holds member j of each. None may have a NaN.
///
/// Batcher's network has no branches, so the compiler runs the ensembles side by side in vector registers.
#[inline(always)]
pub fn sort_together<const N: usize>(members: &mut [[f64; N]]) {
    let count = members.len();
    let top = count.next_power_of_two() / 2;
    for p in std::iter::successors(Some(top), |p| Some(p / 2)).take_while(|p| *p > 0) {
        let (mut q, mut offset, mut distance) = (top, 0, p);
        loop {
            let mut low = offset;
            while low + distance < count {
                let (a, b) = (members[low], members[low + distance]);
                let (mut least, mut most) = (b, b);
                for lane in 0..N {
                    least[lane] = if a[lane] < b[lane] { a[lane] } else { b[lane] };
                    most[lane] = if a[lane] > b[lane] { a[lane] } else { b[lane] };
                }
                (members[low], members[low + distance]) = (least, most);
                // The next place whose bit p is that of the offset.
                low = ((low | p) + 1) & !p | offset;
            }
            if q == p {
                break;
            }
            (distance, q, offset) = (q - p, q / 2, p);
        }
    }
}

/// The CRPS of several ensembles, laid out as for [`sort_together`], which this leaves sorted.
#[inline(always)]
fn crps_together<const N: usize>(members: &mut [[f64; N]], observed: [f64; N]) -> [f64; N] {
    sort_together(members);
    let (share, mut sums) = (1.0 / members.len() as f64, [0.0; N]);
    for (flows, rank) in members.iter().zip(0i32..) {
        let p = (f64::from(rank) + 0.5) * share;
        for lane in 0..N {
            sums[lane] += loss(p, observed[lane] - flows[lane]);
        }
    }
    sums.map(|sum| 2.0 * share * sum)
}

/// The CRPS of each observation's ensemble. `ensembles` has their members one after another, in any order.
pub fn crps_of_each(ensembles: &[f64], observed: &[f64]) -> Vec<f64> {
    crps_of_each_with(InstructionSet::best(), ensembles, observed)
}

fn crps_of_each_with(set: InstructionSet, ensembles: &[f64], observed: &[f64]) -> Vec<f64> {
    const LANES: usize = 8;
    let size = (ensembles.len() / observed.len().max(1)).max(1);
    let (mut members, mut scores) = (vec![[0.0; LANES]; size], Vec::with_capacity(observed.len()));
    for (ensembles, observed) in ensembles.chunks(size * LANES).zip(observed.chunks(LANES)) {
        for (lane, ensemble) in ensembles.chunks(size).enumerate() {
            members.iter_mut().zip(ensemble).for_each(|(member, flow)| member[lane] = *flow);
        }
        let padded = std::array::from_fn(|lane| observed[lane % observed.len()]);
        let found = set.run(
            #[inline(always)]
            || crps_together(&mut members, padded),
        );
        scores.extend(&found[..observed.len()]);
    }
    scores
}

/// The quantile loss at `p`.
#[inline]
fn loss(p: f64, miss: f64) -> f64 {
    let (under, over) = (p * miss, (p - 1.0) * miss);
    if under > over { under } else { over }
}

/// All that is kept of one forecast.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    /// The CRPS.
    pub crps: f64,
    /// The ensemble mean less the observation.
    pub error: f64,
    /// How far the observation is inside the central 50 % and 90 %, from 0 to 1.
    pub covered: [f32; 2],
    /// The range of ranks that the observation could take among the members, as shares of all ranks.
    pub pit: [f32; 2],
    /// The squared error of the probability of a flow above the threshold.
    pub brier: f32,
}

impl Score {
    /// Scores sorted members. An observation that ties with several, as a zero flow does, is shared
    /// evenly among their ranks, so a forecast that is dry with the right probability scores as reliable.
    pub fn of(rising: &[f64], observed: f64, high_flow: f64) -> Self {
        let count = rising.len() as f64;
        let below = rising.partition_point(|member| *member < observed) as f64;
        let up_to = rising.partition_point(|member| *member <= observed) as f64;
        let covered = [0.25, 0.05].map(|tail| {
            if up_to - below > 1.0 {
                return (overlap([below / count, up_to / count], [tail, 1.0 - tail])) as f32;
            }
            f32::from(
                (member_quantile(rising, tail)..=member_quantile(rising, 1.0 - tail)).contains(&observed),
            )
        });
        let chance = 1.0 - rising.partition_point(|member| *member <= high_flow) as f64 / count;
        let surprise = chance - f64::from(observed > high_flow);
        Self {
            crps: crps(rising, observed),
            error: sample::mean(rising.iter().copied()) - observed,
            covered,
            pit: [below, up_to + 1.0].map(|rank| (rank / (count + 1.0)) as f32),
            brier: (surprise * surprise) as f32,
        }
    }
}

/// The quantile at `p` of sorted members, of which member j of m stands at probability (j − ½)/m.
pub(crate) fn member_quantile(rising: &[f64], p: f64) -> f64 {
    let count = rising.len() as f64;
    sample::quantile(rising, (p * count - 0.5) / (count - 1.0).max(1.0))
}

/// The share of `range` that lies within `bounds`.
pub(crate) fn overlap(range: [f64; 2], bounds: [f64; 2]) -> f64 {
    (range[1].min(bounds[1]) - range[0].max(bounds[0])).max(0.0) / (range[1] - range[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::normal;
    use proptest::prelude::*;

    #[test]
    fn crps_tends_to_the_closed_forms_of_the_normal_and_the_uniform() {
        let uniform: Vec<f64> = normal::even_probabilities(20_000).collect();
        let gaussian: Vec<f64> = uniform.iter().map(|p| 10.0 + 2.0 * normal::quantile(*p)).collect();
        for z in [-3.0, 0.0, 0.7] {
            // σ [z (2Φ(z) − 1) + 2φ(z) − 1/√π]
            let exact = 2.0
                * (z * (2.0 * normal::cdf(z) - 1.0) + 2.0 * normal::density(z)
                    - 1.0 / std::f64::consts::PI.sqrt());
            assert!((crps(&gaussian, 10.0 + 2.0 * z) - exact).abs() < 1e-5);
        }
        // y² − y + ⅓ on the unit interval
        assert!((crps(&uniform, 0.2) - (0.04 - 0.2 + 1.0 / 3.0)).abs() < 1e-8);
    }

    #[test]
    fn the_brier_score_and_the_rank_follow_their_equations() {
        let score = Score::of(&[1.0, 2.0, 3.0, 4.0], 2.5, 3.5);
        // One member of four is above the threshold and the observation is not: (¼ − 0)².
        assert_eq!(score.brier, 1.0 / 16.0);
        // Two members are below it, so it has the third of five ranks.
        assert_eq!(score.pit, [0.4, 0.6]);
        assert_eq!(Score::of(&[1.0, 2.0, 3.0, 4.0], 9.0, 3.5).brier, 9.0 / 16.0);
    }

    #[test]
    fn a_river_that_is_dry_as_often_as_forecast_has_the_nominal_coverage() {
        let members: Vec<f64> = (0..100).map(|member| f64::from(member - 69).max(0.0)).collect();
        let scores: Vec<Score> =
            members.iter().map(|observed| Score::of(&members, *observed, 10.0)).collect();
        let mean = |part: fn(&Score) -> f32| sample::mean(scores.iter().map(|score| part(score).into()));
        assert!(
            (mean(|score| score.covered[0]) - 0.5).abs() < 1e-6
                && (mean(|score| score.covered[1]) - 0.9).abs() < 1e-6
        );
        assert!((mean(|score| score.brier) - 0.2 * 0.8).abs() < 1e-6);
        assert_eq!(scores[0].pit, [0.0, 71.0 / 101.0]);
    }

    proptest! {
        #[test]
        fn every_instruction_set_scores_many_ensembles_to_the_bits_of_one_at_a_time(
            size in 1..140usize,
            flows in prop::collection::vec(prop_oneof![Just(0.0), 0.0..100.0f64], 11 * 141),
        ) {
            let (observed, ensembles) = flows[..11 * (size + 1)].split_at(11);
            let singly: Vec<f64> = (ensembles.chunks(size).zip(observed))
                .map(|(members, observed)| crps(&sample::sorted(members.to_vec()), *observed))
                .collect();
            for set in InstructionSet::available() {
                prop_assert_eq!(&crps_of_each_with(set, ensembles, observed), &singly);
            }
        }

        #[test]
        fn crps_equals_its_pairwise_definition(
            mut members in prop::collection::vec(prop_oneof![Just(0.0), 0.0..100.0f64], 1..60),
            observed in prop_oneof![Just(0.0), 0.0..150.0f64],
        ) {
            let distance = |from: f64| sample::mean(members.iter().map(|member| (member - from).abs()));
            let pairwise = distance(observed) - 0.5 * sample::mean(members.iter().map(|member| distance(*member)));
            prop_assert!(crps_of_each(&members.repeat(9), &[observed; 9]).iter().all(|found| (found - pairwise).abs() < 1e-10));
            members.sort_by(f64::total_cmp);
            prop_assert!((crps(&members, observed) - pairwise).abs() < 1e-10);
        }
    }
}
