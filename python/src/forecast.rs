//! Describing an archive, and correcting one forecast with it.

use crate::flows::Flows;
use crate::running::interruptibly;
use anyhow::bail;
use enspost_adapter::{Batch, Parameters, Settings, post_process};
use enspost_formats::archive::ParameterArchive;
use enspost_formats::{TimeSeries, Zone};
use enspost_science::forecast::Notes;
use enspost_science::models::ModelName;
use enspost_workflow::FitRemarks;
use pyo3::prelude::*;

/// What an archive says of itself, as JSON.
#[pyfunction]
pub fn describe(python: Python<'_>, archive: Vec<u8>) -> PyResult<String> {
    interruptibly(python, move |_| {
        let archive = ParameterArchive::open(&archive)?;
        let (manifest, models) = (archive.manifest(), archive.all_models()?);
        let texts = |names: Vec<ModelName>| names.iter().map(ToString::to_string).collect::<Vec<_>>();
        let description = serde_json::json!({
            "location": manifest.location,
            "units": manifest.units,
        "upstream": manifest.inputs.upstream.iter().map(|gauge| &gauge.location).collect::<Vec<_>>(),
        "file_name": enspost_store::layout::published_name(&manifest.location, manifest.inputs.parameter()),
            "flows": format!("{} {}", manifest.time_step, manifest.quantity),
            "period": manifest.period,
            "seasons": manifest.seasons.iter().map(ToString::to_string).collect::<Vec<_>>(),
            "models": texts(models.names()),
            "remarks": FitRemarks::of(&archive, &models)?.models,
        });
        Ok(description.to_string())
    })
}

/// The corrected members of the one forecast among `series`, the warnings, and the explanation.
#[pyfunction]
pub fn apply(
    python: Python<'_>,
    archive: Vec<u8>,
    series: Vec<Flows>,
    model: String,
    seed: Option<i64>,
    output_members: Option<usize>,
) -> PyResult<(Vec<Flows>, Vec<String>, Vec<String>)> {
    interruptibly(python, move |_| {
        let mut settings = Settings::new(model.parse()?, seed);
        settings.output_members = output_members;
        let parameters = Parameters::read("these parameters", &archive, settings.model)?;
        let (batch, mut notes) =
            (Batch::sort(series.into_iter().map(TimeSeries::from).collect(), None)?, Notes::default());
        let [(t0, ensemble)] = batch.forecasts.as_slice() else {
            bail!("the members have no values: give one forecast of flow")
        };
        let issued = post_process(ensemble, &batch.whole_past(*t0), *t0, &parameters, &settings, &mut notes)?;
        let members = issued.members.into_iter().map(|(header, flows)| {
            let events =
                flows.values.iter().enumerate().map(|(index, flow)| (flows.time(index), *flow)).collect();
            TimeSeries::new(header, Zone::default(), events).into()
        });
        Ok((members.collect(), notes.warnings, notes.remarks))
    })
}
