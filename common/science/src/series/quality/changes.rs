//! What is new in a record since an earlier version of it, and whether that is believable.

use super::days::{Days, ROLES};
use super::finding::{Dates, Effect, Finding, flow_text};
use super::forecasts::{self, ForecastChecks};
use super::limits::LIMITS;
use super::periods;
use crate::stats::sample;
use crate::{Role, Series};
use std::ops::Range;

/// One version of a location's series.
#[derive(Debug, Clone, Copy)]
pub struct Version<'a> {
    /// The observations.
    pub observed: &'a Series,
    /// The simulation, if there is one.
    pub simulated: Option<&'a Series>,
}

/// How a record differs from an earlier version.
#[derive(Debug)]
pub struct Changes {
    days: Days,
    before: [Vec<f64>; 2],
}

impl Changes {
    /// Compares the daily means of the two.
    pub fn between(before: Version<'_>, now: Version<'_>) -> Self {
        let days = Days::new(now.observed, now.simulated);
        let before = [Some(before.observed), before.simulated].map(|series| {
            series.map_or_else(|| vec![f64::NAN; days.count()], |series| days.daily_means(series))
        });
        Self { days, before }
    }

    /// The periods in which values were added or revised.
    pub fn changed(&self) -> Vec<Dates> {
        self.changed_days().iter().map(|days| self.days.dates(days)).collect()
    }

    /// The periods that now have both series, and did not before.
    pub fn added(&self) -> Vec<Dates> {
        let is_added = |day| {
            ROLES.iter().any(|role| self.is_added(*role, day))
                && !self.days.complete(&(day..day + 1)).is_empty()
        };
        self.periods(is_added).iter().map(|days| self.days.dates(days)).collect()
    }

    /// What is doubtful in the changed periods, beside the other years and at their edges.
    pub fn findings(&self) -> Vec<Finding> {
        let is_part = |days: &Range<usize>| {
            days.len() >= LIMITS.changes.fewest_days && 2 * days.len() < self.days.count()
        };
        let periods = self.changed_days().into_iter().filter(is_part);
        let mut findings: Vec<Finding> =
            periods.flat_map(|days| periods::within(&self.days, &days)).collect();
        for role in ROLES {
            for days in self.periods(|day| self.is_added(role, day) || self.is_revised(role, day)) {
                let is_explained = findings
                    .iter()
                    .any(|found| found.effect == Effect::HoldsBack && found.overlaps(self.days.dates(&days)));
                findings.extend(self.jump(role, &days).filter(|_| !is_explained));
            }
        }
        findings
    }

    /// The periods in which a series was revised by more than the factor `limit`. Observations are compared day
    /// by day. A simulation is compared by its volume, since a model may be calibrated anew.
    pub fn revisions(&self, role: Role, limit: f64) -> Vec<Finding> {
        let describe = |days: Range<usize>| {
            let revised: Vec<usize> = days.clone().filter(|day| self.is_revised(role, *day)).collect();
            let mean = |of: fn(f64, f64) -> f64| {
                sample::mean(
                    revised
                        .iter()
                        .map(|day| of(self.before[role as usize][*day], self.days.flows(role)[*day])),
                )
            };
            let [old, new] = [mean(|old, _| old), mean(|_, new| new)];
            let factor = if role == Role::Observed {
                mean(f64::max) / mean(f64::min)
            } else {
                (old / new).max(new / old)
            };
            let is_whole =
                2 * revised.len() > self.days.flows(role).iter().filter(|flow| **flow > 0.0).count();
            let is_large = factor > limit
                && (revised.len() >= LIMITS.changes.fewest_days || is_whole)
                && old.max(new) > self.days.floor(role);
            let text = format!(
                "{} {role} values are revised, their mean from {} to {} {}, and they differ from the published ones by over a factor of {limit}",
                revised.len(),
                flow_text(old),
                flow_text(new),
                self.days.units
            );
            is_large.then(|| {
                Finding::new("revision", Some(role), self.days.dates(&days), Effect::HoldsBack, text)
            })
        };
        // A dry spell that stays dry does not divide a revision.
        let is_dry = |day: usize| self.before[role as usize][day] == 0.0;
        let periods = self.periods(|day| self.is_revised(role, day) || is_dry(day));
        let trimmed = periods.into_iter().filter_map(|days| {
            let mut revised = days.filter(|day| self.is_revised(role, *day));
            let first = revised.next()?;
            Some(first..revised.next_back().unwrap_or(first) + 1)
        });
        trimmed.filter_map(describe).collect()
    }

    /// A finding if the past forecasts that gave `checks` are of the earlier version's simulation, and not of this one.
    pub(crate) fn earlier_forecasts(&self, checks: &ForecastChecks) -> Option<Finding> {
        forecasts::of_earlier_simulation(&self.days, &self.before[Role::Simulated as usize], &checks.starts)
    }

    fn is_added(&self, role: Role, day: usize) -> bool {
        self.before[role as usize][day].is_nan() && !self.days.flows(role)[day].is_nan()
    }

    fn is_revised(&self, role: Role, day: usize) -> bool {
        let (old, new) = (self.before[role as usize][day], self.days.flows(role)[day]);
        (old - new).abs() > 1e-5 * old
    }

    fn changed_days(&self) -> Vec<Range<usize>> {
        self.periods(|day| ROLES.iter().any(|role| self.is_added(*role, day) || self.is_revised(*role, day)))
    }

    fn periods(&self, holds: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
        let days: Vec<usize> = (0..self.days.count()).filter(|day| holds(*day)).collect();
        days.chunk_by(|a, b| b - a <= LIMITS.changes.near_days)
            .map(|near| near[0]..near[near.len() - 1] + 1)
            .collect()
    }

    /// A river seldom leaps on the very day that a new file starts or ends, and then not without its model.
    fn jump(&self, role: Role, days: &Range<usize>) -> Option<Finding> {
        let change = |role, day: usize| {
            let flows = self.days.flows(role);
            Some(libm::log(flows.get(day)? / flows.get(day.checked_sub(1)?)?))
                .filter(|change| change.is_finite())
        };
        let is_sudden = |day: &usize| {
            let Some(own) =
                change(role, *day).filter(|change| change.abs() > libm::log(LIMITS.changes.jump_factor))
            else {
                return false;
            };
            let all =
                sample::sorted((0..self.days.count()).filter_map(|day| change(role, day)).map(f64::abs));
            let near =
                (day.saturating_sub(1)..=day + 1).filter_map(|day| change(super::days::other(role), day));
            own.abs() > sample::quantile(&all, LIMITS.changes.jump_probability)
                && !near.into_iter().any(|other| own > 0.0 && other > libm::log(LIMITS.changes.echo))
        };
        let day = [days.start, days.end].into_iter().find(is_sudden)?;
        let [before, after] = [day - 1, day].map(|day| flow_text(self.days.flows(role)[day]));
        let text = format!(
            "the new {role} values do not join the others, with a jump from {before} to {after} {} on {}: check their units",
            self.days.units,
            self.days.date(day)
        );
        Some(Finding::new("jump", Some(role), self.days.dates(days), Effect::HoldsBack, text))
    }
}
