//! `inspect`: every series in some files, as read and before any correction.

use super::reading_flags::ReadingFlags;
use crate::presentation::{output::Output, table::Table, wording::minute};
use enspost_formats::TimeSeries;
use enspost_formats::internal::{reason_for_stamps, stream_all};
use enspost_formats::source;
use enspost_science::{Quantity, Series, Time};
use enspost_workflow::{format_number, pass_over};
use serde::Serialize;
use std::collections::BTreeSet;
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "inspect")]
pub struct Flags {
    /// Files or folders
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    reading: ReadingFlags,
}

#[derive(Serialize)]
struct Row {
    file: String,
    location: String,
    parameter: String,
    qualifiers: Vec<String>,
    member: Option<String>,
    issued: Option<Time>,
    units: String,
    step_hours: Option<f64>,
    first: Option<Time>,
    last: Option<Time>,
    valid: usize,
    missing: usize,
    mean: Option<f64>,
    /// What its values are taken to be, and why.
    quantity: Option<Quantity>,
    reason: &'static str,
}

impl Row {
    fn of(file: &str, series: &TimeSeries, reason: &'static str) -> Self {
        let header = &series.header;
        Self {
            file: file.to_owned(),
            location: header.location.clone(),
            parameter: header.parameter.clone(),
            qualifiers: header.qualifiers.clone(),
            member: header.member.as_ref().map(ToString::to_string),
            issued: header.forecast,
            units: header.units.to_string(),
            step_hours: series.step().map(|step| step.hours()),
            first: series.valid().next().map(|(time, _)| time),
            last: series.valid().next_back().map(|(time, _)| time),
            valid: series.valid().count(),
            missing: series.missing(),
            mean: series.mean(),
            quantity: series.quantity(),
            reason,
        }
    }
}

pub fn run(flags: &Flags, as_json: bool) -> anyhow::Result<Output> {
    let (mut rows, mut errors, hints) = (Vec::new(), Vec::new(), flags.reading.options());
    for path in &flags.files {
        for file in source::files(path)? {
            let earlier = rows.len();
            let read = stream_all(&file, &hints, &mut |mut series| {
                series
                    .events
                    .iter_mut()
                    .filter(|(_, value)| Series::is_fill(*value))
                    .for_each(|(_, value)| *value = f64::NAN);
                rows.push(Row::of(&file.to_string_lossy(), &series, reason_for_stamps(&hints)))
            });
            match read.or_else(|error| pass_over(path, &file, error)) {
                Ok(notes) => notes.iter().for_each(|note| tracing::warn!("{note}")),
                Err(error) => {
                    rows.truncate(earlier);
                    errors.push(error.to_string());
                }
            }
        }
    }
    // An archive has many series, and either form takes several times the memory of its rows.
    match as_json {
        true => Output::new(String::new(), rows, errors),
        false if rows.is_empty() && errors.is_empty() => Output::new("No series.".into(), (), errors),
        false => Output::new(table(rows), (), errors),
    }
}

fn table(rows: Vec<Row>) -> String {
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
    let mut conclusions = BTreeSet::new();
    for row in rows {
        let what = if row.quantity == Some(Quantity::Mean) {
            "means, each listed at the end of its period"
        } else {
            "readings at their stamps"
        };
        conclusions.extend(row.quantity.map(|_| {
            format!("{} holds {what}: {}", row.parameter.replace(char::is_control, " "), row.reason)
        }));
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
            format_number(row.mean),
        ]);
    }
    format!("{table}\n{}", conclusions.into_iter().collect::<Vec<_>>().join("\n"))
}
