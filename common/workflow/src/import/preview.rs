//! What an import would take from some files, and which of them hold past forecasts.

use super::ImportRequest;
use super::extract::{Extractor, SeriesPart};
use super::history::is_past_forecast;
use super::past_forecasts::is_forecast;
use crate::error::Problem;
use crate::workflow::Workflow;
use enspost_formats::TimeSeries;
use enspost_formats::source::{self, Contents};
use enspost_science::{Quantity, Series, Time, TimeStep, Units, UtcOffset};
use jiff::civil::Date;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A forecast comes with up to a year of its past, which is no history to fit to.
const LONGEST_PAST: i64 = 400 * TimeStep::DAY.seconds();

/// A series, or the past forecasts of one location and parameter.
#[derive(Debug, Clone)]
pub struct Previewed {
    /// Its location.
    pub location: String,
    /// Its `parameterId`.
    pub parameter: String,
    /// What it is taken for, in words.
    pub role: String,
    /// Its time step and quantity, unless it has one value in each file.
    pub kind: Option<(TimeStep, Quantity)>,
    /// Its units.
    pub units: Units,
    /// The days of its first and last value, or of issue.
    pub days: [Date; 2],
    /// How many values or forecasts it has.
    pub count: usize,
    /// The mean of a series.
    pub mean: Option<f64>,
}

/// What some files hold.
#[derive(Debug, Default)]
pub struct Preview {
    /// The request, with each file among its `paths`, its `hindcasts` or both.
    pub request: ImportRequest,
    /// The history, then the past forecasts.
    pub rows: Vec<Previewed>,
    /// What was assumed or passed over.
    pub notes: BTreeSet<String>,
    /// The files that cannot be read.
    pub problems: Vec<Problem>,
}

/// The past forecasts seen so far, by location and parameter.
type Forecasts = BTreeMap<(String, String), (Option<(TimeStep, Quantity)>, Units, BTreeSet<Time>)>;

fn row_of(location: &str, parameter: &str, role: String, series: &Series) -> Previewed {
    let day = |time: Time| series.quantity.centre(time, series.step).clock(series.zone).date();
    let values = series.values.iter().filter(|value| !value.is_nan());
    Previewed {
        location: location.into(),
        parameter: parameter.into(),
        role,
        kind: Some((series.step, series.quantity)),
        units: series.units.clone(),
        days: [series.start, series.end()].map(day),
        count: series.valid(),
        mean: Some(values.sum::<f64>() / series.valid() as f64),
    }
}

impl Preview {
    fn add_file(&mut self, extractor: &Extractor, path: &Path, forecasts: &mut Forecasts) {
        let (mut others, mut has_forecasts) = (Vec::new(), false);
        let mut sort = |series: TimeSeries| {
            let header = &series.header;
            let is_one = is_forecast(extractor, header) && is_past_forecast(&series);
            let Some(issued) = header.forecast.filter(|_| is_one) else { return others.push(series) };
            has_forecasts = true;
            let (start, end) = extractor.rules.period.bounds(UtcOffset(0));
            if (start..end).contains(&issued) {
                let location = extractor.gauges.get(&header.location).unwrap_or(&header.location);
                let first = || (series.step().zip(series.quantity()), header.units.clone(), BTreeSet::new());
                let key = (location.clone(), header.parameter.clone());
                forecasts.entry(key).or_insert_with(first).2.insert(issued);
            }
        };
        let notes = match source::stream_with(path, &self.request.file_options, &mut sort) {
            Ok(notes) => notes,
            Err(error) => {
                // The import must meet the fault too, or it might replace a series by a part of one.
                self.request.paths.push(path.to_owned());
                return self.problems.push(Problem::of(&error));
            }
        };
        if has_forecasts {
            self.request.hindcasts.push(path.to_owned());
            let is_long = |series: &TimeSeries| {
                series
                    .events
                    .first()
                    .zip(series.events.last())
                    .is_some_and(|(first, last)| last.0 - first.0 > LONGEST_PAST)
            };
            if !others.iter().any(is_long) {
                return self.notes.extend(notes);
            }
        }
        self.request.paths.push(path.to_owned());
        let extracted = extractor.contents(&path.to_string_lossy(), Contents { series: others, notes });
        for SeriesPart { location, parameter, role, series, .. } in &extracted.parts {
            let row =
                (series.valid() > 0).then(|| row_of(location.as_str(), parameter, role.to_string(), series));
            self.rows.extend(row);
        }
        for (_, header, stage) in &extracted.stages {
            self.rows.push(row_of(&header.location, &header.parameter, "observed stage".into(), stage));
        }
        self.notes.extend(extracted.notes);
        self.problems.extend(extracted.problems);
    }
}

impl Workflow {
    /// Reads the files among the `paths` of `request`, and stores nothing. It blocks.
    #[doc(hidden)]
    pub fn preview(&self, mut request: ImportRequest) -> Preview {
        let extractor = Extractor { rules: request.rules.clone(), gauges: self.configuration.gauges.clone() };
        let (files, mut forecasts) = (std::mem::take(&mut request.paths), Forecasts::new());
        let mut preview = Preview { request, ..Preview::default() };
        for path in files.iter().take_while(|_| !self.is_stopped()) {
            preview.add_file(&extractor, path, &mut forecasts);
        }
        for ((location, parameter), (kind, units, issued)) in forecasts {
            let Some((first, last)) = issued.first().zip(issued.last()) else { continue };
            preview.rows.push(Previewed {
                location,
                parameter,
                role: "past forecasts".into(),
                kind,
                units,
                days: [first, last].map(|time| time.clock(UtcOffset(0)).date()),
                count: issued.len(),
                mean: None,
            });
        }
        preview
    }
}
