//! Listing what the checks of the data found, and answering it.

use crate::error::{Error, Result};
use crate::lifecycle::ChangeOutcome;
use crate::workflow::Workflow;
use enspost_science::LocationId;
use enspost_science::series::quality::{Answers, Finding};
use enspost_store::state::{LocationEvent, LocationRecord, LocationState};
use serde::Serialize;

/// A finding of one location.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LocationFinding {
    /// The location.
    pub location: LocationId,
    /// The name to answer it by.
    pub id: String,
    /// What was found.
    #[serde(flatten)]
    pub finding: Finding,
    /// Why it was accepted, if it was.
    pub accepted: Option<String>,
}

impl Workflow {
    /// The findings in the data of the candidate, or else of the published version, with those of the gate.
    pub fn findings(&self, record: &LocationRecord) -> Vec<LocationFinding> {
        let Some(set) = record.state.candidate.as_ref().or(record.state.published()) else {
            return Vec::new();
        };
        let mut answers = set.answers();
        answers.extend(&self.options(record, &set.flags).map(|options| options.answers).unwrap_or_default());
        let listed = |finding: &Finding| LocationFinding {
            location: record.location.clone(),
            id: finding.id(),
            finding: finding.clone(),
            accepted: answers.reason_for(finding).map(str::to_owned),
        };
        let of_gate = record.state.candidate_judgement().map_or(&[][..], |_| &record.state.gate_findings);
        set.findings().iter().chain(of_gate).map(listed).collect()
    }

    /// Saves `answers` beside those saved before, or with `afresh` in their place. They count from the next estimation on.
    ///
    /// Fails if there is no store, no location is named, or there is nothing to save.
    pub async fn answer(
        &self,
        locations: &[String],
        answers: &Answers,
        afresh: bool,
    ) -> Result<ChangeOutcome> {
        let said = (answers.leave_out.iter().map(|days| format!("leave out {days}")))
            .chain(answers.missing_values.iter().map(|value| format!("take {value} as missing")))
            .chain(answers.accepted.iter().map(|accepted| format!("accept {accepted}")));
        let said: Vec<String> =
            afresh.then(|| "forget the saved answers".to_owned()).into_iter().chain(said).collect();
        if said.is_empty() {
            return Err(Error::invalid(
                "give an answer: --leave-out, --missing-value, or --accept with --reason",
            ));
        }
        if !answers.missing_values.iter().all(|value| value.is_finite()) {
            return Err(Error::invalid("a missing value must be a number, as in -1"));
        }
        let save = |state: &mut LocationState| {
            let known = || {
                state
                    .candidate
                    .iter()
                    .chain(state.published())
                    .flat_map(|set| set.findings())
                    .chain(&state.gate_findings)
            };
            if let Some(unknown) =
                answers.accepted.iter().find(|accepted| !known().any(|finding| accepted.is_for(finding)))
            {
                return Err(enspost_store::Error::Refused(format!(
                    "there is no such finding as {unknown}: `enspost findings` lists them"
                )));
            }
            if afresh {
                state.answers = Answers::default();
            }
            state.answers.extend(answers);
            Ok(())
        };
        self.record_each(locations, LocationEvent::Configured, &said.join("; "), save).await
    }
}
