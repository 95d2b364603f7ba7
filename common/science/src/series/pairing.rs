//! The options that decide how two series become one record.

use crate::error::{refuse, serde_as_text};
use crate::{Period, Result, Time, TimeStep, UtcOffset};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// How an observed and a simulated series become one record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Pairing {
    /// The calibration step: 24 or 6 hours.
    pub step: TimeStep,
    /// The days to fit to, in the observations' zone.
    pub period: Period,
    /// When days end, where neither series is at the calibration step; midnight if not given.
    pub day_ends: Option<DayEnd>,
}

impl Default for Pairing {
    fn default() -> Self {
        Self { step: TimeStep::DAY, period: Period::default(), day_ends: None }
    }
}

/// The time of day at which days end: `6` or `06:00` in the observations' zone, `12Z` in UTC.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct DayEnd {
    minutes: u16,
    utc: bool,
}

impl DayEnd {
    /// One instant at which a day ends, for observations in `zone`.
    pub fn anchor(self, zone: UtcOffset) -> Time {
        Time(i64::from(self.minutes) * 60 - if self.utc { 0 } else { i64::from(zone.0) })
    }
}

impl fmt::Display for DayEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02}:{:02}{}", self.minutes / 60, self.minutes % 60, if self.utc { "Z" } else { "" })
    }
}

impl FromStr for DayEnd {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let in_utc = text.trim().strip_suffix(['Z', 'z']);
        let clock = in_utc.unwrap_or(text.trim());
        let (hours, minutes) = clock.split_once(':').unwrap_or((clock, "0"));
        match (hours.parse::<u16>(), minutes.parse::<u16>()) {
            (Ok(hours @ 0..24), Ok(minutes @ 0..60)) | (Ok(hours @ 24), Ok(minutes @ 0)) => {
                Ok(Self { minutes: hours % 24 * 60 + minutes, utc: in_utc.is_some() })
            }
            _ => refuse!("{text:?} is no time of day: write 06:00 for the observations' zone or 12Z for UTC"),
        }
    }
}

serde_as_text!(DayEnd);
