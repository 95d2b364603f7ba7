//! Writing ensembles as PI-XML, CSV or NetCDF, in the names and order of the file that they came from.

use crate::members::Members;
use crate::netcdf::{self, NcFile};
use crate::source::Hints;
use crate::{Header, Zone, pi, text};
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
    pub fn write(&self, out: impl Write, all: &[(Header, Series)]) -> io::Result<()> {
        write_members(self, out, &all, None)
    }

    fn write_csv(&self, out: impl Write, all: &dyn Members) -> io::Result<()> {
        // Flags can stand in for the first three, but only for one location and parameter.
        let (mut first, mut has_several) = (None, false);
        all.each(&mut |header, _| {
            let own = (header.location.clone(), header.parameter.clone());
            has_several |= *first.get_or_insert_with(|| own.clone()) != own;
            Ok(())
        })?;
        let is_needed = |place: &usize| *place >= 3 || has_several;
        let lacking = (0..COLUMNS.len())
            .filter(is_needed)
            .filter(|place| self.columns.iter().all(|(_, own)| own != place));
        let columns: Vec<(&str, usize)> = lacking
            .map(|place| (COLUMNS[place], place))
            .chain(self.columns.iter().map(|(name, place)| (name.as_str(), *place)))
            .collect();

        let mut table = csv::Writer::from_writer(out);
        table.write_record(columns.iter().map(|(name, _)| name))?;
        all.each(&mut |header, series| {
            let [location, parameter, units] =
                [&header.location, &header.parameter, &series.units.0].map(|name| text::cell_for_text(name));
            let issued = header.forecast.map(|t0| text::cell_for_text(&t0.to_string()));
            let member = header.member.as_ref().map(|member| text::cell_for_label(&member.to_string()));
            let names = [location, parameter, units, issued.unwrap_or_default(), member.unwrap_or_default()];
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
            Ok(())
        })?;
        table.flush()
    }
}

/// As [`Writer::write`], for series that need not be in memory. PI-XML puts them on the `local_days` of a zone.
#[doc(hidden)]
pub fn write_members(
    writer: &Writer,
    mut out: impl Write,
    all: &dyn Members,
    local_days: Option<&Zone>,
) -> io::Result<()> {
    match writer.format {
        Format::Xml => pi::write::document(&mut out, all, local_days)?,
        Format::Csv => writer.write_csv(&mut out, all)?,
        Format::NetCdf => netcdf::write(&mut out, all, &writer.layout)?,
    }
    out.flush()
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
