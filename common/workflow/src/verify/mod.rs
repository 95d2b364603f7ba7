//! Verification: scores on data that the parameters were not fitted to.

mod held_out;
mod hindcast_files;
mod in_process;
mod request;

pub(crate) use held_out::HeldOutScores;
pub use held_out::HoldOut;
pub use request::{LocationScores, VerifyOutcome, VerifyRequest};

use crate::error::{Error, Problem, Result};
use crate::fleet::Fleet;
use crate::location_request::LocationRequest;
use crate::progress::{Completion, Stage};
use crate::screening;
use crate::series_choice;
use crate::workflow::Workflow;
use anyhow::{Context, ensure};
use enspost_queue::task::ModelWork;
use enspost_science::{models::Basis, verify::NOTHING_SCORED};
use enspost_store::state::{LocationEvent, LocationRecord, LocationState};
use futures::{StreamExt, stream};
use std::collections::BTreeMap;

impl Workflow {
    /// Scores the error models on data that they were not fitted to.
    ///
    /// Fails if there is no store, the options of a location are wrong, or the hindcasts cannot be read.
    pub async fn verify(&self, locations: &[String], request: &VerifyRequest) -> Result<VerifyOutcome> {
        request.validate()?;
        let mut selection = self.select(locations).await?;
        // With files of past forecasts, observations are all that a location needs.
        match request.hindcasts {
            Some(_) => {
                self.read_gauges_upstream(&selection.store, &selection.records, &request.options).await
            }
            None => self.keep_forecast_points(&mut selection, &request.options).await,
        }
        let fleet = &self.fleet(&selection.store);
        let flags_of = |record: &LocationRecord| match &record.state.candidate {
            // Another history or other products are a question about the same candidate.
            Some(set)
                if request
                    .options
                    .keys()
                    .all(|name| ["history", "products", "rating"].contains(&name.as_str())) =>
            {
                set.flags.clone().into_iter().chain(request.options.clone()).collect()
            }
            _ => request.options.clone(),
        };
        let mut requests = self.location_requests(selection.records, request.force, flags_of)?;
        let mut hindcasts = BTreeMap::new();
        if let Some(path) = request.hindcasts.clone() {
            let (options, reporter) = (request.file_options.clone(), self.reporter.clone());
            let wanted = requests.iter().map(|one| one.record.location.clone()).collect();
            hindcasts = fleet
                .cores
                .run(move || hindcast_files::read(&path, &options, &wanted, &reporter))
                .await
                .map_err(Error::failed)?;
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
                Ok(scores) => outcome.locations.push(scores),
                Err(error) => outcome.problems.push(Problem::at(&location, error)),
            }
        }
        Ok(VerifyOutcome { tasks: fleet.counts(), ..outcome })
    }
}

async fn score(
    fleet: &Fleet,
    one: &LocationRequest,
    from_files: hindcast_files::ByIssue,
    request: &VerifyRequest,
) -> anyhow::Result<LocationScores> {
    if request.hindcasts.is_some() {
        return in_process::score_files(fleet, one, from_files, request).await;
    }
    if request.write_to.is_some() {
        return in_process::score_stored(fleet, one, request).await;
    }
    score_as_task(fleet, one, request).await
}

async fn score_as_task(
    fleet: &Fleet,
    one: &LocationRequest,
    request: &VerifyRequest,
) -> anyhow::Result<LocationScores> {
    let LocationRecord { location, state, .. } = &one.record;
    let (inputs, choices) = series_choice::choose(state, &one.options)?;
    let units = series_choice::units_of(state, &inputs.observed);
    fleet.reporter.warn_about(location, choices);
    let inputs = screening::screened_inputs(fleet, state, inputs, &one.options.answers).await?;
    let on_forecasts = inputs.past_forecasts.is_some() && !request.on_simulation;
    let basis = if on_forecasts { Basis::PastForecasts } else { Basis::Simulation };
    ensure!(inputs.bases().contains(&basis), "there is no simulation to score: leave out --on-simulation");
    let work = ModelWork::verify(
        request.complete(request.hold_out.plan(&inputs, basis), basis, &one.options, &units)?,
        basis,
    );
    let held_out =
        HeldOutScores::obtain(fleet, location, &inputs, work, one.force).await?.context(NOTHING_SCORED)?;
    let note = |state: &mut LocationState, _| {
        let mut verified = held_out.skill(&inputs);
        let outdated = state.candidate.as_ref().or(state.published()).filter(|set| set.inputs != inputs);
        verified.newer_than = outdated.map(|set| set.archive).filter(|_| request.options.is_empty());
        // A trial of other options must not displace the candidate's own scores.
        let is_trial = outdated.is_some() && !request.options.is_empty();
        let is_wanted = !is_trial && state.verified.as_ref() != Some(&verified);
        state.verified = Some(verified);
        Ok(is_wanted.then(|| (LocationEvent::Verified, vec![format!("task {}", held_out.task.short())])))
    };
    fleet.store.change_state(location, note).await?;
    fleet.reporter.warn_about(location, &held_out.remarks);
    let HeldOutScores { scores, thresholds, products, traces, remarks, .. } = held_out;
    Ok(LocationScores::new(location, basis, scores, thresholds, products, traces, remarks))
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
