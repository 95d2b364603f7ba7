//! Time zones, and dates and times as PI files write them.

use crate::Result;
use crate::error::refuse;
use enspost_science::{Time, UtcOffset};
use jiff::civil::Date;
use jiff::tz::{AmbiguousOffset, TimeZone};
use std::str::FromStr;

/// The zone of a file's stamps.
#[derive(Debug, Clone, PartialEq)]
pub enum Zone {
    /// The same offset all year.
    Fixed(UtcOffset),
    /// Wall-clock time, with daylight saving.
    Daylight(TimeZone),
}

impl Default for Zone {
    fn default() -> Self {
        Self::Fixed(UtcOffset(0))
    }
}

/// Java's old three-letter zones, as FEWS uses them. AST is Alaska, not Atlantic.
const FEWS_ZONES: [(&str, &str); 9] = [
    ("AST", "America/Anchorage"),
    ("PST", "America/Los_Angeles"),
    ("MST", "America/Denver"),
    ("CST", "America/Chicago"),
    ("IET", "America/New_York"),
    ("EST", "America/New_York"),
    ("CNT", "America/St_Johns"),
    ("AET", "Australia/Sydney"),
    ("CET", "Europe/Berlin"),
];

/// Abbreviations that stand for one offset, in hours.
const ABBREVIATIONS: [(&str, i32); 18] = [
    ("UTC", 0),
    ("GMT", 0),
    ("Z", 0),
    ("EST", -5),
    ("EDT", -4),
    ("CST", -6),
    ("CDT", -5),
    ("MST", -7),
    ("MDT", -6),
    ("PST", -8),
    ("PDT", -7),
    ("AKST", -9),
    ("AKDT", -8),
    ("HST", -10),
    ("HAST", -10),
    ("HADT", -9),
    ("HDT", -9),
    ("CHST", 10),
];

impl Zone {
    /// The content of `timeZone`: decimal hours east of GMT, and empty for 0.
    pub(crate) fn from_hours(text: &str) -> Result<Self> {
        match if text.is_empty() { Ok(0.0) } else { text.parse::<f64>() } {
            Ok(hours) if hours.abs() <= 24.0 => {
                Ok(Self::Fixed(UtcOffset((hours * 60.0).round() as i32 * 60)))
            }
            _ => refuse!("the time zone {text:.40?} is not hours east of GMT, such as -6.0"),
        }
    }

    /// The zone of a table's column of them. There `AST` is Atlantic time, as the USGS has it.
    pub(crate) fn of_gauge(code: &str) -> Result<Self> {
        let hours = [("AST", -4), ("ADT", -3), ("SST", -11)].into_iter().find(|(name, _)| *name == code);
        hours.map_or_else(|| code.parse(), |(_, hours)| Ok(Self::Fixed(UtcOffset(hours * 3600))))
    }

    /// The content of `daylightSavingObservingTimeZone`.
    pub(crate) fn with_daylight_saving(name: &str) -> Result<Self> {
        let iana = FEWS_ZONES.iter().find(|(short, _)| *short == name).map_or(name, |(_, iana)| iana);
        match TimeZone::get(iana) {
            Ok(zone) => Ok(Self::Daylight(zone)),
            Err(_) => refuse!(
                "the time zone {name:.40?} is unknown: give hours east of UTC (-6) or a name (America/Chicago)"
            ),
        }
    }

    /// The instant at which this zone's clocks show `clock`, which is given as if it were UTC.
    ///
    /// The hour that autumn repeats is its first pass, unless the event `before` is already past that.
    #[inline]
    pub(crate) fn instant(&self, clock: Time, before: Option<Time>) -> Time {
        let at = |offset: jiff::tz::Offset| clock + -i64::from(offset.seconds());
        match self {
            Self::Fixed(offset) => clock + -i64::from(offset.0),
            Self::Daylight(zone) => match zone.to_ambiguous_timestamp(clock.clock(UtcOffset(0))).offset() {
                AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => {
                    at(offset)
                }
                AmbiguousOffset::Fold { before: summer, after: winter } => {
                    if before.is_some_and(|before| before >= at(summer)) { at(winter) } else { at(summer) }
                }
            },
        }
    }

    /// The seconds by which its clocks are ahead of standard time at `time`.
    pub fn daylight_saving(&self, time: Time) -> i64 {
        match (self, jiff::Timestamp::from_second(time.0)) {
            (Self::Daylight(zone), Ok(instant)) => {
                i64::from(zone.to_offset(instant).seconds() - self.standard(time).0)
            }
            _ => 0,
        }
    }

    /// Its name in `daylightSavingObservingTimeZone`, unless it is fixed.
    pub(crate) fn fews_name(&self) -> Option<&str> {
        let Self::Daylight(zone) = self else { return None };
        let iana = zone.iana_name()?;
        Some(FEWS_ZONES.iter().find(|(_, known)| *known == iana).map_or(iana, |(short, _)| short))
    }

    /// The zone's standard time in the year round `time`.
    pub fn standard(&self, time: Time) -> UtcOffset {
        match self {
            Self::Fixed(offset) => *offset,
            Self::Daylight(zone) => {
                let quarters = (0..4)
                    .filter_map(|quarter| jiff::Timestamp::from_second(time.0 + quarter * 7_889_400).ok());
                UtcOffset(quarters.map(|instant| zone.to_offset(instant).seconds()).min().unwrap_or(0))
            }
        }
    }
}

/// Reads a zone as a user gives it: hours east of UTC (`-6`, `-06:00`, `UTC-6`), an abbreviation of
/// a fixed offset (`CST`), or an IANA name (`America/Chicago`), which has daylight saving.
impl FromStr for Zone {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let upper = text.trim().to_ascii_uppercase();
        if let Some((_, hours)) = ABBREVIATIONS.iter().find(|(name, _)| *name == upper) {
            return Ok(Self::Fixed(UtcOffset(hours * 3600)));
        }
        let offset = upper.trim_start_matches("UTC").trim_start_matches("GMT");
        match offset.split_once(':').map(|(hours, minutes)| (hours.parse::<i8>(), minutes.parse::<u8>())) {
            Some((Ok(hours @ -24..=24), Ok(minutes @ 0..60))) => {
                let size = i32::from(hours).abs() * 3600 + i32::from(minutes) * 60;
                Ok(Self::Fixed(UtcOffset(if offset.starts_with('-') { -size } else { size })))
            }
            _ if offset.parse::<f64>().is_ok() => Self::from_hours(offset),
            _ => Self::with_daylight_saving(text.trim()),
        }
    }
}

/// A short run of digits.
pub(crate) fn digits(text: &[u8]) -> Option<i32> {
    let all = (1..=4).contains(&text.len()) && text.iter().all(u8::is_ascii_digit);
    all.then(|| text.iter().fold(0, |number, digit| number * 10 + i32::from(digit - b'0')))
}

/// The start of a calendar day, as if it were UTC.
#[inline(always)]
pub(crate) fn day(year: i32, month: i32, day: i32) -> Option<Time> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?).ok()?;
    Some(Time::midnight(date, UtcOffset(0)))
}

#[inline]
fn two_digits(tens: u8, units: u8) -> Option<i32> {
    (tens.is_ascii_digit() && units.is_ascii_digit())
        .then(|| i32::from(tens - b'0') * 10 + i32::from(units - b'0'))
}

/// The year, the month and the day of just the spelling `1985-01-31`, which need not be in the calendar.
#[inline]
pub(crate) fn iso_date(text: &[u8; 10]) -> Option<[i32; 3]> {
    let pair = |at: usize| two_digits(text[at], text[at + 1]);
    (text[4] == b'-' && text[7] == b'-').then_some([pair(0)? * 100 + pair(2)?, pair(5)?, pair(8)?])
}

/// The start of that day, as if it were UTC.
#[inline]
pub(crate) fn iso_day(text: &[u8; 10]) -> Option<Time> {
    let [year, month, of_month] = iso_date(text)?;
    day(year, month, of_month)
}

/// The seconds into the day of just the spelling `06:00:00`.
#[inline]
pub(crate) fn iso_seconds(text: &[u8; 8]) -> Option<i64> {
    let pair = |at: usize| two_digits(text[at], text[at + 1]);
    let (hours, minutes, seconds) = (pair(0)?, pair(3)?, pair(6)?);
    let is_time = text[2] == b':' && text[5] == b':' && hours < 24 && minutes < 60 && seconds < 60;
    is_time.then_some(i64::from(hours * 3600 + minutes * 60 + seconds))
}

/// The start of the day `1985-01-31` or `1985-1-31`, as if it were UTC.
pub(crate) fn parse_date(text: &str) -> Result<Time> {
    let mut parts = text.trim_ascii().as_bytes().splitn(3, |byte| *byte == b'-');
    let year = parts.next().filter(|year| year.len() == 4).and_then(digits);
    let mut next = || parts.next().and_then(digits);
    match (year, next(), next()) {
        (Some(year), Some(month), Some(of_month)) if let Some(start) = day(year, month, of_month) => {
            Ok(start)
        }
        _ => refuse!("{text:.40?} is no date: write it as 1985-01-31"),
    }
}

/// The seconds into the day of `06:00`, `06:00:00`, `06:00:00.000` or `24:00:00`.
pub(crate) fn parse_time(text: &str) -> Result<i64> {
    let bytes = text.trim_ascii().as_bytes();
    let (whole, fraction) =
        bytes.split_at(bytes.iter().position(|byte| *byte == b'.').unwrap_or(bytes.len()));
    let mut parts = whole.splitn(3, |byte| *byte == b':').map(digits);
    match (parts.next().flatten(), parts.next().flatten(), parts.next().unwrap_or(Some(0))) {
        (Some(hours @ 0..24), Some(minutes @ 0..60), Some(seconds @ 0..60))
        | (Some(hours @ 24), Some(minutes @ 0), Some(seconds @ 0))
            if fraction.iter().skip(1).all(u8::is_ascii_digit) =>
        {
            Ok(i64::from(hours * 3600 + minutes * 60 + seconds))
        }
        _ => refuse!("{text:.40?} is no time: write it as 06:00:00"),
    }
}
