//! The options of ERS's fit (manual 3.4 and 4.6.2), with the manual's defaults.

use crate::error::{refuse, serde_as_text};
use crate::{Result, TimeStep};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// How one season's ER0, ERD and ERS are fitted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Fit {
    /// The probability of the simulated flow that divides low from high.
    pub cutoff: f64,
    /// The exponent of the observed distribution's upper tail.
    pub omega_obs: f64,
    /// The exponent of the simulated distribution's upper tail.
    pub omega_sim: f64,
    /// The lower bound, in standard deviations, of the integral for the predictive mean.
    pub integration_min: f64,
    /// Its upper bound.
    pub integration_max: f64,
    /// Its number of intervals.
    pub integration_intervals: u32,
    /// The days that each hindcast runs.
    pub lead_days: u32,
    /// The time between hindcasts at a 6-hour calibration step.
    pub issue_step: TimeStep,
    /// The weight of the CRPS in the error measure.
    pub crps_weight: f64,
    /// The weight of the predictive mean's RMSE.
    pub rmse_weight: f64,
    /// The weight of the RMSE between sorted predictive means and sorted observations.
    pub qrmse_weight: f64,
    /// How the CRPS is computed.
    pub objective: Objective,
    /// The members of each hindcast under the sampled objective.
    pub members: u32,
}

impl Default for Fit {
    fn default() -> Self {
        Self {
            cutoff: 0.5,
            omega_obs: 3.25,
            omega_sim: 3.25,
            integration_min: -3.0,
            integration_max: 6.0,
            integration_intervals: 100,
            lead_days: 3,
            issue_step: TimeStep::DAY,
            crps_weight: 1.0,
            rmse_weight: 0.0,
            qrmse_weight: 0.0,
            objective: Objective::Exact,
            members: 2000,
        }
    }
}

impl Fit {
    /// These options with the exact objective.
    pub fn exact(&self) -> Self {
        Self { objective: Objective::Exact, members: Self::default().members, ..self.clone() }
    }
    /// These options with a hindcast only every third day, for a rough fit.
    pub(crate) fn thinned(&self) -> Self {
        Self { issue_step: TimeStep::new(TimeStep::DAY.times(3)).unwrap_or(self.issue_step), ..self.clone() }
    }

    pub(crate) fn uses_predictive_mean(&self) -> bool {
        self.rmse_weight > 0.0 || self.qrmse_weight > 0.0
    }
}

/// How the CRPS of a hindcast is computed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Objective {
    /// From the quantiles of the predictive distribution.
    Exact,
    /// From random members, as the manual does.
    Sampled,
}

impl fmt::Display for Objective {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Exact { "exact" } else { "sampled" })
    }
}

impl FromStr for Objective {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.trim().to_ascii_lowercase().as_str() {
            "exact" => Ok(Self::Exact),
            "sampled" => Ok(Self::Sampled),
            _ => refuse!("{text:?} is no objective: use exact or sampled"),
        }
    }
}

serde_as_text!(Objective);
