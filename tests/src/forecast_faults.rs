//! The real archives of past forecasts, and the faults that such archives arrive with.

use crate::{Sandbox, data, shared};
use enspost_science::internal::check_forecasts;
use enspost_science::series::quality::Finding;
use enspost_science::verify::CalibrationData;
use enspost_science::{Series, Time};
use std::collections::BTreeMap;
use std::ops::Range;

/// The first four are real forecasts, and the others hindcasts that were made for this project.
pub const ARCHIVES: [&str; 8] =
    ["FOLC1", "SANDIYA", "HANDIA", "GARUDESHWAR", "SFLN2", "WCHW1", "SFLN2_ESP", "WCHW1_ESP"];

/// A location's history with its past forecasts, in order of issue.
#[derive(Clone)]
pub struct Archive {
    pub observed: Series,
    pub simulated: Option<Series>,
    pub parameter: String,
    pub forecasts: Vec<(Time, Vec<Series>)>,
}

impl Archive {
    /// One of [`ARCHIVES`], with the first 30 days of each forecast.
    pub fn real(id: &str) -> Self {
        let (history, forecasts) = match id {
            "SFLN2" | "WCHW1" => ("basins", format!("hindcasts/{id}.tgz")),
            "SFLN2_ESP" | "WCHW1_ESP" => ("seasonal", format!("seasonal/{id}.nc")),
            _ => ("forecasts/history", format!("forecasts/issued/{id}.tgz")),
        };
        let series = |name: &str| {
            let path = shared(&format!("data/{history}/{id}.{name}.xml.gz"));
            std::path::Path::new(&path).exists().then(|| data::load(path).remove(0).1)
        };
        let (mut by_issue, mut parameter) = (BTreeMap::<Time, Vec<Series>>::new(), String::new());
        for (header, mut flows) in data::load(shared(&format!("data/{forecasts}"))) {
            flows.values.truncate(30 * flows.step.per_day() + 1);
            if flows.valid() > 0 {
                by_issue.entry(header.forecast.unwrap()).or_default().push(flows);
                parameter = header.parameter;
            }
        }
        let forecasts = by_issue.into_iter().collect();
        Self { observed: series("QME").unwrap(), simulated: series("SQME"), parameter, forecasts }
    }

    /// The places of the forecasts of each water year.
    pub fn years(&self) -> Vec<Range<usize>> {
        self.parts(|t0| t0.water_year(self.observed.zone).into())
    }

    pub fn months(&self) -> Vec<Range<usize>> {
        self.parts(|t0| {
            let clock = t0.clock(self.observed.zone);
            12 * i32::from(clock.year()) + i32::from(clock.month())
        })
    }

    pub fn change(&mut self, places: Range<usize>, change: impl Fn(&mut Vec<f64>)) {
        let members = self.forecasts[places].iter_mut().flat_map(|(_, members)| members);
        members.for_each(|member| change(&mut member.values));
    }

    pub fn findings(&self) -> Vec<Finding> {
        let (observed, first) = (self.observed.clone(), &self.forecasts[0].1[0]);
        let mut data = match self.simulated.clone() {
            Some(simulated) => CalibrationData::with_simulation(observed, simulated, &Default::default()),
            None => {
                CalibrationData::without_simulation(observed, first.step, first.quantity, &Default::default())
            }
        }
        .unwrap();
        self.forecasts.iter().for_each(|(t0, members)| data.add_forecast(*t0, members).unwrap());
        check_forecasts(&data).findings
    }

    /// Writes the history of the location `A` up to `end` in `history/`, and the forecasts issued before it as `past.xml`.
    pub fn write(&self, sandbox: &Sandbox, end: Time) {
        for (parameter, series) in [("QME", Some(&self.observed)), ("SQME", self.simulated.as_ref())] {
            if let Some(series) = series {
                sandbox.series(
                    &format!("history/{parameter}.xml"),
                    "A",
                    parameter,
                    &series.between(series.start, end),
                );
            }
        }
        let issued = self.forecasts.iter().filter(|(t0, _)| *t0 < end);
        let all: Vec<_> = issued
            .flat_map(|(t0, members)| data::forecast("A", &self.parameter, *t0, members.clone()))
            .collect();
        sandbox.write("past.xml", data::xml(&all));
    }

    fn parts(&self, key: impl Fn(Time) -> i32) -> Vec<Range<usize>> {
        let places: Vec<usize> = (0..self.forecasts.len()).collect();
        let parts = places.chunk_by(|a, b| key(self.forecasts[*a].0) == key(self.forecasts[*b].0));
        parts.map(|part| part[0]..part[0] + part.len()).collect()
    }
}
