//! NWS DATACARD: two header lines, then values in fixed columns, each month starting a new line.

use super::{finite, numbered};
use crate::contents::Contents;
use crate::error::refuse;
use crate::hints::Hints;
use crate::{Header, Result, TimeSeries, Zone, clock};
use enspost_science::{Time, TimeStep, Units};

const MISSING: [f64; 3] = [-999.0, -998.0, -9999.0];
/// Values start in this column.
const VALUES: usize = 21;

/// Columns `from` to `to`, counting from 1. Fields touch, so nothing is ever split at spaces.
fn columns(line: &str, from: usize, to: usize) -> String {
    line.chars().skip(from - 1).take(to + 1 - from).collect::<String>().trim().to_owned()
}

fn cards(text: &str) -> impl Iterator<Item = (usize, &str)> {
    numbered(text).filter(|(_, line)| !line.starts_with('$') && !line.trim().is_empty())
}

/// The second header line.
struct Layout {
    /// The first and the last month, counted from the year 0.
    months: [i32; 2],
    per_line: usize,
    width: usize,
    decimals: usize,
}

impl Layout {
    fn parse(line: &str) -> Option<Self> {
        let number = |from: usize, to: usize| columns(line, from, to).parse::<u16>().ok();
        let month = |at: usize, year_at: usize| {
            Some(
                i32::from(number(year_at, year_at + 3)?) * 12
                    + i32::from(number(at, at + 1).filter(|month| (1..=12).contains(month))?)
                    - 1,
            )
        };
        let format = columns(line, 25, 40).to_ascii_uppercase();
        let (width, decimals) =
            format.split_whitespace().next()?.split_once('F')?.1.trim_end_matches(')').split_once('.')?;
        let [width, decimals] =
            [width.parse::<u8>().ok().filter(|width| *width > 0)?, decimals.parse().ok()?].map(usize::from);
        Some(Self {
            months: [month(1, 5)?, month(10, 15)?],
            per_line: number(20, 21).filter(|count| *count > 0)?.into(),
            width,
            decimals,
        })
    }

    /// As Fortran reads it: a field without a point has implied decimals.
    fn value(&self, field: &str) -> Result<f64> {
        if field.is_empty() || field.bytes().all(|byte| byte == b'*') {
            return Ok(f64::NAN);
        }
        match finite(field) {
            Some(value) if MISSING.contains(&value) => Ok(f64::NAN),
            Some(value) if field.contains('.') || self.decimals == 0 || value == 0.0 => Ok(value),
            Some(_) => refuse!(
                "the value {field:?} has no decimal point, which its format would imply {} places in: add one",
                self.decimals
            ),
            None => refuse!("{field:?} is no number: values must keep to their columns of {}", self.width),
        }
    }
}

pub(super) fn recognises(start: &str) -> bool {
    cards(start).nth(1).and_then(|(_, line)| Layout::parse(line)).is_some()
}

/// Reads a card file, whose zone must be given.
///
/// Fails, naming the line, on a bad header or value, or a month that is out of order or has too many or too few values.
pub fn read(text: &str, hints: &Hints) -> Result<Contents> {
    let mut cards = cards(text);
    let (Some((number, first)), Some(layout)) =
        (cards.next(), cards.next().and_then(|(_, line)| Layout::parse(line)))
    else {
        refuse!("a DATACARD file starts with two header lines")
    };
    let step =
        columns(first, 30, 31).parse::<u8>().ok().and_then(|hours| TimeStep::new(i64::from(hours) * 3600));
    let Some(step) = step.filter(|step| step.divides(TimeStep::DAY)) else {
        refuse!("line {number}: columns 30-31 must hold a step in hours that divides 24")
    };
    let Some(zone) = &hints.zone else {
        refuse!(give: "time-zone", "give it with {}, as in -6", "a DATACARD file has no time zone")
    };
    let start_of = |month: i32| clock::day(month / 12, month % 12 + 1, 1).unwrap_or(Time(0));
    let zone = zone.standard(start_of(layout.months[0]));

    let (mut events, mut month, mut filled, mut location) =
        (Vec::new(), layout.months[0], 0, columns(first, 35, 46));
    let slots = |month: i32| ((start_of(month + 1) - start_of(month)) / step.seconds()).max(0) as usize;
    for (number, line) in cards {
        let mut card = || {
            let (Ok(of_year @ 1..=12), Ok(year)) =
                (columns(line, 13, 14).parse::<i32>(), columns(line, 15, 16).parse::<u8>())
            else {
                refuse!("columns 13-16 must hold the month and the year, as in 0185")
            };
            // The year has two digits, so it is the first that fits from the last month on.
            let later = (i32::from(year) * 12 + of_year - 1 - month).rem_euclid(1200);
            if later > 0 {
                if month + later > layout.months[1].max(month + 1) {
                    refuse!("month {of_year:02}/{year:02} is out of order, or after the header's last month");
                }
                if (1..slots(month)).contains(&filled) {
                    refuse!(
                        "the month before this line has {filled} of its {} values, so their days are unknown: fill gaps with -999",
                        slots(month)
                    );
                }
                (month, filled) = (month + later, 0);
            }
            let written = line.trim_end().chars().count().saturating_sub(VALUES - 1).div_ceil(layout.width);
            let fields = (0..layout.per_line.min(written)).map(|field| {
                columns(line, VALUES + field * layout.width, VALUES + (field + 1) * layout.width - 1)
            });
            for field in fields {
                let value = layout.value(&field)?;
                if filled < slots(month) {
                    filled += 1;
                    // Stamps are the ends of periods: the first daily value belongs at 00:00 on day 2.
                    events.push((start_of(month) + (step.times(filled) - i64::from(zone.0)), value));
                } else if !value.is_nan() {
                    refuse!("month {of_year:02}/{year:02} has more than its {} values", slots(month));
                }
            }
            Ok(())
        };
        card().map_err(|error: crate::Error| error.on_line(number))?;
        if location.is_empty() {
            location = columns(line, 1, 12);
        }
    }
    let last = layout.months[1];
    let notes = Vec::from_iter((month < last).then(|| {
        let [ends, promised] = [month, last].map(|month| format!("{:02}/{}", month % 12 + 1, month / 12));
        crate::contents::cut_note(format_args!("it ends in {ends}, and its header says {promised}"))
    }));
    let parameter = columns(first, 15, 18);
    let kind = if ["L3", "L"].contains(&columns(first, 20, 23).as_str()) { "mean" } else { "instantaneous" };
    let location = Some(location).filter(|id| !id.is_empty()).or(hints.location.clone()).unwrap_or_default();
    let header = Header {
        kind: kind.into(),
        location,
        parameter,
        step: Some(step),
        units: Units(columns(first, 25, 28)),
        ..Header::default()
    };
    Ok(Contents { series: vec![TimeSeries::new(header, Zone::Fixed(zone), events)], notes })
}
