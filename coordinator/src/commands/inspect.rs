//! `inspect`: every series in some files, as read and before any correction.

use crate::output::Output;
use crate::table::{Table, minute, number};
use enspost_formats::source::{self, Hints};
use enspost_formats::{TimeSeries, Zone};
use enspost_science::Time;
use serde::Serialize;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(id = "inspect")]
pub struct Flags {
    /// Files or folders
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
}

/// What files may not say about themselves.
#[derive(clap::Args, Clone, Default)]
pub struct ReadingFlags {
    /// The zone of files that name none: hours east of UTC (-6) or a name (CST, America/Chicago)
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub time_zone: Option<Zone>,
}

impl ReadingFlags {
    pub fn hints(&self) -> Hints {
        Hints { zone: self.time_zone.clone() }
    }
}

#[derive(Serialize)]
pub struct Row {
    file: String,
    location: String,
    parameter: String,
    qualifiers: Vec<String>,
    member: Option<String>,
    units: String,
    step_hours: Option<f64>,
    first: Option<Time>,
    last: Option<Time>,
    valid: usize,
    missing: usize,
    mean: Option<f64>,
}

impl Row {
    pub fn of(file: &Path, series: &TimeSeries) -> Self {
        let header = &series.header;
        Self {
            file: file.display().to_string(),
            location: header.location.clone(),
            parameter: header.parameter.clone(),
            qualifiers: header.qualifiers.clone(),
            member: header.member.as_ref().map(ToString::to_string),
            units: header.units.to_string(),
            step_hours: series.step().map(|step| step.hours()),
            first: series.valid().next().map(|(time, _)| time),
            last: series.valid().next_back().map(|(time, _)| time),
            valid: series.valid().count(),
            missing: series.missing(),
            mean: series.mean(),
        }
    }
}

pub fn run(flags: &Flags) -> anyhow::Result<Output> {
    let (mut rows, mut errors, hints) = (Vec::new(), Vec::new(), flags.reading.hints());
    for path in &flags.files {
        for file in source::files(path)? {
            let earlier = rows.len();
            let read = source::stream(&file, &hints, &mut |series| {
                rows.push(Row::of(&file, &series));
                Ok(())
            });
            if let Err(error) = read {
                rows.truncate(earlier);
                errors.push(error.to_string());
            }
        }
    }
    output(rows, errors)
}

pub fn output(rows: Vec<Row>, errors: Vec<String>) -> anyhow::Result<Output> {
    let mut table = Table::new(&[
        "location",
        "parameter",
        "member",
        "units",
        "step",
        "first",
        "last",
        "valid",
        "missing",
        "mean",
    ]);
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    for row in &rows {
        table.row([
            row.location.clone(),
            [std::slice::from_ref(&row.parameter), &row.qualifiers].concat().join("/"),
            or_dash(row.member.clone()),
            row.units.clone(),
            or_dash(row.step_hours.map(|hours| format!("{}h", hours as f32))),
            or_dash(row.first.map(minute)),
            or_dash(row.last.map(minute)),
            row.valid.to_string(),
            row.missing.to_string(),
            number(row.mean),
        ]);
    }
    let text = if rows.is_empty() && errors.is_empty() { "No series.".into() } else { table.to_string() };
    Output::new(text, rows, errors)
}
