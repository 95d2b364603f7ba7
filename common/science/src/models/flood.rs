//! Floods beyond the record. Having seen none is no evidence that none will come, so there a model
//! leans on the raw forecast.
//!
//! ```text
//! u        = raw flow / the largest raw flow on record
//! expected = u · min(observed record, raw record · observed mean / raw mean)
//! floor    = min(u − 1, 1) · (start + 0.6 (expected − start)) · spread(z)      for u > 1
//! ```
//!
//! `start` is the latest observation, and z the member's normal score. Such a flood may well be the raw
//! forecast's own error, so the floor falls away quickly in the lowest two fifths of the members.

use super::forecaster::Latest;
use serde::{Deserialize, Serialize};

/// The share of the expected rise that the median keeps from twice the record on.
const KEPT: f64 = 0.6;
/// The floor's logarithm rises with the normal score at the first rate, and below `LOW_SCORE` falls at the second too.
const SPREADS: [f64; 2] = [0.2, 3.0];
const LOW_SCORE: f64 = -0.25;

/// A raw member that stays high is taken to have been high at T0 too. This many of its first days show that,
const UNDER_WAY_DAYS: std::ops::RangeInclusive<usize> = 3..=5;
/// by their lowest flow over the first: not at all at the first of these shares, and fully at the second,
const STAYS_HIGH: [f64; 2] = [0.2, 0.4];
/// unless it rises by this factor in its first day, as a flood does that has only begun.
const JUST_BEGUN: f64 = 1.8;

/// What the river says at T0 about a flood to come.
#[derive(Debug, Clone, Copy)]
pub struct FloodStart {
    /// The latest observed flow, or 0.
    flow: f64,
    /// The share of the expected flow that is believed.
    belief: f64,
}

impl FloodStart {
    pub fn of(latest: Option<Latest>) -> Self {
        Self { flow: latest.map_or(0.0, |latest| latest.flow), belief: 1.0 }
    }

    /// If the simulation at T0 is near its record already and the river has not followed, that is evidence.
    pub fn beside(self, simulated: f64, scale: &FloodScale) -> Self {
        let weight = (2.0 * simulated / scale.raw_record - 1.0).min(1.0);
        if weight > 0.0 && !simulated.is_nan() {
            return Self {
                belief: 1.0 - weight * (1.0 - self.flow / scale.expected(simulated)).max(0.0),
                ..self
            };
        }
        self
    }

    /// The same with no simulation up to T0. A flash flood rises or falls within days, so a member that starts high
    /// and stays so is in a flood that its model began before T0. `at_t0` is its own flow then, or NaN.
    pub fn beside_member(self, raw: &[f64], at_t0: f64, per_day: usize, scale: &FloodScale) -> Self {
        let opening = &raw[..raw.len().min(UNDER_WAY_DAYS.end() * per_day)];
        if opening.len() < UNDER_WAY_DAYS.start() * per_day || opening.iter().any(|flow| flow.is_nan()) {
            return self;
        }
        let start = opening[0].min(at_t0);
        let lowest = opening.iter().copied().fold(f64::MAX, f64::min);
        if start <= 0.0 || opening[per_day] > JUST_BEGUN * start {
            return self;
        }
        let evidence =
            ((lowest / opening[0] - STAYS_HIGH[0]) / (STAYS_HIGH[1] - STAYS_HIGH[0])).clamp(0.0, 1.0);
        Self { belief: 1.0 - evidence * (1.0 - self.beside(start, scale).belief), ..self }
    }
}

/// The mean and the largest of some flows.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extent {
    pub mean: f64,
    pub largest: f64,
}

impl Extent {
    pub fn of(flows: impl Iterator<Item = f64> + Clone) -> Self {
        Self { mean: crate::stats::sample::mean(flows.clone()), largest: flows.fold(0.0, f64::max) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct FloodScale {
    pub raw_record: f64,
    /// The observed flow that a raw flow at its record stands for.
    flow_at_record: f64,
}

impl FloodScale {
    pub fn new(observed: Extent, raw: Extent) -> Self {
        if observed.mean > 0.0 && raw.mean > 0.0 {
            let bias_free_record = raw.largest * observed.mean / raw.mean;
            return Self { raw_record: raw.largest, flow_at_record: observed.largest.min(bias_free_record) };
        }
        // A series that never flowed says nothing about the bias.
        let record = observed.largest.max(raw.largest).max(1e-6);
        Self { raw_record: record, flow_at_record: record }
    }

    pub fn of_record(record: &crate::series::record::PairedRecord) -> Self {
        let extent = |flows: &[f64]| Extent::of(record.pairs().map(|step| flows[step]));
        Self::new(extent(&record.observed), extent(&record.simulated))
    }

    pub fn is_sound(&self) -> bool {
        [self.raw_record, self.flow_at_record].iter().all(|flow| flow.is_finite() && *flow > 0.0)
    }

    /// The flow that a raw flow near or beyond the record stands for.
    pub fn expected(&self, raw: f64) -> f64 {
        self.flow_at_record * raw / self.raw_record
    }

    /// The least flow for a member with this raw flow and normal score.
    #[inline]
    pub fn floor(&self, raw: f64, z: f64, flood_start: FloodStart) -> f64 {
        if raw <= self.raw_record {
            return 0.0;
        }
        let expected = flood_start.belief * self.expected(raw);
        let median = (flood_start.flow + KEPT * (expected - flood_start.flow)).min(expected);
        let spread = libm::exp(SPREADS[0] * z + SPREADS[1] * (z - LOW_SCORE).min(0.0));
        (raw / self.raw_record - 1.0).min(1.0) * median * spread
    }

    /// What the peak of a raw member stands for.
    pub fn expected_peak(&self, raw: &[f64]) -> f64 {
        self.expected(raw.iter().copied().fold(0.0, f64::max))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_floor_starts_at_the_record_and_follows_the_smaller_of_the_two_records() {
        let observed = Extent { mean: 1.0, largest: 100.0 };
        // Freed of its bias, the first raw record is 50 and the second 500.
        for (largest, record) in [(500.0, 50.0), (5000.0, 100.0)] {
            let scale = FloodScale::new(observed, Extent { mean: 10.0, largest });
            let floors = [1.0, 1.5, 2.0, 20.0]
                .map(|times| scale.floor(times * largest, 0.0, FloodStart::of(None)) / record);
            assert_eq!(floors.map(|floor| (floor * 1000.0).round()), [0.0, 450.0, 1200.0, 12_000.0]);
        }
        assert!(FloodScale::new(observed, Extent::default()).is_sound());
    }

    #[test]
    fn a_flood_that_the_river_is_already_not_following_is_believed_less() {
        let extent = Extent { mean: 1.0, largest: 100.0 };
        let (scale, flood_start) = (FloodScale::new(extent, extent), FloodStart { flow: 20.0, belief: 1.0 });
        let floors = [f64::NAN, 30.0, 200.0]
            .map(|simulated| scale.floor(400.0, 0.0, flood_start.beside(simulated, &scale)));
        assert_eq!(floors.map(f64::round), [248.0, 248.0, 32.0]);
    }

    #[test]
    fn a_member_that_stays_high_counts_as_the_simulation_at_t0_and_a_flash_flood_does_not() {
        let extent = Extent { mean: 1.0, largest: 100.0 };
        let (scale, start) = (FloodScale::new(extent, extent), FloodStart { flow: 20.0, belief: 1.0 });
        let belief = |raw: [f64; 5], at_t0| start.beside_member(&raw, at_t0, 1, &scale).belief;
        let receding = [400.0, 380.0, 350.0, 330.0, 310.0];
        assert!((belief(receding, f64::NAN) - 0.05).abs() < 1e-9);
        assert_eq!(belief(receding, 20.0), 1.0);
        assert_eq!(belief([400.0, 280.0, 160.0, 60.0, 30.0], f64::NAN), 1.0);
        assert_eq!(belief([120.0, 280.0, 400.0, 280.0, 160.0], f64::NAN), 1.0);
    }
}
