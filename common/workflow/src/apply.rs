//! Post-processing the forecasts in files, with the published parameters and the adapter's own function.

use crate::batch_files::{StopOnDrop, blocking};
use crate::error::{Error, Problem, Result};
use crate::workflow::Workflow;
use anyhow::Context;
use enspost_adapter::internal::{SpooledBatch, SpooledOutput, known_at, pass_through};
use enspost_adapter::{Parameters, Settings, post_process};
use enspost_formats::TimeSeries;
use enspost_formats::ensembles::Format;
use enspost_formats::internal::Stop;
use enspost_formats::source::FileOptions;
use enspost_science::forecast::{Change, Notes};
use enspost_science::{Time, models::ModelName};
use enspost_store::layout;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::PathBuf;
use tokio::runtime::Handle;

/// The forecasts to post-process, and how.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ApplyRequest {
    /// Files or folders with the forecasts and the observations up to each.
    pub paths: Vec<PathBuf>,
    /// What they do not say themselves.
    pub file_options: FileOptions,
    /// The model, the seed and the form of the output.
    pub settings: Settings,
    /// An archive to use for every location, in place of the store's.
    pub parameters: Option<PathBuf>,
    /// The file to write: `.xml`, `.csv` or `.nc`.
    pub output: PathBuf,
}

impl ApplyRequest {
    /// BEST, with a seed from the clock.
    pub fn new(paths: Vec<PathBuf>, output: PathBuf) -> Self {
        Self {
            paths,
            file_options: FileOptions::default(),
            settings: Settings::new(ModelName::BEST, None),
            parameters: None,
            output,
        }
    }
}

/// One forecast that was post-processed.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Applied {
    /// Its location.
    pub location: String,
    /// Its time of issue.
    pub issued: Time,
    /// How many members it has.
    pub members: usize,
    /// How it was changed; empty in a large archive.
    pub changes: Vec<Change>,
    /// What was used.
    pub remarks: Vec<String>,
    /// What made it less good than it could be.
    pub warnings: Vec<String>,
}

/// What `apply` did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ApplyOutcome {
    /// The forecasts that were written, in the order of the input.
    pub forecasts: Vec<Applied>,
    /// Those that failed, and are not in the output.
    pub problems: Vec<Problem>,
}

/// With more forecasts than this, their changes are not worked out, and only so many warnings are told.
const EXPLAINED: usize = 20;

/// Forecasts that are corrected, and not yet written.
struct Corrected {
    outcome: ApplyOutcome,
    output: SpooledOutput,
    inputs: Vec<PathBuf>,
}

impl Workflow {
    /// Post-processes every forecast in the files. With the same seed, each gets the adapter's numbers.
    ///
    /// It holds one location's parameters and past, and one forecast. The rest waits in nameless files beside the output.
    /// If it is stopped before the output is whole, it writes nothing and gives no forecasts.
    ///
    /// Fails if a file cannot be read or written, or holds no forecast.
    pub async fn apply(&self, request: ApplyRequest) -> Result<ApplyOutcome> {
        if Format::of_path(&request.output).is_none() {
            return Err(Error::Invalid(format!(
                "{} must end in .xml, .csv or .nc",
                request.output.display()
            )));
        }
        let guard = StopOnDrop(Stop::default());
        let (workflow, stop) = (self.clone(), guard.0.clone());
        let Corrected { mut outcome, output, inputs } = tokio::select! {
            biased;
            () = self.stopped() => return Ok(ApplyOutcome::default()),
            corrected = blocking(move || workflow.correct_all(&request, &stop)) => corrected?,
        };
        if outcome.forecasts.is_empty() {
            return Ok(outcome);
        }
        let mut writing = std::pin::pin!(blocking(move || output.write(&inputs)));
        tokio::select! {
            written = &mut writing => written?,
            () = self.stopped() => {
                // The writer removes its draft. Only it can tell whether it had got to the end.
                guard.0.raise();
                if writing.await.is_err() {
                    outcome.forecasts.clear();
                }
            }
        }
        Ok(outcome)
    }

    /// `None` if it has none, and may pass through.
    async fn parameters_for(
        &self,
        location: &str,
        request: &ApplyRequest,
    ) -> anyhow::Result<Option<Parameters>> {
        let model = request.settings.model;
        if let Some(path) = &request.parameters {
            let read = || Parameters::read(&path.to_string_lossy(), &std::fs::read(path)?, model);
            let parameters = read().with_context(|| path.display().to_string())?;
            if parameters.manifest.location.as_str() != location {
                self.reporter.warn(format!(
                    "{location}: {} was made for {}",
                    path.display(),
                    parameters.manifest.location
                ));
            }
            return Ok(Some(parameters));
        }
        let (store, id) =
            (self.store().await?, self.configuration.gauges.get(location).map_or(location, String::as_str));
        let record = match self.location(id).await {
            Err(Error::NotFound(_)) => None,
            found => Some(found?.1),
        };
        let Some((record, set)) =
            record.as_ref().and_then(|record| Some((record, record.state.published()?)))
        else {
            let cause = match record {
                Some(_) => "it has no published parameters: run `enspost accept`".to_owned(),
                None => format!("no such location in {}: check the id with `enspost status`", self.address()),
            };
            anyhow::ensure!(request.settings.pass_through, "{cause}, or give --pass-through");
            return Ok(None);
        };
        let name = layout::published_name(&record.location, set.inputs.parameter());
        Parameters::read(&name, &store.archive_bytes(set.archive).await?, model).map(Some)
    }

    /// The past of `location` and of its gauges upstream, which may be there under their gauge numbers.
    fn past_with_upstream(
        &self,
        batch: &SpooledBatch,
        location: &str,
        parameters: &Parameters,
        stop: &Stop,
    ) -> anyhow::Result<Vec<TimeSeries>> {
        let mut past = batch.past(location, stop)?;
        for id in parameters.gauges_upstream() {
            let numbers = self
                .configuration
                .gauges
                .iter()
                .filter(|(_, own)| *own == id)
                .map(|(number, _)| number.as_str());
            for name in [id].into_iter().chain(numbers) {
                // The only past in the input is given to any location that lacks its own.
                past.retain(|series| series.header.location != name);
                let mut found = batch.past_of_gauge(name, stop)?;
                found.iter_mut().for_each(|series| series.header.location = id.to_owned());
                past.extend(found);
            }
        }
        Ok(past)
    }

    /// Goes location by location, so that the parameters of each are read once.
    fn correct_all(&self, request: &ApplyRequest, stop: &Stop) -> anyhow::Result<Corrected> {
        let (batch, inputs) =
            self.read_batch(&request.paths, &request.file_options, &request.output, stop)?;
        let (mut settings, mut outcome) = (request.settings.clone(), ApplyOutcome::default());
        settings.explain = batch.count() <= EXPLAINED;
        let (mut output, mut results) = (SpooledOutput::new(&request.output, stop.clone()), BTreeMap::new());
        for (location, numbers) in batch.by_location() {
            let found = Handle::current().block_on(async {
                tokio::select! {
                    biased;
                    () = self.stopped() => None,
                    found = self.parameters_for(location, request) => Some(found),
                }
            });
            stop.check()?;
            let parameters = match found.context("it was stopped")? {
                Ok(parameters) => parameters,
                Err(error) => {
                    outcome.problems.push(Problem::new(format_args!("{location}: {error:#}")));
                    continue;
                }
            };
            let past = parameters
                .as_ref()
                .map(|parameters| self.past_with_upstream(&batch, location, parameters, stop))
                .transpose()?;
            for number in numbers {
                stop.check()?;
                let ((t0, ensemble), mut notes) = (batch.forecast(number)?, Notes::default());
                let issued = match parameters.as_ref().zip(past.as_ref()) {
                    Some((parameters, past)) => {
                        post_process(&ensemble, &known_at(past, t0), t0, parameters, &settings, &mut notes)
                    }
                    None => pass_through(
                        &ensemble,
                        t0,
                        &settings,
                        "the location has no published parameters",
                        &mut notes,
                    ),
                };
                let result = match issued {
                    Ok(mut issued) => {
                        let (members, changes) = (issued.members.len(), std::mem::take(&mut issued.changes));
                        output.add(number, issued)?;
                        let (remarks, warnings) = (notes.remarks, notes.warnings);
                        Ok(Applied {
                            location: location.into(),
                            issued: t0,
                            members,
                            changes,
                            remarks,
                            warnings,
                        })
                    }
                    Err(error) => Err(Problem::new(format_args!("{location}, issued {t0}: {error:#}"))),
                };
                results.insert(number, result);
            }
        }
        for result in results.into_values() {
            match result {
                Ok(applied) => outcome.forecasts.push(applied),
                Err(problem) => outcome.problems.push(problem),
            }
        }
        self.tell_warnings(&outcome);
        Ok(Corrected { outcome, output, inputs })
    }

    fn tell_warnings(&self, outcome: &ApplyOutcome) {
        let mut warned = outcome.forecasts.iter().filter(|one| !one.warnings.is_empty());
        warned.by_ref().take(EXPLAINED).for_each(|one| {
            self.reporter.warn_about(format_args!("{}, issued {}", one.location, one.issued), &one.warnings)
        });
        if let more @ 1.. = warned.count() {
            self.reporter.warn(format!("{more} more forecasts have warnings: --json lists them all"));
        }
    }
}
