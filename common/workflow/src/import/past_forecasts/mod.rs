//! Importing past forecasts, of which one file may hold decades.

mod dropped;
mod instants;
mod merge;
mod read;
mod staging;

pub use merge::into_store;
pub use read::is_forecast;

use super::broken::BrokenFile;
use super::extract::{Extractor, FoundFile};
use crate::error::{Error, Problem, Result};
use crate::progress::{Completion, Stage};
use crate::workflow::Workflow;
use enspost_formats::source::FileOptions;
use enspost_science::LocationId;
use enspost_store::Store;
use instants::Instants;
use read::{FileReport, SetKey};
use staging::{StagedSet, Staging};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// How many members the reader may be ahead of the store.
const MEMBERS_AHEAD: usize = 1024;

/// The past forecasts of one import, which are in the store but in no record yet.
#[derive(Default)]
pub struct StagedForecasts {
    /// A location of which any forecast is in a faulty file has none here.
    pub sets: BTreeMap<LocationId, Vec<(SetKey, StagedSet)>>,
    pub store: Option<Store>,
    pub notes: Vec<String>,
    pub problems: Vec<Problem>,
    pub failed: BTreeSet<LocationId>,
    pub broken: Vec<BrokenFile>,
}

pub async fn stage(
    workflow: &Workflow,
    extractor: Arc<Extractor>,
    files: Vec<FoundFile>,
    hints: &FileOptions,
) -> Result<StagedForecasts> {
    let (mut outcome, mut staging) = (StagedForecasts::default(), Staging::default());
    let stage = workflow.reporter.start(Stage::Import, files.len());
    let first_given = files.first().map(|file| file.given.display().to_string());
    let mut instants = Instants::default();
    for file in files {
        let name = file.path.display().to_string();
        let Some(report) = stage_file(workflow, &extractor, file, hints, &mut staging).await? else {
            return Ok(outcome);
        };
        stage.advance(name, if report.fault.is_none() { Completion::Done } else { Completion::Failed });
        outcome.notes.extend(report.notes);
        report.instants.into_iter().for_each(|piece| instants.add(piece));
        if let Some(fault) = report.fault {
            outcome.problems.push(fault);
            outcome.failed.extend(report.locations);
            outcome.broken.extend(report.broken);
        }
    }
    for series in instants.joined() {
        match (read::member_of(&extractor, &series), series.header.location.parse()) {
            (Ok(member), _) => member.into_iter().for_each(|member| staging.add(member)),
            (Err(fault), Ok(location)) => drop(staging.faults.entry(location).or_insert(fault)),
            (Err(fault), Err(_)) => outcome.problems.push(Problem::new(format_args!("{fault:#}"))),
        }
        if staging.is_full() {
            staging.flush(workflow, false).await?;
        }
    }
    staging.flush(workflow, true).await?;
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
    for (key, set) in staging.sets {
        if outcome.failed.contains(&key.location)
            || outcome.broken.iter().any(|file| file.is_of(&key.location))
        {
            outcome.failed.insert(key.location);
        } else {
            outcome.sets.entry(key.location.clone()).or_default().push((key, set));
        }
    }
    Ok(StagedForecasts { store: staging.store, ..outcome })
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
            staging.flush(workflow, false).await?;
        }
    }
    reader.await.map(Some).map_err(Error::failed)
}
