//! Deciding, by range of leads, whether the regressions help at this location.

use super::{Anchor, Source};
use crate::models::best;
use crate::stats::sample::{self, Moments};
use std::collections::BTreeMap;

/// The quantiles on which the sources are compared.
pub const QUANTILES: usize = 16;
/// ERS is a candidate up to this lead.
pub const LAST_DAY_OF_ERS: usize = 7;
/// The last day of each range of leads that is decided together.
const RANGES: [usize; 5] = [1, 3, LAST_DAY_OF_ERS, 30, usize::MAX];
/// How sure it must be, over years, that a source beats the simpler one that it would replace.
const CONFIDENCE: f64 = 0.9;
/// And by how much.
const SMALLEST_GAIN: f64 = 0.01;

/// For each block, the CRPS of the regression, of ERS, of the seasonal regression and of the raw simulation.
#[derive(Default)]
pub struct Scores(BTreeMap<usize, [Moments; 4]>);

impl Scores {
    pub fn add(&mut self, block: usize, crps: [f64; 4]) {
        let sums = self.0.entry(block).or_default().iter_mut().zip(crps);
        sums.filter(|(_, crps)| !crps.is_nan()).for_each(|(sums, crps)| sums.add(crps));
    }

    pub fn means(&self) -> [Option<f64>; 3] {
        let all = [0, 1, 2]
            .map(|source| self.0.values().fold(Moments::default(), |all, block| all.pooled(block[source])));
        all.map(|all| (all.count() > 0).then(|| all.mean()))
    }

    /// With too few cases to score, nothing speaks for the raw simulation.
    fn is_lost_to_raw(&self, source: Source) -> bool {
        let column = match source {
            Source::Regression => 0,
            Source::Ers => 1,
            Source::Seasonal => 2,
        };
        let total = |sums: Moments| sums.mean() * sums.count() as f64;
        let blocks = self.0.values().map(|sums| (total(sums[column]), total(sums[3])));
        self.0.len() > 1 && !best::is_clearly_better(blocks)
    }
}

/// Gives each anchor its source, and drops the regressions that are not used. Also gives the leads
/// whose source is not clearly better than the raw simulation.
///
/// ERS is no candidate beyond a week: it trails the simulation, and flattens real ensembles' peaks.
pub fn settle(mut fitted: Vec<(Anchor, Scores)>, per_day: usize) -> (Vec<Anchor>, Vec<usize>) {
    let range = |anchor: &Anchor| {
        RANGES.into_iter().find(|last| anchor.lead.div_ceil(per_day) <= *last).unwrap_or(usize::MAX)
    };
    for group in fitted.chunk_by_mut(|(anchor, _), (next, _)| range(anchor) == range(next)) {
        let beats = |one: usize, other: usize| {
            let mut gains: BTreeMap<usize, f64> = BTreeMap::new();
            for (block, sums) in group.iter().flat_map(|(_, scores)| &scores.0) {
                *gains.entry(*block).or_default() += (sums[other].mean()
                    - (1.0 + SMALLEST_GAIN) * sums[one].mean())
                    * sums[other].count() as f64;
            }
            sample::is_surely_positive(gains.into_values().collect(), CONFIDENCE)
        };
        let helps = group.iter().all(|(anchor, _)| anchor.regression.is_some()) && beats(0, 2);
        let (best, column) = if helps { (Source::Regression, 0) } else { (Source::Seasonal, 2) };
        let source =
            if range(&group[0].0) <= LAST_DAY_OF_ERS && !beats(column, 1) { Source::Ers } else { best };
        for (anchor, _) in group {
            anchor.source = source;
            anchor.regression.take_if(|_| source != Source::Regression);
        }
    }
    let lost = fitted.iter().filter(|(anchor, scores)| scores.is_lost_to_raw(anchor.source));
    let lost = lost.map(|(anchor, _)| anchor.lead).collect();
    (fitted.into_iter().map(|(anchor, _)| anchor).collect(), lost)
}
