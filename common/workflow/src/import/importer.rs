//! Takes series from any source into the store, in batches that bound the memory.

use super::broken::BrokenFile;
use super::extract::{Extracted, Extractor, ImportRules, SeriesPart};
use super::merge;
use super::outcome::{ImportOutcome, ImportedSeries, SeriesChange};
use super::past_forecasts::{self, StagedForecasts};
use super::replacement::Replacement;
use crate::error::{Problem, Result};
use crate::workflow::Workflow;
use enspost_science::{LocationId, Role};
use enspost_store::state::LocationState;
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
    /// What waits for the last file to be read: the history under `replace`, and all past forecasts.
    replacements: BTreeMap<LocationId, Replacement>,
    forecasts: StagedForecasts,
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
            replacements: BTreeMap::new(),
            forecasts: StagedForecasts::default(),
            outcome: ImportOutcome::default(),
            broken: Vec::new(),
        })
    }

    pub async fn add(&mut self, mut extracted: Extracted) -> Result<()> {
        super::stage::take(self.workflow, &self.extractor, &mut extracted).await;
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

    /// Takes in the past forecasts that were read, and what there was to say about their files.
    pub(super) fn add_forecasts(&mut self, mut forecasts: StagedForecasts) {
        self.broken.append(&mut forecasts.broken);
        forecasts.notes.iter().for_each(|note| self.workflow.reporter.warn(note));
        self.outcome.notes.append(&mut forecasts.notes);
        self.outcome.problems.append(&mut forecasts.problems);
        self.outcome.failed.extend(forecasts.failed.iter().cloned());
        self.store = self.store.take().or(forecasts.store.take());
        self.forecasts = forecasts;
    }

    async fn flush(&mut self) -> Result<()> {
        let store = match &self.store {
            _ if self.batch.is_empty() => return Ok(()),
            Some(store) => store.clone(),
            None => self.store.insert(self.workflow.store_or_new().await?).clone(),
        };
        self.held = 0;
        let (store, workflow, rules) = (&store, self.workflow, &self.extractor.rules);
        let batch: Vec<_> = (std::mem::take(&mut self.batch).into_iter())
            .map(|(location, parts)| {
                let replacement =
                    rules.replace.then(|| self.replacements.remove(&location).unwrap_or_default());
                (location, parts, replacement)
            })
            .collect();
        let merges = stream::iter(batch).map(|(location, parts, mut replacement)| async move {
            // Wrong options are for the estimation to report.
            let answers = |state: &LocationState| {
                let options = workflow.options_in(&location, state, &rules.options);
                options.map(|options| options.answers).unwrap_or_default()
            };
            let merged = async {
                let Some(replacement) = &mut replacement else {
                    return merge::into_store(store, &location, parts, answers).await;
                };
                let answers = answers(&merge::last_state(store, &location).await?);
                replacement.add(store, parts, &answers).await.map(|()| Vec::new())
            };
            (merged.await, location, replacement)
        });
        for (merged, location, replacement) in merges.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await
        {
            let rows = self.outcome.unless_failed(&location, merged);
            self.outcome.series.extend(rows);
            self.replacements.extend(replacement.map(|replacement| (location, replacement)));
        }
        Ok(())
    }

    /// Drops what waits to replace the data of a location, if that location's files may not all have been read.
    async fn spare_from_replacing(&mut self, store: &Store) -> Result<()> {
        let waiting: BTreeSet<LocationId> =
            self.replacements.keys().chain(self.forecasts.sets.keys()).cloned().collect();
        let mut known = waiting.clone();
        if !self.broken.is_empty() {
            known.extend(store.locations().await?.into_keys());
        }
        let stray = self.broken.iter().find(|file| !file.shows_its_owner(&known));
        let for_all = match stray {
            Some(file) => Some(format!("{} could not be read, and may hold any location", file.name())),
            None => self.workflow.is_stopped().then(|| "the import was interrupted".to_owned()),
        };
        for_all
            .iter()
            .for_each(|cause| self.workflow.reporter.warn(format!("--replace changes nothing: {cause}")));
        for location in waiting {
            let is_faulty = self.outcome.failed.contains(&location)
                || self.broken.iter().any(|file| file.is_of(&location));
            if is_faulty && for_all.is_none() {
                let warning =
                    format!("{location} stays as it was: --replace needs all of its files to be sound");
                self.workflow.reporter.warn(warning);
            }
            if is_faulty || for_all.is_some() {
                self.replacements.remove(&location);
                self.forecasts.sets.remove(&location);
                self.outcome.failed.insert(location);
            }
        }
        Ok(())
    }

    /// Records what has waited for the last file.
    async fn record_waiting(&mut self, store: &Store) -> Result<()> {
        let replace = self.extractor.rules.replace;
        if replace {
            self.spare_from_replacing(store).await?;
        }
        let records = stream::iter(std::mem::take(&mut self.replacements))
            .map(|(location, series)| async move { (series.record(store, &location).await, location) });
        for (recorded, location) in records.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await {
            let rows = self.outcome.unless_failed(&location, recorded);
            self.outcome.series.extend(rows);
        }
        for (location, sets) in std::mem::take(&mut self.forecasts.sets) {
            let recorded = past_forecasts::into_store(store, &location, &sets, replace).await;
            for row in self.outcome.unless_failed(&location, recorded) {
                let subject = format!("{location} past forecasts of {}", row.forecasts.label());
                self.workflow.reporter.warn_about(subject, &row.warnings);
                self.outcome.past_forecasts.push(row);
            }
        }
        Ok(())
    }

    pub async fn finish(mut self) -> Result<ImportOutcome> {
        self.flush().await?;
        if let Some(store) = self.store.clone() {
            self.record_waiting(&store).await?;
        }
        let mut outcome = self.outcome;
        join_batches(&mut outcome.series);
        for ImportedSeries { location, series, warnings, .. } in &outcome.series {
            self.workflow.reporter.warn_about(format_args!("{location} {}", series.label()), warnings);
        }
        // Under `replace`, no location that a broken file may be of has been imported.
        let broken = if self.extractor.rules.replace { &[][..] } else { &self.broken };
        for (location, file) in half_imported(&outcome, broken) {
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
