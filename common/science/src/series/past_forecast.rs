//! A forecast of the past, with what was known when it was issued and what then happened.

use crate::{Month, Quantity, Time, TimeStep};

/// The days of a past forecast that are fitted to and scored.
pub const DAYS_KEPT: usize = 30;
/// The days of observations before T0 that an unchanged CHPS module exports.
pub const RECENT_DAYS: usize = 5;

/// One past forecast at the calibration step, in the observations' units. NaN is a missing value.
#[derive(Debug, Clone, PartialEq)]
pub struct PastForecast {
    /// The time of issue.
    pub t0: Time,
    /// Where its first period starts.
    pub(crate) origin: Time,
    /// Where its last period would end, had it not been cut to [`DAYS_KEPT`].
    pub(crate) whole_end: Time,
    pub(crate) step: TimeStep,
    pub(crate) quantity: Quantity,
    /// One member after another. Decades of them are held at once, hence 32 bits.
    pub(crate) flows: Vec<f32>,
    /// The observed flow at each lead.
    pub(crate) observed: Vec<f64>,
    /// The last days' observations, ending with the latest that was known at T0. Empty if there was none.
    pub(crate) recent: Vec<f64>,
    /// The whole steps from that observation to T0.
    pub(crate) age: usize,
}

impl PastForecast {
    pub(crate) fn leads(&self) -> usize {
        self.observed.len()
    }

    pub(crate) fn members(&self) -> Vec<Vec<f64>> {
        self.flows
            .chunks(self.leads())
            .map(|member| member.iter().copied().map(f64::from).collect())
            .collect()
    }

    /// The members' flows at the lead with this index, without those that are missing.
    pub(crate) fn flows_at(&self, index: usize) -> impl Iterator<Item = f64> {
        let flows = self.flows.chunks(self.leads()).filter_map(move |member| member.get(index));
        flows.filter(|flow| !flow.is_nan()).map(|flow| f64::from(*flow))
    }

    /// Whether the lead with this index can be fitted to: it was forecast and observed, from a known river.
    pub(crate) fn is_usable_at(&self, index: usize) -> bool {
        !self.recent.is_empty()
            && self.observed.get(index).is_some_and(|flow| !flow.is_nan())
            && self.flows_at(index).next().is_some()
    }

    /// The instant that the lead with this index stands for.
    pub(crate) fn centre(&self, index: usize) -> Time {
        self.quantity.centre(self.origin + self.step.times(index + 1), self.step)
    }

    pub(crate) fn months(&self, leads: usize) -> Vec<Month> {
        (0..leads).map(|index| self.centre(index).month()).collect()
    }

    /// Where its last period ends.
    pub(crate) fn end(&self) -> Time {
        self.origin + self.step.times(self.leads())
    }

    /// Whether any observation that it holds could lie between `start` and `end`.
    pub(crate) fn touches(&self, (start, end): (Time, Time)) -> bool {
        let earliest = self.t0 + -self.step.times(self.recent.len() + self.age + 1);
        earliest < end && start < self.end() + self.step.seconds()
    }
}
