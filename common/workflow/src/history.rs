//! What a location's records tell of its past.

use crate::error::{Error, Result};
use crate::workflow::Workflow;
use enspost_science::Time;
use enspost_store::state::{LocationEvent, LocationRecord};
use enspost_store::{ReadableRecords, Store};

impl Workflow {
    /// The records up to `last`, oldest first. Those that are absent or damaged are left out, with a warning.
    ///
    /// Fails if the store is unavailable.
    pub async fn records(&self, last: &LocationRecord) -> Result<Vec<LocationRecord>> {
        let ReadableRecords { records, unreadable, .. } = self.store().await?.readable_records(last).await?;
        if let Some(first) = unreadable.first() {
            self.reporter.warn(format_args!(
                "{}: going on without {} of its {} records, since {first}",
                last.location,
                unreadable.len(),
                last.number
            ));
        }
        Ok(records)
    }

    /// The records up to `last` that published a version, by acceptance or rollback, oldest first. Where such
    /// a record is absent or damaged, the next one stands in for it, and its log says so.
    ///
    /// Fails if the store is unavailable.
    pub async fn publications(&self, last: &LocationRecord) -> Result<Vec<LocationRecord>> {
        let (mut publications, mut published, mut versions) = (Vec::new(), None, 0);
        for mut record in self.records(last).await? {
            let version = record.state.accepted.as_ref().map(|accepted| accepted.version);
            let is_first_time = version > Some(std::mem::replace(&mut versions, record.state.versions));
            let is_another = std::mem::replace(&mut published, version) != version && version.is_some();
            if matches!(record.event, LocationEvent::Accepted | LocationEvent::RolledBack) {
                publications.push(record);
            } else if is_another {
                record.event =
                    if is_first_time { LocationEvent::Accepted } else { LocationEvent::RolledBack };
                record.log = vec!["its record cannot be read, so the time is that of the next".into()];
                publications.push(record);
            }
        }
        Ok(publications)
    }

    /// The record with the log of the estimation that matters at `last`: the failed one if the latest
    /// failed, else the candidate's, else the published version's.
    ///
    /// Fails with [`Error::NotFound`] if there is none of those.
    pub async fn estimation_log(&self, last: &LocationRecord) -> Result<LocationRecord> {
        let LocationRecord { location, state, .. } = last;
        let succeeded = state.candidate.as_ref().or(state.published()).map(|set| set.log);
        let number = state.failure.as_ref().map(|failure| failure.log).or(succeeded).ok_or_else(|| {
            Error::NotFound(format!(
                "{location}: there is no estimation to show: run `enspost estimate`, or add --all"
            ))
        })?;
        Ok(self.store().await?.read_record(location, number).await?)
    }
}

/// When record `number` was written, or if it is absent or damaged, the next one up to `last` that is not.
pub(crate) async fn time_of_record(store: &Store, last: &LocationRecord, number: u64) -> Result<Time> {
    for number in number..last.number {
        match store.read_record(&last.location, number).await {
            Err(enspost_store::Error::Damaged { .. }) => {}
            read => return Ok(Time(read?.at.as_second())),
        }
    }
    Ok(Time(last.at.as_second()))
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{imported, names, publish, quick, record};
    use enspost_store::state::LocationEvent::{Accepted, Estimated, Failed, RolledBack};

    #[tokio::test]
    async fn acceptances_and_rollbacks_are_the_publications() {
        let workflow = imported(&["A"], 1).await;
        publish(&workflow, "0.3").await;
        publish(&workflow, "0.4").await;
        workflow.rollback(&names(&["A"]), None).await.unwrap();
        let records = workflow.publications(&record(&workflow).await).await.unwrap();
        assert!(records.into_iter().map(|record| record.event).eq([Accepted, Accepted, RolledBack]));
    }

    #[tokio::test]
    async fn the_log_is_the_candidates_until_an_estimation_fails() {
        let workflow = imported(&["A"], 1).await;
        let logged =
            async || workflow.estimation_log(&record(&workflow).await).await.ok().map(|record| record.event);
        assert_eq!(logged().await, None);
        publish(&workflow, "0.3").await;
        assert_eq!(logged().await, Some(Estimated));
        workflow.estimate(&[], &quick().with_option("obs-parameter", "X")).await.unwrap();
        assert_eq!(logged().await, Some(Failed));
    }
}
