//! The little that the checks need of each forecast, and the ways in which they group forecasts.

use super::limits::LIMITS;
use crate::Role;
use crate::series::past_forecast::PastForecast;
use crate::series::quality::days::{Days, ROLES};
use crate::series::quality::finding::{Dates, Effect, Finding};
use crate::stats::sample;
use jiff::civil::Date;

/// One forecast.
pub struct Issue {
    pub issued: Date,
    /// Its first day that has a value, among the record's days.
    pub first_day: usize,
    /// The members' median on each day from that one on.
    pub flows: Vec<f64>,
    /// How many days it has in all.
    pub length: usize,
    /// The distance from the members' 10 % to their 90 % quantile over the median, on the last day of its opening.
    pub width: f64,
}

impl Issue {
    /// `None` if it has no value on a day of the record.
    pub fn of(forecast: &PastForecast, days: &Days) -> Option<Self> {
        let per_day = forecast.step.per_day();
        let first = (0..forecast.leads()).find(|index| forecast.flows_at(*index).next().is_some())?;
        let starts = (first..forecast.leads()).step_by(per_day);
        let length = starts.len();
        let daily_means = |start: usize| {
            let members = forecast.flows.chunks(forecast.leads());
            let steps = start..forecast.leads().min(start + per_day);
            sample::sorted(
                members.map(|member| sample::mean(member[steps.clone()].iter().map(|flow| f64::from(*flow)))),
            )
        };
        let by_day: Vec<Vec<f64>> = starts.take(LIMITS.days_looked_at).map(daily_means).collect();
        let opened = &by_day[LIMITS.opening_days.min(by_day.len()) - 1];
        let [low, middle, high] = [0.1, 0.5, 0.9].map(|p| sample::quantile(opened, p));
        let noon = forecast.centre(first) + forecast.step.times(per_day - 1) / 2;
        Some(Self {
            issued: days.date_at(forecast.t0),
            first_day: days.day_at(noon)?,
            flows: by_day.iter().map(|members| sample::quantile(members, 0.5)).collect(),
            length,
            width: (high - low) / middle,
        })
        .filter(|issue| !issue.flows[0].is_nan())
    }

    pub fn opening(&self) -> &[f64] {
        &self.flows[..LIMITS.opening_days.min(self.flows.len())]
    }

    /// The flow of `role` so many days after the forecast's first; NaN outside the record.
    pub fn beside(&self, days: &Days, role: Role, later: isize) -> f64 {
        let day = self.first_day.checked_add_signed(later);
        day.and_then(|day| days.flows(role).get(day)).copied().unwrap_or(f64::NAN)
    }

    /// The logarithm of its first day's flow over that of `role`, `later` days on.
    pub fn misfit(&self, days: &Days, role: Role, later: isize) -> f64 {
        days.log(role, self.flows[0]) - days.log(role, self.beside(days, role, later))
    }

    pub fn water_year(&self) -> i16 {
        self.issued.year() + i16::from(self.issued.month() >= 10)
    }
}

/// The series that have values beside most of `issues`.
pub fn witnesses(days: &Days, issues: &[Issue]) -> Vec<Role> {
    let has_values = |role: &Role| {
        2 * issues.iter().filter(|one| !one.beside(days, *role, 0).is_nan()).count() > issues.len()
    };
    ROLES.into_iter().filter(has_values).collect()
}

pub fn by_water_year(issues: &[Issue]) -> impl Iterator<Item = &[Issue]> {
    issues.chunk_by(|a, b| a.water_year() == b.water_year())
}

/// Calendar months of issue, joined until each part has enough forecasts to be judged.
pub fn by_month(issues: &[Issue]) -> Vec<&[Issue]> {
    let (mut parts, mut start, mut end) = (Vec::new(), 0, 0);
    for month in issues.chunk_by(|a, b| a.issued.first_of_month() == b.issued.first_of_month()) {
        end += month.len();
        if end - start >= LIMITS.fewest_forecasts {
            parts.push(&issues[start..end]);
            start = end;
        }
    }
    parts
}

/// The first and the last day of issue. There must be one.
pub fn dates(issues: &[Issue]) -> Dates {
    [issues[0].issued, issues[issues.len() - 1].issued]
}

/// A finding of the check called `kind`. `fault` goes on from "the past forecasts".
pub fn finding(kind: &str, dates: Dates, effect: Effect, fault: &str) -> Finding {
    let [first, last] = dates;
    let text = format!("the past forecasts {fault}, or leave out forecasts:{first}..{last}");
    Finding::new(&format!("{kind}{}", Finding::OF_FORECASTS), None, dates, effect, text)
}
