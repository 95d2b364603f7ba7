//! The grouping of months into seasons.

use crate::Month;
use crate::error::{refuse, serde_as_text};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// Months that share one set of parameters, in order. Stored as their numbers.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "Vec<u8>", into = "Vec<u8>")]
pub struct Season(Vec<Month>);

impl Season {
    /// `length` months from `first` on.
    pub fn span(first: Month, length: usize) -> Self {
        Self((0..length.clamp(1, 12)).map(|later| Month::from_index(first.index() + later)).collect())
    }

    /// The whole year.
    pub fn year() -> Self {
        Self(Month::all().collect())
    }

    /// The season's months.
    pub fn months(&self) -> &[Month] {
        &self.0
    }

    /// Whether `month` is in the season.
    pub fn contains(&self, month: Month) -> bool {
        self.0.contains(&month)
    }
}

impl TryFrom<Vec<u8>> for Season {
    type Error = crate::Error;

    fn try_from(numbers: Vec<u8>) -> crate::Result<Self> {
        if numbers.is_empty() || numbers.iter().any(|number| !(1..=12).contains(number)) {
            refuse!("a season needs months from 1 to 12, not {numbers:?}");
        }
        Ok(Self(numbers.into_iter().map(|number| Month::from_index(usize::from(number - 1))).collect()))
    }
}

impl From<Season> for Vec<u8> {
    fn from(season: Season) -> Self {
        season.0.into_iter().map(Month::number).collect()
    }
}

impl fmt::Display for Season {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let runs = self.0.chunk_by(|month, next| Month::from_index(month.index() + 1) == *next);
        let ranges: Vec<String> = runs
            .map(|run| match run {
                [first, .., last] => format!("{}-{}", first.number(), last.number()),
                _ => run[0].number().to_string(),
            })
            .collect();
        f.pad(&ranges.join("+"))
    }
}

impl FromStr for Season {
    type Err = crate::Error;

    /// Reads `7`, `11-4`, or ranges joined by `+`, as in `3-5+9-11`.
    fn from_str(text: &str) -> crate::Result<Self> {
        let month = |part: &str| match part.trim().parse::<u8>() {
            Ok(number @ 1..=12) => Ok(Month::from_index(usize::from(number - 1))),
            _ => refuse!(
                "{part:?} is no month from 1 to 12: seasons are annual, quarterly, monthly, auto, \
                 or ranges such as 11-4,5-10"
            ),
        };
        let mut months = Vec::new();
        for range in text.split('+') {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            let (first, last) = (month(first)?, month(last)?);
            months.extend(Self::span(first, (last.index() + 12 - first.index()) % 12 + 1).0);
        }
        Ok(Self(months))
    }
}

/// A year divided so that every month is in exactly one season.
///
/// ```
/// # use enspost_science::Seasons;
/// assert_eq!("11-4,5-10".parse::<Seasons>()?.list().len(), 2);
/// assert!("11-4,6-10".parse::<Seasons>().unwrap_err().to_string().contains("May"));
/// # Ok::<(), enspost_science::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Seasons(Vec<Season>);

impl Seasons {
    /// Fails, naming the month, if one is in no season or in several.
    pub fn new(seasons: Vec<Season>) -> crate::Result<Self> {
        for month in Month::all() {
            match seasons.iter().flat_map(Season::months).filter(|other| **other == month).count() {
                1 => {}
                0 => refuse!("month {} ({month}) is in no season: add it to one", month.number()),
                _ => refuse!("month {} ({month}) is in more than one season: keep it in one", month.number()),
            }
        }
        Ok(Self(seasons))
    }

    /// One season.
    pub fn annual() -> Self {
        Self(vec![Season::year()])
    }

    /// Four seasons, starting with December.
    pub fn quarterly() -> Self {
        Self((0..4).map(|quarter| Season::span(Month::from_index(11 + 3 * quarter), 3)).collect())
    }

    /// Twelve seasons.
    pub fn monthly() -> Self {
        Self(Month::all().map(|month| Season::span(month, 1)).collect())
    }

    /// The seasons, in order.
    pub fn list(&self) -> &[Season] {
        &self.0
    }
}

impl fmt::Display for Seasons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            _ if *self == Self::annual() => f.pad("annual"),
            _ if *self == Self::quarterly() => f.pad("quarterly"),
            _ if *self == Self::monthly() => f.pad("monthly"),
            _ => f.pad(&self.0.iter().map(Season::to_string).collect::<Vec<_>>().join(",")),
        }
    }
}

impl FromStr for Seasons {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        match text.trim().to_ascii_lowercase().as_str() {
            "annual" => Ok(Self::annual()),
            "quarterly" => Ok(Self::quarterly()),
            "monthly" => Ok(Self::monthly()),
            ranges => Self::new(ranges.split(',').map(str::parse).collect::<crate::Result<_>>()?),
        }
    }
}

serde_as_text!(Seasons);

/// How a location gets its seasons.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum SeasonRule {
    /// The user names them.
    Fixed(Seasons),
    /// Cross-validation chooses them.
    Auto,
}

impl fmt::Display for SeasonRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Fixed(seasons) => seasons.fmt(f),
            Self::Auto => f.pad("auto"),
        }
    }
}

impl FromStr for SeasonRule {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        if text.trim().eq_ignore_ascii_case("auto") { Ok(Self::Auto) } else { text.parse().map(Self::Fixed) }
    }
}

serde_as_text!(SeasonRule);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_month_left_out_or_repeated_is_named() {
        let error = |text: &str| text.parse::<Seasons>().unwrap_err().to_string();
        assert_eq!(error("1-6,8-12"), "month 7 (July) is in no season: add it to one");
        assert_eq!(error("11-5,5-10"), "month 5 (May) is in more than one season: keep it in one");
        assert!(error("1-13").contains("\"13\" is no month"));
    }

    #[test]
    fn seasons_are_written_as_they_are_read() {
        for text in ["annual", "quarterly", "monthly", "11-4,5-10", "12-2,3-5+9-11,6,7-8"] {
            assert_eq!(text.parse::<Seasons>().unwrap().to_string(), text);
        }
        assert_eq!(Vec::from(Seasons::quarterly().list()[0].clone()), [12, 1, 2]);
    }
}
