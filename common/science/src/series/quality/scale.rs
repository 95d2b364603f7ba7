//! Days of one series in another unit: they start and end with a leap that this river does not make.

use super::days::{Days, ROLES, other};
use super::finding::{Effect, Finding, flow_text, times_text};
use super::limits::LIMITS;
use crate::Role;
use crate::stats::sample;
use std::ops::Range;

/// A change from one valid day to the next.
#[derive(Clone, Copy)]
struct Leap {
    /// The later of the two days.
    day: usize,
    /// The logarithm of its flow over the earlier one's.
    size: f64,
}

pub fn find(days: &Days) -> Vec<Finding> {
    ROLES.into_iter().flat_map(|role| in_series(days, role)).collect()
}

fn in_series(days: &Days, role: Role) -> Vec<Finding> {
    // A river that is mostly dry leaps whenever it flows.
    if sample::median(days.flows(role).iter().copied()) == 0.0 {
        return Vec::new();
    }
    let all = daily_changes(days, role);
    let falls = sample::sorted(all.iter().map(|leap| leap.size));
    // Floods rise by any factor, but recede slowly. So it is falls that tell a unit from the weather.
    let usual_fall = -falls.get(LIMITS.units.falls_passed_over).copied().unwrap_or(0.0);
    let least = libm::log(LIMITS.units.factor).max(usual_fall + libm::log(LIMITS.units.over_usual_fall));
    let leaps: Vec<Leap> = all.into_iter().filter(|leap| leap.size.abs() > least).collect();

    let mut findings: Vec<Finding> = Vec::new();
    let mut explained_until = 0;
    for fall in leaps.iter().filter(|leap| leap.size < 0.0) {
        let stretches = stretches_beside(*fall, &leaps, valid_days(days, role));
        let unexplained = stretches.into_iter().filter(|(stretch, _)| stretch.start >= explained_until);
        let judged = unexplained
            .filter_map(|(stretch, size)| Some((evidence(days, role, &stretch, size)?, stretch, size)));
        if let Some((_, stretch, size)) = judged.max_by(|a, b| a.0.total_cmp(&b.0)) {
            findings.push(describe(days, role, &stretch, size));
            explained_until = stretch.end;
        }
    }
    findings
}

/// Days of no flow are passed over, since they are the same in every unit.
fn daily_changes(days: &Days, role: Role) -> Vec<Leap> {
    let flows = days.flows(role);
    let flowing: Vec<usize> = (0..flows.len()).filter(|day| flows[*day] > 0.0).collect();
    let is_near = |pair: &&[usize]| pair[1] - pair[0] <= LIMITS.units.longest_gap_days + 1;
    let leap = |pair: &[usize]| Leap { day: pair[1], size: libm::log(flows[pair[1]] / flows[pair[0]]) };
    flowing.windows(2).filter(is_near).map(leap).collect()
}

fn valid_days(days: &Days, role: Role) -> Range<usize> {
    let is_valid = |flow: &f64| !flow.is_nan();
    let flows = days.flows(role);
    flows.iter().position(is_valid).unwrap_or(0)..flows.iter().rposition(is_valid).map_or(0, |last| last + 1)
}

/// The days that `fall` may start, which are too low, and those that it may end, which are too high. Each reaches
/// to a rise of about the same size or to the end of the `record`, and comes with the logarithm of its factor.
fn stretches_beside(fall: Leap, leaps: &[Leap], record: Range<usize>) -> Vec<(Range<usize>, f64)> {
    let undoes = |rise: &&Leap| (rise.size + fall.size).abs() < libm::log(LIMITS.units.ends_agree_within);
    let between = |rise: &Leap| match rise.day > fall.day {
        true => (fall.day..rise.day, (fall.size - rise.size) / 2.0),
        false => (rise.day..fall.day, (rise.size - fall.size) / 2.0),
    };
    let mut stretches: Vec<_> = leaps.iter().filter(undoes).map(between).collect();
    stretches.extend([(fall.day..record.end, fall.size), (record.start..fall.day, -fall.size)]);
    stretches
        .retain(|(stretch, _)| stretch.len() >= LIMITS.units.fewest_days && 2 * stretch.len() < record.len());
    stretches
}

/// How many more days of `stretch` stand apart from the rest of the record by about `size` than do not; `None` unless most
/// do. Each day is set against the other series, or where there is none against the same days of the other years.
fn evidence(days: &Days, role: Role, stretch: &Range<usize>, size: f64) -> Option<f64> {
    let (own, others) = (days.flows(role), days.flows(other(role)));
    if sample::median(own[stretch.clone()].iter().copied()) == 0.0 {
        return None;
    }
    let has_other = others[stretch.clone()].iter().any(|flow| *flow > 0.0);
    let level = |day: usize| {
        let reference = if has_other { others[day] } else { 1.0 };
        if own[day] > 0.0 && reference > 0.0 { libm::log(own[day] / reference) } else { f64::NAN }
    };
    let same_days = days.in_every_year(stretch).into_iter().flatten().filter(|day| !stretch.contains(day));
    let mut usual = sample::median(same_days.map(level));
    if usual.is_nan() {
        usual = sample::median((0..days.count()).filter(|day| !stretch.contains(day)).map(level));
    }
    let shares = sample::sorted(stretch.clone().map(|day| (level(day) - usual) / size));
    let least = LIMITS.units.share_of_the_leap;
    (sample::quantile(&shares, 0.25) > least)
        .then(|| shares.iter().map(|share| (share - least).signum()).sum())
}

fn describe(days: &Days, role: Role, stretch: &Range<usize>, size: f64) -> Finding {
    let flows = days.flows(role);
    let last = stretch.clone().rfind(|day| !flows[*day].is_nan()).unwrap_or(stretch.start);
    let text = format!(
        "the {role} flow is about {} than on the days beside these, and changes overnight (its median is {} {}): these days seem to be in another unit, so import them again in the right one",
        times_text(size),
        flow_text(sample::median(flows[stretch.clone()].iter().copied())),
        days.units
    );
    Finding::new("units", Some(role), [days.date(stretch.start), days.date(last)], Effect::HoldsBack, text)
}
