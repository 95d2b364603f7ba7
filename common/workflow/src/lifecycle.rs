//! Changing locations by hand: restore, remove, retire, roll back and configure.

use crate::accept::put_in_place;
use crate::error::{Error, Problem, Result};
use crate::options;
use crate::series_choice;
use crate::workflow::Workflow;
use anyhow::Context as _;
use enspost_science::LocationId;
use enspost_store::state::{Flags, LocationEvent, LocationRecord, LocationState};
use enspost_store::{CONCURRENT_REQUESTS, Store};
use futures::{StreamExt, stream};

/// What was done to one location.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct LocationChange {
    /// The location.
    pub location: LocationId,
    /// The change, in the words of its log.
    pub description: String,
}

/// What a change by hand did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ChangeOutcome {
    /// Each location where it succeeded, in order of id.
    pub locations: Vec<LocationChange>,
    /// The names that matched nothing, and the locations where it could not be made.
    pub problems: Vec<Problem>,
}

/// Changes by hand. Each fails if there is no store, or if no location is named.
impl Workflow {
    /// Swaps each location's candidate and backup.
    pub async fn restore(&self, locations: &[String]) -> Result<ChangeOutcome> {
        self.record_each(
            locations,
            LocationEvent::Restored,
            "candidate and backup swapped",
            LocationState::restore,
        )
        .await
    }

    /// Moves each candidate to the backup. What is published stays.
    pub async fn remove_candidate(&self, locations: &[String]) -> Result<ChangeOutcome> {
        self.record_each(locations, LocationEvent::Removed, "candidate moved to the backup", |state| {
            state.remove(true)
        })
        .await
    }

    /// Drops each candidate for good. The backup and what is published stay.
    pub async fn discard_candidate(&self, locations: &[String]) -> Result<ChangeOutcome> {
        self.record_each(locations, LocationEvent::Removed, "candidate discarded", |state| {
            state.remove(false)
        })
        .await
    }

    /// Drops the imported series that answer to `name` (as `QME`, `QME/qualifier` or `QIN@6h`), or all of them.
    /// The past forecasts answer to `hindcasts`, and one set of them to a name such as `hindcasts:SQIN@6h`.
    pub async fn remove_series(&self, locations: &[String], name: Option<&str>) -> Result<ChangeOutcome> {
        let remove = |state: &mut LocationState| {
            let before = state.series.len() + state.past_forecasts.len();
            state.past_forecasts.retain(|set| name.is_some_and(|name| !set.answers_to(name)));
            state.series.retain(|series| name.is_some_and(|name| !series.answers_to(name)));
            if state.series.is_empty() {
                (state.fill_values, state.station) = Default::default();
            }
            state.failure = None;
            match state.series.len() + state.past_forecasts.len() < before {
                true => Ok(()),
                false => {
                    Err(enspost_store::Error::Refused("there is no such imported series to remove".into()))
                }
            }
        };
        self.record_each(locations, LocationEvent::DataRemoved, "imported data removed", remove).await
    }

    /// Saves `options` in place of any saved before: over the configuration, and under a request's own.
    ///
    /// Fails too if they are wrong, or do not suit the configuration of one of the locations.
    pub async fn configure(&self, locations: &[String], options: &Flags) -> Result<ChangeOutcome> {
        self.save_options(locations, options, |_| options.clone()).await
    }

    /// The same, but each location keeps its other saved options. An empty value removes one.
    #[doc(hidden)]
    pub async fn change_options(&self, locations: &[String], changes: &Flags) -> Result<ChangeOutcome> {
        self.save_options(locations, changes, |state| options::with_changes(state, changes)).await
    }

    async fn save_options(
        &self,
        locations: &[String],
        said: &Flags,
        options_of: impl Fn(&LocationState) -> Flags,
    ) -> Result<ChangeOutcome> {
        if !said.is_empty() && !locations.is_empty() {
            for LocationRecord { location, state, .. } in &self.select(locations).await?.records {
                let checked = self.configuration.options(location, &options_of(state));
                checked.map_err(|error| Error::Invalid(format!("{location}: {error}")))?;
            }
        }
        let save = |state: &mut LocationState| {
            // The status takes the candidate's flags as still given, and these now speak in their place.
            state.candidate.iter_mut().for_each(|set| set.flags.clear());
            state.options = Some(options_of(state));
            Ok(())
        };
        let in_words = |(name, value): (&String, &String)| {
            format!("{name} {}", if value.is_empty() { "unset" } else { value })
        };
        let listed: Vec<String> = said.iter().map(in_words).collect();
        let description = if listed.is_empty() {
            "saved options cleared".into()
        } else {
            format!("saved {}", listed.join(", "))
        };
        self.record_each(locations, LocationEvent::Configured, &description, save).await
    }

    /// Withdraws each location's published file. Its history stays, and only a rollback publishes it again.
    pub async fn retire(&self, locations: &[String]) -> Result<ChangeOutcome> {
        const DESCRIPTION: &str =
            "retired: its published file is withdrawn, and `enspost rollback` brings it back";
        let retire = |store: Store, record: LocationRecord| async move {
            let names = names_published(&self.records(&record).await?);
            let change = |state: &mut LocationState, _| {
                state.retire()?;
                state.earlier_names.extend(names.clone());
                Ok(Some((LocationEvent::Retired, vec![DESCRIPTION.to_owned()])))
            };
            let latest = store.change_state(&record.location, change).await?.context("it has no records")?;
            put_in_place(&store, &latest).await?;
            Ok(DESCRIPTION.to_owned())
        };
        self.change_each(locations, retire).await
    }

    /// Publishes an accepted `version` again, or else the one before the published one, or the one that was retired.
    pub async fn rollback(&self, locations: &[String], version: Option<u32>) -> Result<ChangeOutcome> {
        self.change_each(
            locations,
            |store, record| async move { self.roll_back(&store, &record, version).await },
        )
        .await
    }

    async fn roll_back(
        &self,
        store: &Store,
        record: &LocationRecord,
        to: Option<u32>,
    ) -> anyhow::Result<String> {
        let published = record.state.accepted.as_ref().map(|accepted| accepted.version);
        let usual = published.map(|version| version.saturating_sub(1)).or(record.state.retired);
        let usual = usual.context("nothing was ever accepted, so there is nothing to roll back to")?;
        let wanted = to.unwrap_or(usual);
        if Some(wanted) == published {
            self.finish_publishing(store, record).await?;
            return Ok(format!("version {wanted} is already published"));
        }
        let history = self.records(record).await?;
        let mut versions =
            history.iter().filter_map(|record| Some((record, record.state.accepted.as_ref()?)));
        let (earlier, version) =
            versions.rfind(|(_, accepted)| accepted.version == wanted).with_context(|| match to {
                _ if (1..=record.state.versions).contains(&wanted) => format!(
                    "no record of version {wanted} can be read: put back from a backup those that `enspost check` \
                     names, take another version with --to, or use `enspost retire`"
                ),
                Some(_) => format!("there is no version {wanted}: `enspost history` lists them"),
                None => {
                    format!("version {} is the first, so there is no earlier one to roll back to: `enspost retire` withdraws it", usual + 1)
                }
            })?;
        // Nothing is recorded as accepted that cannot then be copied.
        store.archive_bytes(version.set.archive).await?;
        self.reporter.warn_about(
            &record.location,
            series_choice::renaming_warning(&record.state, &version.set.inputs),
        );
        let replaced =
            published.map(|version| format!(", in place of version {version}")).unwrap_or_default();
        let description = format!("published version {wanted} again{replaced}");
        let mut earlier = earlier.clone();
        let verifications = history.iter().rev().filter_map(|record| record.state.verified.clone());
        earlier.state.verified =
            verifications.into_iter().find(|verified| verified.inputs == version.set.inputs);
        put_in_place(store, &store.record_rollback(&earlier, vec![description.clone()]).await?).await?;
        Ok(description)
    }

    pub(crate) async fn record_each(
        &self,
        locations: &[String],
        event: LocationEvent,
        description: &str,
        change: impl Fn(&mut LocationState) -> enspost_store::Result<()>,
    ) -> Result<ChangeOutcome> {
        let change = &|state: &mut LocationState, _| {
            change(state).map(|()| Some((event.clone(), vec![description.to_owned()])))
        };
        let record_one = |store: Store, record: LocationRecord| async move {
            store.change_state(&record.location, change).await?;
            Ok(description.to_owned())
        };
        self.change_each(locations, record_one).await
    }

    /// Runs `change` on every location, going on after errors. A stop starts no more, and lets the rest end.
    async fn change_each<F>(
        &self,
        locations: &[String],
        change: impl Fn(Store, LocationRecord) -> F,
    ) -> Result<ChangeOutcome>
    where
        F: Future<Output = anyhow::Result<String>>,
    {
        if locations.is_empty() {
            return Err(Error::invalid("name the locations to change; \"*\" means all"));
        }
        let selection = self.select(locations).await?;
        let mut outcome = ChangeOutcome { locations: Vec::new(), problems: selection.problems };
        let started = stream::iter(selection.records).take_until(self.stopped()).map(|record| {
            let (location, changed) = (record.location.clone(), change(selection.store.clone(), record));
            async move { (location, changed.await) }
        });
        for (location, changed) in started.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await {
            match changed {
                Ok(description) => outcome.locations.push(LocationChange { location, description }),
                Err(error) => outcome.problems.push(Problem::at(&location, error)),
            }
        }
        Ok(outcome)
    }
}

fn names_published(history: &[LocationRecord]) -> Vec<String> {
    history
        .iter()
        .filter_map(|record| Some(record.state.published()?.inputs.parameter().to_owned()))
        .collect()
}

#[cfg(test)]
mod tests {
    use crate::Error;
    use crate::test_basins::{estimate, flags, imported, names, publish, record};

    #[tokio::test]
    async fn naming_no_location_changes_none() {
        assert!(matches!(imported(&["A"], 1).await.remove_series(&[], None).await, Err(Error::Invalid(_))));
    }

    #[tokio::test]
    async fn a_removed_candidate_can_be_restored_and_what_is_published_stays() {
        let (workflow, a) = (imported(&["A"], 1).await, names(&["A"]));
        let (published, candidate) = (publish(&workflow, "0.3").await, estimate(&workflow, "0.4").await);
        workflow.remove_candidate(&a).await.unwrap();
        assert_eq!(record(&workflow).await.state.candidate, None);
        workflow.restore(&a).await.unwrap();
        let state = record(&workflow).await.state;
        assert_eq!(
            [state.published().unwrap().archive, state.candidate.unwrap().archive],
            [published, candidate]
        );
    }

    #[tokio::test]
    async fn a_rollback_publishes_an_earlier_version_and_can_go_forward_again() {
        let (workflow, a) = (imported(&["A"], 1).await, names(&["A"]));
        let versions = [publish(&workflow, "0.3").await, publish(&workflow, "0.4").await];
        for (to, archive, problems) in [(None, 0, 0), (None, 0, 1), (Some(9), 0, 1), (Some(2), 1, 0)] {
            assert_eq!(workflow.rollback(&a, to).await.unwrap().problems.len(), problems);
            assert!(workflow.store().await.unwrap().check(false).await.unwrap().faults.is_empty());
            assert_eq!(record(&workflow).await.state.published().unwrap().archive, versions[archive]);
        }
    }

    #[tokio::test]
    async fn saved_options_hold_unless_a_request_gives_others_and_wrong_ones_are_not_saved() {
        let (workflow, a) = (imported(&["A"], 1).await, names(&["A"]));
        workflow.configure(&a, &flags(&[("cutoff", "0.3")])).await.unwrap();
        assert!(workflow.configure(&a, &flags(&[("cutoff", "3")])).await.is_err());
        let record = record(&workflow).await;
        let cutoff = |given| workflow.calibration_inputs(&record, &flags(given)).unwrap().options.fit.cutoff;
        assert_eq!([cutoff(&[]), cutoff(&[("cutoff", "0.4")])], [0.3, 0.4]);
    }
}
