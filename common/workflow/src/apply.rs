//! Post-processing the forecasts in files, with the published parameters and the adapter's own function.

use crate::error::{Error, Problem, Result};
use crate::import::pass_over;
use crate::workflow::Workflow;
use anyhow::Context;
use enspost_adapter::{Batch, Issued, Parameters, Settings, post_process, write_forecasts};
use enspost_formats::ensembles::Format;
use enspost_formats::source::{self, FileOptions};
use enspost_science::forecast::{Change, Notes};
use enspost_science::{Time, models::ModelName};
use enspost_store::layout;
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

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

impl Workflow {
    /// Post-processes every forecast in the files. With the same seed, each gets the adapter's numbers.
    ///
    /// Fails if a file cannot be read or written, or holds no forecast.
    pub async fn apply(&self, request: ApplyRequest) -> Result<ApplyOutcome> {
        if Format::of_path(&request.output).is_none() {
            return Err(Error::Invalid(format!(
                "{} must end in .xml, .csv or .nc",
                request.output.display()
            )));
        }
        let (workflow, wanted) = (self.clone(), request.clone());
        let (batch, files) = blocking(move || workflow.read_batch(&wanted)).await?;
        let (mut parameters, mut problems) = (BTreeMap::new(), Vec::new());
        for location in
            batch.forecasts.iter().map(|(_, ensemble)| ensemble.location.clone()).collect::<BTreeSet<_>>()
        {
            match self.parameters_for(&location, &request).await {
                Ok(found) => drop(parameters.insert(location, found)),
                Err(error) => problems.push(Problem::new(format_args!("{location}: {error:#}"))),
            }
        }
        let workflow = self.clone();
        blocking(move || {
            let mut outcome = ApplyOutcome { forecasts: Vec::new(), problems };
            let issued = workflow.issue_all(&batch, &parameters, &request.settings, &mut outcome);
            drop(batch);
            if !issued.is_empty() && !workflow.is_stopped() {
                write_forecasts(&request.output, issued, &files)?;
            }
            Ok(outcome)
        })
        .await
    }

    fn read_batch(&self, request: &ApplyRequest) -> anyhow::Result<(Batch, Vec<PathBuf>)> {
        let (mut all, mut files) = (Vec::new(), Vec::new());
        for given in &request.paths {
            for file in source::files(given)? {
                let is_output = file
                    .canonicalize()
                    .is_ok_and(|file| request.output.canonicalize().is_ok_and(|output| output == file));
                anyhow::ensure!(
                    !is_output,
                    "{} is both input and output: name another --output",
                    file.display()
                );
                let notes = source::stream_with(&file, &request.file_options, &mut |series| all.push(series));
                notes
                    .or_else(|error| pass_over(given, &file, error))?
                    .iter()
                    .for_each(|note| self.reporter.warn(note));
                files.push(file);
            }
        }
        let batch = Batch::sort(all, request.file_options.issued)?;
        anyhow::ensure!(
            !batch.forecasts.is_empty(),
            "the files hold no forecast of flow with its time of issue: `enspost inspect` shows what they hold"
        );
        Ok((batch, files))
    }

    async fn parameters_for(&self, location: &str, request: &ApplyRequest) -> anyhow::Result<Parameters> {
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
            return Ok(parameters);
        }
        let (store, record) =
            self.location(self.configuration.gauges.get(location).map_or(location, String::as_str)).await?;
        let set = record.state.published().context("it has no published parameters: run `enspost accept`")?;
        Parameters::read(
            &layout::published_name(&record.location, set.inputs.parameter()),
            &store.archive_bytes(set.archive).await?,
            model,
        )
    }

    fn issue_all(
        &self,
        batch: &Batch,
        parameters: &BTreeMap<String, Parameters>,
        settings: &Settings,
        outcome: &mut ApplyOutcome,
    ) -> Vec<Issued> {
        let (mut settings, mut all) = (settings.clone(), Vec::new());
        settings.explain = batch.forecasts.len() <= EXPLAINED;
        for (t0, ensemble) in batch.forecasts.iter().take_while(|_| !self.is_stopped()) {
            let (location, mut notes) = (&ensemble.location, Notes::default());
            let Some(parameters) = parameters.get(location) else { continue };
            match post_process(
                ensemble,
                &batch.past_of(location, *t0),
                *t0,
                parameters,
                &settings,
                &mut notes,
            ) {
                Ok(mut issued) => {
                    let (members, changes) = (issued.members.len(), std::mem::take(&mut issued.changes));
                    outcome.forecasts.push(Applied {
                        location: location.clone(),
                        issued: *t0,
                        members,
                        changes,
                        remarks: notes.remarks,
                        warnings: notes.warnings,
                    });
                    (issued.raw, issued.observed) = (Vec::new(), None);
                    all.push(issued);
                }
                Err(error) => {
                    outcome.problems.push(Problem::new(format_args!("{location}, issued {t0}: {error:#}")))
                }
            }
        }
        let mut warned = outcome.forecasts.iter().filter(|one| !one.warnings.is_empty());
        warned.by_ref().take(EXPLAINED).for_each(|one| {
            self.reporter.warn_about(format_args!("{}, issued {}", one.location, one.issued), &one.warnings)
        });
        if let more @ 1.. = warned.count() {
            self.reporter.warn(format!("{more} more forecasts have warnings: --json lists them all"));
        }
        all
    }
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> anyhow::Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::failed)?.map_err(Error::failed)
}
