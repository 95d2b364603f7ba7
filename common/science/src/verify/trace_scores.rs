//! Whether members look like a river. A score of one lead does not see how a member gets there.
//!
//! ```text
//! roughness   = the members' mean |change from step to step| / the river's,   in (flow / mean flow)^¼
//! false rises = how often members rise by a tenth in a day while their raw forecast falls / how often the river does
//! ```

use super::leads::HORIZON;
use super::replay::Members;
use serde::{Deserialize, Serialize};

const RISE: f64 = 1.1;

/// How one model's members compare with the river, at the calibration step and over the first 30 days. 1 is right.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceScore {
    /// `raw`, or the error model.
    pub model: String,
    /// The members' mean change from step to step over the river's, in fourth roots of flow.
    pub roughness: Option<f64>,
    /// How often they rise by a tenth in a day while the raw forecast falls, over how often the river does.
    pub false_rises: Option<f64>,
}

/// The sums of one source, each beside the river's on the same steps.
#[derive(Debug, Clone, Copy, Default)]
struct Sums {
    changes: [f64; 2],
    rises: [f64; 2],
}

#[derive(Default)]
pub(super) struct TraceScorer(Vec<Sums>);

impl TraceScorer {
    /// The first of `ensembles` is the raw forecast.
    pub fn add(&mut self, ensembles: &[Members], observed: &[f64], per_day: usize) {
        let (raw, river) = (&ensembles[0], &observed[..observed.len().min(HORIZON * per_day)]);
        // The mean flow is a common factor, which cancels in the ratio.
        let root = |flow: &f64| flow.sqrt().sqrt();
        let river_roots: Vec<f64> = river.iter().map(root).collect();
        let mut roots = Vec::new();
        self.0.resize(ensembles.len(), Sums::default());
        for (sums, members) in self.0.iter_mut().zip(ensembles) {
            for (member, raw) in members.iter().zip(raw.iter().cycle()) {
                roots.clear();
                roots.extend(member.iter().take(river.len()).map(root));
                for (own, real) in roots.array_windows().zip(river_roots.array_windows()) {
                    let changes = [own, real].map(|[before, after]| (after - before).abs());
                    if !(changes[0] + changes[1]).is_nan() {
                        sums.changes = [sums.changes[0] + changes[0], sums.changes[1] + changes[1]];
                    }
                }
                for after in per_day..roots.len().min(raw.len()) {
                    let before = after - per_day;
                    if raw[after] < raw[before] && !(river[before] + river[after]).is_nan() {
                        let rises =
                            [&member[..], river].map(|flows| f64::from(flows[after] > RISE * flows[before]));
                        sums.rises = [sums.rises[0] + rises[0], sums.rises[1] + rises[1]];
                    }
                }
            }
        }
    }

    pub fn scores(&self, names: &[String]) -> Vec<TraceScore> {
        let ratio = |[own, river]: [f64; 2]| Some(own / river).filter(|ratio| ratio.is_finite());
        let score = |(sums, model): (&Sums, &String)| TraceScore {
            model: model.clone(),
            roughness: ratio(sums.changes),
            false_rises: ratio(sums.rises),
        };
        self.0.iter().zip(names).map(score).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::Arc;

    #[test]
    fn a_member_that_zigzags_on_a_recession_is_rough_and_rises_falsely() {
        let (raw, river, member) =
            (vec![81.0, 16.0, 1.0, 0.0], [16.0, 1.0, 16.0, 1.0], vec![1.0, 81.0, 1.0, 81.0]);
        let ensembles = [Arc::new(vec![raw]), Arc::new(vec![member; 3])];
        let mut scorer = TraceScorer::default();
        scorer.add(&ensembles, &river, 1);
        let found: Vec<_> = scorer
            .scores(&["raw".into(), "A".into()])
            .iter()
            .map(|one| [one.roughness, one.false_rises])
            .collect();
        assert_eq!(found, [[Some(1.0), Some(0.0)], [Some(2.0), Some(2.0)]]);
    }
}
