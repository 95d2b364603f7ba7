//! The options of an estimation (manual 3.4 and 4.6.2), with the manual's defaults.

use crate::error::{refuse, serde_as_text};
use crate::error_model::ErrorModel;
use crate::{Period, Result, SeasonRule, Time, TimeStep, UtcOffset};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// Everything that decides a location's parameters, apart from its data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// The seasons.
    pub seasons: SeasonRule,
    /// The models to fit.
    pub models: Models,
    /// How the two series become one record.
    pub pairing: Pairing,
    /// How a season is fitted.
    pub fit: Fit,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seasons: SeasonRule::Auto,
            models: Models::ErsAndErm,
            pairing: Pairing::default(),
            fit: Fit::default(),
        }
    }
}

/// How an observed and a simulated series become one record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Pairing {
    /// The calibration step: 24 or 6 hours.
    pub step: TimeStep,
    /// The days to fit to, in the observations' zone.
    pub period: Period,
    /// When days end, where neither series is at the calibration step; midnight if not given.
    pub day_ends: Option<DayEnd>,
}

impl Default for Pairing {
    fn default() -> Self {
        Self { step: TimeStep::DAY, period: Period::default(), day_ends: None }
    }
}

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
    pub(crate) fn uses_predictive_mean(&self) -> bool {
        self.rmse_weight > 0.0 || self.qrmse_weight > 0.0
    }
}

impl Options {
    /// The error models that these options fit.
    pub fn error_models(&self) -> Vec<ErrorModel> {
        [ErrorModel::Er0, ErrorModel::Erd, ErrorModel::Ers]
            .into_iter()
            .chain((self.models == Models::ErsAndErm).then_some(ErrorModel::Erm))
            .collect()
    }

    /// Fails, naming the option, if one is out of its range.
    pub fn validate(&self) -> Result<()> {
        let (fit, pairing) = (&self.fit, &self.pairing);
        for (name, value, low, high) in [
            ("cutoff", fit.cutoff, 0.01, 0.99),
            ("omega-obs", fit.omega_obs, 1.0, 100.0),
            ("omega-sim", fit.omega_sim, 1.0, 100.0),
            ("integration-min", fit.integration_min, -10.0, 0.0),
            ("integration-max", fit.integration_max, 0.1, 10.0),
            ("integration-intervals", fit.integration_intervals.into(), 2.0, 10_000.0),
            ("lead-days", fit.lead_days.into(), 1.0, 365.0),
            ("crps-weight", fit.crps_weight, 0.0, 1e6),
            ("rmse-weight", fit.rmse_weight, 0.0, 1e6),
            ("qrmse-weight", fit.qrmse_weight, 0.0, 1e6),
            ("members", fit.members.into(), 2.0, 100_000.0),
        ] {
            if !(low..=high).contains(&value) {
                refuse!("{name} is {value}, but must be from {low} to {high}");
            }
        }
        if fit.crps_weight == 0.0 && !fit.uses_predictive_mean() {
            refuse!("crps-weight, rmse-weight and qrmse-weight are all 0: make one positive");
        }
        if ![TimeStep::DAY, TimeStep::SIX_HOURS].contains(&pairing.step) {
            refuse!("step is {}, but must be 24h or 6h", pairing.step);
        }
        if !(TimeStep::SIX_HOURS.divides(fit.issue_step) && fit.issue_step.divides(TimeStep::DAY)) {
            refuse!("issue-step is {}, but must be 6h, 12h or 24h", fit.issue_step);
        }
        match pairing.period {
            Period { start: Some(start), end: Some(end) } if start > end => {
                refuse!("start ({start}) is after end ({end}): swap them")
            }
            _ => Ok(()),
        }
    }

    /// Puts options that have no effect back to their defaults, so that they cause no new
    /// estimation, and gives a warning for each.
    pub fn drop_idle(&mut self) -> Vec<String> {
        let (fit, usual) = (&mut self.fit, Fit::default());
        let mut warnings = Vec::new();
        let mut warn = |was_set: bool, name: &str, without: &str| {
            warnings.extend(was_set.then(|| format!("{name} has no effect without {without}")));
        };
        fn reset<T: PartialEq + Copy>(option: &mut T, usual: T) -> bool {
            std::mem::replace(option, usual) != usual
        }
        if !fit.uses_predictive_mean() {
            let without = "rmse-weight or qrmse-weight";
            warn(reset(&mut fit.integration_min, usual.integration_min), "integration-min", without);
            warn(reset(&mut fit.integration_max, usual.integration_max), "integration-max", without);
            let intervals = reset(&mut fit.integration_intervals, usual.integration_intervals);
            warn(intervals, "integration-intervals", without);
        }
        if fit.objective == Objective::Exact {
            warn(reset(&mut fit.members, usual.members), "members", "objective sampled");
        }
        if self.pairing.step == TimeStep::DAY {
            warn(reset(&mut fit.issue_step, usual.issue_step), "issue-step", "step 6h");
        }
        warnings
    }
}

/// Which models are fitted. ERS always is: it brings ER0 and ERD with it, and ERM falls back on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Models {
    /// The manual's alone.
    Ers,
    /// ERM too.
    ErsAndErm,
}

impl fmt::Display for Models {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Ers { "ers" } else { "ers,erm" })
    }
}

impl FromStr for Models {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let models = text.split(',').map(str::parse).collect::<Result<Vec<ErrorModel>>>()?;
        Ok(if models.contains(&ErrorModel::Erm) { Self::ErsAndErm } else { Self::Ers })
    }
}

serde_as_text!(Models);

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

/// The time of day at which days end: `6` or `06:00` in the observations' zone, `12Z` in UTC.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct DayEnd {
    minutes: u16,
    utc: bool,
}

impl DayEnd {
    /// One instant at which a day ends, for observations in `zone`.
    pub fn anchor(self, zone: UtcOffset) -> Time {
        Time(i64::from(self.minutes) * 60 - if self.utc { 0 } else { i64::from(zone.0) })
    }
}

impl fmt::Display for DayEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}{}", self.minutes / 60, self.minutes % 60, if self.utc { "Z" } else { "" })
    }
}

impl FromStr for DayEnd {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let in_utc = text.trim().strip_suffix(['Z', 'z']);
        let clock = in_utc.unwrap_or(text.trim());
        let (hours, minutes) = clock.split_once(':').unwrap_or((clock, "0"));
        match (hours.parse::<u16>(), minutes.parse::<u16>()) {
            (Ok(hours @ 0..24), Ok(minutes @ 0..60)) | (Ok(hours @ 24), Ok(minutes @ 0)) => {
                Ok(Self { minutes: hours % 24 * 60 + minutes, utc: in_utc.is_some() })
            }
            _ => refuse!("{text:?} is no time of day: write 06:00 for the observations' zone or 12Z for UTC"),
        }
    }
}

serde_as_text!(DayEnd);
