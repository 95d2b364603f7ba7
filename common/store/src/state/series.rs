//! What a location's state says of an imported series.

use enspost_formats::Digest;
use enspost_science::{Quantity, Role, Time, TimeStep, Units};
use serde::{Deserialize, Serialize};

/// A series in the store.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Imported {
    /// Observed or simulated.
    pub role: Role,
    /// Its `parameterId`.
    pub parameter: String,
    /// Its qualifiers.
    pub qualifiers: Vec<String>,
    /// Its time step.
    pub step: TimeStep,
    /// Means or instantaneous values.
    pub quantity: Quantity,
    /// Its units.
    pub units: Units,
    /// The stamp of its first value.
    pub first: Time,
    /// The stamp of its last.
    pub last: Time,
    /// How many values it has.
    pub valid: usize,
    /// How many it lacks between the first and the last.
    pub missing: usize,
    /// The names of the latest files that it came from.
    pub sources: Vec<String>,
    /// Its content.
    pub digest: Digest,
}

impl Imported {
    /// The parameter with its qualifiers, as in `SQME/SIM24`.
    pub fn label(&self) -> String {
        std::iter::once(&self.parameter)
            .chain(&self.qualifiers)
            .map(String::as_str)
            .collect::<Vec<_>>()
            .join("/")
    }

    /// Whether a user who writes `SQME`, `SQME/SIM24` or `SQME@24h` means this series.
    pub fn answers_to(&self, name: &str) -> bool {
        let (name, step) = name.rsplit_once('@').map_or((name, None), |(name, step)| (name, Some(step)));
        (name.eq_ignore_ascii_case(&self.parameter)
            || name.eq_ignore_ascii_case(&self.label())
            || name == self.label() + "/")
            && step.is_none_or(|step| step.parse() == Ok(self.step))
    }
}
