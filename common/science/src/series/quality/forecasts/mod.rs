//! Checks of a location's past forecasts, against its observations, its simulation and each other.
//!
//! A finding's days are days of issue, so that `forecasts:FIRST..LAST` leaves out just those forecasts.

mod constant;
mod digest;
mod limits;
mod model;
mod river;
mod shift;
mod step;
#[cfg(test)]
mod tests;
mod units;

pub(super) use model::of_earlier_simulation;

use super::days::Days;
use super::finding::Finding;
use crate::Series;
use crate::series::past_forecast::PastForecast;
use digest::Issue;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// It rises whenever the same data would give other findings.
pub const VERSION: u32 = 1;

/// What the checks of some past forecasts gave.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ForecastChecks {
    /// In order of date.
    pub findings: Vec<Finding>,
    /// What keeps them from being used.
    pub warnings: Vec<String>,
    /// Where each forecast starts, for the gate to set beside an earlier simulation.
    pub starts: Vec<Start>,
}

/// A forecast's day of issue, its first day, and its median flow on that day.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Start(Date, Date, f64);

type Check = fn(&Days, &[Issue]) -> Vec<Finding>;

/// Checks `forecasts`, which are in order of issue and in the observations' units.
pub fn check(
    observed: &Series,
    simulated: Option<&Series>,
    forecasts: &[Arc<PastForecast>],
) -> ForecastChecks {
    let days = Days::new(observed, simulated);
    let mut issues: Vec<Issue> = forecasts.iter().filter_map(|forecast| Issue::of(forecast, &days)).collect();
    let starts = issues.iter().map(|one| Start(one.issued, days.date(one.first_day), one.flows[0])).collect();
    let mut findings = Vec::new();
    // The plainest faults come first, and the forecasts that one check has explained are hidden from the next.
    let checks: [Check; 7] = [
        constant::find,
        units::find,
        shift::in_years,
        river::find,
        shift::in_months,
        step::find,
        model::find,
    ];
    for check in checks {
        if issues.is_empty() {
            break;
        }
        let found = check(&days, &issues);
        issues.retain(|one| !found.iter().any(|finding| finding.overlaps([one.issued; 2])));
        findings.extend(found);
    }
    findings.sort_by_key(|finding| finding.first);
    ForecastChecks { findings, warnings: Vec::new(), starts }
}
