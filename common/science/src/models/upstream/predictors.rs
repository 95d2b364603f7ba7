//! What the correction looks at. The predictors and their order belong to the versions of ERM and ERH.

use crate::models::level::{MIDDLE, bounded, fall, level, rise, share};
use crate::series::aggregate;
use crate::{Quantity, Series, Time, TimeStep};

/// How many steps back a gauge's values lie, at a daily step and at six hours. A module exports five days.
const DAILY_LAGS: [usize; 5] = [0, 1, 2, 3, 4];
const SIX_HOURLY_LAGS: [usize; 5] = [0, 1, 2, 4, 8];

/// The size of a change of level under which a river counts as quiet.
const QUIET: f32 = 0.03;

/// A gauge's last flows, from the latest back.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LastFlows([f64; 5]);

impl LastFlows {
    /// `flow` gives the value so many steps back. `None` without the last two; an earlier gap counts as no change.
    fn of(step: TimeStep, flow: impl Fn(usize) -> f64) -> Option<Self> {
        let mut flows = if step == TimeStep::DAY { DAILY_LAGS } else { SIX_HOURLY_LAGS }.map(flow);
        for back in 2..flows.len() {
            if flows[back].is_nan() {
                flows[back] = flows[back - 1];
            }
        }
        (!(flows[0] + flows[1]).is_nan()).then_some(Self(flows))
    }

    /// Of flows at the calibration step, which end with the latest. One value is enough here.
    pub fn of_own(flows: &[f64], step: TimeStep) -> Option<Self> {
        let latest = *flows.last()?;
        Self::of(step, |back| match flows.iter().rev().nth(back) {
            Some(flow) if !flow.is_nan() => *flow,
            _ if back == 1 => latest,
            _ => f64::NAN,
        })
    }

    /// Of the periods up to `end`. A gauge whose days end at another hour gives the last that were complete by then.
    pub fn up_to(series: &Series, end: Time, step: TimeStep, quantity: Quantity) -> Option<Self> {
        let end = end.floor(series.step, series.start);
        Self::of(step, |back| {
            aggregate::over(series, end + -step.times(back + 1), end + -step.times(back), quantity)
        })
    }

    pub fn times(self, factor: f64) -> Self {
        Self(self.0.map(|flow| factor * flow))
    }
}

/// A gauge's last flows, as the predictors take them.
#[derive(Debug, Clone, Copy)]
pub struct Levels {
    /// On the scale of the gauge's own mean flow.
    levels: [f32; 5],
    /// As shares of the mean flow of the location that is forecast.
    shares: [f32; 5],
    /// The [`log_size`] of its last rise, of its last fall and of the step before.
    sizes: [f32; 3],
}

fn log_size(change: f32) -> f32 {
    libm::logf(change.abs() + QUIET)
}

impl Levels {
    pub fn of(flows: LastFlows, own_mean: f64, location_mean: f64) -> Self {
        let levels = flows.0.map(|flow| level((flow / own_mean) as f32));
        let step = levels[0] - levels[1];
        let sizes = [rise(step), fall(step), levels[1] - levels[2]].map(log_size);
        Self { levels, shares: flows.0.map(|flow| (flow / location_mean) as f32), sizes }
    }

    fn step(&self, back: usize) -> f32 {
        self.levels[back] - self.levels[back + 1]
    }
}

/// One forecast at one lead.
#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub river: &'a Levels,
    /// The level that the model expects without the gauges upstream.
    pub median: f32,
}

/// How many predictors of the shift, and of the spread, there are with so many gauges.
pub fn counts(gauges: usize) -> [usize; 2] {
    [11 + 16 * gauges, 6 + 3 * gauges]
}

impl Situation<'_> {
    /// How far the median's level would move if the gauge's change of flow came down as it is.
    fn as_flow(&self, gauge: &Levels, back: usize) -> f32 {
        level((share(self.median) + gauge.shares[back] - gauge.shares[back + 1]).max(0.0)) - self.median
    }

    /// The river's own past is here again, since it counts for less once the water above is known.
    pub fn for_shift<'g>(&self, gauges: impl Iterator<Item = &'g Levels>, row: &mut Vec<f32>) {
        let (river, now) = (self.river, self.river.levels[0]);
        let (expected_change, height) = (self.median - now, bounded((now - MIDDLE) / 2.0));
        let (step, rising) = (river.step(0), bounded(4.0 * river.step(0)));
        row.extend([rise(expected_change), fall(expected_change), expected_change * height]);
        row.extend([rise(step), fall(step), step * height, rise(river.step(1)), fall(river.step(1))]);
        row.extend([river.levels[2] - river.levels[4], now - MIDDLE, rise(now - MIDDLE)]);
        for gauge in gauges {
            let (step, step_before) = (gauge.step(0), gauge.step(1));
            let (as_flow, as_flow_before) = (self.as_flow(gauge, 0), self.as_flow(gauge, 1));
            let above_river = gauge.levels[0] - now;
            row.extend([rise(step), fall(step), rise(step_before), fall(step_before)]);
            row.extend([rise(as_flow), fall(as_flow), as_flow_before, gauge.levels[2] - gauge.levels[4]]);
            row.extend([above_river, rise(above_river), above_river * height, above_river * rising]);
            row.extend([
                step * height,
                as_flow * height,
                as_flow * rising,
                as_flow * bounded(2.0 * expected_change),
            ]);
        }
    }

    /// `shift` is what [`for_shift`](Self::for_shift) gave.
    pub fn for_spread<'g>(&self, shift: f32, gauges: impl Iterator<Item = &'g Levels>, row: &mut Vec<f32>) {
        let now = self.river.levels[0];
        row.extend([log_size(rise(self.median - now)), log_size(rise(self.median + shift - now)), shift]);
        row.extend([self.river.sizes[0], self.river.sizes[1], now - MIDDLE]);
        gauges.for_each(|gauge| row.extend(gauge.sizes));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::synthetic::{Basin, Climate, daily_means};

    #[test]
    fn a_gauge_whose_days_end_later_gives_its_last_complete_day_and_none_from_after_t0() {
        let days = daily_means(&Basin::new("above", Climate::Rainy, 1).observed());
        let last = |end| LastFlows::up_to(&days, end, TimeStep::DAY, Quantity::Mean).unwrap().0[0];
        assert_eq!([last(days.time(9)), last(days.time(9) + -3600)], [days.values[9], days.values[8]]);
        assert_eq!(LastFlows::up_to(&days, days.end() + 86_400, TimeStep::DAY, Quantity::Mean), None);
    }
}
