//! Instants, time steps and calendar periods, in whole seconds.

use crate::Month;
use crate::error::{refuse, serde_as_text};
use jiff::civil::{Date, DateTime};
use jiff::{Timestamp, tz::Offset};
use serde::{Deserialize, Serialize};
use std::{fmt, ops, str::FromStr};

/// An instant, in seconds since 1970 UTC. Shown and stored as RFC 3339.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(pub i64);

/// A fixed time zone, in seconds east of UTC.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct UtcOffset(pub i32);

impl Time {
    /// The instant at which a clock in `zone` shows `clock`.
    pub fn from_clock(clock: DateTime, zone: UtcOffset) -> Self {
        Self(clock.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs() - i64::from(zone.0))
    }

    /// The midnight that starts `date` in `zone`.
    #[inline]
    pub fn midnight(date: Date, zone: UtcOffset) -> Self {
        // Readers of files come here for every value, and jiff's way takes several times as long. With years that
        // start in March the leap day comes last, and every five months have 153 days.
        const DAYS_BEFORE_1970: i64 = 719_468;
        let (year, month) =
            (i64::from(date.year()) - i64::from(date.month() < 3), (i64::from(date.month()) + 9) % 12);
        let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
        let days = 365 * year + leap_days + (153 * month + 2) / 5 + i64::from(date.day()) - 1;
        Self((days - DAYS_BEFORE_1970) * TimeStep::DAY.0 - i64::from(zone.0))
    }

    /// What a clock in `zone` shows; instants beyond the years ±9999 stop there.
    pub fn clock(self, zone: UtcOffset) -> DateTime {
        let limit = if self.0 < 0 { Timestamp::MIN } else { Timestamp::MAX };
        Offset::UTC.to_datetime(Timestamp::from_second(self.0 + i64::from(zone.0)).unwrap_or(limit))
    }

    /// The month in UTC.
    pub fn month(self) -> Month {
        Month::from_index(self.clock(UtcOffset(0)).month() as usize - 1)
    }

    /// The year in which its water year ends. A water year starts on 1 October.
    pub fn water_year(self, zone: UtcOffset) -> i16 {
        let day = self.clock(zone);
        day.year() + i16::from(day.month() >= 10)
    }

    /// The latest instant at or before this one that is a whole number of steps from `anchor`.
    pub fn floor(self, step: TimeStep, anchor: Time) -> Self {
        Self(self.0 - (self - anchor).rem_euclid(step.seconds()))
    }

    /// Whether this instant is a whole number of steps from `anchor`.
    pub fn is_on_grid(self, step: TimeStep, anchor: Time) -> bool {
        (self - anchor) % step.seconds() == 0
    }
}

impl ops::Add<i64> for Time {
    type Output = Time;
    fn add(self, seconds: i64) -> Time {
        Time(self.0 + seconds)
    }
}

impl ops::Sub for Time {
    type Output = i64;
    fn sub(self, earlier: Time) -> i64 {
        self.0 - earlier.0
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}Z", self.clock(UtcOffset(0)))
    }
}

impl FromStr for Time {
    type Err = jiff::Error;
    fn from_str(text: &str) -> Result<Self, jiff::Error> {
        Ok(Self(text.parse::<Timestamp>()?.as_second()))
    }
}

serde_as_text!(Time);

/// The positive distance between the values of a series.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TimeStep(i64);

impl TimeStep {
    /// One hour.
    pub const HOUR: Self = Self(3600);
    /// Six hours.
    pub const SIX_HOURS: Self = Self(21_600);
    /// Twenty-four hours.
    pub const DAY: Self = Self(86_400);

    /// A step of `seconds`, or `None` unless that is between a second and a thousand years.
    pub fn new(seconds: i64) -> Option<Self> {
        (1..32_000_000_000).contains(&seconds).then_some(Self(seconds))
    }

    /// The length in seconds.
    pub const fn seconds(self) -> i64 {
        self.0
    }

    /// The length in hours.
    pub fn hours(self) -> f64 {
        self.0 as f64 / 3600.0
    }

    /// The seconds in `count` steps.
    pub fn times(self, count: usize) -> i64 {
        self.0 * count as i64
    }

    /// How many whole steps fill a day; at least one.
    pub fn per_day(self) -> usize {
        (Self::DAY.0 / self.0).max(1) as usize
    }

    /// Whether `longer` is a whole number of these steps.
    pub fn divides(self, longer: Self) -> bool {
        longer.0 % self.0 == 0
    }
}

impl fmt::Display for TimeStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            seconds if seconds % 3600 == 0 => write!(f, "{}h", seconds / 3600),
            seconds if seconds % 60 == 0 => write!(f, "{}min", seconds / 60),
            seconds => write!(f, "{seconds}s"),
        }
    }
}

impl FromStr for TimeStep {
    type Err = crate::Error;

    /// Reads `24h`, `15min` or `30s`; a bare number is hours.
    fn from_str(text: &str) -> crate::Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let (count, unit) = [("min", 60), ("s", 1), ("h", 3600)]
            .into_iter()
            .find_map(|(suffix, unit)| Some((lower.strip_suffix(suffix)?, unit)))
            .unwrap_or((&lower, 3600));
        match count.trim().parse::<u32>().ok().and_then(|count| Self::new(i64::from(count) * unit)) {
            Some(step) => Ok(step),
            None => refuse!("{text:?} is no time step: write it as 24h or 6h"),
        }
    }
}

serde_as_text!(TimeStep);

/// Calendar days from `start` to `end`, both included; either end may be open.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    /// The first day.
    pub start: Option<Date>,
    /// The last day.
    pub end: Option<Date>,
}

impl Period {
    /// The instants at which the period starts and ends in `zone`.
    pub fn bounds(self, zone: UtcOffset) -> (Time, Time) {
        const FAR: i64 = 1 << 50;
        (
            self.start.map_or(Time(-FAR), |day| Time::midnight(day, zone)),
            self.end.map_or(Time(FAR), |day| Time::midnight(day, zone) + TimeStep::DAY.seconds()),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn midnight_agrees_with_jiff_on_every_day() {
        for date in Date::constant(-401, 1, 1).series(jiff::Span::new().days(1)).take(1_100_000) {
            assert_eq!(Time::midnight(date, UtcOffset(60)), Time::from_clock(date.into(), UtcOffset(60)));
        }
    }
}
