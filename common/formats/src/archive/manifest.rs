//! What a parameter archive says about itself.

use crate::Digest;
use enspost_science::models::ModelVersion;
use enspost_science::options::Options;
use enspost_science::series::record::PairedRecord;
use enspost_science::{LocationId, Quantity, Season, Time, TimeStep, Units};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A series that parameters were fitted to.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    /// Its `parameterId`.
    pub parameter: String,
    /// The digest of its stored form.
    pub digest: Digest,
}

/// The data and options that give one archive, always the same.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CalibrationInputs {
    /// The version of ERS, and of the mathematics that all models share.
    pub algorithm: u32,
    /// The observed series.
    pub observed: Input,
    /// The simulated series, whose `parameterId` names the published file.
    pub simulated: Input,
    /// The options.
    pub options: Options,
    /// Each model's version, unless `options` says it all. The names are text, so that a model which
    /// this release does not know makes nothing else unreadable.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    versions: Option<BTreeMap<String, u32>>,
}

impl CalibrationInputs {
    /// The inputs of ERS, and of the first version of ERM if `options` names it.
    pub fn new(algorithm: u32, observed: Input, simulated: Input, options: Options) -> Self {
        Self { algorithm, observed, simulated, options, versions: None }
    }

    /// The same inputs, for these models beside ERS.
    pub fn with_models(self, models: &[ModelVersion]) -> Self {
        let versions = models.iter().map(|model| (model.name.to_string(), model.version)).collect();
        Self { versions: (models != self.options.models.first_versions()).then_some(versions), ..self }
    }

    /// The models beside ERS, as far as this release knows their names.
    pub fn models(&self) -> Vec<ModelVersion> {
        let Some(versions) = &self.versions else { return self.options.models.first_versions() };
        let named = |newest: ModelVersion| {
            Some(ModelVersion::new(newest.name, *versions.get(&newest.name.to_string())?))
        };
        ModelVersion::all_newest().filter_map(named).collect()
    }
}

/// The content of `manifest.json`, apart from the format's version and the members' digests.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ArchiveManifest {
    /// The location that it was fitted for.
    pub location: LocationId,
    /// The units of its flows: the observations' own.
    pub units: Units,
    /// The calibration step.
    pub time_step: TimeStep,
    /// The calibrated quantity.
    pub quantity: Quantity,
    /// The stamps of the first and the last pair.
    pub period: [Time; 2],
    /// The seasons of ERS, each of which has a member.
    pub seasons: Vec<Season>,
    /// How it was made.
    #[serde(flatten)]
    pub inputs: CalibrationInputs,
}

impl ArchiveManifest {
    /// The manifest of parameters that are fitted to `record`, with no seasons yet.
    pub fn new(location: LocationId, record: &PairedRecord, inputs: CalibrationInputs) -> Self {
        let ends = [record.pairs().next(), record.pairs().next_back()];
        Self {
            location,
            units: record.units.clone(),
            time_step: record.step,
            quantity: record.quantity,
            period: ends.map(|step| record.time(step.unwrap_or(0))),
            seasons: Vec::new(),
            inputs,
        }
    }
}
