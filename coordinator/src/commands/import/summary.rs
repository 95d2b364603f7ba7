//! What an import did, as a table and as JSON.

use crate::output::Output;
use crate::table::{Table, minute};
use enspost_science::LocationId;
use enspost_store::state::Imported;
use serde::Serialize;
use std::collections::BTreeSet;

/// How a series now stands to the one that was stored before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Effect {
    New,
    Changed,
    Unchanged,
}

/// What became of one series.
#[derive(Serialize)]
pub struct Row {
    pub location: LocationId,
    #[serde(flatten)]
    pub series: Imported,
    pub result: Effect,
    /// What was corrected, and the values that conflicted.
    pub warnings: Vec<String>,
}

#[derive(Default)]
pub struct Summary {
    pub rows: Vec<Row>,
    pub errors: Vec<String>,
    pub notes: Vec<String>,
    /// The locations of which a series could not be imported.
    pub failed: BTreeSet<LocationId>,
}

impl Summary {
    /// The locations all of whose series were imported.
    pub fn locations(&self) -> Vec<String> {
        let whole =
            self.rows.iter().map(|row| &row.location).filter(|location| !self.failed.contains(*location));
        whole.map(ToString::to_string).collect::<BTreeSet<_>>().into_iter().collect()
    }

    pub fn output(self) -> anyhow::Result<Output> {
        let mut table = Table::new(&[
            "location",
            "series",
            "role",
            "step",
            "units",
            "first",
            "last",
            "valid",
            "missing",
            "result",
            "corrected",
        ]);
        for Row { location, series, result, warnings } in &self.rows {
            table.row([
                location.to_string(),
                series.label(),
                series.role.to_string(),
                format!("{} {}", series.step, series.quantity),
                series.units.to_string(),
                minute(series.first),
                minute(series.last),
                series.valid.to_string(),
                series.missing.to_string(),
                format!("{result:?}").to_lowercase(),
                warnings.join("; "),
            ]);
        }
        let output = Output::new(
            table.to_string(),
            serde_json::json!({ "series": self.rows, "notes": self.notes }),
            self.errors,
        )?;
        Ok(Output { notes: self.notes, ..output })
    }
}
