//! The main job: import, estimate and accept.

use crate::accept::{AcceptOutcome, AcceptRequest};
use crate::error::{Problem, Result};
use crate::estimate::{EstimateOutcome, EstimateRequest};
use crate::fleet::Fleet;
use crate::import::{ImportOutcome, ImportRequest};
use crate::workflow::Workflow;
use enspost_store::state::Calibration;
use std::collections::BTreeMap;

/// What each step of a run did. A step that was not part of it, or was not reached, has `None`.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct RunOutcome {
    /// The import.
    pub import: Option<ImportOutcome>,
    /// The estimation.
    pub estimate: Option<EstimateOutcome>,
    /// The acceptance.
    pub accept: Option<AcceptOutcome>,
}

impl RunOutcome {
    /// The problems of every step, in order.
    pub fn problems(&self) -> impl Iterator<Item = &Problem> {
        let import = self.import.iter().flat_map(|outcome| &outcome.problems);
        let estimate = self.estimate.iter().flat_map(|outcome| &outcome.problems);
        import.chain(estimate).chain(self.accept.iter().flat_map(|outcome| &outcome.problems))
    }
}

impl Workflow {
    /// Imports, and then estimates and accepts the locations all of whose series were imported.
    ///
    /// Fails as [`import`](Self::import) and [`estimate`](Self::estimate) do.
    pub async fn run(
        &self,
        mut import: ImportRequest,
        estimate: &EstimateRequest,
        accept: &AcceptRequest,
    ) -> Result<RunOutcome> {
        import.rules.options.extend(estimate.options.clone());
        let import = self.import_to_estimate(import).await?;
        let locations = import.complete_locations();
        let rest = match locations.is_empty() || self.must_stop(estimate, &import.problems) {
            true => RunOutcome::default(),
            false => self.estimate_and_accept(&locations, estimate, accept).await?,
        };
        Ok(RunOutcome { import: Some(import), ..rest })
    }

    /// Estimates, and accepts what that gave: a location that fails keeps its older candidate unpublished.
    /// Nor is a candidate published whose data, options or answers changed while it was fitted or judged.
    ///
    /// Fails as [`estimate`](Self::estimate) does.
    pub async fn estimate_and_accept(
        &self,
        locations: &[String],
        estimate: &EstimateRequest,
        accept: &AcceptRequest,
    ) -> Result<RunOutcome> {
        let selection = self.select(locations).await?;
        self.warn_of_unknown_locations(&selection.records);
        let fleet = self.fleet(&selection.store);
        let estimated =
            self.estimate_selection(&fleet, selection, estimate, |_| estimate.options.clone()).await?;
        let accepted = match self.must_stop(estimate, &estimated.problems) {
            true => None,
            false => self.accept_estimated(&fleet, &estimated, accept).await?,
        };
        Ok(RunOutcome { import: None, estimate: Some(estimated), accept: accepted })
    }

    fn must_stop(&self, request: &EstimateRequest, problems: &[Problem]) -> bool {
        self.is_stopped() || (request.fail_fast && !problems.is_empty())
    }

    /// What this run made is what it accepts, whatever another coordinator has made since.
    async fn accept_estimated(
        &self,
        fleet: &Fleet,
        estimated: &EstimateOutcome,
        request: &AcceptRequest,
    ) -> Result<Option<AcceptOutcome>> {
        let made: BTreeMap<String, &Calibration> = (estimated.locations.iter())
            .filter_map(|ended| Some((ended.location.to_string(), ended.candidate.as_ref()?)))
            .collect();
        if made.is_empty() {
            return Ok(None);
        }
        let mut selection = self.select(&made.keys().cloned().collect::<Vec<_>>()).await?;
        for record in &mut selection.records {
            let set = made[record.location.as_str()];
            if record.state.candidate.as_ref().is_none_or(|candidate| candidate.archive != set.archive) {
                record.state.candidate = Some(set.clone());
            }
        }
        let request = AcceptRequest { must_be_current: true, ..request.clone() };
        Ok(Some(self.accept_selection(fleet, selection, &request).await))
    }
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{estimate, history, id, imported, quick, record};
    use crate::{AcceptRequest, EstimateRequest};

    #[tokio::test]
    async fn a_run_touches_only_the_locations_that_it_imports() {
        let workflow = imported(&["A"], 1).await;
        let outcome = workflow.run(history(&["B"], 1), &quick(), &AcceptRequest::default()).await.unwrap();
        assert_eq!(outcome.accept.unwrap().locations[0].location, id("B"));
        assert_eq!(record(&workflow).await.number, 1);
    }

    #[tokio::test]
    async fn an_older_candidate_is_not_published_when_the_estimation_fails() {
        let workflow = imported(&["A"], 1).await;
        estimate(&workflow, "0.3").await;
        let doomed = quick().with_option("obs-parameter", "X");
        let outcome = workflow.estimate_and_accept(&[], &doomed, &AcceptRequest::default()).await.unwrap();
        assert_eq!((outcome.problems().count(), record(&workflow).await.state.accepted), (1, None));
    }

    #[tokio::test]
    async fn failing_fast_estimates_nothing_after_a_bad_file() {
        let mut import = history(&["A"], 1);
        import.paths.push("no-such-file.xml".into());
        let request = EstimateRequest { fail_fast: true, ..quick() };
        let outcome = imported(&[], 1).await.run(import, &request, &AcceptRequest::default()).await.unwrap();
        assert!(outcome.estimate.is_none() && outcome.problems().count() == 1);
    }
}
