//! A made-up river with two gauges, for the demo and tests.
//!
//! The lower gauge has the upper one's water, a day later and flattened, and that of a smaller side valley.

use super::synthetic::{Basin, Climate};
use crate::{Series, Time};

/// In six-hour steps: the water's delay, and the share of the channel's store that leaves it in each.
const DELAY: usize = 4;
const RELEASE: f64 = 0.6;
/// The side valley's mean flow over the upper basin's.
const SIDE_SHARE: f64 = 0.25;

/// A made-up river, from October 1990.
pub struct River {
    upper: Basin,
    side: Basin,
    /// What the side valley's flows are multiplied by.
    side_factor: f64,
}

/// Six-hourly instantaneous flows, in CFS.
pub struct RiverGauge {
    /// With gauge noise.
    pub observed: Series,
    /// With wrong parameters and wrongly measured rain.
    pub simulated: Series,
}

impl River {
    /// Every name gives another river.
    pub fn new(name: &str, years: u32) -> Self {
        let basins = |years| {
            [name.to_owned(), format!("{name} side")].map(|name| Basin::new(&name, Climate::Rainy, years))
        };
        // From a fixed span, so that more years leave the earlier ones as they are.
        let [upper_volume, side_volume] = basins(3).map(|basin| basin.observed().values.iter().sum::<f64>());
        let [upper, side] = basins(years);
        Self { upper, side, side_factor: SIDE_SHARE * upper_volume / side_volume }
    }

    /// The upper gauge and the lower one.
    pub fn gauges(&self) -> [RiverGauge; 2] {
        let upper = RiverGauge { observed: self.upper.observed(), simulated: self.upper.simulated() };
        let lower = RiverGauge {
            observed: self.below(&upper.observed, &self.side.observed()),
            simulated: self.below(&upper.simulated, &self.side.simulated()),
        };
        [upper, lower]
    }

    /// The forecast of each gauge from `t0`, as [`Basin::hindcast`] makes it.
    pub fn hindcast(&self, t0: Time, members: usize, days: usize) -> [Vec<Series>; 2] {
        let (upper, simulated) = (self.upper.hindcast(t0, members, days), self.upper.simulated());
        let before = simulated.between(simulated.start, t0 + -1);
        let below = |(member, side): (&Series, Series)| {
            self.below(
                &before.with_values(before.start, [&before.values[..], &member.values].concat()),
                &side,
            )
        };
        let lower = upper.iter().zip(self.side.hindcast(t0, members, days)).map(below).collect();
        [upper, lower]
    }

    /// At the times of `side`.
    fn below(&self, upper: &Series, side: &Series) -> Series {
        let mut outflow = upper.values[0];
        let route = |index: usize| {
            outflow += RELEASE * (upper.values[index.saturating_sub(DELAY)] - outflow);
            outflow
        };
        let routed = upper.with_values(upper.start, (0..upper.values.len()).map(route).collect());
        let flow = |(index, flow): (usize, &f64)| {
            ((routed.at(side.time(index)) + self.side_factor * flow) * 100.0).round() / 100.0
        };
        side.with_values(side.start, side.values.iter().enumerate().map(flow).collect())
    }
}
