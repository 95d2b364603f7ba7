//! Takes series from any source into the store, in batches that bound the memory.

use super::broken::BrokenFile;
use super::extract::{Extracted, Extractor, ImportRules, SeriesPart};
use super::merge;
use super::outcome::{ImportOutcome, ImportedSeries, SeriesChange};
use crate::error::{Problem, Result};
use crate::workflow::Workflow;
use enspost_science::{LocationId, Role};
use enspost_store::state::{Imported, LocationState};
use enspost_store::{CONCURRENT_REQUESTS, Store};
use futures::{StreamExt, stream};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// Values to gather before storing. A location's files are usually neighbours, so most get one record.
const BATCH_VALUES: usize = 4 << 20;

pub(crate) struct Importer<'a> {
    pub extractor: Arc<Extractor>,
    workflow: &'a Workflow,
    /// Opened when there is something to put in it, so that a failed import leaves nothing behind.
    store: Option<Store>,
    batch: BTreeMap<LocationId, Vec<SeriesPart>>,
    held: usize,
    outcome: ImportOutcome,
    broken: Vec<BrokenFile>,
}

impl<'a> Importer<'a> {
    /// Fails if the period ends before it starts.
    pub fn new(workflow: &'a Workflow, rules: ImportRules) -> Result<Self> {
        rules.validate()?;
        Ok(Self {
            extractor: Arc::new(Extractor { rules, gauges: workflow.configuration.gauges.clone() }),
            workflow,
            store: None,
            batch: BTreeMap::new(),
            held: 0,
            outcome: ImportOutcome::default(),
            broken: Vec::new(),
        })
    }

    pub async fn add(&mut self, extracted: Extracted) -> Result<()> {
        extracted.notes.iter().for_each(|note| self.workflow.reporter.warn(note));
        self.outcome.notes.extend(extracted.notes);
        self.outcome.problems.extend(extracted.problems);
        self.outcome.failed.extend(extracted.failed);
        self.broken.extend(extracted.broken);
        for part in extracted.parts {
            self.held += part.series.values.len();
            self.batch.entry(part.location.clone()).or_default().push(part);
        }
        if self.held > BATCH_VALUES { self.flush().await } else { Ok(()) }
    }

    /// Takes in what an import of past forecasts did.
    pub fn add_forecasts(&mut self, (imported, broken): (ImportOutcome, Vec<BrokenFile>)) {
        self.broken.extend(broken);
        imported.notes.iter().for_each(|note| self.workflow.reporter.warn(note));
        self.outcome.past_forecasts = imported.past_forecasts;
        self.outcome.notes.extend(imported.notes);
        self.outcome.problems.extend(imported.problems);
        self.outcome.failed.extend(imported.failed);
    }

    async fn flush(&mut self) -> Result<()> {
        let store = match &self.store {
            _ if self.batch.is_empty() => return Ok(()),
            Some(store) => store.clone(),
            None => self.store.insert(self.workflow.store_or_new().await?).clone(),
        };
        self.held = 0;
        let (store, replace, earlier) = (&store, self.extractor.rules.replace, &self.outcome.series);
        let (workflow, given) = (self.workflow, &self.extractor.rules.options);
        let merges = stream::iter(std::mem::take(&mut self.batch)).map(|(location, parts)| async move {
            // `--replace` drops what was there before this import, not this import's earlier files.
            let kept: Vec<&Imported> = earlier
                .iter()
                .filter(|row| replace && row.location == location)
                .map(|row| &row.series)
                .collect();
            // Wrong options are for the estimation to report.
            let answers = |state: &LocationState| {
                workflow
                    .options_in(&location, state, given)
                    .map(|options| options.answers)
                    .unwrap_or_default()
            };
            let merged =
                merge::into_store(store, &location, parts, replace.then_some(kept.as_slice()), answers).await;
            (merged, location)
        });
        for (merged, location) in merges.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await {
            match merged {
                Ok(rows) => self.outcome.series.extend(rows),
                Err(error) => {
                    self.outcome.problems.push(Problem::at(&location, error));
                    self.outcome.failed.insert(location);
                }
            }
        }
        Ok(())
    }

    pub async fn finish(mut self) -> Result<ImportOutcome> {
        self.flush().await?;
        let mut outcome = self.outcome;
        join_batches(&mut outcome.series);
        for ImportedSeries { location, series, warnings, .. } in &outcome.series {
            self.workflow.reporter.warn_about(format_args!("{location} {}", series.label()), warnings);
        }
        for (location, file) in half_imported(&outcome, &self.broken) {
            self.workflow.reporter.warn(format!("{location} may be imported only in part, since {file} could not be read: `run` does not estimate it"));
            outcome.failed.insert(location);
        }
        let is_empty = outcome.series.is_empty() && outcome.past_forecasts.is_empty();
        if is_empty && outcome.problems.is_empty() && !self.workflow.is_stopped() {
            let reason = "no streamflow history was found: `enspost inspect` shows what the files hold";
            outcome.problems.push(Problem::new(reason));
        }
        Ok(outcome)
    }
}

/// The locations that have got some of their series and may lack others, each with the file that failed.
fn half_imported<'a>(outcome: &ImportOutcome, broken: &'a [BrokenFile]) -> Vec<(LocationId, &'a str)> {
    let with_forecasts: BTreeSet<_> = outcome.past_forecasts.iter().map(|row| &row.location).collect();
    let mut roles: BTreeMap<_, BTreeSet<Role>> =
        with_forecasts.iter().map(|location| (*location, [Role::Simulated].into())).collect();
    for row in &outcome.series {
        roles.entry(&row.location).or_default().insert(row.series.role);
    }
    let culprit = |(location, roles): (&LocationId, BTreeSet<Role>)| {
        let file =
            broken.iter().find(|file| file.is_of(location) || roles.len() == 1 && file.may_hold_more())?;
        Some((location.clone(), file.name()))
    };
    roles.into_iter().filter_map(culprit).collect()
}

/// A series that was spread over batches has a row from each; the last describes all of it.
fn join_batches(rows: &mut Vec<ImportedSeries>) {
    let key = |row: &ImportedSeries| (row.location.clone(), merge::key(&row.series));
    rows.sort_by_cached_key(key);
    rows.dedup_by(|later, earlier| {
        let is_same = key(later) == key(earlier);
        if is_same {
            earlier.series = later.series.clone();
            earlier.warnings.append(&mut later.warnings);
            if earlier.change == SeriesChange::Unchanged {
                earlier.change = later.change;
            }
        }
        is_same
    });
}
