//! The formats that are lines of text: NWS DATACARD, USGS RDB and CSV.

mod csv;
pub mod datacard;
pub mod rdb;

use crate::contents::Contents;
use crate::error::refuse;
use crate::hints::Hints;
use crate::limits::{Bounded, TEXT_BYTES, TOKEN_BYTES};
use crate::{Result, Zone};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use enspost_science::{Time, TimeStep};
use std::io::Read;

pub(crate) const UNKNOWN: &str =
    "it is not PI-XML, Fast Infoset, PI-JSON, DATACARD, RDB, or CSV with a column of dates";

pub(crate) fn read(name: &str, input: &mut dyn Read, hints: &Hints) -> Result<Contents> {
    // The start decides, so that a large file of something else is not read at all.
    let mut bytes = Vec::new();
    input.take(TOKEN_BYTES as u64).read_to_end(&mut bytes)?;
    let (start, _) = decode(&bytes, hints.encoding);
    let (is_rdb, is_datacard) = (rdb::recognises(&start), datacard::recognises(&start));
    let delimiter = csv::delimiter(&start, hints);
    if start.contains('\0') || !(is_rdb || is_datacard || delimiter.is_some()) {
        refuse!("{UNKNOWN}");
    }
    Bounded::new(input, TEXT_BYTES).read_to_end(&mut bytes)?;
    let (text, is_guess) = decode(&bytes, hints.encoding);
    let contents = match delimiter {
        Some(delimiter) if !is_rdb && !is_datacard => csv::read(name, &text, delimiter, hints),
        _ if is_rdb => rdb::read(&text, hints),
        _ => datacard::read(&text, hints),
    };
    // Numbers and dates are the same in every code page, so a guess matters only for ids.
    contents.map(|mut contents| {
        let guessed = contents
            .series
            .iter()
            .map(|series| &series.header.location)
            .find(|id| is_guess && !id.is_ascii());
        contents.notes.extend(guessed.map(|id| {
            format!("it is not clean UTF-8, and an id was read as {id:?}: if that is wrong, give --encoding")
        }));
        contents
    })
}

/// The text, with every line ending in `\n`, and whether its encoding had to be guessed.
///
/// A byte-order mark decides, then `given`. Otherwise it is UTF-8 if it mostly is, else Windows-1252.
pub fn decode(bytes: &[u8], given: Option<&'static Encoding>) -> (String, bool) {
    let (sound, stray) = bytes.utf8_chunks().fold((0, 0), |(sound, stray), chunk| {
        (sound + chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count(), stray + chunk.invalid().len())
    });
    let unmarked = match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, ..] => UTF_16BE,
        _ if 4 * stray > sound => WINDOWS_1252,
        _ => UTF_8,
    };
    let (text, used, has_strays) = given.unwrap_or(unmarked).decode(bytes);
    let is_guess = has_strays || (given.is_none() && used == WINDOWS_1252);
    (text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"), is_guess)
}

/// The lines of `text` with their numbers.
fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines())
}

/// The stamp of the mean of the calendar day that starts at `day`, given as if it were UTC.
/// Days are those of standard time, as gauging agencies keep them.
fn end_of_day(day: Time, zone: &Zone) -> Time {
    day + (TimeStep::DAY.seconds() - i64::from(zone.standard(day).0))
}

/// The zone of calendar days: the hint's standard time, else UTC with a note.
fn zone_of_days(hints: &Hints, day: Time, notes: &mut Vec<String>) -> Zone {
    let note = "it names no time zone, so its days are taken as days of UTC; --time-zone gives the gauge's"
        .to_owned();
    if hints.zone.is_none() && !notes.contains(&note) {
        notes.push(note);
    }
    Zone::Fixed(hints.zone.clone().unwrap_or_default().standard(day))
}

/// A plain decimal number that a 32-bit float can hold.
fn finite(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|value| (*value as f32).is_finite())
}
