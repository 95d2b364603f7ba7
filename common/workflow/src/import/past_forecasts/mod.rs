//! Importing past forecasts, of which one file may hold decades.

mod merge;
mod read;
mod staging;

use super::broken::BrokenFile;
use super::extract::{Extractor, FoundFile};
use super::outcome::ImportOutcome;
use crate::error::{Error, Problem, Result};
use crate::progress::{Completion, Stage};
use crate::workflow::Workflow;
use enspost_formats::source::FileOptions;
use read::FileReport;
use staging::Staging;
use std::sync::Arc;

/// How many members the reader may be ahead of the store.
const MEMBERS_AHEAD: usize = 1024;

/// A location of which any forecast is in a faulty file gets none from this import.
pub async fn import(
    workflow: &Workflow,
    extractor: Arc<Extractor>,
    files: Vec<FoundFile>,
    hints: &FileOptions,
) -> Result<(ImportOutcome, Vec<BrokenFile>)> {
    let mut broken = Vec::new();
    let (mut outcome, mut staging) = (ImportOutcome::default(), Staging::default());
    let stage = workflow.reporter.start(Stage::Import, files.len());
    let first_given = files.first().map(|file| file.given.display().to_string());
    for file in files {
        let name = file.path.display().to_string();
        let Some(report) = stage_file(workflow, &extractor, file, hints, &mut staging).await? else {
            return Ok((outcome, broken));
        };
        stage.advance(name, if report.fault.is_none() { Completion::Done } else { Completion::Failed });
        outcome.notes.extend(report.notes);
        if let Some(fault) = report.fault {
            outcome.problems.push(Problem::new(fault));
            outcome.failed.extend(report.locations);
            broken.extend(report.broken);
        }
    }
    staging.flush(workflow).await?;
    for (location, fault) in std::mem::take(&mut staging.faults) {
        outcome.problems.push(Problem::at(&location, fault));
        outcome.failed.insert(location);
    }
    if let Some(given) = first_given.filter(|_| staging.sets.is_empty() && outcome.problems.is_empty()) {
        outcome.problems.push(Problem::new(format_args!(
            "{given}: no past forecast was found, which is SQIN, QINE or SQME with a forecastDate in the period: \
             `enspost inspect` shows what the files hold"
        )));
    }
    record(workflow, staging, extractor.rules.replace, &mut outcome).await;
    Ok((outcome, broken))
}

/// `None` if the caller has asked to stop.
async fn stage_file(
    workflow: &Workflow,
    extractor: &Arc<Extractor>,
    file: FoundFile,
    hints: &FileOptions,
    staging: &mut Staging,
) -> Result<Option<FileReport>> {
    let (sender, mut members) = tokio::sync::mpsc::channel(MEMBERS_AHEAD);
    let (extractor, hints) = (extractor.clone(), hints.clone());
    let reader = tokio::task::spawn_blocking(move || {
        read::read_file(&extractor, &file, &hints, &mut |member| drop(sender.blocking_send(member)))
    });
    while let Some(member) = members.recv().await {
        if workflow.is_stopped() {
            return Ok(None);
        }
        staging.add(member);
        if staging.is_full() {
            staging.flush(workflow).await?;
        }
    }
    reader.await.map(Some).map_err(Error::failed)
}

async fn record(workflow: &Workflow, staging: Staging, replace: bool, outcome: &mut ImportOutcome) {
    let Some(store) = staging.store else { return };
    let sets: Vec<_> =
        staging.sets.into_iter().filter(|(key, _)| !outcome.failed.contains(&key.location)).collect();
    for of_location in sets.chunk_by(|a, b| a.0.location == b.0.location) {
        let location = &of_location[0].0.location;
        match merge::into_store(&store, location, of_location, replace).await {
            Ok(rows) => outcome.past_forecasts.extend(rows),
            Err(error) => {
                outcome.problems.push(Problem::at(location, error));
                outcome.failed.insert(location.clone());
            }
        }
    }
    for row in &outcome.past_forecasts {
        let subject = format!("{} past forecasts of {}", row.location, row.forecasts.label());
        workflow.reporter.warn_about(subject, &row.warnings);
    }
}
