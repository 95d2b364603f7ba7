//! Dates as people and spreadsheets spell them.

use crate::clock;
use crate::error::refuse;
use crate::hints::DateOrder;
use crate::{Result, Zone};
use enspost_science::Time;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// A year of two digits below this is in the 2000s.
pub const PIVOT: i32 = 40;

#[derive(Debug, Clone, PartialEq)]
pub struct Stamp {
    year: i32,
    /// The month and the day; the other way round if the order is day first and `is_open`.
    parts: [i32; 2],
    /// Whether the spelling leaves the order open.
    is_open: bool,
    is_dotted: bool,
    pub has_short_year: bool,
    /// The seconds into the day, and the zone, where they are given.
    pub seconds: i64,
    pub zone: Option<Zone>,
}

impl Stamp {
    /// Reads a date with an optional time. With `serials`, a spreadsheet's count of days will do too.
    pub fn parse(cell: &str, serials: bool) -> Option<Self> {
        let plain = |year: i32, parts: [i32; 2], seconds: i64| Self {
            year,
            parts,
            is_open: false,
            is_dotted: false,
            has_short_year: false,
            seconds,
            zone: None,
        };
        if let Some(days) = cell
            .replace(',', ".")
            .parse::<f64>()
            .ok()
            .filter(|days| serials && (61.0..80_000.0).contains(days))
        {
            let clock = Time(((days - 25_569.0) * 1440.0).round() as i64 * 60).clock(Default::default());
            return Some(plain(
                clock.year().into(),
                [clock.month().into(), clock.day().into()],
                i64::from(clock.hour()) * 3600 + i64::from(clock.minute()) * 60,
            ));
        }
        let (date, seconds, zone) = split_time(cell)?;
        let lower = date.to_lowercase();
        let is_weekday = |word: &str| {
            word.len() >= 3
                && ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
                    .iter()
                    .any(|day| day.starts_with(word))
        };
        let words: Vec<&str> = lower
            .split(['-', '/', '.', ',', ' ', '\u{a0}', '–'])
            .filter(|word| !word.is_empty() && !is_weekday(word))
            .collect();
        let words = match words[..] {
            [digits] if digits.len() == 8 && digits.is_ascii() => [&digits[..4], &digits[4..6], &digits[6..]],
            [a, b, c] => [a, b, c],
            _ => return None,
        };
        let number = |word: &str| {
            ["st", "nd", "rd", "th", ""]
                .iter()
                .find_map(|ending| word.strip_suffix(ending)?.parse::<u16>().ok())
                .map(i32::from)
        };
        let named = |word: &str| {
            MONTHS
                .iter()
                .position(|month| word.len() >= 3 && month.starts_with(word))
                .map(|month| month as i32 + 1)
        };
        let (year, parts, is_open) = match words.map(|word| (word, named(word))) {
            [(year, _), (month, name), (day, _)]
                if year.len() == 4
                    && number(year).is_some()
                    && year.bytes().all(|byte| byte.is_ascii_digit()) =>
            {
                (year, [name.or(number(month))?, number(day)?], false)
            }
            [(_, Some(month)), (day, _), (year, _)] | [(day, _), (_, Some(month)), (year, _)] => {
                (year, [month, number(day)?], false)
            }
            [(first, _), (second, _), (year, _)] => (year, [number(first)?, number(second)?], true),
        };
        let (has_short_year, digits) =
            (year.len() == 2, number(year).filter(|_| [2, 4].contains(&year.len()))?);
        let year = if has_short_year { digits + if digits < PIVOT { 2000 } else { 1900 } } else { digits };
        let stamp = Self {
            is_open,
            is_dotted: date.contains('.'),
            has_short_year,
            zone,
            ..plain(year, parts, seconds)
        };
        [DateOrder::DayFirst, DateOrder::MonthFirst]
            .into_iter()
            .any(|order| stamp.day(order).is_some())
            .then_some(stamp)
    }

    /// The start of the day, as if it were UTC.
    pub fn day(&self, order: DateOrder) -> Option<Time> {
        let [month, day] = if self.is_open && order == DateOrder::DayFirst {
            [self.parts[1], self.parts[0]]
        } else {
            self.parts
        };
        clock::day(self.year, month, day)
    }
}

/// The date, the seconds into the day and the zone of `2020-01-31T06:00:00-05:00` or `1/31/2020 6:00 PM`.
fn split_time(cell: &str) -> Option<(&str, i64, Option<Zone>)> {
    let Some(colon) = cell.find(':') else { return Some((cell, 0, None)) };
    let start = cell[..colon].rfind([' ', 'T', 't'])? + 1;
    let (time, rest) = cell[start..].split_at(
        cell[start..]
            .find(|c: char| !c.is_ascii_digit() && c != ':' && c != '.')
            .unwrap_or(cell.len() - start),
    );
    let (seconds, rest) = (clock::parse_time(time).ok()?, rest.trim().to_ascii_uppercase());
    let (seconds, zone) = match (rest.strip_prefix("AM"), rest.strip_prefix("PM")) {
        (None, None) => (seconds, rest.as_str()),
        (morning, afternoon) => {
            (seconds % 43_200 + if morning.is_some() { 0 } else { 43_200 }, morning.or(afternoon)?.trim())
        }
    };
    let zone = match zone {
        "" => None,
        _ if zone.len() == 5 && zone.is_ascii() && zone.starts_with(['+', '-']) && !zone.contains(':') => {
            Some(format!("{}:{}", &zone[..3], &zone[3..]).parse().ok()?)
        }
        _ => Some(zone.parse().ok()?),
    };
    Some((&cell[..start - 1], seconds, zone))
}

/// The order of a file's dates, given with their lines. Fails if they do not show it and it matters.
pub fn order<'a>(
    stamps: impl Iterator<Item = (usize, &'a Stamp)> + Clone,
    hint: Option<DateOrder>,
) -> Result<DateOrder> {
    let open = stamps.filter(|(_, stamp)| stamp.is_open);
    let rules_out =
        |order: DateOrder| open.clone().find(|(_, stamp)| stamp.day(order).is_none()).map(|(line, _)| line);
    match (hint, rules_out(DateOrder::DayFirst), rules_out(DateOrder::MonthFirst)) {
        (_, Some(one), Some(other)) => {
            refuse!("line {one} has the month first and line {other} the day: write all dates in one way")
        }
        (Some(order), ..) if let Some(line) = rules_out(order) => {
            refuse!("line {line}: the date is not in the order that --date-order gives")
        }
        (Some(order), ..) => Ok(order),
        (None, Some(_), None) => Ok(DateOrder::MonthFirst),
        (None, None, Some(_)) => Ok(DateOrder::DayFirst),
        // Nobody writes the month first with dots.
        _ => match open.clone().find(|(_, stamp)| stamp.parts[0] != stamp.parts[1] && !stamp.is_dotted) {
            Some((line, Stamp { parts: [a, b], year, .. })) => refuse!(
                "line {line}: {a}/{b}/{year} could have the day or the month first: give --date-order dmy or mdy"
            ),
            None => Ok(DateOrder::DayFirst),
        },
    }
}
