//! Sorting a table's values into series, a piece at a time.

use super::cells::text_of;
use super::columns::Columns;
use super::events::Events;
use super::numbers;
use super::sheet::{Row, Sheet};
use super::stamps::Stamps;
use crate::error::refuse;
use crate::hints::FileOptions;
use crate::scratch::Scratch;
use crate::station::Station;
use crate::{Error, Result};
use enspost_science::{Time, Units};
use std::collections::{BTreeSet, HashMap};

/// The values that are held in memory, at 16 bytes each, before they are shelved.
const HELD_VALUES: usize = if cfg!(test) { 100_000 } else { 4 << 20 };
/// The values that one piece may give. That is four times its bytes, so only rows far shorter than the names reach it.
const PIECE_VALUES: usize = 16 << 20;

/// The cells that say which series a row belongs to: location, parameter, member and time of issue.
/// Each is a number among the [`Texts`], since an archive has few of each and very many series.
pub type Key = [u32; 4];

/// Distinct texts, by number.
#[derive(Default)]
pub struct Texts {
    all: Vec<String>,
    numbers: HashMap<String, u32>,
}

impl Texts {
    fn number_of(&mut self, text: &str) -> u32 {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            let number = self.all.len() as u32;
            self.all.push(text.to_owned());
            self.numbers.insert(text.to_owned(), number);
            number
        })
    }

    #[inline]
    pub fn get(&self, number: u32) -> &str {
        &self.all[number as usize]
    }
}

pub struct Gathered {
    pub key: Key,
    /// Its place among the columns of values.
    pub column: usize,
    pub units: u32,
    /// The units as its first row spells them.
    spelt_units: u32,
    pub first_line: u32,
    pub events: Events,
}

pub struct Gatherer<'a> {
    pub all: Vec<Gathered>,
    pub stamps: Stamps,
    pub texts: Texts,
    pub scratch: Scratch,
    /// By the cell of their location.
    pub stations: HashMap<u32, Station>,
    /// The first series of the last row, unless that row is of a location that is not wanted.
    pub last: Option<usize>,
    /// About how many values are held.
    held: usize,
    /// The first stamp that was shelved, and all the distinct ones.
    shelved_stamps: (Option<Time>, BTreeSet<Time>),
    options: &'a FileOptions,
    delimiter: u8,
    /// The decimal mark, once it has mattered.
    mark: Option<char>,
    /// The first spelling of each parameter, by any that it has had and by its lower case.
    parameters: HashMap<String, u32>,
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
            texts: Texts::default(),
            scratch: Scratch::new(std::env::temp_dir()),
            last: None,
            held: 0,
            shelved_stamps: Default::default(),
            options,
            delimiter,
            mark: options.decimal,
            keys: HashMap::new(),
            parameters: HashMap::new(),
            stations: HashMap::new(),
            series_of: Vec::new(),
            is_selecting: false,
            fault: None,
        }
    }

    /// `--location` picks among the ids of a column that has it, and otherwise shows that this is no column of ids.
    pub fn add(&mut self, sheet: &Sheet, columns: &Columns) -> Result<()> {
        if self.held > HELD_VALUES {
            self.shelve()?;
        }
        let values = sheet.rows.len() * columns.values.len();
        if values > PIECE_VALUES {
            refuse!(
                "its short rows under {} columns pass the limit of {PIECE_VALUES} empty cells: keep only the columns that have values",
                columns.values.len()
            );
        }
        self.held += values;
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
        if !self.is_selecting && sheet.rows.iter().any(|row| text_of(sheet.cell(row, column)) == given) {
            (self.all, self.keys, self.series_of, self.shelved_stamps) = Default::default();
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

    fn shelve(&mut self) -> Result<()> {
        let (first, distinct) = &mut self.shelved_stamps;
        let mut before: &[(Time, f64)] = &[];
        for held in self.all.iter().filter(|series| series.column == 0).map(|series| &series.events.held) {
            let stamps = held.iter().map(|(stamp, _)| *stamp);
            *first = first.or(stamps.clone().next());
            // The members of a forecast share theirs.
            if !stamps.clone().eq(before.iter().map(|(stamp, _)| *stamp)) {
                distinct.extend(stamps);
            }
            before = held;
        }
        self.held = 0;
        self.all.iter_mut().try_for_each(|series| series.events.shelve(&mut self.scratch))
    }

    /// The table's first stamp, and then every stamp at least once. All columns of values have the same.
    pub fn held_stamps(&self) -> impl Iterator<Item = Time> + Clone {
        let (first, distinct) = &self.shelved_stamps;
        let held = self.all.iter().filter(|series| series.column == 0).flat_map(|series| &series.events.held);
        first.iter().chain(distinct).chain(held.map(|(stamp, _)| stamp)).copied()
    }

    /// Ends the gathering. Fails if rows that had a fault did count after all.
    pub fn finish(&mut self) -> Result<()> {
        (self.keys, self.series_of) = Default::default();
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
        let (mut key, mut last, mark) = ([self.texts.number_of(""); 4], None, self.mark.unwrap_or('.'));
        let mut is_taken = false;
        for row in &sheet.rows {
            let (line, bytes) = (sheet.line(row), sheet.grid.bytes_of(row.index));
            let held = self.stamps.hold(line, &row.stamp)?;
            let is_same = |(column, part): (&Option<usize>, &u32)| {
                column.is_none_or(|column| are_equal(bytes(column), self.texts.get(*part).as_bytes()))
            };
            let number = match last {
                Some(number) if key_columns.iter().zip(&key).all(is_same) => number,
                _ => {
                    let cells = key_columns.map(|column| cell(sheet, row, column));
                    if selected.is_some_and(|selected| selected != text_of(cells[0])) {
                        is_taken = false;
                        continue;
                    }
                    if location.is_some() && cells[0].is_empty() {
                        refuse!("line {line}: the location is empty: fill it in on every row");
                    }
                    for (part, cell) in key.iter_mut().zip(cells) {
                        if !are_equal(cell.as_bytes(), self.texts.get(*part).as_bytes()) {
                            *part = self.texts.number_of(cell);
                        }
                    }
                    let mut named = key;
                    if parameter.is_some() {
                        named[1] = self.first_spelling(key[1]);
                    }
                    if columns.station != [None; 3] {
                        let [name, latitude, longitude] =
                            columns.station.map(|column| cell(sheet, row, column));
                        let [latitude, longitude] =
                            [latitude, longitude].map(|cell| numbers::parse(cell, mark));
                        self.stations.entry(key[0]).or_insert_with(|| Station {
                            name: Some(name.into()),
                            latitude,
                            longitude,
                        });
                    }
                    self.number_of(&named)
                }
            };
            (last, is_taken) = (Some(number), true);
            let units = columns.units.map_or(&[][..], bytes);
            for (column, values) in columns.values.iter().enumerate() {
                // Nearly every cell is a plain number, of a series that is known, in the units that it has had.
                if let Some(value) = numbers::parse_plain(bytes(values.column), mark)
                    && let Some(series) =
                        self.series_of[number].get(column).map(|place| &mut self.all[*place])
                    && are_equal(units, self.texts.get(series.spelt_units).as_bytes())
                {
                    series.events.push(line, (held, value));
                } else {
                    self.add_value(sheet, columns, row, (&key, number, column), held)?;
                }
            }
        }
        if !sheet.rows.is_empty() {
            self.last = last.filter(|_| is_taken).map(|number| self.series_of[number][0]);
        }
        Ok(())
    }

    /// Letter case makes no difference to a parameter.
    fn first_spelling(&mut self, parameter: u32) -> u32 {
        let spelt = self.texts.get(parameter);
        match self.parameters.get(spelt) {
            Some(first) => *first,
            None => {
                let first = *self.parameters.entry(spelt.to_lowercase()).or_insert(parameter);
                *self.parameters.entry(spelt.to_owned()).or_insert(first)
            }
        }
    }

    fn number_of(&mut self, key: &Key) -> usize {
        self.keys.get(key).copied().unwrap_or_else(|| {
            self.keys.insert(*key, self.series_of.len());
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
                Some(text_of(spelt)),
                values.units.as_deref(),
                sheet.units_row.get(values.column).map(String::as_str),
            ];
            self.options
                .units_for(said.into_iter().flatten().find(|units| !units.is_empty()).unwrap_or_default())
        };
        if self.series_of[number].len() == column {
            self.series_of[number].push(self.all.len());
            self.all.push(Gathered {
                key: *key,
                column,
                units: self.texts.number_of(&units().0),
                spelt_units: self.texts.number_of(spelt),
                first_line: line as u32,
                events: Events::default(),
            });
        }
        let series = &mut self.all[self.series_of[number][column]];
        if spelt != self.texts.get(series.spelt_units) && !value.is_nan() {
            let (earlier, units) = (Units(self.texts.get(series.units).to_owned()), units());
            if !series.events.has_number() {
                (series.units, series.spelt_units) =
                    (self.texts.number_of(&units.0), self.texts.number_of(spelt));
            } else if units.factor_to(&earlier) != Ok(1.0) {
                refuse!(
                    "line {line}: the units change from {:?} to {:?}: keep one to a series",
                    earlier.0,
                    units.0
                );
            }
        }
        series.events.push(line, (held, value));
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
