//! How to post-process.

use enspost_science::{models::ModelName, stats::noise::Sampling};

/// The choices that a run file's properties make.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Settings {
    /// `errorModel`.
    pub model: ModelName,
    /// `testing`. A location's noise depends only on this, its id and, from version 2 of the rules on, T0.
    pub seed: i64,
    /// `disaggOutput`.
    pub disaggregate: bool,
    /// `useStratifiedRandomSampling`.
    pub sampling: Sampling,
    /// `outputMembers`: how many members to make of a single trace.
    pub output_members: Option<usize>,
    /// `multiLocationRun`. Without it, the only observations of the input serve whatever their location.
    pub multi_location: bool,
    /// Whether to work out how the forecast was changed.
    pub explain: bool,
    /// `passThrough`: whether a location that has no parameters keeps its raw forecast, and does not fail.
    pub pass_through: bool,
}

impl Settings {
    /// The adapter's defaults. With no `seed`, the clock gives one.
    pub fn new(model: ModelName, seed: Option<i64>) -> Self {
        Self {
            model,
            seed: seed.unwrap_or_else(|| jiff::Timestamp::now().as_millisecond()),
            disaggregate: true,
            sampling: Sampling::Simple,
            output_members: None,
            multi_location: false,
            explain: true,
            pass_through: false,
        }
    }

    pub(crate) fn describe(&self) -> String {
        format!(
            "the model is {}, with {} draws, and the output is at {} time step",
            self.model,
            if self.sampling == Sampling::Stratified { "stratified" } else { "independent" },
            if self.disaggregate { "the input's" } else { "the calibration" }
        )
    }
}
