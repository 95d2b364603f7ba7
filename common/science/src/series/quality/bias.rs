//! Changes in the observed flow for a given simulated one: in one period, or from some year on.
//!
//! A period's *level* is the mean logarithm of its flows, and its *bias* the observed level less the simulated one.

use super::days::{Choice, Days, ROLES, centre_and_spread, clearest_step, other};
use super::finding::{Effect, Finding, flow_text, times_text};
use super::limits::{Departure, Evidence, LIMITS};
use crate::Role;
use crate::stats::sample;
use std::ops::Range;

/// What the checks know of one period.
struct Levels {
    level: [f64; 2],
    mean: [f64; 2],
    median: [f64; 2],
}

impl Levels {
    fn of(days: &Days, window: &Range<usize>) -> Self {
        let complete = days.complete(window);
        let flows = |role| complete.iter().map(move |day| days.flows(role)[*day]);
        Self {
            level: ROLES.map(|role| sample::mean(flows(role).map(|flow| days.log(role, flow)))),
            mean: ROLES.map(|role| sample::mean(flows(role))),
            median: ROLES.map(|role| sample::median(flows(role))),
        }
    }

    fn bias(&self, slope: f64) -> f64 {
        self.level[0] - slope * self.level[1]
    }
}

/// How much faster the observed level rises from dry years to wet ones than the simulated, by Theil and Sen's
/// median of slopes. Below a diversion it is well above 1.
fn slope(years: &[Levels]) -> f64 {
    let pairs = years
        .iter()
        .enumerate()
        .flat_map(|(index, a)| years[..index].iter().map(move |b| (a.level, b.level)));
    let slope =
        sample::median(pairs.map(|(a, b)| (a[0] - b[0]) / (a[1] - b[1])).filter(|slope| slope.is_finite()));
    if years.len() < LIMITS.bias.many_years || slope.is_nan() { 1.0 } else { slope.clamp(0.5, 3.0) }
}

/// Those of `windows`, which are the same days of each year, that stand out. Each comes with how far it does.
pub fn outlying(days: &Days, windows: &[Range<usize>], choice: Choice) -> Vec<(Finding, f64)> {
    let years: Vec<Levels> = windows.iter().map(|window| Levels::of(days, window)).collect();
    if years.len() <= LIMITS.bias.fewest_years {
        return Vec::new();
    }
    let slope = slope(&years);
    let (usual, plain_spread) = centre_and_spread(years.iter().map(|year| year.bias(1.0)));
    let (on_line, spread) = centre_and_spread(years.iter().map(|year| year.bias(slope)));
    let mut found = Vec::new();
    for (index, (year, window)) in years.iter().zip(windows).enumerate() {
        let Departure { factor, deviations } =
            if window.len() > LIMITS.bias.long_period_days { LIMITS.bias.year } else { LIMITS.bias.quarter };
        let (departure, from_line) = (year.bias(1.0) - usual, (year.bias(slope) - on_line).abs());
        let departs = departure.abs()
            > (libm::log(factor) / 2.0)
                .max(choice.pick(Evidence { searched: 2.5, given: 0.0 }) * plain_spread);
        if departs && from_line > libm::log(factor).max(deviations * spread) {
            let effect = if from_line > libm::log(LIMITS.bias.holds_back_factor) {
                Effect::HoldsBack
            } else {
                Effect::Warning
            };
            let [observed, simulated] = year.mean.map(flow_text);
            let text = format!(
                "observed flow is {} than usual for the simulated flow (means of {observed} and {simulated} {}): check the units of both",
                times_text(departure),
                days.units
            );
            found.push((
                Finding::new("bias", None, days.dates(window), effect, text),
                from_line * window.len() as f64,
            ));
        } else if window.len() > LIMITS.bias.long_period_days && years.len() >= LIMITS.bias.many_years {
            let outside = ROLES.into_iter().find_map(|role| out_of_range(days, &years, index, role, window));
            found.extend(outside.filter(|(_, factor)| *factor > choice.pick(LIMITS.bias.level_factor)));
        }
    }
    found
}

/// A year of one series that is far outside all its others, while the other series' year is ordinary. This tells
/// where the bias varies too much to, and where there is no simulation.
fn out_of_range(
    days: &Days,
    years: &[Levels],
    own: usize,
    role: Role,
    window: &Range<usize>,
) -> Option<(Finding, f64)> {
    let excess = |role: Role| {
        let (role, others) = (role as usize, || {
            years.iter().enumerate().filter(|(index, _)| *index != own).map(|(_, year)| year)
        });
        let highest = others().map(|year| year.median[role]).fold(0.0, f64::max);
        let lowest = others().map(|year| year.mean[role]).fold(f64::MAX, f64::min);
        let above = if highest > 0.0 { years[own].median[role] / highest } else { 0.0 };
        let below = if years[own].mean[role] > 0.0 { lowest / years[own].mean[role] } else { 0.0 };
        [above, below]
    };
    let ([above, below], [other_above, other_below]) = (excess(role), excess(other(role)));
    let (factor, words) = match () {
        () if above > 1.0 && above > 3.0 * other_above => {
            (above, "median is {} times that of its wettest other year")
        }
        () if below > 1.0 && below > 3.0 * other_below => {
            (below, "mean is {} times less than in its driest other year")
        }
        () => return None,
    };
    let text = format!("the {role} {}: check its units", words.replace("{}", &format!("{factor:.1}")));
    Some((Finding::new("level", Some(role), days.dates(window), Effect::HoldsBack, text), factor))
}

/// The clearest lasting change of the bias among `years`, as a dam, a diversion or a new rating makes.
pub fn step(days: &Days, years: &[Range<usize>]) -> Option<Finding> {
    let levels: Vec<Levels> = years.iter().map(|window| Levels::of(days, window)).collect();
    let step_with = |slope: f64| {
        let biases: Vec<f64> = levels.iter().map(|year| year.bias(slope)).collect();
        clearest_step(&biases, 2, libm::log(LIMITS.bias.step.factor))
            .filter(|step| step.student_t > LIMITS.bias.step.deviations)
    };
    let steps = [1.0, slope(&levels)].into_iter().filter_map(step_with);
    let step = steps.max_by(|a, b| a.student_t.total_cmp(&b.student_t))?;
    let (year, change) = (step.first_after, step.size);
    let text = format!(
        "observed flow is {} than before for the simulated flow: if a dam, a diversion or a new rating did that, set start to the first of these days",
        times_text(change)
    );
    Some(Finding::new(
        "step",
        None,
        days.dates(&(years[year].start..years[years.len() - 1].end)),
        Effect::Warning,
        text,
    ))
}

/// Whether `window` is so far off the same days of other years that it should hold a candidate back.
pub fn is_far_off(days: &Days, window: &Range<usize>) -> bool {
    let bias = |window: &Range<usize>| Levels::of(days, window).bias(1.0);
    let others = days.in_every_year(window).into_iter().filter(|other| other != window);
    let (usual, spread) = centre_and_spread(others.map(|other| bias(&other)).collect::<Vec<_>>().into_iter());
    (bias(window) - usual).abs()
        > libm::log(LIMITS.bias.holds_back_factor).max(LIMITS.bias.year.deviations * spread)
}
