//! What an import did.

use crate::error::Problem;
use enspost_science::LocationId;
use enspost_store::state::{Imported, ImportedForecasts};
use serde::Serialize;
use std::collections::BTreeSet;

/// How a series now stands to the one that was stored before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SeriesChange {
    /// There was none.
    New,
    /// It has more values, or other ones.
    Changed,
    /// It is the same.
    Unchanged,
}

/// What became of one series.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ImportedSeries {
    /// Its location.
    pub location: LocationId,
    /// The whole series, as it is now stored.
    #[serde(flatten)]
    pub series: Imported,
    /// How that differs from before.
    #[serde(rename = "result")]
    pub change: SeriesChange,
    /// What was corrected, and the values that conflicted.
    pub warnings: Vec<String>,
}

/// What became of the past forecasts of one location and parameter.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ImportedPastForecasts {
    /// Their location.
    pub location: LocationId,
    /// All of them, as they are now stored.
    #[serde(flatten)]
    pub forecasts: ImportedForecasts,
    /// How that differs from before.
    #[serde(rename = "result")]
    pub change: SeriesChange,
    /// What was corrected or replaced.
    pub warnings: Vec<String>,
}

/// What an import did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportOutcome {
    /// Each series, in order of location.
    pub series: Vec<ImportedSeries>,
    /// The past forecasts of each location and parameter, in order of location.
    pub past_forecasts: Vec<ImportedPastForecasts>,
    /// What was assumed or passed over, each with its file.
    pub notes: Vec<String>,
    /// The files and locations that could not be imported.
    pub problems: Vec<Problem>,
    /// The locations of which a series could not be imported.
    pub(super) failed: BTreeSet<LocationId>,
}

impl ImportOutcome {
    /// The rows of `location`, or none and a problem.
    pub(super) fn unless_failed<T>(&mut self, location: &LocationId, rows: anyhow::Result<Vec<T>>) -> Vec<T> {
        rows.unwrap_or_else(|error| {
            self.problems.push(Problem::at(location, error));
            self.failed.insert(location.clone());
            Vec::new()
        })
    }

    /// The ids of the locations all of whose series were imported.
    pub fn complete_locations(&self) -> Vec<String> {
        let all = self.series.iter().map(|series| &series.location);
        let all = all.chain(self.past_forecasts.iter().map(|forecasts| &forecasts.location));
        let complete = all.filter(|location| !self.failed.contains(*location));
        complete.map(ToString::to_string).collect::<BTreeSet<_>>().into_iter().collect()
    }
}
