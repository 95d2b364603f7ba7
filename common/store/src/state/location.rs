//! A location's state, and the rules by which it changes.

use super::calibration::{AcceptedVersion, Calibration, Decay, Failure, Flags, Judgement, VerifiedSkill};
use super::series::{Imported, ImportedForecasts, Station};
use crate::{Error, Result};
use enspost_formats::Digest;
use enspost_science::series::quality::{Answers, Finding};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// All that is known of a location.
// A field that is added here must be skipped while it is empty, or every record becomes format 2.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LocationState {
    /// The imported series.
    pub series: Vec<Imported>,
    /// Its name and place.
    #[serde(skip_serializing_if = "Station::is_empty")]
    pub station: Station,
    /// The imported past forecasts.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub past_forecasts: Vec<ImportedForecasts>,
    /// The options that `configure` or the console saved, if any ever were.
    pub options: Option<Flags>,
    /// The fill values that imports left out of the series.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub fill_values: Vec<Finding>,
    /// The answers to findings that `answer` saved.
    #[serde(skip_serializing_if = "Answers::is_empty")]
    pub answers: Answers,
    /// The parameters that `accept` would publish.
    pub candidate: Option<Calibration>,
    /// The candidate before it.
    pub backup: Option<Calibration>,
    /// The published parameters.
    pub accepted: Option<AcceptedVersion>,
    /// The parameters under whose names earlier versions were published. CHPS may still read those files.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub earlier_names: BTreeSet<String>,
    /// The version that was published when the location was retired, until a rollback brings one back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retired: Option<u32>,
    /// How many versions were ever accepted.
    pub versions: u32,
    /// Why the last estimation failed, until one succeeds or the data change.
    pub failure: Option<Failure>,
    /// The latest verification.
    pub verified: Option<VerifiedSkill>,
    /// The alarms of the monitor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay: Option<Decay>,
    /// The digest of all that the monitor last scored past forecasts with, and what it found, as JSON.
    #[doc(hidden)]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub monitored: Option<(Digest, String)>,
    /// What the gate last said.
    pub judgement: Option<Judgement>,
    /// What it found then in the data that had changed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gate_findings: Vec<Finding>,
}

impl LocationState {
    /// Makes `set` the candidate. The backup rotates only when the candidate changes.
    pub fn propose(&mut self, set: Calibration) {
        let archive = set.archive;
        if let Some(earlier) = self.candidate.replace(set).filter(|earlier| earlier.archive != archive) {
            self.backup = Some(earlier);
        }
        self.failure = None;
    }

    /// Swaps candidate and backup. Fails if there is no backup.
    pub fn restore(&mut self) -> Result<()> {
        if self.backup.is_none() {
            return Err(Error::refused(
                "there is no backup to restore: one is made when the candidate changes",
            ));
        }
        std::mem::swap(&mut self.candidate, &mut self.backup);
        self.failure = None;
        Ok(())
    }

    /// Drops the candidate, into the backup or for good. Fails if there is none.
    pub fn remove(&mut self, back_up: bool) -> Result<()> {
        let removed =
            self.candidate.take().ok_or_else(|| Error::refused("there is no candidate to remove"))?;
        if back_up {
            self.backup = Some(removed);
        }
        self.failure = None;
        Ok(())
    }

    /// Whether the published parameters are the candidate.
    pub fn is_accepted(&self) -> bool {
        self.candidate
            .as_ref()
            .zip(self.accepted.as_ref())
            .is_some_and(|(set, accepted)| set.archive == accepted.set.archive)
    }

    /// The gate's verdict, if it is on the present candidate.
    pub fn candidate_judgement(&self) -> Option<&Judgement> {
        self.judgement
            .as_ref()
            .filter(|judgement| self.candidate.as_ref().is_some_and(|set| set.archive == judgement.archive))
    }

    /// The published parameters.
    pub fn published(&self) -> Option<&Calibration> {
        self.accepted.as_ref().map(|accepted| &accepted.set)
    }

    /// Whether there is a candidate that is not the published version.
    pub fn has_pending_candidate(&self) -> bool {
        self.candidate.is_some() && !self.is_accepted()
    }

    /// The latest verification, unless later parameters have outdated it, with whose data and options it is of.
    #[doc(hidden)]
    pub fn scores(&self) -> Option<(&VerifiedSkill, String)> {
        let (verified, latest) = (self.verified.as_ref()?, self.candidate.as_ref().or(self.published()));
        let version = self.accepted.as_ref().filter(|accepted| {
            let is_in_view = !self.has_pending_candidate() || accepted.version < self.versions;
            is_in_view && accepted.set.inputs == verified.inputs
        });
        let subject = match (version, latest) {
            (Some(accepted), _) => format!("version {}", accepted.version),
            (_, None) => "the imported data".into(),
            (_, Some(set)) if set.inputs == verified.inputs => "the unpublished estimate".into(),
            (_, Some(set)) if verified.newer_than == Some(set.archive) => {
                "newer data or options than any estimate has".into()
            }
            _ => return None,
        };
        let trial = verified.trial.as_ref().map(|how| format!(", in a trial {how}")).unwrap_or_default();
        Some((verified, subject + &trial))
    }

    /// Makes `set` the next version.
    pub fn accept(&mut self, set: Calibration) {
        self.versions += 1;
        self.publish(AcceptedVersion { version: self.versions, set });
    }

    pub(crate) fn publish(&mut self, version: AcceptedVersion) {
        self.withdraw();
        self.earlier_names.remove(version.set.inputs.parameter());
        (self.accepted, self.retired) = (Some(version), None);
    }

    /// Withdraws the published version. Fails if there is none.
    pub fn retire(&mut self) -> Result<()> {
        let version = self.withdraw().or(self.retired);
        self.retired = Some(
            version.ok_or_else(|| Error::refused("nothing is published, so there is nothing to retire"))?,
        );
        Ok(())
    }

    fn withdraw(&mut self) -> Option<u32> {
        let AcceptedVersion { version, set } = self.accepted.take()?;
        self.earlier_names.insert(set.inputs.parameter().to_owned());
        Some(version)
    }
}

#[cfg(test)]
mod tests {
    use crate::state::LocationState;
    use crate::test_records::calibration;

    fn after_proposing(names: &[&str]) -> LocationState {
        let mut state = LocationState::default();
        names.iter().for_each(|name| state.propose(calibration(name)));
        state
    }

    #[test]
    fn the_backup_rotates_only_when_the_candidate_changes() {
        assert_eq!(after_proposing(&["a", "a"]).backup, None);
        assert_eq!(after_proposing(&["a", "b", "b"]).backup, Some(calibration("a")));
    }

    #[test]
    fn restoring_swaps_candidate_and_backup_and_needs_a_backup() {
        let mut state = after_proposing(&["a", "b"]);
        state.restore().unwrap();
        assert_eq!(state, after_proposing(&["b", "a"]));
        assert!(after_proposing(&["a"]).restore().is_err());
    }

    #[test]
    fn discarding_the_candidate_leaves_the_backup() {
        let mut state = after_proposing(&["a", "b"]);
        state.remove(false).unwrap();
        assert_eq!((&state.candidate, &state.backup), (&None, &Some(calibration("a"))));
        assert!(state.remove(true).is_err());
    }
}
