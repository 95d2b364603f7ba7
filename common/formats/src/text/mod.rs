//! The formats that are lines of text: NWS DATACARD, USGS RDB and CSV.

mod csv;
pub mod datacard;
pub(crate) mod dates;
mod pieces;
pub mod rdb;

use crate::hints::FileOptions;
use crate::limits::{Bounded, TEXT_BYTES, TOKEN_BYTES};
use crate::{Result, TimeSeries};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use std::io::Read;

pub(crate) const UNKNOWN: &str =
    "it is not PI-XML, Fast Infoset, PI-JSON, DATACARD, RDB, or CSV with a column of dates";

pub(crate) use csv::{cell_for_label, cell_for_text, column_names, content_of_name};

/// Hands each series to `sink`, and gives the notes. It gets none from a text that has a fault.
pub(crate) fn read(
    name: &str,
    input: &mut dyn Read,
    hints: &FileOptions,
    sink: &mut dyn FnMut(TimeSeries),
) -> Result<Vec<String>> {
    // The start decides, so that a large file of something else is not read at all.
    let mut bytes = Vec::new();
    input.take(TOKEN_BYTES as u64).read_to_end(&mut bytes)?;
    let (start, _) = decode(&bytes, hints.encoding);
    let (is_rdb, is_datacard) = (rdb::recognises(&start), datacard::recognises(&start));
    let delimiter = csv::delimiter(&start, hints);
    if start.contains('\0') || !(is_rdb || is_datacard || delimiter.is_some()) {
        return Err(crate::Error::unknown_format(UNKNOWN));
    }
    let most = if is_rdb || is_datacard { TEXT_BYTES } else { hints.table_bytes() };
    let mut whole = Bounded::new(bytes.as_slice().chain(input), most);
    // Numbers and dates are the same in every code page, so a guess matters only for ids.
    let mut foreign_id = None;
    let sink = &mut |series: TimeSeries| {
        if foreign_id.is_none() && !series.header.location.is_ascii() {
            foreign_id = Some(series.header.location.clone());
        }
        sink(series);
    };
    let (mut notes, is_guess) = match delimiter {
        Some(delimiter) if !is_rdb && !is_datacard => {
            let mut pieces = pieces::Pieces::new(&bytes, whole, hints.encoding);
            (csv::read(name, &mut pieces, delimiter, hints, sink)?, pieces.is_guess)
        }
        _ => {
            let mut bytes = Vec::new();
            whole.read_to_end(&mut bytes)?;
            let (text, is_guess) = decode(&bytes, hints.encoding);
            let contents = if is_rdb { rdb::read_with(&text, hints) } else { datacard::read(&text, hints) }?;
            contents.series.into_iter().for_each(sink);
            (contents.notes, is_guess)
        }
    };
    notes.extend(foreign_id.filter(|_| is_guess).map(|id| {
        format!("it is not clean UTF-8, and an id was read as {id:?}: if that is wrong, give --encoding")
    }));
    Ok(notes)
}

/// The note for a table whose last `line` has no break, and is the only one with fewer cells than the rest.
/// `widths` has the number of cells in each of its last rows.
fn note_of_cut_row(line: usize, widths: impl DoubleEndedIterator<Item = usize>) -> Option<String> {
    let mut widths = widths.rev();
    let (last, fewest) = (widths.next()?, widths.min()?);
    (last < fewest).then(|| {
        crate::contents::cut_note(format_args!("line {line} ends after {last} of its {fewest} cells"))
    })
}

/// The text, with every line ending in `\n`, and whether its encoding had to be guessed.
///
/// A byte-order mark decides, then `given`. Otherwise it is UTF-8 if it mostly is, else Windows-1252.
pub fn decode(bytes: &[u8], given: Option<&'static Encoding>) -> (String, bool) {
    let doubtful = if std::str::from_utf8(bytes).is_ok() { &[] } else { bytes };
    let (sound, stray) = doubtful.utf8_chunks().fold((0, 0), |(sound, stray), chunk| {
        (sound + chunk.valid().bytes().filter(|byte| *byte >= 0xc0).count(), stray + chunk.invalid().len())
    });
    let unmarked = unmarked_utf16(bytes).unwrap_or(if 4 * stray > sound { WINDOWS_1252 } else { UTF_8 });
    let (text, used, has_strays) = given.unwrap_or(unmarked).decode(bytes);
    let is_guess = has_strays || (given.is_none() && used == WINDOWS_1252);
    let text = text.trim_end_matches('\u{1a}');
    (with_plain_breaks(text), is_guess)
}

fn with_plain_breaks(text: &str) -> String {
    let (mut plain, mut start) = (String::with_capacity(text.len()), 0);
    for end in memchr::memchr_iter(b'\r', text.as_bytes()) {
        plain.push_str(&text[start..end]);
        start = end + 1;
        if !text[start..].starts_with('\n') {
            plain.push('\n');
        }
    }
    plain + &text[start..]
}

fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [1..=255, 0, _, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// The lines of `text` with their numbers.
pub(crate) fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> + Clone {
    (1..).zip(text.lines())
}

/// A plain decimal number that a 32-bit float can hold.
pub(crate) fn finite(text: &str) -> Option<f64> {
    text.parse::<f64>().ok().filter(|value| (*value as f32).is_finite())
}
