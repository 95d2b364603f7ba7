//! One of ERM's regressions: a median, a spread, the shape of the errors, and the chance of a dry river.

use super::predictors::{self, Kind, Situation};
use super::recent::Scales;
use crate::models::level::{level, share, steepness};
use crate::stats::least_squares::Linear;
use crate::stats::normal;
use serde::{Deserialize, Serialize};

/// Errors are tabulated at normal scores from −3 to 3.
pub const SCORES: usize = 25;
const PER_SCORE: f32 = 4.0;
/// The shape of the errors is kept at four sizes of spread, at these ranks among the fitted cases.
pub const SHAPE_RANKS: [f64; 4] = [0.1, 0.5, 0.85, 0.99];

pub fn tabulated_score(index: usize) -> f64 {
    index as f64 / f64::from(PER_SCORE) - 3.0
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Regression {
    /// The median level, less the situation's base.
    pub median: Linear,
    /// The logarithm of the mean absolute error in levels, and the range that it is held within.
    pub spread: Linear,
    pub spread_range: [f32; 2],
    /// The log-odds of a dry river, where it has run dry.
    pub dry: Option<Linear>,
    /// The spread in flow at each of [`SHAPE_RANKS`], and there the quantiles of error over spread.
    pub shape_spreads: [f32; 4],
    pub shapes: [[f32; SCORES]; 4],
    /// The furthest that a member's level stood above the last observation, and above its own start.
    pub widest_rises: [f32; 2],
    /// How far the observed level moves when the simulated one moves by 1.
    pub response: f32,
}

/// The distribution of the observed flow in one situation.
#[derive(Debug, Clone, Copy)]
pub struct Distribution<'a> {
    median: f32,
    spread: f32,
    shapes: [&'a [f32; SCORES]; 2],
    /// The weight of the second shape.
    blend: f32,
    /// Scores up to this are dry.
    dry_below: f32,
    least_flow: f64,
    /// The flow of a share of 1.
    unit: f64,
}

/// The shape below `spread` among rising `spreads`, and how far it is towards the next.
pub fn between(spreads: &[f32; 4], spread: f32) -> (usize, f32) {
    let below = spreads[1..3].iter().filter(|knot| **knot < spread).count();
    let span = spreads[below + 1] - spreads[below];
    (below, if span > 0.0 { ((spread - spreads[below]) / span).clamp(0.0, 1.0) } else { 0.0 })
}

impl Regression {
    /// No regression extrapolates. A member that goes beyond the fitted range is drawn back to its
    /// edge, and the rest of its rise is passed on at the rate that this river follows its simulation.
    /// A river that is already above its record is scaled down, and its forecast scaled up again.
    pub fn distribution(
        &self,
        kind: Kind,
        scales: &Scales,
        mut situation: Situation,
        row: &mut Vec<f32>,
    ) -> Distribution<'_> {
        let (mut shrunk, mut foot, mut edge) = (1.0, level(0.0), scales.simulated_record);
        if kind != Kind::Seasonal {
            shrunk = (scales.observed_record / situation.recent.observed).min(1.0);
            situation.recent.observed *= shrunk;
            situation.recent.simulated *= shrunk;
            situation.window = situation.window.map(|level| level * shrunk);
            let [observed, start] = [situation.recent.observed, situation.start(kind)];
            edge = edge.min(observed + self.widest_rises[0]).min(start + self.widest_rises[1]);
            foot = observed.min(start).min(edge);
        }
        let excess = (situation.window.now - edge).max(0.0);
        if excess > 0.0 {
            let kept = (edge - foot) / (situation.window.now - foot);
            situation.window =
                situation.window.map(|level| if level > foot { foot + kept * (level - foot) } else { level });
        }

        row.clear();
        situation.for_median(kind, scales, row);
        let median = (situation.base(kind) + self.median.predict(row)).min(scales.observed_record);
        row.clear();
        situation.for_spread(kind, scales, median, row);
        let log_spread = self.spread.predict(row);
        // A flood beyond all experience also makes a dry river less likely.
        let fitted =
            self.around(scales, median, log_spread, self.dry.as_ref().map(|dry| dry.predict(row) - excess));
        let passed_on = self.response * excess;
        Distribution {
            median: (median + passed_on) / shrunk,
            spread: fitted.spread * (1.0 + passed_on / median.max(level(1.0))) / shrunk,
            ..fitted
        }
    }

    pub fn around(
        &self,
        scales: &Scales,
        median: f32,
        log_spread: f32,
        dry_odds: Option<f32>,
    ) -> Distribution<'_> {
        let spread = libm::expf(log_spread.max(self.spread_range[0]).min(self.spread_range[1]));
        let (below, blend) = between(&self.shape_spreads, spread * steepness(median));
        let dry_below = dry_odds.map_or(f64::MIN, |odds| {
            normal::quantile(1.0 / (1.0 + libm::exp(-f64::from(odds.clamp(-25.0, 25.0)))))
        });
        // Only the chance of a dry river makes a zero, so that zeros come exactly that often.
        let least_flow = scales.least_flow * if dry_odds.is_some() { 1.0 } else { 0.5 };
        let shapes = [&self.shapes[below], &self.shapes[below + 1]];
        Distribution {
            median,
            spread,
            shapes,
            blend,
            dry_below: dry_below as f32,
            least_flow,
            unit: scales.observed_mean,
        }
    }

    pub fn is_sound(&self, kind: Kind) -> bool {
        let [of_median, of_spread] = predictors::counts(kind);
        let numbers = self
            .shapes
            .iter()
            .flatten()
            .chain(&self.shape_spreads)
            .chain(&self.spread_range)
            .chain(&self.widest_rises)
            .chain([&self.response]);
        self.median.is_sound(of_median)
            && self.dry.iter().chain([&self.spread]).all(|linear| linear.is_sound(of_spread))
            && numbers.into_iter().all(|number| number.is_finite())
    }
}

impl Distribution<'_> {
    /// The flow at the normal score `z`. Beyond the table, its last segment goes on.
    #[inline]
    pub fn flow(&self, z: f32) -> f64 {
        self.flow_at(z, self.errors(z))
    }

    /// The flows at several scores. Two short loops vectorise where one long one does not.
    pub fn flows<const N: usize>(&self, scores: &[f32; N]) -> [f64; N] {
        let (mut errors, mut flows) = ([[0.0; 2]; N], [0.0; N]);
        for index in 0..N {
            errors[index] = self.errors(scores[index]);
        }
        for index in 0..N {
            flows[index] = self.flow_at(scores[index], errors[index]);
        }
        flows
    }

    /// The error over the spread at `z`, in each of the two shapes.
    #[inline(always)]
    fn errors(&self, z: f32) -> [f32; 2] {
        let place = (z + 3.0) * PER_SCORE;
        let index = (place as u32 as usize).min(SCORES - 2);
        let at =
            |shape: &[f32; SCORES]| shape[index] + (place - index as f32) * (shape[index + 1] - shape[index]);
        [at(self.shapes[0]), at(self.shapes[1])]
    }

    #[inline(always)]
    fn flow_at(&self, z: f32, [one, other]: [f32; 2]) -> f64 {
        let level = self.median + self.spread * (one + self.blend * (other - one));
        let flow = (self.unit * f64::from(share(level))).max(self.least_flow);
        if z <= self.dry_below { 0.0 } else { flow }
    }
}
