//! The scores of one ensemble forecast against one observation.

use crate::statistics;

/// The CRPS of the members' empirical distribution; `rising` must be sorted.
///
/// ```
/// // One member: the absolute error.
/// assert_eq!(enspost_science::verify::score::crps(&[3.0], 5.0), 2.0);
/// ```
pub fn crps(rising: &[f64], observed: f64) -> f64 {
    let share = 1.0 / rising.len() as f64;
    let losses = rising.iter().zip(0i32..).map(|(member, rank)| {
        let (p, miss) = ((f64::from(rank) + 0.5) * share, observed - member);
        (p * miss).max((p - 1.0) * miss)
    });
    2.0 * share * losses.sum::<f64>()
}

/// Sorts flows, none of which may be negative or NaN: their bits are then in the same order as they are.
pub fn sort_flows(flows: &mut [f64]) {
    flows.sort_unstable_by_key(|flow| flow.to_bits());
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
            // Member j of m stands at probability (j − ½)/m.
            let quantile = |p: f64| statistics::quantile(rising, (p * count - 0.5) / (count - 1.0).max(1.0));
            f32::from((quantile(tail)..=quantile(1.0 - tail)).contains(&observed))
        });
        let chance = 1.0 - rising.partition_point(|member| *member <= high_flow) as f64 / count;
        let surprise = chance - f64::from(observed > high_flow);
        Self {
            crps: crps(rising, observed),
            error: statistics::mean(rising.iter().copied()) - observed,
            covered,
            pit: [below, up_to + 1.0].map(|rank| (rank / (count + 1.0)) as f32),
            brier: (surprise * surprise) as f32,
        }
    }
}

/// The share of `range` that lies within `bounds`.
pub(super) fn overlap(range: [f64; 2], bounds: [f64; 2]) -> f64 {
    (range[1].min(bounds[1]) - range[0].max(bounds[0])).max(0.0) / (range[1] - range[0])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::normal;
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
    fn a_river_that_is_dry_as_often_as_forecast_has_the_nominal_coverage() {
        let members: Vec<f64> = (0..100).map(|member| f64::from(member - 69).max(0.0)).collect();
        let scores: Vec<Score> =
            members.iter().map(|observed| Score::of(&members, *observed, 10.0)).collect();
        let mean = |part: fn(&Score) -> f32| statistics::mean(scores.iter().map(|score| part(score).into()));
        assert!(
            (mean(|score| score.covered[0]) - 0.5).abs() < 1e-6
                && (mean(|score| score.covered[1]) - 0.9).abs() < 1e-6
        );
        assert!((mean(|score| score.brier) - 0.2 * 0.8).abs() < 1e-6);
        assert_eq!(scores[0].pit, [0.0, 71.0 / 101.0]);
    }

    proptest! {
        #[test]
        fn crps_equals_its_pairwise_definition(
            mut members in prop::collection::vec(prop_oneof![Just(0.0), 0.0..100.0f64], 1..60),
            observed in prop_oneof![Just(0.0), 0.0..150.0f64],
        ) {
            let distance = |from: f64| statistics::mean(members.iter().map(|member| (member - from).abs()));
            let pairwise = distance(observed) - 0.5 * statistics::mean(members.iter().map(|member| distance(*member)));
            sort_flows(&mut members);
            prop_assert!((crps(&members, observed) - pairwise).abs() < 1e-10);
        }
    }
}
