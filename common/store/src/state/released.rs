//! The types of release 0.1.0, which can take no new field or variant.
//!
//! They also define store format 1: a record has that format if it passes through them unchanged.

use super::calibration::{Failure, Flags, Judgement};
use super::series::Imported;
use crate::{Error, Result};
use enspost_formats::Digest;
use enspost_formats::archive::Recipe;
use enspost_science::{LocationId, Seasons};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One change to a location, with the whole state that it left, as in format 1.
/// Prefer [`LocationRecord`](super::LocationRecord).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The location.
    pub location: LocationId,
    /// From 1 up, without gaps.
    pub number: u64,
    /// When it was written.
    pub at: jiff::Timestamp,
    /// What happened.
    pub event: Event,
    /// What there is to say about it. For an estimation, its log.
    pub log: Vec<String>,
    /// The location afterwards.
    pub state: State,
}

/// A kind of change, as in format 1.
/// Prefer [`LocationEvent`](super::LocationEvent).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Event {
    /// Series were added or extended.
    Imported,
    /// Series were dropped.
    DataRemoved,
    /// Options were noted, with no new estimation.
    Configured,
    /// An estimation gave a candidate.
    Estimated,
    /// An estimation failed.
    Failed,
    /// Candidate and backup changed places.
    Restored,
    /// The candidate was dropped.
    Removed,
    /// The data were verified, or the gate judged the candidate.
    Verified,
    /// The candidate was published as a new version.
    Accepted,
    /// An earlier version was published again.
    RolledBack,
}

/// A location, as in format 1.
/// Prefer [`LocationState`](super::LocationState).
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    /// The imported series.
    pub series: Vec<Imported>,
    /// The options that `configure` or the console saved, if any ever were.
    pub options: Option<Flags>,
    /// The parameters that `accept` would publish.
    pub candidate: Option<ParameterSet>,
    /// The candidate before it.
    pub backup: Option<ParameterSet>,
    /// The published parameters.
    pub accepted: Option<Accepted>,
    /// How many versions were ever accepted.
    pub versions: u32,
    /// Why the last estimation failed, until one succeeds or the data change.
    pub failure: Option<Failure>,
    /// The latest verification.
    pub verified: Option<Verified>,
    /// What the gate last said.
    pub judgement: Option<Judgement>,
}

/// A verification whose result is in the store.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Verified {
    /// The data and options that were verified.
    pub recipe: Recipe,
    /// The task that holds the scores.
    pub task: Digest,
    /// Each model's skill against the raw simulation over days 1 to 7.
    pub skills: BTreeMap<String, f64>,
}

/// An archive in the store, and how it came about.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ParameterSet {
    /// The archive.
    pub archive: Digest,
    /// Its last eight bytes, which are gzip's checksum and length.
    pub trailer: [u8; 8],
    /// Its data and options.
    pub recipe: Recipe,
    /// The options that came from flags or the environment, which `status` takes as still given.
    pub flags: Flags,
    /// The tasks whose results it was made from.
    pub tasks: Vec<Digest>,
    /// Its seasons.
    pub seasons: Seasons,
    /// The steps that had both flows.
    pub pairs: usize,
    /// The CRPS of ERS on the data that it was fitted to, over all seasons.
    pub crps: f64,
    /// The number of the record that holds its log.
    pub log: u64,
}

/// A published parameter set.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Accepted {
    /// From 1 up, in order of acceptance.
    pub version: u32,
    /// The parameters.
    pub set: ParameterSet,
}

impl State {
    /// Makes `set` the candidate. The backup rotates only when the candidate changes.
    pub fn propose(&mut self, set: ParameterSet) {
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
    pub fn verdict(&self) -> Option<&Judgement> {
        self.judgement
            .as_ref()
            .filter(|judgement| self.candidate.as_ref().is_some_and(|set| set.archive == judgement.archive))
    }

    /// Makes `set` the next version.
    pub fn accept(&mut self, set: ParameterSet) {
        self.versions += 1;
        self.accepted = Some(Accepted { version: self.versions, set });
    }
}
