//! Sorting a table's values into series, a piece at a time.

use super::columns::Columns;
use super::numbers;
use super::sheet::{Row, Sheet};
use super::stamps::Stamps;
use crate::error::refuse;
use crate::hints::FileOptions;
use crate::{Error, Result};
use enspost_science::{Time, Units};
use std::collections::HashMap;

/// The cells that say which series a row belongs to: location, parameter, member and time of issue.
type Key = [String; 4];

pub struct Gathered {
    pub key: Key,
    /// Its place among the columns of values.
    pub column: usize,
    pub units: Units,
    /// The units as its first row spells them.
    spelt_units: String,
    /// The times are held stamps.
    pub events: Vec<(Time, f64)>,
    /// The events' lines, to name them if a stamp comes twice.
    runs: Vec<Run>,
}

/// Events whose lines are evenly spaced.
struct Run {
    first_event: u32,
    first_line: u32,
    spacing: u32,
}

impl Gathered {
    pub fn line(&self, event: usize) -> usize {
        let run = &self.runs[self.runs.partition_point(|run| run.first_event as usize <= event) - 1];
        run.first_line as usize + (event - run.first_event as usize) * run.spacing as usize
    }

    #[inline(always)]
    fn push(&mut self, line: usize, event: (Time, f64)) {
        let (index, line) = (self.events.len() as u32, line as u32);
        match self.runs.last_mut() {
            Some(run) if index == run.first_event + 1 => run.spacing = line - run.first_line,
            Some(run) if line == run.first_line + (index - run.first_event) * run.spacing => {}
            _ => self.runs.push(Run { first_event: index, first_line: line, spacing: 0 }),
        }
        // Doubling could ask for twice the room that the series need.
        if self.events.len() == self.events.capacity() {
            self.events.reserve_exact(8 + self.events.len() / 4);
        }
        self.events.push(event);
    }
}

pub struct Gatherer<'a> {
    pub all: Vec<Gathered>,
    pub stamps: Stamps,
    options: &'a FileOptions,
    delimiter: u8,
    /// The decimal mark, once it has mattered.
    mark: Option<char>,
    /// For each key, its row of `series_of`.
    keys: HashMap<Key, usize>,
    /// For each key and column of values, its place in `all`.
    series_of: Vec<Vec<usize>>,
    /// Whether the column of locations has shown the one that `--location` names.
    is_selecting: bool,
    /// A fault in rows that may yet prove to be of other locations.
    fault: Option<Error>,
}

impl<'a> Gatherer<'a> {
    pub fn new(options: &'a FileOptions, delimiter: u8) -> Self {
        Self {
            all: Vec::new(),
            stamps: Stamps::default(),
            options,
            delimiter,
            mark: options.decimal,
            keys: HashMap::new(),
            series_of: Vec::new(),
            is_selecting: false,
            fault: None,
        }
    }

    /// `--location` picks among the ids of a column that has it, and otherwise shows that this is no column of ids.
    pub fn add(&mut self, sheet: &Sheet, columns: &Columns) -> Result<()> {
        if self.mark.is_none() {
            let cells = sheet.rows.iter().flat_map(|row| {
                columns.values.iter().map(|values| (sheet.line(row), sheet.cell(row, values.column)))
            });
            self.mark = numbers::decimal_mark(cells, self.delimiter)?;
        }
        let given = self.options.location.as_deref().filter(|_| self.options.location_column.is_none());
        let (Some(given), Some(column)) = (given, columns.location) else {
            return self.add_rows(sheet, columns, columns.location, None);
        };
        if !self.is_selecting && sheet.rows.iter().any(|row| sheet.cell(row, column) == given) {
            (self.all, self.keys, self.series_of) = Default::default();
            (self.is_selecting, self.fault) = (true, None);
        }
        if self.is_selecting {
            return self.add_rows(sheet, columns, Some(column), Some(given));
        }
        if self.fault.is_none() {
            self.fault = self.add_rows(sheet, columns, None, None).err();
        }
        Ok(())
    }

    /// Fails if rows that had a fault did count after all.
    pub fn check(&mut self) -> Result<()> {
        self.fault.take().map_or(Ok(()), Err)
    }

    fn add_rows(
        &mut self,
        sheet: &Sheet,
        columns: &Columns,
        location: Option<usize>,
        selected: Option<&str>,
    ) -> Result<()> {
        let parameter = columns.parameter.filter(|_| columns.values.len() == 1);
        let key_columns = [location, parameter, columns.member, columns.issued];
        let (mut key, mut last, mark) = (Key::default(), None, self.mark.unwrap_or('.'));
        for row in &sheet.rows {
            let (line, bytes) = (sheet.line(row), sheet.grid.bytes_of(row.index));
            let held = self.stamps.hold(line, &row.stamp)?;
            let is_same = |(column, part): (&Option<usize>, &String)| {
                column.is_none_or(|column| are_equal(bytes(column), part.as_bytes()))
            };
            let number = match last {
                Some(number) if key_columns.iter().zip(&key).all(is_same) => number,
                _ => {
                    let cells = key_columns.map(|column| cell(sheet, row, column));
                    if selected.is_some_and(|selected| selected != cells[0]) {
                        continue;
                    }
                    if location.is_some() && cells[0].is_empty() {
                        refuse!("line {line}: the location is empty: fill it in on every row");
                    }
                    key.iter_mut().zip(cells).for_each(|(part, cell)| cell.clone_into(part));
                    self.number_of(&key)
                }
            };
            last = Some(number);
            let units = columns.units.map_or(&[][..], bytes);
            for (column, values) in columns.values.iter().enumerate() {
                // Nearly every cell is a plain number, of a series that is known, in the units that it has had.
                if let Some(value) = numbers::parse_plain(bytes(values.column), mark)
                    && let Some(series) =
                        self.series_of[number].get(column).map(|place| &mut self.all[*place])
                    && are_equal(units, series.spelt_units.as_bytes())
                {
                    series.push(line, (held, value));
                } else {
                    self.add_value(sheet, columns, row, (&key, number, column), held)?;
                }
            }
        }
        Ok(())
    }

    fn number_of(&mut self, key: &Key) -> usize {
        self.keys.get(key).copied().unwrap_or_else(|| {
            self.keys.insert(key.clone(), self.series_of.len());
            self.series_of.push(Vec::new());
            self.series_of.len() - 1
        })
    }

    #[inline(never)]
    fn add_value(
        &mut self,
        sheet: &Sheet,
        columns: &Columns,
        row: &Row,
        (key, number, column): (&Key, usize, usize),
        held: Time,
    ) -> Result<()> {
        let (values, line) = (&columns.values[column], sheet.line(row));
        let (text, spelt) = (sheet.cell(row, values.column), cell(sheet, row, columns.units));
        let Some(value) = numbers::parse(text, self.mark.unwrap_or('.')) else {
            refuse!(
                "line {line}: {text:.40?} in the column {:?} is no number: mend it, or leave the cell empty",
                sheet.names[values.column]
            )
        };
        let units = || {
            let said = [
                Some(spelt),
                values.units.as_deref(),
                sheet.units_row.get(values.column).map(String::as_str),
            ];
            self.options
                .units_for(said.into_iter().flatten().find(|units| !units.is_empty()).unwrap_or_default())
        };
        if self.series_of[number].len() == column {
            self.series_of[number].push(self.all.len());
            self.all.push(Gathered {
                key: key.clone(),
                column,
                units: units(),
                spelt_units: spelt.to_owned(),
                events: Vec::new(),
                runs: Vec::new(),
            });
        }
        let series = &mut self.all[self.series_of[number][column]];
        if spelt != series.spelt_units && !value.is_nan() {
            let units = units();
            if series.events.iter().all(|(_, value)| value.is_nan()) {
                (series.units, series.spelt_units) = (units, spelt.to_owned());
            } else if units.factor_to(&series.units) != Ok(1.0) {
                refuse!(
                    "line {line}: the units change from {:?} to {:?}: keep one to a series",
                    series.units.0,
                    units.0
                );
            }
        }
        series.push(line, (held, value));
        Ok(())
    }
}

fn cell<'a>(sheet: &'a Sheet, row: &Row, column: Option<usize>) -> &'a str {
    column.map_or("", |column| sheet.cell(row, column))
}

/// For a few bytes this is quicker than `==`, which calls the C library.
#[inline]
fn are_equal(one: &[u8], other: &[u8]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(one, other)| one == other)
}
