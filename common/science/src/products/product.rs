//! A product as it is typed, such as `above:20000:10d`.

use super::rating::Rating;
use crate::error::{refuse, serde_as_text};
use crate::{Error, Result, TimeStep, Units};
use jiff::civil::Date;
use std::{fmt, str::FromStr};

const FORMS: &str = "write crest:10d, above:20000:10d, above:12.5ft:5d, below:50:30d, volume:30d, volume:04-01..07-31 or lowest-week:90d";
/// No forecast is longer.
const LONGEST_DAYS: i64 = 1100;

/// One product. It displays as it was typed.
///
/// | Form | Is |
/// |---|---|
/// | `crest:10d` | The highest flow in ten days, and its time |
/// | `above:20000:10d`, `below:50:30d` | The share of members that pass that flow at any time in the window |
/// | `above:12.5ft:5d` | The same for a stage, which needs a [`Rating`] |
/// | `volume:30d`, `volume:04-01..07-31` | The volume in the window, or between those days, both included |
/// | `lowest-week:90d` | The lowest mean over seven days |
///
/// A window starts after T0. It may be given in hours, as `36h`, or start on a later day, as `2-10d`.
#[derive(Debug, Clone, PartialEq)]
pub struct Product {
    text: String,
    pub(crate) measure: Measure,
    pub(crate) span: Span,
    level: Option<Level>,
}

/// What is taken of each member.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Measure {
    Crest,
    Above,
    Below,
    Volume,
    LowestWeek,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Span {
    /// From so many seconds after T0 to so many.
    Leads([i64; 2]),
    /// From one month and day to another.
    Calendar([[i8; 2]; 2]),
}

/// A flow or a stage. With no units it is a flow.
#[derive(Debug, Clone, PartialEq)]
struct Level {
    value: f64,
    units: Option<Units>,
}

impl Product {
    /// Whether it gives a chance, and not quantiles.
    pub fn is_chance(&self) -> bool {
        self.level.is_some()
    }

    /// Whether it is a crest.
    pub fn is_crest(&self) -> bool {
        self.measure == Measure::Crest
    }

    /// Whether its window is between two days of the calendar, so that it may need observations.
    pub fn is_of_calendar(&self) -> bool {
        matches!(self.span, Span::Calendar(_))
    }

    /// Its level as a flow in `units`, if it has one. A bare number is in `bare_units`.
    ///
    /// Fails if it is a stage and `rating` is absent or does not reach it, or if the units do not convert.
    pub fn level(&self, units: &Units, bare_units: &Units, rating: Option<&Rating>) -> Result<Option<f64>> {
        let Some(Level { value, units: own }) = &self.level else { return Ok(None) };
        let own = own.as_ref().unwrap_or(bare_units);
        if own.in_metres().is_none() {
            return Ok(Some(value * own.factor_to(units)?));
        }
        let Some(rating) = rating else {
            refuse!(
                "{self} is of a stage, which needs a rating: set the location's option rating, or give a flow"
            )
        };
        match rating.flow_at(*value, own) {
            Some(flow) => Ok(Some(flow * rating.flow_units().factor_to(units)?)),
            None => {
                refuse!("{self} lies outside the rating, which {}: extend the table", rating.describe_range())
            }
        }
    }
}

impl fmt::Display for Product {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl FromStr for Product {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let lower = text.trim().to_ascii_lowercase();
        let (measure, level, window) = match lower.split(':').map(str::trim).collect::<Vec<_>>()[..] {
            ["crest", window] => (Measure::Crest, None, window),
            ["above", level, window] => (Measure::Above, Some(level), window),
            ["below", level, window] => (Measure::Below, Some(level), window),
            ["volume", window] => (Measure::Volume, None, window),
            ["lowest-week", window] => (Measure::LowestWeek, None, window),
            _ => refuse!("{text:?} is no product: {FORMS}"),
        };
        let Some(span) =
            parse_leads(window).or_else(|| parse_calendar(window).filter(|_| measure == Measure::Volume))
        else {
            refuse!(
                "{text:?} has no window: write {window:?} as 10d, 36h or 2-10d, of at most {LONGEST_DAYS} days, or for a volume as 04-01..07-31"
            )
        };
        if measure == Measure::LowestWeek
            && matches!(span, Span::Leads([from, to]) if to - from < TimeStep::DAY.times(7))
        {
            refuse!("{text:?} has a window of under a week: make it 7d or longer");
        }
        let level = match level.map(|level| (level, parse_level(level))) {
            Some((level, None)) => refuse!(
                "{text:?} has no level: write {level:?} as a flow, such as 20000, or a stage, such as 12.5ft or 3.8m"
            ),
            other => other.and_then(|(_, level)| level),
        };
        Ok(Self { text: text.trim().to_owned(), measure, span, level })
    }
}

serde_as_text!(Product);

fn parse_leads(text: &str) -> Option<Span> {
    let count = |text: &str| text.parse::<u32>().ok().map(i64::from).filter(|count| *count > 0);
    let (from, to) = match (text.strip_suffix('d'), text.strip_suffix('h')) {
        (Some(days), _) => {
            let (first, last) = days.split_once('-').unwrap_or(("1", days));
            ((count(first)? - 1) * TimeStep::DAY.seconds(), count(last)? * TimeStep::DAY.seconds())
        }
        (_, hours) => (0, count(hours?)? * TimeStep::HOUR.seconds()),
    };
    (from < to && to <= LONGEST_DAYS * TimeStep::DAY.seconds()).then_some(Span::Leads([from, to]))
}

fn parse_calendar(text: &str) -> Option<Span> {
    let day = |text: &str| {
        let (month, day) = text.split_once('-')?;
        // In a leap year, so that 02-29 is a day.
        Date::new(2000, month.parse().ok()?, day.parse().ok()?).ok().map(|date| [date.month(), date.day()])
    };
    let (first, last) = text.split_once("..")?;
    Some(Span::Calendar([day(first)?, day(last)?]))
}

fn parse_level(text: &str) -> Option<Level> {
    let number = |end: usize| text.get(..end)?.trim().parse::<f64>().ok().map(|value| (value, end));
    let (value, end) = (1..=text.len()).rev().find_map(number)?;
    let units = Some(Units(text[end..].trim().to_owned())).filter(|units| !units.0.is_empty());
    let is_stage = units.as_ref().is_some_and(|units| units.in_metres().is_some());
    let is_flow = value >= 0.0 && units.as_ref().is_none_or(Units::is_discharge);
    (value.is_finite() && (is_stage || is_flow)).then_some(Level { value, units })
}
