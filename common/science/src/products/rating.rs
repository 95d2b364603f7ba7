//! A gauge's rating: the flow at each stage.
//!
//! Between two rows of the table, the logarithm of the flow is a straight line in that of the depth above the
//! *offset*, the stage of no flow. Where a row has no flow or no depth, the line is straight in the values themselves.

use crate::error::refuse;
use crate::{Result, Units};
use serde::{Deserialize, Serialize};

/// A table of stage and flow. It is never extrapolated.
///
/// ```
/// use enspost_science::Units;
/// use enspost_science::products::{Rating, Stage};
///
/// let rating = Rating::new(vec![[1.0, 10.0], [4.0, 160.0]], 0.0, Units("ft".into()), Units("CFS".into()))?;
/// assert!(rating.flow_at(2.0, &Units("ft".into())).is_some_and(|flow| (flow - 40.0).abs() < 1e-9));
/// assert_eq!(rating.stage_at(200.0), Stage::AboveTable(4.0));
/// # Ok::<(), enspost_science::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rating {
    rows: Vec<[f64; 2]>,
    offset: f64,
    /// Other offsets, each with the stage from which it holds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    higher_offsets: Vec<[f64; 2]>,
    stage_units: Units,
    flow_units: Units,
}

/// The stage of a flow, as far as a rating tells it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stage {
    /// This one.
    Is(f64),
    /// Under this one, the table's lowest.
    BelowTable(f64),
    /// Over this one, the table's highest.
    AboveTable(f64),
}

impl Rating {
    /// From `rows` of stage and flow, in any order.
    ///
    /// Fails if there are under two, a stage comes twice, the flow falls as the stage rises, or the units are not a
    /// length and a discharge.
    pub fn new(mut rows: Vec<[f64; 2]>, offset: f64, stage_units: Units, flow_units: Units) -> Result<Self> {
        if stage_units.in_metres().is_none() || !flow_units.is_discharge() {
            refuse!(
                "its units are {:?} and {:?}: give stage in ft or m, and flow in CFS or CMS",
                stage_units.0,
                flow_units.0
            );
        }
        rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        rows.dedup();
        if rows.len() < 2
            || rows.iter().any(|[stage, flow]| !(stage + flow + offset).is_finite() || *flow < 0.0)
        {
            refuse!("a rating needs two rows or more, each with a stage and a flow of 0 or more");
        }
        if let Some([[stage, flow], [next_stage, next_flow]]) =
            rows.array_windows().find(|[lower, higher]| lower[0] == higher[0] || lower[1] > higher[1])
        {
            refuse!(
                "the flow is {flow} at a stage of {stage}, and {next_flow} at {next_stage}: mend the table, so that flow rises with stage"
            );
        }
        Ok(Self { rows, offset, higher_offsets: Vec::new(), stage_units, flow_units })
    }

    /// The same table, with another `offset` from `stage` up, as where the river leaves its banks. Give them rising.
    #[must_use]
    pub fn with_offset_from(mut self, stage: f64, offset: f64) -> Self {
        self.higher_offsets.push([stage, offset]);
        self
    }

    /// The units of its stages.
    pub fn stage_units(&self) -> &Units {
        &self.stage_units
    }

    /// The units of its flows.
    pub fn flow_units(&self) -> &Units {
        &self.flow_units
    }

    /// The flow at `stage`, which is in `units`; `None` outside the table, or if those are no length.
    pub fn flow_at(&self, stage: f64, units: &Units) -> Option<f64> {
        let stage = stage * (units.in_metres()? / self.stage_units.in_metres()?);
        let [lower, higher] = *self
            .rows
            .array_windows()
            .nth(self.rows.partition_point(|row| row[0] < stage).saturating_sub(1))?;
        (lower[0]..=higher[0]).contains(&stage).then(|| self.between([lower, higher], 0, stage))
    }

    /// The stage at `flow`, which is in its own units. Of several stages with one flow it is the lowest.
    pub fn stage_at(&self, flow: f64) -> Stage {
        let above = self.rows.partition_point(|row| row[1] < flow);
        match (above.checked_sub(1).map(|below| self.rows[below]), self.rows.get(above)) {
            (_, Some(row)) if row[1] == flow => Stage::Is(row[0]),
            (Some(lower), Some(higher)) => Stage::Is(self.between([lower, *higher], 1, flow)),
            (Some(last), None) => Stage::AboveTable(last[0]),
            (None, first) => Stage::BelowTable(first.map_or(f64::NAN, |first| first[0])),
        }
    }

    /// Such as "runs from 1 to 14.2 ft".
    pub fn describe_range(&self) -> String {
        let [first, last] =
            [self.rows.first(), self.rows.last()].map(|row| row.map_or(f64::NAN, |row| row[0]));
        format!("runs from {first} to {last} {}", self.stage_units)
    }

    /// The other column's value where the column `known` has `value`.
    fn between(&self, rows: [[f64; 2]; 2], known: usize, value: f64) -> f64 {
        if let Some(row) = rows.iter().find(|row| row[known] == value) {
            return row[1 - known];
        }
        let offset = self
            .higher_offsets
            .iter()
            .rfind(|[from, _]| *from <= rows[0][0])
            .map_or(self.offset, |higher| higher[1]);
        let zeros = [offset, 0.0];
        let is_logarithmic = rows[0][0] > offset && rows[0][1] > 0.0;
        let scaled =
            |column: usize, value: f64| if is_logarithmic { libm::log(value - zeros[column]) } else { value };
        let [from, to] = rows.map(|row| [scaled(0, row[0]), scaled(1, row[1])]);
        let (share, other) = ((scaled(known, value) - from[known]) / (to[known] - from[known]), 1 - known);
        let found = from[other] + share * (to[other] - from[other]);
        if is_logarithmic { libm::exp(found) + zeros[other] } else { found }
    }
}

impl std::fmt::Display for Stage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Is(stage) => write!(f, "{stage:.2}"),
            Self::BelowTable(stage) => write!(f, "under {stage:.2}"),
            Self::AboveTable(stage) => write!(f, "over {stage:.2}"),
        }
    }
}

/// A stage outside the table is no number.
impl Serialize for Stage {
    fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        match self {
            Self::Is(stage) => to.serialize_f64(*stage),
            _ => to.serialize_none(),
        }
    }
}
