//! A task of message version 1.

use enspost_formats::Digest;
use enspost_formats::archive::Recipe;
use enspost_formats::bundle::Bundle;
use enspost_science::models::History;
use enspost_science::options::{Fit, Options, Pairing};
use enspost_science::verify::folds::Scheme;
use enspost_science::{LocationId, Season};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A computation of ERS or the first version of ERM. [`ModelTask`](crate::task::ModelTask) is for any model.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Task {
    /// The version of the mathematics that is asked for.
    pub algorithm: u32,
    /// The location.
    pub location: LocationId,
    /// The observed series in the store.
    pub observed: Digest,
    /// The simulated series in the store.
    pub simulated: Digest,
    /// How the two become one record.
    pub pairing: Pairing,
    /// What to do with that record.
    pub work: Work,
}

/// The kinds of task, each with only the options that affect it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Work {
    /// Fit ER0, ERD and ERS to one season.
    Season {
        /// The season.
        season: Season,
        /// The options of the fit.
        fit: Fit,
    },
    /// Choose the location's seasons, over all folds.
    Choose {
        /// The options of the fits.
        fit: Fit,
    },
    /// Fit and score every fold.
    Verify {
        /// The options of the fits.
        options: Options,
        /// The folds.
        scheme: Scheme,
        /// How much of the past ERM knows.
        history: History,
    },
    /// Fit the first version of ERM.
    Erm {
        /// The options of the ERS that it must beat.
        fit: Fit,
    },
}

/// What a worker uploads: the task as the manifest, and what it gave as members.
pub type TaskResult = Bundle<Task>;

impl Task {
    /// `work` on the data of `recipe`.
    pub fn new(location: &LocationId, recipe: &Recipe, work: Work) -> Self {
        Self {
            algorithm: recipe.algorithm,
            location: location.clone(),
            observed: recipe.observed.digest,
            simulated: recipe.simulated.digest,
            pairing: recipe.options.pairing.clone(),
            work,
        }
    }

    /// The digest of all that decides the result, which is stored under it.
    pub fn id(&self) -> Digest {
        Digest::of(&serde_json::to_vec(self).expect("a task has only text keys, so it is always JSON"))
    }
}

impl fmt::Display for Work {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Season { season, .. } => write!(f, "season {season}"),
            Self::Erm { .. } => f.write_str("ERM"),
            Self::Choose { .. } => f.write_str("the choice of seasons"),
            Self::Verify { .. } => f.write_str("the verification"),
        }
    }
}
