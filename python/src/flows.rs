//! A series on its way between Python and the libraries.

use crate::running::interruptibly;
use enspost_formats::source::{self, DailyStamp, FileOptions, Hints};
use enspost_formats::{Header, Member, TimeSeries, Zone};
use enspost_science::{Quantity, Time, TimeStep, Units};
use pyo3::prelude::*;
use std::path::PathBuf;

/// A dictionary in Python. Times are seconds since 1970, and a mean has that of its end.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct Flows {
    location: String,
    parameter: String,
    units: String,
    is_daily_mean: bool,
    member: Option<String>,
    issued: Option<i64>,
    times: Vec<i64>,
    values: Vec<f64>,
}

impl From<Flows> for TimeSeries {
    fn from(flows: Flows) -> Self {
        let header = Header {
            kind: if flows.is_daily_mean { "mean" } else { "instantaneous" }.into(),
            location: flows.location,
            parameter: flows.parameter,
            member: flows.member.as_deref().map(Member::of_label),
            // One reading shows no step.
            step: flows
                .is_daily_mean
                .then_some(TimeStep::DAY)
                .or((flows.times.len() == 1).then_some(TimeStep::HOUR)),
            forecast: flows.issued.map(Time),
            units: Units(flows.units),
            ..Header::default()
        };
        Self::new(header, Zone::default(), flows.times.into_iter().map(Time).zip(flows.values).collect())
    }
}

impl From<TimeSeries> for Flows {
    fn from(series: TimeSeries) -> Self {
        let is_daily_mean = series
            .series()
            .is_ok_and(|flows| (flows.step, flows.quantity) == (TimeStep::DAY, Quantity::Mean));
        let (times, values) = series.events.into_iter().map(|(time, value)| (time.0, value)).unzip();
        let Header { location, parameter, units, member, forecast, .. } = series.header;
        let (member, issued) = (member.map(|member| member.to_string()), forecast.map(|time| time.0));
        Self { location, parameter, units: units.0, is_daily_mean, member, issued, times, values }
    }
}

/// Whether two spellings name one unit.
#[pyfunction]
pub fn are_same_units(one: String, other: String) -> bool {
    Units(one).factor_to(&Units(other)) == Ok(1.0)
}

/// Every series of a file, and its notes.
#[pyfunction]
#[pyo3(signature = (path, time_zone, daily=None))]
pub fn read(
    python: Python<'_>,
    path: PathBuf,
    time_zone: Option<String>,
    daily: Option<String>,
) -> PyResult<(Vec<Flows>, Vec<String>)> {
    interruptibly(python, move |_| {
        let hints = Hints { zone: time_zone.map(|zone| zone.parse()).transpose()?, ..Hints::default() };
        let mut options = FileOptions::from(hints);
        options.daily = daily.map(|stamp| match stamp.as_str() {
            "start" => DailyStamp::Start,
            "end" => DailyStamp::End,
            _ => DailyStamp::Reading,
        });
        let contents = source::read_with(&path, &options)?;
        Ok((contents.series.into_iter().map(Flows::from).collect(), contents.notes))
    })
}
