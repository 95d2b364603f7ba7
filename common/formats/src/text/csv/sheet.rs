//! Finds the table in a CSV: its delimiter, the row of names under any titles, and the rows of data.

use super::columns;
use super::dates::Stamp;
use crate::error::refuse;
use crate::hints::Hints;
use crate::{Error, Result};

/// The rows that are looked at to find the delimiter and the names.
const PREAMBLE: usize = 200;

pub struct Row {
    pub line: usize,
    pub stamp: Stamp,
    cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

pub struct Sheet {
    /// Empty texts if the file has none.
    pub names: Vec<String>,
    /// A row of units under the names; else empty.
    pub units_row: Vec<String>,
    pub date: Vec<usize>,
    /// Never empty.
    pub rows: Vec<Row>,
}

/// The rows that hold anything and are no comment, with their lines.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Result<(usize, Vec<String>)>> {
    let reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let clean = |cell: &str| {
        cell.trim()
            .trim_start_matches(['=', '\'', '\u{feff}'])
            .trim_matches('"')
            .trim()
            .replace('\u{a0}', " ")
    };
    let rows = reader.into_records().map(move |record| {
        let record = record.map_err(|error| Error(format!("broken CSV: {error}")))?;
        // The reader's position is that of any blank lines before the row.
        let line = record.position().map_or(0, |at| {
            at.line() as usize
                + text.bytes().skip(at.byte() as usize).take_while(|byte| *byte == b'\n').count()
        });
        Ok((line, record.iter().map(clean).collect::<Vec<_>>()))
    });
    rows.filter(|row| {
        !row.as_ref().is_ok_and(|(_, cells)| {
            cells.iter().all(String::is_empty)
                || (cells[0].starts_with('#') && cells[0].len() > 1 && !cells[0].eq_ignore_ascii_case("#n/a"))
        })
    })
}

fn date_in(cells: &[String]) -> Option<usize> {
    // Eight digits may as well be a gauge's number, so they count only as a likely year.
    let is_unlikely =
        |cell: &str| cell.parse::<u32>().is_ok_and(|digits| !(18_500_000..21_000_000).contains(&digits));
    cells.iter().position(|cell| !is_unlikely(cell) && Stamp::parse(cell, false).is_some())
}

/// The delimiter under which most rows have a date and something else, or names; `None` if this is no CSV.
pub fn delimiter(start: &str, hints: &Hints) -> Option<u8> {
    let merit = |delimiter: u8| -> usize {
        let rows = records(start, delimiter)
            .take(PREAMBLE)
            .flatten()
            .map(|(_, cells)| cells)
            .filter(|cells| cells.len() > 1);
        rows.map(|cells| {
            if columns::is_names(&cells, hints) { PREAMBLE } else { usize::from(date_in(&cells).is_some()) }
        })
        .sum()
    };
    [b'|', b',', b'\t', b';']
        .into_iter()
        .map(|delimiter| (merit(delimiter), delimiter))
        .filter(|(merit, _)| *merit > 0)
        .max_by_key(|(merit, _)| *merit)
        .map(|(_, delimiter)| delimiter)
}

impl Sheet {
    pub fn read(text: &str, delimiter: u8, hints: &Hints, notes: &mut Vec<String>) -> Result<Self> {
        let mut all = records(text, delimiter).collect::<Result<Vec<_>>>()?;
        let is_data = |cells: &[String]| {
            date_in(cells).is_some() && cells.iter().filter(|cell| !cell.is_empty()).count() > 1
        };
        // A title such as "Date,2020-01-31" has a name and a date, and is neither names nor data.
        let named = all
            .iter()
            .take(PREAMBLE)
            .position(|(_, cells)| columns::is_names(cells, hints) && date_in(cells).is_none());
        let first_data = all
            .iter()
            .enumerate()
            .position(|(index, (_, cells))| named.is_none_or(|names| index > names) && is_data(cells));
        let above = first_data.and_then(|first| {
            first.checked_sub(1).filter(|above| {
                all[*above].1.len() == all[first].1.len() && date_in(&all[*above].1).is_none()
            })
        });
        let (names, start) = match (named.or(above), first_data) {
            (Some(names), _) => (all[names].1.clone(), names + 1),
            (None, Some(first)) => (vec![String::new(); all[first].1.len()], first),
            (None, None) => refuse!("no row has a date and a value"),
        };
        let date = columns::date_columns(&names, first_data.and_then(|first| date_in(&all[first].1)), hints)?;

        let (mut sheet, mut stray) = (Self { names, units_row: Vec::new(), date, rows: Vec::new() }, None);
        for (line, cells) in all.drain(start..) {
            let parts: Vec<&str> =
                sheet.date.iter().filter_map(|column| cells.get(*column)).map(String::as_str).collect();
            let text = parts.join(" ");
            let is_words = !parts.first().is_some_and(|cell| cell.starts_with(|c: char| c.is_ascii_digit()));
            match Stamp::parse(text.trim(), true) {
                Some(_) if let Some((line, text)) = stray => {
                    refuse!("line {line}: {text:.40?} is no date: write it as 1985-01-31, or remove the row")
                }
                Some(_) if cells.iter().skip(sheet.names.len()).any(|cell| !cell.is_empty()) => {
                    refuse!(
                        "line {line} has more cells than there are columns: put numbers with commas in quotes"
                    )
                }
                Some(stamp) => sheet.rows.push(Row { line, stamp, cells }),
                None if cells == sheet.names => {}
                None if sheet.rows.is_empty()
                    && is_words
                    && !cells
                        .iter()
                        .any(|cell| super::numbers::parse(cell, '.').is_some_and(f64::is_finite)) =>
                {
                    sheet.units_row = cells
                        .iter()
                        .map(|cell| cell.trim_matches(['(', ')', '[', ']', '-']).to_owned())
                        .collect();
                }
                // Totals and notes may follow the last date.
                None if is_words && !sheet.rows.is_empty() => stray = stray.or(Some((line, text))),
                None => refuse!("line {line}: {text:.40?} is no date: write it as 1985-01-31"),
            }
        }
        notes.extend(
            stray.map(|(line, _)| format!("the rows from line {line} on have no date, and are passed over")),
        );
        if sheet.rows.is_empty() {
            refuse!("it has names of columns, but no row with a date");
        }
        Ok(sheet)
    }
}
