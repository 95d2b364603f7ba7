//! A raw forecast, and the notes that gather while it is corrected.

use crate::{LocationId, Series, Time};

/// A raw forecast, and what is known when it is issued.
#[derive(Debug, Clone, Copy)]
pub struct Forecast<'a> {
    /// The time of issue.
    pub t0: Time,
    /// The ensemble.
    pub members: &'a [Series],
    /// Recent observations. Those after T0 are never used.
    pub observed: Option<&'a Series>,
    /// The simulation up to T0, which only ERM uses.
    pub simulated: Option<&'a Series>,
}

/// What else may be known of a forecast.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Extras<'a> {
    /// The members' labels, by which neighbouring locations err together. Without them, members count from 1.
    pub labels: &'a [String],
    /// A longer series of observations, which fills in the past that the recent one lacks.
    pub earlier_observed: Option<&'a Series>,
    /// Recent observations of the gauges upstream. Those after T0 are never used.
    pub upstream: &'a [(LocationId, Series)],
}

/// What the forecaster should know about a run.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Notes {
    /// What made the forecast less good than it could be.
    pub warnings: Vec<String>,
    /// What was used.
    pub remarks: Vec<String>,
}

/// A member at the calibration step, in the parameters' units.
pub(super) struct Trace {
    pub values: Vec<f64>,
    /// Its own flow at T0, or NaN.
    pub at_t0: f64,
    /// The member's own steps that these cover.
    pub steps: usize,
    /// Its flows at those steps, from T0 on. One that is missing at T0 repeats the next.
    pub fine: Vec<f64>,
}
