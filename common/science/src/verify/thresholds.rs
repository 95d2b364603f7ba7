//! Scores for the user's own flood flows.
//!
//! For a threshold t, members x and the observation y:
//!
//! ```text
//! Brier  = (share of members above t − 1{y > t})²              Brier (1950)
//! twCRPS = the CRPS of max(x, t) against max(y, t)             Gneiting and Ranjan (2011); Allen et al. (2023)
//! ```
//!
//! The threshold-weighted CRPS counts only errors above t, yet over-forecasting cannot improve it.

use crate::stats::score;
use serde::{Deserialize, Serialize};

/// A reliability diagram has this many bins of probability.
const BINS: usize = 10;

/// How one model did at one lead for one threshold.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ThresholdScore {
    /// The flood flow.
    pub threshold: f64,
    /// `raw`, or the error model.
    pub model: String,
    /// The lead.
    pub lead_days: usize,
    /// How many forecasts were scored.
    pub forecasts: usize,
    /// How many of their observations were above the threshold.
    pub events: usize,
    /// The mean Brier score.
    pub brier: f64,
    /// 1 − that over the raw forecast's; `None` if the raw forecast's is 0.
    pub brier_skill_raw: Option<f64>,
    /// The same against how often the fitted years passed the threshold in that month.
    pub brier_skill_climatology: Option<f64>,
    /// The mean threshold-weighted CRPS.
    pub tw_crps: f64,
    /// 1 − that over the raw forecast's.
    pub tw_crps_skill_raw: Option<f64>,
    /// The reliability diagram: each tenth of probability that was ever forecast.
    pub reliability: Vec<ReliabilityBin>,
}

/// A point of a reliability diagram. In a reliable forecast the two shares are equal.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReliabilityBin {
    /// How many forecasts are in it.
    pub forecasts: usize,
    /// Their mean probability of a flow above the threshold.
    pub probability: f64,
    /// How often it came.
    pub observed_frequency: f64,
}

#[derive(Clone, Default)]
struct Sums {
    brier: f64,
    tw_crps: f64,
    bins: Bins,
}

/// A reliability diagram as it gathers, with sums in place of means.
#[derive(Clone, Default)]
pub(super) struct Bins([ReliabilityBin; BINS]);

impl Bins {
    /// `came` is 1 or 0.
    pub fn add(&mut self, chance: f64, came: f64) {
        // A share such as 3 in 10 must not fall into the bin below by rounding.
        let bin = &mut self.0[((chance * BINS as f64 + 1e-9) as usize).min(BINS - 1)];
        bin.forecasts += 1;
        bin.probability += chance;
        bin.observed_frequency += came;
    }

    pub fn diagram(&self) -> Vec<ReliabilityBin> {
        let mean_of = |bin: &ReliabilityBin| ReliabilityBin {
            forecasts: bin.forecasts,
            probability: bin.probability / bin.forecasts as f64,
            observed_frequency: bin.observed_frequency / bin.forecasts as f64,
        };
        self.0.iter().filter(|bin| bin.forecasts > 0).map(mean_of).collect()
    }
}

/// The running sums for one threshold at one lead.
#[derive(Clone)]
pub(super) struct Tally {
    pub threshold: f64,
    forecasts: usize,
    events: usize,
    climatology_brier: f64,
    /// The raw forecast, then each model.
    sources: Vec<Sums>,
}

impl Tally {
    pub fn new(threshold: f64, sources: usize) -> Self {
        Self {
            threshold,
            forecasts: 0,
            events: 0,
            climatology_brier: 0.0,
            sources: vec![Sums::default(); sources],
        }
    }

    /// Counts a forecast, for which climatology gave `usual_chance`.
    pub fn add_observation(&mut self, observed: f64, usual_chance: f64) {
        let came = observed > self.threshold;
        self.forecasts += 1;
        self.events += usize::from(came);
        self.climatology_brier += (usual_chance - f64::from(came)) * (usual_chance - f64::from(came));
    }

    /// Scores one source's sorted members for that forecast.
    pub fn add_members(&mut self, source: usize, rising: &[f64], observed: f64) {
        let (sums, threshold) = (&mut self.sources[source], self.threshold);
        let above = rising.len() - rising.partition_point(|flow| *flow <= threshold);
        let (chance, came) = (above as f64 / rising.len() as f64, f64::from(observed > threshold));
        sums.brier += (chance - came) * (chance - came);
        let floored: Vec<f64> = rising.iter().map(|flow| flow.max(threshold)).collect();
        sums.tw_crps += score::crps(&floored, observed.max(threshold));
        sums.bins.add(chance, came);
    }

    pub fn scores(&self, names: &[String], lead_days: usize) -> Vec<ThresholdScore> {
        let skill =
            |score: f64, reference: f64| Some(1.0 - score / reference).filter(|skill| skill.is_finite());
        let (raw, count) = (&self.sources[0], self.forecasts as f64);
        let row = |(model, sums): (&String, &Sums)| ThresholdScore {
            threshold: self.threshold,
            model: model.clone(),
            lead_days,
            forecasts: self.forecasts,
            events: self.events,
            brier: sums.brier / count,
            brier_skill_raw: skill(sums.brier, raw.brier),
            brier_skill_climatology: skill(sums.brier, self.climatology_brier),
            tw_crps: sums.tw_crps / count,
            tw_crps_skill_raw: skill(sums.tw_crps, raw.tw_crps),
            reliability: sums.bins.diagram(),
        };
        names.iter().zip(&self.sources).filter(|_| self.forecasts > 0).map(row).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scores_follow_their_equations() {
        let mut tally = Tally::new(10.0, 2);
        for observed in [14.0, 3.0] {
            tally.add_observation(observed, 0.5);
            tally.add_members(0, &[8.0], observed);
            tally.add_members(1, &[2.0, 12.0], observed);
        }
        let [raw, model] = tally.scores(&["raw".into(), "ERH".into()], 1).try_into().unwrap();
        assert_eq!((raw.events, raw.brier, raw.tw_crps), (1, 0.5, 2.0));
        // Of members 10 and 12: 3 − ½ against 14, and 1 − ½ against 10.
        assert_eq!((model.brier, model.tw_crps), (0.25, 1.5));
        assert_eq!([model.brier_skill_raw, model.brier_skill_climatology], [Some(0.5), Some(0.0)]);
        assert_eq!(
            model.reliability,
            [ReliabilityBin { forecasts: 2, probability: 0.5, observed_frequency: 0.5 }]
        );
    }
}
