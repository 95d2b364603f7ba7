//! A change of forecasting system: from some day on, the forecasts have another bias or another width.

use super::digest::{Issue, by_water_year, dates, finding, witnesses};
use super::limits::LIMITS;
use crate::series::quality::days::{Days, clearest_step};
use crate::series::quality::finding::{Effect, Finding, times_text};
use crate::stats::sample;

/// Added to an ensemble's width before the logarithm, so that a single trace has one.
const LEAST_WIDTH: f64 = 0.01;

pub fn find(days: &Days, issues: &[Issue]) -> Vec<Finding> {
    let limits = &LIMITS.step;
    let biases: Option<Vec<(usize, f64)>> = witnesses(days, issues)
        .into_iter()
        .map(|role| step_in(issues, limits.bias_factor, |issue| issue.misfit(days, role, 0)))
        .collect();
    // Both series must show it, or it is one of those that has changed. The last is the simulation, if there is one.
    if let Some(&(first, size)) = biases.as_ref().and_then(|biases| biases.last()) {
        let effect = if size.abs() > libm::log(limits.holds_back_factor) {
            Effect::HoldsBack
        } else {
            Effect::Warning
        };
        return vec![describe(
            issues,
            first,
            effect,
            &format!("are {} for the river's flow", times_text(size)),
        )];
    }
    let width = step_in(issues, limits.spread_factor, |issue| libm::log(issue.width + LEAST_WIDTH));
    let described = width.map(|(first, size)| {
        describe(issues, first, Effect::Warning, &format!("have a spread that is {}", times_text(size)))
    });
    Vec::from_iter(described)
}

/// The first forecast after a lasting change in the logarithm `value`, and the size of that change.
fn step_in(issues: &[Issue], factor: f64, value: impl Fn(&Issue) -> f64) -> Option<(usize, f64)> {
    let values = |issues: &[Issue]| -> Vec<f64> {
        issues.iter().map(&value).map(|value| if value.is_finite() { value } else { f64::NAN }).collect()
    };
    // A year is a sample of the seasons, and a few forecasts are not.
    let fullest = by_water_year(issues).map(<[Issue]>::len).max()?;
    let years: Vec<f64> = by_water_year(issues)
        .filter(|year| 2 * year.len() >= fullest)
        .map(|year| sample::median(values(year)))
        .filter(|level| !level.is_nan())
        .collect();
    if years.len() < LIMITS.step.fewest_years {
        return None;
    }
    let step =
        clearest_step(&years, 1, libm::log(factor)).filter(|step| step.student_t > LIMITS.step.student_t)?;

    // It lies where the most forecasts before are on one side of the middle, and the most after on the other.
    let middle = sample::mean(years[..step.first_after].iter().copied()) + step.size / 2.0;
    let (mut lead, mut best) = (0.0, (0, 0.0));
    for (index, value) in values(issues).into_iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        if lead >= best.1 {
            best = (index, lead);
        }
        lead += ((middle - value) * step.size).signum();
    }
    (best.0 > 0).then_some((best.0, step.size))
}

/// It is the forecasts before the change that no longer tell of today's.
fn describe(issues: &[Issue], first_after: usize, effect: Effect, what: &str) -> Finding {
    let fault = format!(
        "seem to be of an earlier forecasting system, since those from {} on {what}: make them again with the present system",
        issues[first_after].issued
    );
    finding("system", dates(&issues[..first_after]), effect, &fault)
}
