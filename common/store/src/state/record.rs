//! One numbered change to a location.

use super::location::LocationState;
use enspost_science::LocationId;
use serde::{Deserialize, Serialize};

/// One change to a location, with the whole state that it left, so the last record says it all.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LocationRecord {
    /// The location.
    pub location: LocationId,
    /// From 1 up, without gaps.
    pub number: u64,
    /// When it was written.
    pub at: jiff::Timestamp,
    /// What happened.
    pub event: LocationEvent,
    /// What there is to say about it. For an estimation, its log.
    pub log: Vec<String>,
    /// The location afterwards.
    pub state: LocationState,
}

/// A kind of change.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum LocationEvent {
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
    /// The published version was withdrawn.
    Retired,
    /// The monitor raised alarms, or found them over.
    Monitored,
    /// An event of a later release, by its stored name.
    #[serde(untagged)]
    Other(String),
}
