//! What a location's records tell of its past.

use crate::error::{Error, Result};
use crate::workflow::Workflow;
use enspost_store::state::{LocationEvent, LocationRecord};

impl Workflow {
    /// The records up to `last` that published a version, by acceptance or rollback, oldest first.
    ///
    /// Fails if a record cannot be read.
    pub async fn publications(&self, last: &LocationRecord) -> Result<Vec<LocationRecord>> {
        let mut records = self.store().await?.records_until(last).await?;
        records.retain(|record| matches!(record.event, LocationEvent::Accepted | LocationEvent::RolledBack));
        Ok(records)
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
