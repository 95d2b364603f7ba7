//! From the names that a user gives to locations and their last records.

use crate::error::{Error, Problem, Result};
use crate::workflow::Workflow;
use enspost_science::LocationId;
use enspost_store::state::{LocationRecord, LocationState};
use enspost_store::{CONCURRENT_REQUESTS, Store};
use futures::{StreamExt, stream};
use globset::{Glob, GlobSet};
use std::collections::{BTreeMap, BTreeSet};

/// The locations that some names mean.
#[derive(Debug)]
#[non_exhaustive]
pub struct Selection {
    /// The store that they are in.
    pub store: Store,
    /// Each location's last record, in order of id.
    pub records: Vec<LocationRecord>,
    /// The names that matched nothing, and the locations that could not be read.
    pub problems: Vec<Problem>,
}

impl Workflow {
    /// The locations that ids, group names or globs mean; all if there are none.
    ///
    /// Fails if there is no store, or it cannot be listed.
    pub async fn select(&self, locations: &[String]) -> Result<Selection> {
        let store = self.store().await?;
        let mut known = store.locations().await?;
        let (mut chosen, mut problems) = (BTreeSet::new(), Vec::new());
        for name in locations {
            let matches = self.matches(name, &known);
            if matches.is_empty() {
                problems.push(Problem::new(format_args!(
                    "{name}: no such location or group in {}; `enspost status` lists them",
                    self.address()
                )));
            }
            chosen.extend(matches);
        }
        known.retain(|id, _| locations.is_empty() || chosen.contains(id));

        let mut records = Vec::with_capacity(known.len());
        let mut loads = stream::iter(known)
            .map(|(id, number)| self.load(&store, id, number))
            .buffered(CONCURRENT_REQUESTS);
        while let Some(loaded) = loads.next().await {
            match loaded {
                Ok(record) => records.push(record),
                Err(problem) => problems.push(problem),
            }
        }
        drop(loads);
        // A location of which only the history is left must be asked for by its id.
        records.retain(|record| {
            record.state != LocationState::default()
                || locations.iter().any(|name| name == record.location.as_str())
        });
        self.read_gauges_upstream(&store, &records, &Default::default()).await;
        Ok(Selection { store, records, problems })
    }

    /// The store, and the last record of the location with this very id.
    ///
    /// Fails if `id` cannot be an id, or the store has no such location.
    pub async fn location(&self, id: &str) -> Result<(Store, LocationRecord)> {
        let store = self.store().await?;
        let record = store.last_record(&id.parse().map_err(Error::invalid)?).await?.ok_or_else(|| {
            Error::NotFound(format!(
                "{id}: no such location in {}; `enspost status` lists them",
                self.address()
            ))
        })?;
        self.mend(&store, &record).await;
        self.read_gauges_upstream(&store, std::slice::from_ref(&record), &Default::default()).await;
        Ok((store, record))
    }

    /// An id wins over a group of the same name, and a group over a glob.
    fn matches(&self, name: &str, known: &BTreeMap<LocationId, u64>) -> Vec<LocationId> {
        if let Some(id) = name.parse().ok().filter(|id| known.contains_key(id)) {
            return vec![id];
        }
        let glob = || Glob::new(name).and_then(|glob| GlobSet::new([glob])).unwrap_or_default();
        let members = self.configuration.group(name).cloned().unwrap_or_else(glob);
        known.keys().filter(|id| members.is_match(id.as_str())).cloned().collect()
    }

    async fn load(
        &self,
        store: &Store,
        id: LocationId,
        number: u64,
    ) -> std::result::Result<LocationRecord, Problem> {
        let record = store.read_record(&id, number).await.map_err(|error| Problem::at(&id, error))?;
        self.mend(store, &record).await;
        Ok(record)
    }

    /// Whoever reads a location finishes an acceptance that a crash cut short.
    async fn mend(&self, store: &Store, record: &LocationRecord) {
        if let Err(error) = self.finish_publishing(store, record).await {
            self.reporter.warn(format_args!("{}: {error:#}", record.location));
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{imported, names};
    use crate::{Configuration, Workflow};

    async fn selected(workflow: &Workflow, given: &[&str]) -> Vec<String> {
        let selection = workflow.select(&names(given)).await.unwrap();
        selection.records.iter().map(|record| record.location.to_string()).collect()
    }

    #[tokio::test]
    async fn a_name_is_an_id_before_a_group_before_a_glob() {
        let groups = "[groups.A1]\nlocations = ['B*']\n[groups.west]\nlocations = ['A2', 'B*']";
        let workflow =
            imported(&["A1", "A2", "B1"], 1).await.with_configuration(Configuration::parse(groups).unwrap());
        assert_eq!(selected(&workflow, &[]).await, ["A1", "A2", "B1"]);
        assert_eq!(selected(&workflow, &["A1"]).await, ["A1"]);
        assert_eq!(selected(&workflow, &["west"]).await, ["A2", "B1"]);
        assert_eq!(selected(&workflow, &["A*", "A2"]).await, ["A1", "A2"]);
    }

    #[tokio::test]
    async fn a_name_that_matches_nothing_is_a_problem_and_the_others_are_still_selected() {
        let selection = imported(&["A"], 1).await.select(&names(&["X", "A"])).await.unwrap();
        assert_eq!(selection.records.len(), 1);
        assert!(selection.problems[0].to_string().starts_with("X: no such location or group"));
    }

    #[tokio::test]
    async fn an_emptied_location_is_selected_only_by_its_id() {
        let workflow = imported(&["A"], 1).await;
        workflow.remove_series(&names(&["A"]), None).await.unwrap();
        assert!(selected(&workflow, &["*"]).await.is_empty());
        assert_eq!(selected(&workflow, &["A"]).await, ["A"]);
    }
}
