//! The National Water Model's files of River Forecast Center flows, which have no variable of times.

use super::coordinates::{Labels, attribute, global, numbers};
use crate::error::refuse;
use crate::{Header, Result, TimeSeries, Zone};
use enspost_science::{Time, TimeStep, Units};
use netcdf_reader::NcFile;

const START: &str = "sliceStartTimeUTC";
const FLOWS: &str = "discharges";

pub fn recognises(file: &NcFile) -> bool {
    file.global_attribute(START).is_ok() && file.variable(FLOWS).is_ok()
}

/// Whether the model says that a file is of a run on past weather. Its reference time is then no time of issue.
pub fn is_simulation(file: &NcFile) -> bool {
    let configuration = global(file, "model_configuration");
    configuration.is_some_and(|kind| kind.starts_with("retrospective") || kind.starts_with("analysis"))
}

pub fn read(file: &NcFile) -> Result<TimeSeries> {
    let global = |name: &str| global(file, name);
    let time = |text: String| format!("{}Z", text.replace('_', "T")).parse::<Time>().ok();
    let (flows, step) = (file.variable(FLOWS)?, numbers(file, file.variable("timeSteps")?)?);
    let (Some(start), [seconds]) = (global(START).and_then(time), step.as_slice()) else {
        refuse!("it needs one series, and a {START} such as 2021-08-21_00:00:00")
    };
    let Some(step) = TimeStep::new(*seconds as i64) else {
        refuse!("its timeSteps is {seconds}, which is no time step")
    };
    let header = Header {
        kind: "instantaneous".into(),
        location: Labels::read(file, file.variable("stationId")?)?.get(0),
        parameter: FLOWS.into(),
        step: Some(step),
        forecast: file
            .variable("issueTimeUTC")
            .ok()
            .and_then(|issued| time(Labels::read(file, issued).ok()?.get(0))),
        units: Units(attribute(flows, "units")),
        ..Header::default()
    };
    let missing = global("missingValue").and_then(|text| text.parse::<f32>().ok());
    let values = numbers(file, flows)?
        .into_iter()
        .map(|value| if Some(value as f32) == missing { f64::NAN } else { value });
    Ok(TimeSeries::new(
        header,
        Zone::default(),
        (0..).map(|index| start + step.times(index)).zip(values).collect(),
    ))
}
