//! Verification: scores on data that the parameters were not fitted to.

mod held_out;
mod hindcasts;

pub(crate) use held_out::HeldOutScores;
pub use held_out::HoldOut;
pub use hindcasts::HindcastFiles;

use crate::error::{Error, Problem, Result};
use crate::fleet::{Fleet, TaskCounts};
use crate::location_request::LocationRequest;
use crate::progress::{Completion, Stage};
use crate::series_choice;
use crate::workflow::Workflow;
use enspost_science::{LocationId, verify::Verification};
use enspost_store::state::{Flags, LocationEvent, LocationRecord, LocationState};
use futures::{StreamExt, stream};
use serde::Serialize;
use std::collections::BTreeMap;

/// What to verify, and how. The default cross-validates each location's candidate on its history.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VerifyRequest {
    /// Estimation options by name. With none, those that the candidate was given.
    pub options: Flags,
    /// What is fitted to, and what is scored.
    pub hold_out: HoldOut,
    /// Real past ensembles to score, in this process.
    pub hindcasts: Option<HindcastFiles>,
    /// Compute again, and fail where that differs from the stored result.
    pub force: bool,
}

/// The held-out scores of one location.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LocationScores {
    /// The location.
    pub location: LocationId,
    /// Its scores, without the monthly sums that only the gate uses.
    #[serde(flatten)]
    pub scores: Verification,
}

/// What a verification found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VerifyOutcome {
    /// Each location that was scored, in order of id.
    pub locations: Vec<LocationScores>,
    /// What became of their tasks. Hindcasts take none.
    pub tasks: TaskCounts,
    /// The names that matched nothing, and the locations that failed.
    pub problems: Vec<Problem>,
}

impl Workflow {
    /// Scores the error models on data that they were not fitted to.
    ///
    /// Fails if there is no store, the options of a location are wrong, or the hindcasts cannot be read.
    pub async fn verify(&self, locations: &[String], request: &VerifyRequest) -> Result<VerifyOutcome> {
        let selection = self.select(locations).await?;
        let fleet = &self.fleet(&selection.store);
        let flags_of = |record: &LocationRecord| match &record.state.candidate {
            Some(set) if request.options.is_empty() => set.flags.clone(),
            _ => request.options.clone(),
        };
        let mut requests = self.location_requests(selection.records, request.force, flags_of)?;
        let mut hindcasts = BTreeMap::new();
        if let Some(HindcastFiles { path, .. }) = request.hindcasts.clone() {
            let wanted = requests.iter().map(|one| one.record.location.clone()).collect();
            hindcasts =
                fleet.cores.run(move || hindcasts::read(&path, &wanted)).await.map_err(Error::failed)?;
            // Having no hindcasts is a problem only for a location that was asked for.
            requests.retain(|one| !locations.is_empty() || hindcasts.contains_key(&one.record.location));
        }

        let stage = self.reporter.start(Stage::Verify, requests.len());
        let verifications = stream::iter(requests).map(|one| {
            let own_hindcasts = hindcasts.remove(&one.record.location).unwrap_or_default();
            async move { (score(fleet, &one, own_hindcasts, request).await, one.record.location) }
        });
        let mut verifications =
            std::pin::pin!(verifications.buffered(fleet.window).take_until(self.stopped()));
        let mut outcome = VerifyOutcome { problems: selection.problems, ..Default::default() };
        while let Some((scores, location)) = verifications.next().await {
            stage.advance(&location, Completion::of(&scores));
            match scores {
                Ok(scores) => outcome.locations.push(LocationScores { location, scores }),
                Err(error) => outcome.problems.push(Problem::at(&location, error)),
            }
        }
        Ok(VerifyOutcome { tasks: fleet.counts(), ..outcome })
    }
}

async fn score(
    fleet: &Fleet,
    one: &LocationRequest,
    hindcasts: hindcasts::ByIssue,
    request: &VerifyRequest,
) -> anyhow::Result<Verification> {
    let hold_out = request.hold_out.clone();
    let scores = match request.hindcasts.clone() {
        Some(files) => hindcasts::score(fleet, one, hindcasts, files, hold_out).await?,
        None => score_on_history(fleet, one, hold_out).await?,
    };
    Ok(Verification { monthly: Default::default(), ..scores })
}

async fn score_on_history(
    fleet: &Fleet,
    request: &LocationRequest,
    hold_out: HoldOut,
) -> anyhow::Result<Verification> {
    let LocationRecord { location, state, .. } = &request.record;
    let (inputs, choices) = series_choice::choose(state, &request.options)?;
    fleet.reporter.warn_about(location, choices);
    let held_out = HeldOutScores::obtain(fleet, location, &inputs, hold_out, request.force).await?;
    let verified = Some(held_out.skill(&inputs));
    let note = |state: &mut LocationState, _| {
        // A trial of other options must not displace the candidate's own scores.
        let is_wanted =
            state.verified != verified && state.candidate.as_ref().is_none_or(|set| set.inputs == inputs);
        state.verified = verified.clone();
        Ok(is_wanted.then(|| (LocationEvent::Verified, vec![format!("task {}", held_out.task.short())])))
    };
    fleet.store.change_state(location, note).await?;
    Ok(held_out.scores)
}

#[cfg(test)]
mod tests {
    use crate::VerifyRequest;
    use crate::test_basins::{estimate, imported, quick, record};

    #[tokio::test]
    async fn the_candidates_scores_are_recorded_once_and_a_trial_does_not_displace_them() {
        let workflow = imported(&["A"], 6).await;
        estimate(&workflow, "0.3").await;
        assert_eq!(workflow.verify(&[], &VerifyRequest::default()).await.unwrap().tasks.computed, 1);
        let verified = record(&workflow).await;
        assert!(verified.state.verified.as_ref().unwrap().skills["ERS"] > 0.0);

        assert_eq!(workflow.verify(&[], &VerifyRequest::default()).await.unwrap().tasks.reused, 1);
        let trial = VerifyRequest { options: quick().options, ..Default::default() };
        assert_eq!(workflow.verify(&[], &trial).await.unwrap().tasks.computed, 1);
        assert_eq!(record(&workflow).await, verified);
    }
}
