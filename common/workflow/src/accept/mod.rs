//! Acceptance: publishes candidates where the adapter reads them, through the gate if asked.

mod changes;
mod gate;
mod judgement;
mod outcome;
mod publish;
mod score_reading;
mod staleness;
#[cfg(test)]
mod tests;

pub use judgement::GateReport;
pub use outcome::{AcceptOutcome, Acceptance, Decision};
pub(crate) use publish::{put_in_place, withdrawn_version};

use crate::error::{Problem, Result};
use crate::fleet::{Fleet, TaskFailed};
use crate::progress::{Completion, Stage};
use crate::selection::Selection;
use crate::status::StepStatus;
use crate::verify::HoldOut;
use crate::workflow::Workflow;
use enspost_store::CONCURRENT_REQUESTS;
use enspost_store::state::{Flags, Judgement, LocationEvent, LocationRecord, LocationState};
use futures::{StreamExt, stream};
use staleness::Freshness;

/// How to accept. The default publishes every candidate, without the gate.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AcceptRequest {
    /// Publish only what verification proves.
    pub gate: bool,
    /// Limits by their names in [`options::GATE`](crate::options::GATE), and `history`, over the configured and saved ones.
    pub limits: Flags,
    /// What the gate fits to, and what it scores.
    pub hold_out: HoldOut,
    /// Publish even what the gate would hold back, and record this reason.
    pub override_reason: Option<String>,
    /// Decide and record the gate's verdict, but publish nothing.
    pub dry_run: bool,
    /// Without the gate, refuse a candidate that it has held back, instead of warning.
    pub heed_earlier_verdict: bool,
    /// The digests of the candidates that the user has seen. If they are given, no other is published.
    pub shown: Option<std::collections::BTreeSet<String>>,
    /// Refuse a candidate that is stale from the start, as a run does with those that it has just made.
    pub(crate) must_be_current: bool,
}

impl AcceptRequest {
    /// Through the gate, with its configured limits.
    pub fn gated() -> Self {
        Self { gate: true, ..Self::default() }
    }
}

impl Workflow {
    /// Publishes candidates for the adapter. Fails if there is no store.
    pub async fn accept(&self, locations: &[String], request: &AcceptRequest) -> Result<AcceptOutcome> {
        let mut selection = self.select(locations).await?;
        self.keep_forecast_points(&mut selection, &Flags::new()).await;
        for record in selection.records.iter().filter(|record| record.state.has_pending_candidate()) {
            let status = self.status(record, &Flags::new());
            if status.estimate != StepStatus::Current {
                let reason = status.estimate_reason.unwrap_or_default();
                self.reporter.warn(format!("{}: the candidate is not current: {reason}", record.location));
            }
        }
        Ok(self.accept_selection(&self.fleet(&selection.store), selection, request).await)
    }

    pub(crate) async fn accept_selection(
        &self,
        fleet: &Fleet,
        selection: Selection,
        request: &AcceptRequest,
    ) -> AcceptOutcome {
        if !request.gate && !request.limits.is_empty() {
            self.reporter.warn("the gate's limits have no effect without --gate");
        }
        let mut outcome = AcceptOutcome { locations: Vec::new(), problems: selection.problems };
        let stage = request.gate.then(|| self.reporter.start(Stage::Gate, selection.records.len()));
        let decisions = stream::iter(selection.records)
            .take_until(self.stopped())
            .map(|record| async move { (self.decide(fleet, &record, request).await, record.location) });
        let mut decisions = std::pin::pin!(decisions.buffered(fleet.window.max(CONCURRENT_REQUESTS)));
        while let Some((decided, location)) = decisions.next().await {
            stage.iter().for_each(|stage| stage.advance(&location, Completion::of(&decided)));
            match decided {
                Ok(acceptance) => outcome.locations.push(acceptance),
                Err(error) => outcome.problems.push(Problem::at(&location, error)),
            }
        }
        outcome
    }

    async fn decide(
        &self,
        fleet: &Fleet,
        record: &LocationRecord,
        request: &AcceptRequest,
    ) -> anyhow::Result<Acceptance> {
        let location = record.location.clone();
        if record.state.retired.is_some() {
            return Ok(Acceptance { location, decision: Decision::StaysRetired, gate: None });
        }
        if let (Some(shown), Some(candidate)) = (&request.shown, &record.state.candidate) {
            anyhow::ensure!(
                record.state.is_accepted() || shown.contains(&candidate.archive.to_string()),
                "its candidate is no longer the one that was shown: look at the new one, and accept again"
            );
        }
        if let Some(version) = publish::withdrawn_version(&fleet.store, record).await? {
            let decision = Decision::StaysRolledBack { version };
            self.reporter.warn(format!("{location} {decision}"));
            return Ok(Acceptance { location, decision, gate: None });
        }
        let freshness = Freshness::new(self, record, request.must_be_current);
        freshness.check(&record.state).map_err(anyhow::Error::msg)?;
        let is_held = record.state.has_pending_candidate()
            && record.state.candidate_judgement().is_some_and(|judged| !judged.reasons.is_empty());
        anyhow::ensure!(
            request.gate || !request.heed_earlier_verdict || !is_held,
            "the gate has held it back: give a reason to override that"
        );
        let (gate, reasons) = match self.consult_gate(fleet, record, request).await {
            Ok(gate) => (gate.clone(), gate.map(|report| report.reasons).unwrap_or_default()),
            // A record that is too short to verify is the gate's objection too.
            Err(error) if request.override_reason.is_some() && error.is::<gate::CannotVerify>() => {
                (None, vec![format!("{error:#}")])
            }
            Err(error) => return Err(error),
        };
        let remark = match &request.override_reason {
            _ if gate.is_none() && reasons.is_empty() => self.earlier_objections(record),
            _ if reasons.is_empty() => Some("passed the gate".to_owned()),
            Some(why) => Some(format!("the gate was overridden ({why}): {}", reasons.join("; "))),
            None => return Ok(Acceptance { location, decision: Decision::HeldBack { reasons }, gate }),
        };
        // An override has its reason in the remark already.
        let reason = request.override_reason.as_ref().filter(|_| reasons.is_empty());
        let remarks =
            remark.into_iter().chain(reason.map(|why| format!("the reason given: {why}"))).collect();
        let decision = match request.dry_run && record.state.has_pending_candidate() {
            true => Decision::WouldPublish,
            false => self.publish(&fleet.store, record, &freshness, remarks).await?,
        };
        Ok(Acceptance { location, decision, gate })
    }

    /// `None` if the gate is not asked for, or there is nothing new to judge.
    async fn consult_gate(
        &self,
        fleet: &Fleet,
        record: &LocationRecord,
        request: &AcceptRequest,
    ) -> anyhow::Result<Option<GateReport>> {
        let LocationRecord { location, state, .. } = record;
        let Some(candidate) = state.candidate.as_ref().filter(|_| request.gate && !state.is_accepted())
        else {
            return Ok(None);
        };
        let mut given = candidate.flags.clone();
        given.extend(request.limits.clone());
        let (options, hold_out) = (&self.options(record, &given)?, &request.hold_out);
        let review =
            gate::Review { fleet, location, candidate, published: state.published(), options, hold_out };
        let judged = match review.judge().await {
            Ok(judged) => judged,
            // An outage says nothing about the candidate.
            Err(error) if !error.is::<gate::CannotVerify>() && !error.is::<TaskFailed>() => {
                return Err(error);
            }
            Err(error) => {
                let judgement = Some(Judgement {
                    archive: candidate.archive,
                    reasons: vec![format!("{error:#}")],
                    tasks: Vec::new(),
                });
                let note = |state: &mut LocationState, _| {
                    let is_news = std::mem::replace(&mut state.judgement, judgement.clone()) != judgement;
                    Ok(is_news.then(|| (LocationEvent::Verified, vec![format!("{error:#}")])))
                };
                // The first error is the one to tell.
                let _ = fleet.store.change_state(location, note).await;
                return Err(error);
            }
        };
        fleet.store.change_state(location, |state, _| Ok(judged.record_in(state))).await?;
        Ok(Some(judged.report))
    }

    /// Warns if an earlier run of the gate held this candidate back, and gives the remark for the history.
    fn earlier_objections(&self, LocationRecord { location, state, .. }: &LocationRecord) -> Option<String> {
        let judgement = state
            .candidate_judgement()
            .filter(|judged| !state.is_accepted() && !judged.reasons.is_empty())?;
        let remark =
            format!("accepted without the gate, which had held it back: {}", judgement.reasons.join("; "));
        self.reporter.warn_about(location, [&remark]);
        Some(remark)
    }
}
