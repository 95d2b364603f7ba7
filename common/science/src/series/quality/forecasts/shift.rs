//! Forecasts whose dates are a day or two out, as when a mean is stamped at its start and read at its end.

use super::digest::{Issue, by_month, by_water_year, dates, finding};
use super::limits::LIMITS;
use crate::Role;
use crate::series::quality::days::Days;
use crate::series::quality::finding::{Effect, Finding};
use crate::stats::sample::{self, Correlation};

/// The whole archive, or else single water years.
pub fn in_years(days: &Days, issues: &[Issue]) -> Vec<Finding> {
    let shifted =
        |part: &[Issue]| Some(describe(part, shift_of(days, part, LIMITS.shift.gain)?, Effect::HoldsBack));
    let has_sound_year = by_water_year(issues).any(|year| is_aligned(days, year));
    match shifted(issues).filter(|_| !has_sound_year) {
        Some(whole) => vec![whole],
        None => by_water_year(issues).filter_map(shifted).collect(),
    }
}

pub fn in_months(days: &Days, issues: &[Issue]) -> Vec<Finding> {
    let shifted =
        |month| Some(describe(month, shift_of(days, month, LIMITS.shift.gain_in_a_month)?, Effect::Warning));
    by_month(issues).into_iter().filter_map(shifted).collect()
}

fn lags() -> impl Iterator<Item = isize> {
    -LIMITS.shift.reach_days..=LIMITS.shift.reach_days
}

/// The days by which `issues` are late, if they clearly are. The simulation is the surer witness, since the same
/// model made both.
fn shift_of(days: &Days, issues: &[Issue], gain: f64) -> Option<isize> {
    if issues.len() < LIMITS.fewest_forecasts {
        return None;
    }
    if let Some(late) = nearest_in_simulation(days, issues) {
        return (late != 0).then_some(late);
    }
    let (late, best) = best_with_observations(days, issues)?;
    (best > LIMITS.shift.correlation && best > correlation(days, issues, 0) + gain).then_some(late)
}

fn is_aligned(days: &Days, issues: &[Issue]) -> bool {
    let by_observations = || {
        best_with_observations(days, issues)
            .is_some_and(|(late, best)| late == 0 && best > LIMITS.shift.correlation)
    };
    issues.len() >= LIMITS.fewest_forecasts
        && nearest_in_simulation(days, issues).map_or_else(by_observations, |late| late == 0)
}

/// The lag at which the forecasts start much nearer to the simulation than at any other.
fn nearest_in_simulation(days: &Days, issues: &[Issue]) -> Option<isize> {
    let misfit =
        |late: isize| sample::median(issues.iter().map(|one| one.misfit(days, Role::Simulated, -late).abs()));
    let mut all: Vec<(isize, f64)> = lags().map(|late| (late, misfit(late))).collect();
    all.sort_by(|a, b| a.1.total_cmp(&b.1));
    (all[0].1 < LIMITS.shift.share_of_misfit * all[1].1).then_some(all[0].0)
}

fn best_with_observations(days: &Days, issues: &[Issue]) -> Option<(isize, f64)> {
    let all = lags().filter(|_| issues.len() >= LIMITS.shift.fewest_forecasts);
    all.map(|late| (late, correlation(days, issues, late))).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// Of the changes from day to day within each opening. The flows themselves would not do: a forecast that starts
/// from the gauge is always nearest to yesterday's.
fn correlation(days: &Days, issues: &[Issue], late: isize) -> f64 {
    // The second root keeps one or two storms from deciding the matter.
    let change = |from: f64, to: f64| (to.sqrt() - from.sqrt()).abs().sqrt().copysign(to - from);
    let mut correlation = Correlation::default();
    for issue in issues {
        for (day, pair) in (0..).zip(issue.opening().windows(2)) {
            let [from, to] = [day, day + 1].map(|day| issue.beside(days, Role::Observed, day - late));
            correlation.add(change(pair[0], pair[1]), change(from, to));
        }
    }
    correlation.value()
}

fn describe(issues: &[Issue], late: isize, effect: Effect) -> Finding {
    let length = if late.abs() == 1 { "a day".to_owned() } else { format!("{} days", late.abs()) };
    let fault = format!(
        "seem {length} {}, since so moved they fit the river clearly better: check whether their means are stamped at the start or the end, and import them again",
        if late > 0 { "late" } else { "early" }
    );
    finding("shift", dates(issues), effect, &fault)
}
