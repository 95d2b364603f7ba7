//! The cells of a table, whatever stands between them.

use crate::{Error, Result};
use std::borrow::Cow;

/// Stands for any run of blanks.
pub const BLANKS: u8 = b' ';

/// The rows that hold anything and are no comment. All cells share one text, since a table may have millions.
#[derive(Default)]
pub struct Grid {
    text: String,
    /// Where each cell ends in the text.
    ends: Vec<u32>,
    /// Each row's line, and its first cell.
    rows: Vec<(u32, u32)>,
    /// The lines of the file before this part of it.
    pub lines_before: usize,
}

fn clean(cell: &str) -> Cow<'_, str> {
    let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_alphanumeric);
    if is_plain(cell.as_bytes().first()) && is_plain(cell.as_bytes().last()) && cell.is_ascii() {
        return cell.into();
    }
    cell.trim()
        .trim_start_matches(['=', '\'', '\u{feff}'])
        .trim_matches('"')
        .trim()
        .replace('\u{a0}', " ")
        .into()
}

/// A line's cells between blanks, with tabs between them. A time stays with its date, and units with their name.
fn with_tabs(line: &str) -> String {
    let (mut cells, mut is_quoted) = (String::new(), false);
    for word in line.split_whitespace() {
        let is_time = word.as_bytes().get(2) == Some(&b':')
            && cells.rsplit('\t').next().is_some_and(|date| date.len() >= 8 && date.contains(['-', '/']));
        if !cells.is_empty() {
            cells.push(if is_quoted || is_time || word.starts_with(['(', '[']) { ' ' } else { '\t' });
        }
        cells.push_str(word);
        is_quoted ^= word.matches('"').count() % 2 == 1;
    }
    cells + "\n"
}

impl Grid {
    /// Reads at most `most` rows.
    pub fn read(text: &str, delimiter: u8, most: usize) -> Result<Self> {
        if delimiter == BLANKS {
            return Self::read(
                &text.lines().take(most.saturating_mul(2)).map(with_tabs).collect::<String>(),
                b'\t',
                most,
            );
        }
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let (mut grid, mut record) = (Self::default(), csv::StringRecord::new());
        while grid.rows.len() < most
            && reader.read_record(&mut record).map_err(|error| Error(format!("broken CSV: {error}")))?
        {
            // The reader's position is that of any blank lines before the row.
            let blank_lines = |at: &csv::Position| {
                text.as_bytes()[at.byte() as usize..].iter().take_while(|byte| **byte == b'\n').count()
            };
            grid.push(record.position().map_or(0, |at| at.line() as usize + blank_lines(at)), &record);
        }
        Ok(grid)
    }

    fn push(&mut self, line: usize, record: &csv::StringRecord) {
        let (first_cell, start) = (self.ends.len(), self.text.len());
        for cell in record {
            self.text.push_str(&clean(cell));
            self.ends.push(self.text.len() as u32);
        }
        self.rows.push((line as u32, first_cell as u32));
        let first = self.cell(self.rows.len() - 1, 0);
        if self.text.len() == start
            || first.starts_with('#') && first.len() > 1 && !first.eq_ignore_ascii_case("#n/a")
        {
            self.rows.pop();
            self.ends.truncate(first_cell);
            self.text.truncate(start);
        }
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.lines_before + self.rows[row].0 as usize
    }

    pub fn width(&self, row: usize) -> usize {
        self.rows.get(row + 1).map_or(self.ends.len(), |next| next.1 as usize) - self.rows[row].1 as usize
    }

    /// Empty beyond the row's end.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let cell = self.rows[row].1 as usize + column;
        &self.text
            [cell.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[cell] as usize]
    }

    pub fn cells(&self, row: usize) -> Vec<String> {
        (0..self.width(row)).map(|column| self.cell(row, column).to_owned()).collect()
    }
}
