//! The options of an estimation (manual 3.4 and 4.6.2), with the manual's defaults.

pub use crate::models::ers::{Fit, Objective};
pub use crate::models::first_names::Models;
pub use crate::series::pairing::{DayEnd, Pairing};

use crate::error::refuse;
use crate::models::first_names::ErrorModel;
use crate::{Period, Result, SeasonRule, TimeStep};
use serde::{Deserialize, Serialize};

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
