//! Fitting and verifying one location, on a store in memory.

use crate::flows::Flows;
use crate::running::interruptibly;
use anyhow::{Context, bail};
use enspost_formats::{TimeSeries, pi::write};
use enspost_science::verify::folds::Scheme;
use enspost_store::{Store, state::Flags};
use enspost_workflow::{EstimateRequest, ImportRequest, Problem, Progress, VerifyRequest, Workflow};
use pyo3::prelude::*;
use std::io::BufWriter;
use std::path::PathBuf;
use std::sync::mpsc;

/// A location's data and options; a dictionary in Python.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct History {
    location: String,
    series: Vec<Flows>,
    hindcasts: Vec<Flows>,
    hindcast_files: Vec<PathBuf>,
    /// Whether the files hold other stations too.
    is_one_of_many: bool,
    options: Flags,
}

fn fail_on(problems: &[Problem]) -> anyhow::Result<()> {
    if !problems.is_empty() {
        bail!(
            problems
                .iter()
                .map(|problem| problem.clone().worded(crate::wording::of_remedy).to_string())
                .collect::<Vec<_>>()
                .join("; ")
        );
    }
    Ok(())
}

async fn import(
    workflow: &Workflow,
    series: Vec<Flows>,
    hindcasts: Vec<Flows>,
    files: Vec<PathBuf>,
    only: Option<String>,
) -> anyhow::Result<()> {
    let mut request = ImportRequest::default();
    for one in series.into_iter().map(TimeSeries::from) {
        request = request.with_series(one.header.location.parse()?, &one.header.parameter, one.series()?);
    }
    (request.hindcasts, request.file_options.stations) = (files, only.into_iter().collect());
    // Past forecasts are imported from files, a month at a time.
    let file = tempfile::NamedTempFile::new()?;
    if !hindcasts.is_empty() {
        let regular = hindcasts.into_iter().map(TimeSeries::from).map(|member| {
            let flows = member.series()?;
            Ok((enspost_formats::Header { step: Some(flows.step), ..member.header }, flows))
        });
        write::time_series(BufWriter::new(file.reopen()?), &regular.collect::<anyhow::Result<Vec<_>>>()?)?;
        request.hindcasts.push(file.path().to_owned());
    }
    fail_on(&workflow.import_to_estimate(request).await?.problems)
}

/// Imports `history`, runs `step` on it, and gives its result with the warnings of both.
fn with_history<T: Send + 'static>(
    python: Python<'_>,
    History { location, series, hindcasts, hindcast_files, is_one_of_many, options }: History,
    step: impl AsyncFnOnce(&Workflow, String, Flags) -> anyhow::Result<T> + Send + 'static,
) -> PyResult<(T, Vec<String>)> {
    interruptibly(python, move |stop| {
        let (sender, events) = mpsc::channel();
        let workflow = Workflow::new(Store::in_memory())
            .with_stop(stop)
            .with_progress(move |event| drop(sender.send(event)));
        let result = tokio::runtime::Runtime::new()?.block_on(async {
            import(&workflow, series, hindcasts, hindcast_files, is_one_of_many.then(|| location.clone()))
                .await?;
            step(&workflow, location, options).await
        })?;
        let warning = |event| if let Progress::Warning(warning) = event { Some(warning) } else { None };
        Ok((result, events.try_iter().filter_map(warning).collect()))
    })
}

/// The bytes of the archive that `enspost estimate` would make, and the warnings.
#[pyfunction]
pub fn fit(python: Python<'_>, history: History) -> PyResult<(Vec<u8>, Vec<String>)> {
    with_history(python, history, async |workflow, location, options| {
        let mut request = EstimateRequest::default();
        request.options = options;
        let outcome = workflow.estimate(&[location], &request).await?;
        fail_on(&outcome.problems)?;
        let candidate =
            outcome.locations.first().and_then(|one| one.candidate.as_ref()).context("it was stopped")?;
        Ok(workflow.store().await?.archive_bytes(candidate.archive).await?.into())
    })
}

/// The location's entry in the JSON of `enspost verify`, and the warnings.
#[pyfunction]
pub fn verify(
    python: Python<'_>,
    history: History,
    folds: u32,
    fit_until: Option<String>,
) -> PyResult<(String, Vec<String>)> {
    with_history(python, history, async move |workflow, location, options| {
        let mut request = VerifyRequest::default();
        request.options = options;
        let fit_until = fit_until
            .map(|day| day.parse())
            .transpose()
            .context("fit_until must be a day, as in 2010-10-01")?;
        request.hold_out.scheme = fit_until.map_or(Scheme::Folds(folds), Scheme::FitUntil);
        let outcome = workflow.verify(&[location], &request).await?;
        fail_on(&outcome.problems)?;
        Ok(serde_json::to_string(outcome.locations.first().context("it was stopped")?)?)
    })
}
