//! Forecasts in another unit.
//!
//! The archive is cut wherever a forecast does not carry on from the one before. Each part is then set against the
//! observations and the simulation by the lowest flow of its openings, which a missed storm or a false one leaves alone.

use super::digest::{Issue, dates, finding, witnesses};
use super::limits::LIMITS;
use crate::Role;
use crate::series::quality::days::{Days, centre_and_spread};
use crate::series::quality::finding::{Effect, Finding, times_text};
use crate::stats::sample;
use std::ops::Range;

/// The logarithm of each forecast over some series, with its median and standard deviation.
struct Ratios {
    each: Vec<f64>,
    usual: f64,
    spread: f64,
}

impl Ratios {
    fn new(each: Vec<f64>) -> Self {
        let (usual, spread) = centre_and_spread(each.iter().copied());
        Self { each, usual, spread }
    }

    fn to_series(days: &Days, issues: &[Issue], role: Role) -> Self {
        let trickle = LIMITS.trickle * days.mean(role);
        let ratio = |issue: &Issue| {
            let beside = (-1..issue.opening().len() as isize).map(|later| issue.beside(days, role, later));
            let (own, other) = (lowest(issue.opening().iter().copied()), lowest(beside));
            if own.min(other) > 0.0 && own.max(other) > trickle { libm::log(own / other) } else { f64::NAN }
        };
        Self::new(issues.iter().map(ratio).collect())
    }

    /// To the other forecasts of the same calendar month.
    fn to_own_climate(issues: &[Issue]) -> Self {
        let level = |issue: &Issue| Some(libm::log(issue.flows[0])).filter(|level| level.is_finite());
        let of_month = |month: i8| {
            sample::median(issues.iter().filter(|issue| issue.issued.month() == month).filter_map(level))
        };
        let months: Vec<f64> = (1..=12).map(of_month).collect();
        let ratio =
            |issue: &Issue| level(issue).unwrap_or(f64::NAN) - months[issue.issued.month() as usize - 1];
        Self::new(issues.iter().map(ratio).collect())
    }

    fn departure(&self, part: &Range<usize>) -> f64 {
        sample::median(self.each[part.clone()].iter().copied()) - self.usual
    }
}

/// Some neighbouring forecasts that are far off.
struct Suspect {
    part: Range<usize>,
    /// How many of them are.
    forecasts: usize,
    size: f64,
    /// Whether one is so far off, for so many days, that no storm explains it.
    stands_alone: bool,
}

fn lowest(flows: impl Iterator<Item = f64>) -> f64 {
    flows.fold(f64::NAN, f64::min)
}

pub fn find(days: &Days, issues: &[Issue]) -> Vec<Finding> {
    let mut ratios: Vec<Ratios> =
        witnesses(days, issues).into_iter().map(|role| Ratios::to_series(days, issues, role)).collect();
    let whole = least_of(ratios.iter().map(|ratios| ratios.usual));
    if whole.abs() > libm::log(LIMITS.units.gross_factor) {
        return vec![describe(issues, whole, "the river")];
    }
    ratios.retain(|ratios| ratios.spread < LIMITS.units.widest_spread);
    let has_witness = !ratios.is_empty();
    if !has_witness {
        ratios.push(Ratios::to_own_climate(issues));
    }

    // For each forecast, and for the end of the archive.
    let revisions: Vec<f64> = (0..=issues.len()).map(|index| revision(issues, index)).collect();
    let is_cut = |index: &usize| {
        revisions[*index].is_nan() || revisions[*index].abs() > libm::log(LIMITS.units.break_factor)
    };
    let cuts: Vec<usize> = (0..=issues.len()).filter(is_cut).collect();
    let mut faulty: Vec<Suspect> = Vec::new();
    for part in cuts.windows(2).map(|pair| pair[0]..pair[1]) {
        let size = least_of(ratios.iter().map(|ratios| ratios.departure(&part)));
        let is_beyond = |factor: f64| {
            let least = |ratios: &Ratios| libm::log(factor).max(LIMITS.units.deviations * ratios.spread);
            has_witness && ratios.iter().any(|ratios| ratios.departure(&part).abs() > least(ratios))
        };
        let leap = (revisions[part.start] * size.signum()).max(-revisions[part.end] * size.signum());
        let leaps =
            part.len() >= LIMITS.units.fewest_together && leap > libm::log(LIMITS.units.sure_break_factor);
        if !(leaps || is_beyond(LIMITS.units.factor)) || size.abs() <= libm::log(LIMITS.units.factor_for_all)
        {
            continue;
        }
        let is_long = issues[part.start].opening().len() == LIMITS.opening_days;
        let stands_alone = is_long && is_beyond(LIMITS.units.gross_factor);
        let is_near = |last: &&mut Suspect| {
            part.start - last.part.end < LIMITS.units.fewest_together && last.size * size > 0.0
        };
        match faulty.last_mut().filter(is_near) {
            Some(last) => {
                last.forecasts += part.len();
                last.stands_alone |= stands_alone;
                last.part.end = part.end;
            }
            None => faulty.push(Suspect { forecasts: part.len(), part, size, stands_alone }),
        }
    }
    faulty.retain(|suspect| suspect.stands_alone || suspect.forecasts >= LIMITS.units.fewest_together);
    faulty
        .into_iter()
        .map(|one| describe(&issues[one.part], one.size, "usual for the river's flow"))
        .collect()
}

/// The smallest of `sizes` if they all point one way, and otherwise 0. One witness may be at fault itself.
fn least_of(sizes: impl Iterator<Item = f64>) -> f64 {
    let nearer_zero = |a: f64, b: f64| if a * b <= 0.0 { 0.0 } else { a.abs().min(b.abs()).copysign(a) };
    sizes.filter(|size| !size.is_nan()).reduce(nearer_zero).unwrap_or(0.0)
}

/// The logarithm of a forecast over the one before, on the days that both have; NaN if there are none.
fn revision(issues: &[Issue], index: usize) -> f64 {
    let (Some(before), Some(issue)) = (issues.get(index.wrapping_sub(1)), issues.get(index)) else {
        return f64::NAN;
    };
    let earlier = before.flows.iter().skip(issue.first_day.saturating_sub(before.first_day));
    let ratios = issue.opening().iter().zip(earlier).map(|(now, before)| libm::log(now / before));
    sample::median(ratios.filter(|ratio| ratio.is_finite()))
}

fn describe(issues: &[Issue], size: f64, than: &str) -> Finding {
    let fault = format!(
        "are about {} than {than}, as if in another unit: import them again in the right one",
        times_text(size)
    );
    finding("units", dates(issues), Effect::HoldsBack, &fault)
}
