//! What a fitted model is given for one forecast, and what it gives back.
//!
//! Everything here is at the calibration step and in the parameters' units. NaN is a missing value.

use super::upstream::LastFlows;
use crate::stats::noise::Draws;
use crate::{LocationId, Month, Time};
use serde::{Deserialize, Serialize};

/// No random model's value exceeds this many times the larger of the record flow and its member's ER0 peak.
pub const CAP: f64 = 3.0;

/// How much of the past a forecast knows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum History {
    /// Months of observations, and the simulation up to T0.
    #[default]
    Full,
    /// Five days of observations, as an unchanged CHPS module exports.
    Short,
}

/// The river's past, as two series of one length. A forecast looks only at the steps up to its own.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Past<'a> {
    pub observed: &'a [f64],
    pub simulated: &'a [f64],
}

/// The last observation that a forecast knows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Latest {
    pub flow: f64,
    /// Its place in the [`Past`].
    pub step: usize,
    /// The whole steps from it to T0.
    pub age: usize,
    pub history: History,
}

/// A raw forecast.
#[derive(Clone, Copy)]
pub(crate) struct Periods<'a> {
    /// Each member's flows. Members that repeat one trace should be the same slice, which saves work.
    pub raw: &'a [&'a [f64]],
    /// Each member's flow at T0, where the forecast has one. It may be empty.
    pub raw_at_t0: &'a [f64],
    /// The month of each lead.
    pub months: &'a [Month],
    /// The instant that the first lead stands for.
    pub first_centre: Time,
    pub latest: Option<Latest>,
    /// The order that members are to take at each lead, where past errors give one.
    pub ranks: &'a [Vec<f64>],
    /// The gauges upstream that have reported up to the latest observation.
    pub upstream: &'a [(LocationId, LastFlows)],
}

impl<'a> Periods<'a> {
    /// The first `leads` of each raw member.
    pub fn raw_up_to(&self, leads: usize) -> Vec<&'a [f64]> {
        self.raw.iter().map(|flows| &flows[..leads.min(flows.len())]).collect()
    }

    /// The members that have a value at the lead with this index.
    pub fn members_with_value(&self, index: usize) -> Vec<usize> {
        let has_value = |member: &usize| self.raw[*member].get(index).is_some_and(|flow| !flow.is_nan());
        (0..self.raw.len()).filter(has_value).collect()
    }

    /// How many raw values exceed `flow`.
    pub fn count_above(&self, flow: f64) -> usize {
        self.raw.iter().copied().flatten().filter(|raw| **raw > flow).count()
    }
}

/// A fitted model that is ready to forecast.
pub(crate) trait Forecaster {
    /// One corrected trace for each raw one, of the same length, and missing where that is.
    fn members(&self, periods: &Periods<'_>, draws: &mut dyn Draws) -> Vec<Vec<f64>>;

    /// The highest flow that the record and this raw member give reason to expect; `None` for no limit.
    fn highest_credible(&self, raw: &[f64], months: &[Month]) -> Option<f64>;

    /// What it does when there is no recent observation; `None` if it uses none.
    fn without_observation(&self) -> Option<String>;

    /// Whether it can use months of observations and simulation.
    fn uses_full_history(&self, _periods: &Periods<'_>) -> bool {
        false
    }

    /// The gauges upstream that it would use for this forecast.
    fn gauges_upstream(&self, _periods: &Periods<'_>) -> Vec<&LocationId> {
        Vec::new()
    }

    /// How far it can serve the lead with this index, from 0 to 1.
    fn cover(&self, _periods: &Periods<'_>, _index: usize) -> f64 {
        1.0
    }

    /// Whether some of this forecast would go to another model if there were no observation.
    fn needs_observation(&self, periods: &Periods<'_>) -> bool {
        let blind = Periods { latest: None, ..*periods };
        (0..periods.months.len()).any(|index| self.cover(periods, index) > self.cover(&blind, index))
    }

    /// What it cannot serve of this forecast.
    fn gaps(&self, _periods: &Periods<'_>) -> Option<String> {
        None
    }

    /// Whether it leaves this forecast as it is.
    fn changes_nothing(&self, _periods: &Periods<'_>) -> bool {
        false
    }

    /// How it treats this forecast, where that is not plain from its name.
    fn remarks(&self, _periods: &Periods<'_>) -> Vec<String> {
        Vec::new()
    }

    /// What it cannot vouch for in the `corrected` members.
    fn warnings(&self, periods: &Periods<'_>, corrected: &[Vec<f64>]) -> Vec<String>;
}

/// Corrected members.
pub(crate) struct Traces {
    pub flows: Vec<Vec<f64>>,
    /// The most that each member may be.
    pub ceilings: Vec<f64>,
    /// How many values were lowered to their ceiling.
    pub capped: usize,
}

impl Traces {
    /// Goes over to the `raw` members during the last third of the first `leads`.
    pub fn fade_into(&mut self, raw: &[&[f64]], leads: usize) {
        for ((flows, raw), ceiling) in self.flows.iter_mut().zip(raw).zip(&mut self.ceilings) {
            for (index, (flow, raw)) in flows.iter_mut().zip(*raw).enumerate() {
                let kept = (3.0 * leads.saturating_sub(index) as f64 / leads as f64).min(1.0);
                *flow = kept * *flow + (1.0 - kept) * raw;
                *ceiling = ceiling.max(CAP * raw);
            }
        }
    }
}

/// Runs `forecaster`, and holds each member under [`CAP`] times its highest credible flow.
pub(crate) fn run(forecaster: &dyn Forecaster, periods: &Periods<'_>, draws: &mut dyn Draws) -> Traces {
    let mut traces = Traces { flows: forecaster.members(periods, draws), ceilings: Vec::new(), capped: 0 };
    for (member, (flows, raw)) in traces.flows.iter_mut().zip(periods.raw).enumerate() {
        let ceiling = match traces.ceilings.last() {
            Some(ceiling) if std::ptr::eq(*raw, periods.raw[member - 1]) => *ceiling,
            _ => forecaster.highest_credible(raw, periods.months).map_or(f64::MAX, |highest| CAP * highest),
        };
        for flow in flows.iter_mut().filter(|flow| **flow > ceiling) {
            *flow = ceiling;
            traces.capped += 1;
        }
        traces.ceilings.push(ceiling);
    }
    traces
}
