//! From imported series to candidates: choose, plan, hand out, assemble, record.
//!
//! Many locations run at once, each by itself, so that one bad one never stops the rest.

mod assemble;
mod location;
mod plan;

pub use location::Estimation;

use crate::error::{Problem, Result};
use crate::fleet::{Fleet, TaskCounts};
use crate::progress::{Completion, Stage};
use crate::selection::Selection;
use crate::workflow::Workflow;
use enspost_store::state::{Flags, LocationRecord};
use futures::{StreamExt, stream};
use std::collections::BTreeSet;
use tracing::Instrument;

/// How to estimate. The default takes the configured options, and computes only what is not current.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct EstimateRequest {
    /// Options by their names in [`options::ESTIMATION`](crate::options::ESTIMATION), over the configured and saved ones.
    pub options: Flags,
    /// Compute again what is current, and fail where that differs from the stored result.
    pub force: bool,
    /// Stop at the first problem.
    pub fail_fast: bool,
}

impl EstimateRequest {
    /// Sets one option, as in `("seasons", "annual")`. It is checked when the request is run.
    #[must_use]
    pub fn with_option(mut self, name: &str, value: impl ToString) -> Self {
        self.options.insert(name.to_owned(), value.to_string());
        self
    }
}

/// What an estimation did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct EstimateOutcome {
    /// Each location that ended, well or badly, in order of id.
    pub locations: Vec<Estimation>,
    /// What became of their tasks.
    pub tasks: TaskCounts,
    /// The names that matched nothing, and the locations that failed.
    pub problems: Vec<Problem>,
}

impl Workflow {
    /// Fits parameters, which become each location's candidate.
    ///
    /// Fails, before any work starts, if there is no store or the options of a location are wrong.
    pub async fn estimate(&self, locations: &[String], request: &EstimateRequest) -> Result<EstimateOutcome> {
        let selection = self.select(locations).await?;
        if locations.is_empty() {
            self.warn_of_unknown_locations(&selection.records);
        }
        self.estimate_selection(&self.fleet(&selection.store), selection, request, |_| {
            request.options.clone()
        })
        .await
    }

    /// Estimates again those of `locations` whose last estimation failed, with the options that it was given.
    ///
    /// Fails as [`estimate`](Self::estimate) does.
    pub async fn retry_failures(&self, locations: &[String]) -> Result<EstimateOutcome> {
        let mut selection = self.select(locations).await?;
        selection.records.retain(|record| record.state.failure.is_some());
        let flags_of = |record: &LocationRecord| {
            record.state.failure.as_ref().map(|failure| failure.flags.clone()).unwrap_or_default()
        };
        self.estimate_selection(
            &self.fleet(&selection.store),
            selection,
            &EstimateRequest::default(),
            flags_of,
        )
        .await
    }

    /// A misspelt id would otherwise leave its location on the defaults without a word.
    pub(crate) fn warn_of_unknown_locations(&self, records: &[LocationRecord]) {
        let known: BTreeSet<&str> = records.iter().map(|record| record.location.as_str()).collect();
        for id in self.configuration.named_locations().filter(|id| !known.contains(id)) {
            self.reporter
                .warn(format!("the configuration has [locations.{id}], but no such location is in this run"));
        }
    }

    pub(crate) async fn estimate_selection(
        &self,
        fleet: &Fleet,
        mut selection: Selection,
        request: &EstimateRequest,
        flags_of: impl Fn(&LocationRecord) -> Flags,
    ) -> Result<EstimateOutcome> {
        self.keep_forecast_points(&mut selection, &request.options).await;
        let requests = self.location_requests(selection.records, request.force, flags_of)?;
        let stage = self.reporter.start(Stage::Estimate, requests.len());
        let span = |location: &str| tracing::info_span!(target: "enspost::span", "location", run = %fleet.run, location);
        let estimations = stream::iter(requests).map(|request| {
            let span = span(request.record.location.as_str());
            location::estimate(self, fleet, request).instrument(span)
        });
        let mut estimations =
            std::pin::pin!(estimations.buffer_unordered(fleet.window).take_until(self.stopped()));

        let (mut locations, mut problems) = (Vec::new(), selection.problems);
        let mut has_failed = !problems.is_empty();
        while !(has_failed && request.fail_fast)
            && let Some(ended) = estimations.next().await
        {
            span(ended.location.as_str()).in_scope(|| stage.advance(&ended.location, ended.completion));
            has_failed |= ended.completion == Completion::Failed;
            locations.push(ended);
        }
        locations.sort_by(|a, b| a.location.cmp(&b.location));
        problems.extend(
            locations.iter().filter_map(|ended| Some(Problem::at(&ended.location, ended.error.as_ref()?))),
        );
        Ok(EstimateOutcome { locations, tasks: fleet.counts(), problems })
    }
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{estimate, imported, names, observed, quick, record};
    use crate::{Completion, Error, Progress, Stage};
    use std::sync::mpsc;

    #[tokio::test]
    async fn a_task_whose_result_is_stored_is_computed_again_only_by_force() {
        let workflow = imported(&["A"], 1).await;
        let mut seen = Vec::new();
        for (cutoff, force) in [("0.3", false), ("0.3", false), ("0.4", false), ("0.3", false), ("0.3", true)]
        {
            let mut request = quick().with_option("cutoff", cutoff);
            request.force = force;
            let outcome = workflow.estimate(&[], &request).await.unwrap();
            seen.push((outcome.locations[0].completion, outcome.tasks.computed, outcome.tasks.reused));
        }
        use Completion::{Current, Done};
        assert_eq!(seen, [(Done, 2, 0), (Current, 0, 2), (Done, 1, 1), (Done, 0, 2), (Done, 2, 0)]);
    }

    #[tokio::test]
    async fn the_backup_rotates_only_when_the_candidate_changes() {
        let workflow = imported(&["A"], 1).await;
        let first = estimate(&workflow, "0.3").await;
        estimate(&workflow, "0.4").await;
        let mut again = quick().with_option("cutoff", "0.4");
        again.force = true;
        workflow.estimate(&[], &again).await.unwrap();
        assert_eq!(record(&workflow).await.state.backup.unwrap().archive, first);
    }

    #[tokio::test]
    async fn a_location_that_fails_is_recorded_does_not_stop_the_rest_and_is_the_only_one_retried() {
        let workflow = imported(&["B"], 1).await;
        workflow.import(observed(0..365, 1.0)).await.unwrap();
        let outcome = workflow.estimate(&[], &quick()).await.unwrap();
        assert_eq!(outcome.locations[1].completion, Completion::Done);
        assert!(outcome.problems[0].to_string().starts_with("A: no simulation"));

        assert_eq!(workflow.retry_failures(&[]).await.unwrap().locations.len(), 1);
        assert_eq!(record(&workflow).await.state.failure.unwrap().flags, quick().options);
    }

    #[tokio::test]
    async fn wrong_options_or_a_stop_leave_the_store_as_it_was() {
        let workflow = imported(&["A"], 1).await;
        let refusal = workflow.estimate(&[], &quick().with_option("cutoff", 7)).await;
        assert!(matches!(refusal, Err(Error::Invalid(_))));
        let stopped = workflow.clone().with_stop(tokio::sync::watch::channel(true).1);
        assert!(stopped.estimate(&[], &quick()).await.unwrap().locations.is_empty());
        assert_eq!(record(&workflow).await.number, 1);
    }

    #[tokio::test]
    async fn progress_starts_advances_for_each_location_and_ends() {
        let (sender, events) = mpsc::channel();
        let workflow = imported(&["A"], 1).await.with_progress(move |event| sender.send(event).unwrap());
        workflow.estimate(&names(&["A"]), &quick()).await.unwrap();
        let stage = Stage::Estimate;
        assert_eq!(
            events.try_iter().filter(|event| !matches!(event, Progress::Warning(_))).collect::<Vec<_>>(),
            [
                Progress::Started { stage, total: 1 },
                Progress::Advanced { stage, subject: "A".into(), completion: Completion::Done },
                Progress::Ended(stage),
            ]
        );
    }
}
