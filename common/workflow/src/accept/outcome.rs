//! What acceptance made of each location.

use super::judgement::GateReport;
use crate::error::Problem;
use enspost_science::LocationId;
use std::fmt;

/// What was done with a candidate. It displays as a phrase, such as "published version 2".
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decision {
    /// It is now what the adapter reads.
    #[non_exhaustive]
    Published {
        /// Its version.
        version: u32,
    },
    /// There was nothing new to publish.
    #[non_exhaustive]
    AlreadyPublished {
        /// The published version.
        version: u32,
    },
    /// It would have been published, but for the dry run.
    WouldPublish,
    /// The gate held it back.
    #[non_exhaustive]
    HeldBack {
        /// Why.
        reasons: Vec<String>,
    },
    /// A rollback withdrew it, and only a rollback publishes it again.
    #[non_exhaustive]
    StaysRolledBack {
        /// The version that it was.
        version: u32,
    },
    /// The location is retired, and only a rollback publishes it again.
    StaysRetired,
}

impl fmt::Display for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Published { version } => write!(f, "published version {version}"),
            Self::AlreadyPublished { version } => write!(f, "version {version} is already published"),
            Self::StaysRetired => f.write_str("stays retired: `enspost rollback` publishes it again"),
            Self::WouldPublish => f.write_str("would be published"),
            Self::HeldBack { reasons } => write!(f, "held back: {}", reasons.join("; ")),
            Self::StaysRolledBack { version } => {
                write!(f, "stays rolled back: `rollback --to {version}` publishes this candidate again")
            }
        }
    }
}

/// What became of one location.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Acceptance {
    /// The location.
    pub location: LocationId,
    /// What was done with its candidate.
    pub decision: Decision,
    /// What the gate found, if it judged the candidate.
    pub gate: Option<GateReport>,
}

/// What an acceptance did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct AcceptOutcome {
    /// Each location that was decided on, in order of id.
    pub locations: Vec<Acceptance>,
    /// The names that matched nothing, and the locations that failed.
    pub problems: Vec<Problem>,
}
