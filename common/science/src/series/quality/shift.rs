//! Observations that are early or late: their rises and falls then meet the simulation's at another lag.

use super::days::{Choice, Days, ROLES};
use super::finding::{Effect, Finding};
use super::limits::LIMITS;
use crate::stats::sample::Correlation;
use std::ops::Range;

/// Changes in the square root of each series over a day, and over a week.
pub struct Changes<'a> {
    days: &'a Days,
    daily: [Vec<f64>; 2],
    weekly: [Vec<f64>; 2],
    /// The lag of at most a day that suits the whole record, and its daily correlation.
    usual: (isize, f64),
}

impl<'a> Changes<'a> {
    pub fn of(days: &'a Days) -> Self {
        let over = |span: usize| {
            ROLES.map(|role| {
                let root = |day: usize| days.flows(role).get(day).map_or(f64::NAN, |flow| flow.sqrt());
                // A second root keeps one or two storms from deciding the matter.
                let changes = (0..days.count()).map(|day| root(day) - root(day.wrapping_sub(span)));
                changes.map(|change| change.abs().sqrt().copysign(change)).collect()
            })
        };
        let daily = over(1);
        Self { days, usual: best_lag(&daily, &(0..days.count()), 1), daily, weekly: over(7) }
    }

    /// A finding, with its strength, if the observations of `window` are out of step.
    pub fn shift(&self, window: &Range<usize>, choice: Choice) -> Option<(Finding, f64)> {
        let (usual_lag, usual) = self.usual;
        let aligned = correlation(&self.daily, window, usual_lag);
        let changing = self.daily[0][window.clone()].iter().filter(|change| change.abs() > 0.0).count();
        if changing < LIMITS.shift.fewest_days
            || aligned > LIMITS.shift.followed.max(LIMITS.shift.share_of_usual * usual)
        {
            return None;
        }
        let (lag, best) = best_lag(&self.daily, window, LIMITS.shift.reach_days);
        let weekly_gain =
            correlation(&self.weekly, window, lag) - correlation(&self.weekly, window, usual_lag);
        // A thaw that the model mistimes is one event. In a river that it follows badly, a search finds many.
        let is_followed = usual > LIMITS.shift.followed || choice == Choice::Given || window.len() > 3 * 365;
        let is_clear = match (lag - usual_lag).abs() {
            days if days <= LIMITS.shift.small_days => {
                best > LIMITS.shift.small_correlation && best > aligned + LIMITS.shift.small_gain
            }
            _ => {
                best > choice.pick(LIMITS.shift.correlation).max(LIMITS.shift.share_of_usual * usual)
                    && best > aligned + choice.pick(LIMITS.shift.gain)
                    && weekly_gain > LIMITS.shift.weekly_gain
            }
        };
        let side = if lag > 0 { "late" } else { "early" };
        let text = format!(
            "the observations seem {} days {side}: so moved, their changes follow the simulation's with a correlation of {best:.2} against {aligned:.2}; check the dates",
            lag.abs()
        );
        let effect = if lag.abs() > LIMITS.shift.small_days && best > LIMITS.shift.holds_back_correlation {
            Effect::HoldsBack
        } else {
            Effect::Warning
        };
        let strength = (best - aligned) * window.len() as f64;
        (is_followed && is_clear)
            .then(|| (Finding::new("shift", None, self.days.dates(window), effect, text), strength))
    }
}

fn correlation([observed, simulated]: &[Vec<f64>; 2], window: &Range<usize>, late: isize) -> f64 {
    let pair = |day: usize| Some((observed[day], *simulated.get(day.checked_add_signed(-late)?)?));
    window.clone().filter_map(pair).collect::<Correlation>().value()
}

fn best_lag(changes: &[Vec<f64>; 2], window: &Range<usize>, reach: isize) -> (isize, f64) {
    let all = (-reach..=reach).map(|late| (late, correlation(changes, window, late)));
    all.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
}
