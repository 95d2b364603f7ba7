//! Dates as people and spreadsheets spell them.

use crate::clock;
use crate::daily::Written;
use crate::error::refuse;
use crate::hints::DateOrder;
use crate::{Result, Zone};
use enspost_science::{Time, UtcOffset};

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
    pub is_open: bool,
    is_dotted: bool,
    pub has_short_year: bool,
    /// The seconds into the day, and the zone, where they are given.
    pub seconds: i64,
    pub has_time: bool,
    pub zone: Option<Zone>,
}

impl Stamp {
    /// Reads a date with an optional time. With `serials`, a spreadsheet's count of days will do too.
    #[inline]
    pub fn parse(cell: &str, serials: bool) -> Option<Self> {
        Self::parse_iso(cell.as_bytes()).or_else(|| Self::parse_any(cell, serials))
    }

    fn parse_any(cell: &str, serials: bool) -> Option<Self> {
        let plain = |year: i32, parts: [i32; 2], seconds: i64| Self {
            year,
            parts,
            is_open: false,
            is_dotted: false,
            has_short_year: false,
            seconds,
            has_time: seconds != 0 || cell.contains(':') || with_colon(cell).is_some(),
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
        let with_colon = with_colon(cell);
        let (date, seconds, zone) = split_time(with_colon.as_deref().unwrap_or(cell))?;
        let lower = apart(&date.to_lowercase());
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

    /// The usual spellings, quickly: `2020-01-31`, then perhaps ` 06:00` or `T06:00:00`, then perhaps `Z` or `-06:00`.
    #[inline(always)]
    fn parse_iso(cell: &[u8]) -> Option<Self> {
        let (cell, zone) = match *cell {
            [ref rest @ .., b'Z'] => (rest, Some(Zone::default())),
            [ref rest @ .., sign @ (b'+' | b'-'), a, b, b':', c, d] if rest.len() > 10 => {
                let size = clock::iso_seconds(&[a, b, b':', c, d, b':', b'0', b'0'])? as i32;
                (rest, Some(Zone::Fixed(UtcOffset(if sign == b'-' { -size } else { size }))))
            }
            _ => (cell, None),
        };
        let (date, time) = cell.split_first_chunk()?;
        let seconds = match *time {
            [] => 0,
            [b' ' | b'T', a, b, b':', c, d] => clock::iso_seconds(&[a, b, b':', c, d, b':', b'0', b'0'])?,
            [b' ' | b'T', ref time @ ..] => clock::iso_seconds(time.try_into().ok()?)?,
            _ => return None,
        };
        let [year, parts @ ..] = clock::iso_date(date)?;
        jiff::civil::Date::new(year as i16, parts[0] as i8, parts[1] as i8).ok()?;
        Some(Self {
            year,
            parts,
            is_open: false,
            is_dotted: false,
            has_short_year: false,
            seconds,
            has_time: !time.is_empty(),
            zone,
        })
    }

    /// As it is written, with its date read in `order`, which must suit it.
    pub fn written(&self, order: DateOrder) -> Written<'_> {
        Written { day: self.day(order).unwrap_or(Time(0)), seconds: self.seconds, zone: self.zone.as_ref() }
    }

    /// The start of the day, as if it were UTC.
    #[inline]
    pub fn day(&self, order: DateOrder) -> Option<Time> {
        let [month, day] = if self.is_open && order == DateOrder::DayFirst {
            [self.parts[1], self.parts[0]]
        } else {
            self.parts
        };
        clock::day(self.year, month, day)
    }
}

/// `20200114 2000`, `202001142000` or `01Jan2020 2400` with a colon in its time; `None` for any other spelling.
fn with_colon(cell: &str) -> Option<String> {
    let (date, time) = match cell.rsplit_once([' ', 'T']) {
        Some(parts) => parts,
        None if [12, 14].contains(&cell.len()) => cell.split_at_checked(8)?,
        None => return None,
    };
    let (date, time) =
        (date.trim_end_matches([',', ' ']), time.strip_suffix('Z').map_or((time, ""), |time| (time, "Z")));
    let is_time = [4, 6].contains(&time.0.len()) && time.0.bytes().all(|byte| byte.is_ascii_digit());
    (is_time && !date.contains(':') && date.len() >= 7 && Stamp::parse(date, false).is_some())
        .then(|| format!("{date} {}:{}{}", &time.0[..2], &time.0[2..4], time.1))
}

/// `01jan2020` as `01 jan 2020`.
fn apart(date: &str) -> String {
    let (day, rest) = date.split_at(date.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(0));
    let (month, year) = rest.split_at(rest.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(0));
    let is_joined =
        !day.is_empty() && month.len() >= 3 && year.starts_with(|letter: char| letter.is_ascii_digit());
    if is_joined { format!("{day} {month} {year}") } else { date.to_owned() }
}

/// The date, the seconds into the day and the zone of `2020-01-31T06:00:00-05:00` or `1/31/2020 6:00 PM`.
fn split_time(cell: &str) -> Option<(&str, i64, Option<Zone>)> {
    let Some(colon) = cell.find(':') else { return Some((cell, 0, None)) };
    // SAS puts a colon between the two, as in 01JAN2020:06:00:00.
    let is_sas = colon >= 7
        && cell[..colon].bytes().all(|byte| byte.is_ascii_alphanumeric())
        && cell[colon + 1..].contains(':')
        && cell.as_bytes()[2].is_ascii_alphabetic();
    let start = if is_sas { colon } else { cell[..colon].rfind([' ', 'T', 't'])? } + 1;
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

/// What the dates of a file show about their order, each fact with the first line that shows it.
#[derive(Default)]
pub struct Evidence {
    not_day_first: Option<usize>,
    not_month_first: Option<usize>,
    /// A date that would be another in the other order.
    unclear: Option<(usize, Stamp)>,
}

impl Evidence {
    pub fn add(&mut self, line: usize, stamp: &Stamp) {
        if !stamp.is_open {
            return;
        }
        let rules_out = |order: DateOrder| stamp.day(order).is_none().then_some(line);
        self.not_day_first = self.not_day_first.or_else(|| rules_out(DateOrder::DayFirst));
        self.not_month_first = self.not_month_first.or_else(|| rules_out(DateOrder::MonthFirst));
        // Nobody writes the month first with dots.
        if self.unclear.is_none() && stamp.parts[0] != stamp.parts[1] && !stamp.is_dotted {
            self.unclear = Some((line, stamp.clone()));
        }
    }

    /// Fails if the dates do not show their order and it matters.
    pub fn order(&self, hint: Option<DateOrder>) -> Result<DateOrder> {
        match (hint, self.not_day_first, self.not_month_first) {
            (_, Some(one), Some(other)) => {
                refuse!("line {one} has the month first and line {other} the day: write all dates in one way")
            }
            (Some(DateOrder::DayFirst), Some(line), _) | (Some(DateOrder::MonthFirst), _, Some(line)) => {
                refuse!("line {line}: the date is not in the order that --date-order gives")
            }
            (Some(order), ..) => Ok(order),
            (None, Some(_), None) => Ok(DateOrder::MonthFirst),
            (None, None, Some(_)) => Ok(DateOrder::DayFirst),
            (None, None, None) => match &self.unclear {
                Some((line, Stamp { parts: [a, b], year, .. })) => refuse!(
                    give: "date-order", "give {} dmy or mdy", "line {line}: {a}/{b}/{year} could have the day or the month first"
                ),
                None => Ok(DateOrder::DayFirst),
            },
        }
    }
}

/// The order of a file's dates, given with their lines. Fails as [`Evidence::order`] does.
pub fn order<'a>(
    stamps: impl Iterator<Item = (usize, &'a Stamp)>,
    hint: Option<DateOrder>,
) -> Result<DateOrder> {
    let mut evidence = Evidence::default();
    stamps.for_each(|(line, stamp)| evidence.add(line, stamp));
    evidence.order(hint)
}
