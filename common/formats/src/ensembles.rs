//! Writing ensembles as PI-XML, CSV or NetCDF, in the names and order of the file that they came from.

use crate::netcdf::{self, NcFile};
use crate::source::Hints;
use crate::{Header, pi, text};
use enspost_science::Series;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

/// The columns of an ensemble as CSV, in their usual order.
const COLUMNS: [&str; 7] = ["location", "parameter", "units", "issued", "member", "time", "value"];

/// A format of ensembles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// PI-XML.
    Xml,
    /// A row for each value.
    Csv,
    /// NetCDF-3.
    NetCdf,
}

impl Format {
    /// That of a file's ending: `xml`, `csv` or `nc`.
    pub fn of_ending(ending: &str) -> Option<Self> {
        [Self::Xml, Self::Csv, Self::NetCdf]
            .into_iter()
            .find(|format| format.ending().eq_ignore_ascii_case(ending))
    }

    /// That of the ending of `path`.
    pub fn of_path(path: &Path) -> Option<Self> {
        Self::of_ending(path.extension()?.to_str()?)
    }

    /// Its usual ending.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Xml => "xml",
            Self::Csv => "csv",
            Self::NetCdf => "nc",
        }
    }
}

/// Writes ensembles in one format.
#[derive(Debug, Clone)]
pub struct Writer {
    format: Format,
    /// The names of the columns as an input spells them, and the place of each in [`COLUMNS`].
    columns: Vec<(String, usize)>,
    layout: netcdf::Layout,
}

impl Writer {
    /// One that follows the first of `inputs` that holds ensembles in the same format, if any does.
    pub fn like(format: Format, inputs: &[PathBuf]) -> Self {
        let usual = || COLUMNS.iter().map(ToString::to_string).zip(0..).collect();
        let columns = inputs
            .iter()
            .filter(|_| format == Format::Csv)
            .find_map(|path| columns_of(path))
            .unwrap_or_else(usual);
        let layouts = inputs
            .iter()
            .filter(|_| format == Format::NetCdf)
            .filter_map(|path| netcdf::Layout::of(&NcFile::open(path).ok()?).ok());
        Self { format, columns, layout: layouts.rev().max_by_key(netcdf::Layout::rank).unwrap_or_default() }
    }

    /// Its format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Fails if `out` does, or a parameter is no name for a NetCDF variable.
    pub fn write(&self, mut out: impl Write, all: &[(Header, Series)]) -> io::Result<()> {
        match self.format {
            Format::Xml => pi::write::time_series(&mut out, all)?,
            Format::Csv => self.write_csv(&mut out, all)?,
            Format::NetCdf => netcdf::write(&mut out, all, &self.layout)?,
        }
        out.flush()
    }

    fn write_csv(&self, out: impl Write, all: &[(Header, Series)]) -> io::Result<()> {
        // Flags can stand in for the first three, but only for one location and parameter.
        let differs = |header: &Header| {
            (&header.location, &header.parameter) != (&all[0].0.location, &all[0].0.parameter)
        };
        let is_needed = |place: &usize| *place >= 3 || all.iter().any(|(header, _)| differs(header));
        let lacking = (0..COLUMNS.len())
            .filter(is_needed)
            .filter(|place| self.columns.iter().all(|(_, own)| own != place));
        let columns: Vec<(&str, usize)> = lacking
            .map(|place| (COLUMNS[place], place))
            .chain(self.columns.iter().map(|(name, place)| (name.as_str(), *place)))
            .collect();

        let mut table = csv::Writer::from_writer(out);
        table.write_record(columns.iter().map(|(name, _)| name))?;
        for (header, series) in all {
            let [issued, member] =
                [header.forecast.map(|t0| t0.to_string()), header.member.as_ref().map(ToString::to_string)]
                    .map(Option::unwrap_or_default);
            let names = [&header.location, &header.parameter, &series.units.0, &issued, &member]
                .map(|name| as_text(name));
            for (index, flow) in series.values.iter().enumerate() {
                let own = [
                    series.time(index).to_string(),
                    if flow.is_finite() { (*flow as f32).to_string() } else { String::new() },
                ];
                table.write_record(
                    columns
                        .iter()
                        .map(|(_, place)| names.get(*place).unwrap_or_else(|| &own[place - names.len()])),
                )?;
            }
        }
        table.flush()
    }
}

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
fn as_text(cell: &str) -> String {
    if cell.starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell.to_owned() }
}

fn columns_of(path: &Path) -> Option<Vec<(String, usize)>> {
    let mut start = Vec::new();
    std::fs::File::open(path).ok()?.take(1 << 16).read_to_end(&mut start).ok()?;
    let names = text::column_names(&text::decode(&start, None).0, &Hints::default())?;
    let known = |name: String| {
        COLUMNS.iter().position(|column| column.eq_ignore_ascii_case(&name)).map(|place| (name, place))
    };
    Some(names.into_iter().filter_map(known).collect::<Vec<_>>())
        .filter(|columns| columns.iter().any(|(_, place)| ["issued", "member"].contains(&COLUMNS[*place])))
}
