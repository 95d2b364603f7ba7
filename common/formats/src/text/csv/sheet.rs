//! Finds the table in a CSV: its delimiter, the row of names under any titles, and the rows of data.

use super::columns::{self, DateColumns};
use super::grid::{BLANKS, Grid};
use super::headings::{self, Headings};
use crate::Result;
use crate::error::refuse;
use crate::hints::Hints;
use crate::text::dates::Stamp;

/// The rows that are looked at to find the delimiter and the names.
const PREAMBLE: usize = 200;

pub struct Row {
    /// Its place in the grid.
    pub index: usize,
    pub stamp: Stamp,
}

/// A table's headings, and the piece of it that is being read.
pub struct Sheet {
    pub grid: Grid,
    /// Empty texts if the file has none.
    pub names: Vec<String>,
    /// A row of units under the names; else empty.
    pub units_row: Vec<String>,
    pub date: DateColumns,
    /// What the headings say, if their maker is known.
    pub headings: Option<Headings>,
    pub rows: Vec<Row>,
    delimiter: u8,
    has_data: bool,
    /// The line and the text of the first row after the data that has no date.
    stray: Option<(usize, String)>,
}

fn date_in(cells: &[String]) -> Option<usize> {
    // Eight digits may as well be a gauge's number, so they count only as a likely year.
    let is_unlikely =
        |cell: &str| cell.parse::<u32>().is_ok_and(|digits| !(18_500_000..21_000_000).contains(&digits));
    cells.iter().position(|cell| !is_unlikely(cell) && Stamp::parse(cell, false).is_some())
}

/// Names for a row that has a year, a month and a day in three cells, as CAMELS has them after its gauge.
fn names_for_parts(cells: &[String]) -> Option<Vec<String>> {
    let is_date = |parts: &[String]| {
        parts[0].len() == 4
            && ["18", "19", "20"].iter().any(|century| parts[0].starts_with(century))
            && parts[1..].iter().all(|part| (1..=2).contains(&part.len()))
            && Stamp::parse(&parts.join("-"), false).is_some()
    };
    let year = cells.windows(3).take(2).position(is_date).filter(|year| cells.len() > year + 3)?;
    let is_camels = year == 1
        && cells.len() == 6
        && cells[0].len() == 8
        && cells[5].starts_with(|flag: char| flag.is_ascii_uppercase());
    let known =
        ["site", "year", "month", "day", if is_camels { "obs (cfs)" } else { "" }].into_iter().skip(1 - year);
    Some(known.chain(std::iter::repeat("")).take(cells.len()).map(String::from).collect())
}

fn preamble(grid: &Grid) -> Vec<Vec<String>> {
    (0..grid.count().min(PREAMBLE)).map(|row| grid.cells(row)).collect()
}

/// The delimiter under which most rows have a date and something else, or names; `None` if this is no CSV.
pub fn delimiter(start: &str, hints: &Hints) -> Option<u8> {
    let rows = |delimiter: u8| {
        Grid::read(start, delimiter, PREAMBLE).map(|grid| preamble(&grid)).unwrap_or_default()
    };
    let has_date = |cells: &Vec<String>| {
        cells.len() > 1 && (date_in(cells).is_some() || names_for_parts(cells).is_some())
    };
    let merit = |cells: &Vec<String>| {
        if columns::is_names(cells, hints) { PREAMBLE } else { usize::from(has_date(cells)) }
    };
    let marked = [b'|', b',', b'\t', b';']
        .map(|delimiter| (rows(delimiter).iter().map(merit).sum::<usize>(), delimiter));
    let best = marked.into_iter().filter(|(merit, _)| *merit > 0).max_by_key(|(merit, _)| *merit);
    // Prose has blanks and dates too, so most rows must be data.
    let is_in_blanks = || {
        let rows = rows(BLANKS);
        if rows.first().is_some_and(|names| columns::has_date_in_parts(names)) {
            return true;
        }
        2 * rows
            .iter()
            .filter(|cells| has_date(cells) && cells.iter().skip(1).any(|cell| cell.parse::<f64>().is_ok()))
            .count()
            > rows.len().max(2)
    };
    best.map(|(_, delimiter)| delimiter).or_else(|| is_in_blanks().then_some(BLANKS))
}

/// The names of the columns, the row at which the data start, and what known headings say.
fn heading_of(top: &[Vec<String>], hints: &Hints) -> Result<(Vec<String>, usize, Option<Headings>)> {
    let is_data = |cells: &[String]| {
        date_in(cells).is_some() && cells.iter().filter(|cell| !cell.is_empty()).count() > 1
    };
    let stamped = top.iter().position(|cells| date_in(&cells[..1]).is_some());
    if let Some((first, headings)) =
        stamped.and_then(|first| Some((first, headings::of_fews(&top[..first])?)))
    {
        let width = top[..=first].iter().map(Vec::len).max().unwrap_or(0);
        return Ok((
            (0..width)
                .map(|column| if column == 0 { "date".into() } else { format!("column {}", column + 1) })
                .collect(),
            first,
            Some(headings),
        ));
    }
    // A title such as "Date,2020-01-31" has a name and a date, and is neither names nor data.
    let named = top.iter().position(|cells| columns::is_names(cells, hints) && date_in(cells).is_none());
    let first_data = (named.map_or(0, |names| names + 1)..top.len()).find(|row| is_data(&top[*row]));
    let above = first_data.and_then(|first| {
        first
            .checked_sub(1)
            .filter(|above| top[*above].len() == top[first].len() && date_in(&top[*above]).is_none())
    });
    let (mut names, start) =
        match (named.or(above), top.first().and_then(|cells| names_for_parts(cells)), first_data) {
            (Some(names), ..) => (top[names].clone(), names + 1),
            (None, Some(names), _) => (names, 0),
            (None, None, Some(first)) => (vec![String::new(); top[first].len()], first),
            (None, None, None) => refuse!("no row has a date and a value"),
        };
    // R starts each row with a name that the first line has no name for.
    let is_shifted = |cells: &Vec<String>| {
        cells.len() == names.len() + 1
            && cells[0].parse::<u32>().is_ok()
            && date_in(&cells[..1]).is_none()
            && date_in(cells).is_some()
    };
    if start < top.len()
        && top[start..].iter().all(is_shifted)
        && date_in(&top[start]).is_some_and(|date| columns::is_date_name(&names[date - 1]))
    {
        names.insert(0, String::new());
    }
    let headings = headings::of_raven(&names);
    Ok((names, start, headings))
}

/// The names of the columns of the table that `start` is the start of.
pub fn column_names(start: &str, hints: &Hints) -> Option<Vec<String>> {
    let grid = Grid::read(start, delimiter(start, hints)?, PREAMBLE).ok()?;
    heading_of(&preamble(&grid), hints).ok().map(|(names, ..)| names)
}

impl Sheet {
    /// Reads the first piece of a table.
    pub fn read(text: String, delimiter: u8, hints: &Hints) -> Result<Self> {
        let mut grid = Grid::default();
        grid.refill(text, delimiter)?;
        let top = preamble(&grid);
        let (names, start, headings) = heading_of(&top, hints)?;
        let sample = top[start.min(top.len())..].iter().find(|cells| date_in(cells).is_some());
        let date = DateColumns::find(
            &names,
            sample.map(Vec::as_slice),
            sample.and_then(|cells| date_in(cells)),
            hints,
        )?;
        let mut sheet = Self {
            grid,
            names,
            units_row: Vec::new(),
            date,
            headings,
            rows: Vec::new(),
            delimiter,
            has_data: false,
            stray: None,
        };
        sheet.find_rows(start)?;
        if sheet.rows.is_empty() {
            refuse!("it has names of columns, but no row with a date");
        }
        Ok(sheet)
    }

    /// Puts the next piece in place of the last.
    pub fn go_on(&mut self, text: String, lines_before: usize) -> Result<()> {
        self.grid.refill(text, self.delimiter)?;
        self.grid.lines_before = lines_before;
        self.rows.clear();
        self.find_rows(0)
    }

    /// What is to be said once the last piece is read.
    pub fn closing_note(&self) -> Option<String> {
        self.stray
            .as_ref()
            .map(|(line, _)| format!("the rows from line {line} on have no date, and are passed over"))
    }

    /// The same, if that piece has no line break at its end.
    pub fn note_of_cut_row(&self) -> Option<String> {
        let last = self.rows.last().filter(|row| row.index + 1 == self.grid.count())?;
        crate::text::note_of_cut_row(self.line(last), self.rows.iter().map(|row| self.grid.width(row.index)))
    }

    fn find_rows(&mut self, start: usize) -> Result<()> {
        for index in start..self.grid.count() {
            let (grid, line) = (&self.grid, self.grid.line(index));
            let text = self.date.text(|column| grid.cell(index, column));
            let is_words = || !text.starts_with(|c: char| c.is_ascii_digit());
            let has_number = || {
                grid.cells(index)
                    .iter()
                    .any(|cell| super::numbers::parse(cell, '.').is_some_and(f64::is_finite))
            };
            match Stamp::parse(&text, true) {
                Some(_) if let Some((line, text)) = &self.stray => {
                    refuse!("line {line}: {text:.40?} is no date: write it as 1985-01-31, or remove the row")
                }
                Some(_)
                    if (self.names.len()..grid.width(index))
                        .any(|column| !grid.cell(index, column).is_empty()) =>
                {
                    refuse!(
                        "line {line} has more cells than there are columns: put numbers with commas in quotes"
                    )
                }
                Some(stamp) => {
                    self.rows.push(Row { index, stamp });
                    self.has_data = true;
                }
                None if grid.cells(index) == self.names => {}
                None if !self.has_data && is_words() && !has_number() => {
                    self.units_row = grid
                        .cells(index)
                        .iter()
                        .map(|cell| cell.trim_matches(['(', ')', '[', ']', '-']).to_owned())
                        .collect();
                }
                // Totals and notes may follow the last date.
                None if is_words() && self.has_data => {
                    self.stray = self.stray.take().or(Some((line, text.into_owned())))
                }
                None => refuse!("line {line}: {text:.40?} is no date: write it as 1985-01-31"),
            }
        }
        Ok(())
    }

    #[inline]
    pub fn cell(&self, row: &Row, column: usize) -> &str {
        self.grid.cell(row.index, column)
    }

    #[inline]
    pub fn line(&self, row: &Row) -> usize {
        self.grid.line(row.index)
    }
}
