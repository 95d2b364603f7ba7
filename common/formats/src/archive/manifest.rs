//! What a parameter archive says about itself.

use crate::Digest;
use crate::bundle::Bundle;
use enspost_science::internal::{ForecastRules, InputRole};
use enspost_science::models::{Basis, History, ModelList, ModelName, ModelVersion, best};
use enspost_science::options::Options;
use enspost_science::products::Product;
use enspost_science::series::quality::Answers;
use enspost_science::series::record::PairedRecord;
use enspost_science::{LocationId, Quantity, Season, Time, TimeStep, Units};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::num::NonZeroU16;

/// A series that parameters were fitted to.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    /// Its `parameterId`.
    pub parameter: String,
    /// The digest of its stored form.
    pub digest: Digest,
}

/// The observations of a gauge upstream.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct UpstreamInput {
    /// The gauge.
    pub location: LocationId,
    /// Its series.
    pub observed: Input,
    /// Its own answers to findings, until they have been applied to that series.
    #[serde(default, skip_serializing_if = "Answers::is_empty")]
    pub answers: Answers,
}

/// The data and options that give one archive, always the same.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CalibrationInputs {
    /// The version of ERS, and of the mathematics that all models share.
    pub algorithm: u32,
    /// The observed series.
    pub observed: Input,
    /// The simulated series, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub simulated: Option<Input>,
    /// The index of the past forecasts, if there are any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub past_forecasts: Option<Input>,
    /// The options.
    pub options: Options,
    /// Each model's version, unless `options` says it all. The names are text, so that a model which
    /// this release does not know makes nothing else unreadable.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    versions: Option<BTreeMap<String, u32>>,
    /// The history that the location's module exports, which BEST's choice and all scores assume.
    #[serde(default = "short", skip_serializing_if = "is_short")]
    pub history: History,
    /// The version of the rules around the models.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "ForecastRules::is_first")]
    pub forecast_rules: ForecastRules,
    /// The day by which the correction has ended, if it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_day: Option<NonZeroU16>,
    /// The location's products. They are text, so that one which this release does not know makes nothing else unreadable.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub products: Vec<String>,
    /// The digest of its rating.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rating: Option<Digest>,
    /// The gauges upstream.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub upstream: Vec<UpstreamInput>,
    /// From when on all gauges of the main stem above it have observations. Its members follow the past errors of those years.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub main_stem_since: Option<Time>,
}

fn short() -> History {
    History::Short
}

fn is_short(history: &History) -> bool {
    *history == History::Short
}

/// One object in the store that a calibration or a task reads.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct StoredInput {
    /// Whose data it is, if another location's.
    pub location: Option<LocationId>,
    /// What it holds.
    pub role: InputRole,
    /// Its content.
    pub digest: Digest,
}

impl StoredInput {
    /// The list of a location's own observations, simulation and past forecasts, and then of the gauges upstream.
    pub fn list(own: [Option<Digest>; 3], upstream: impl Iterator<Item = (LocationId, Digest)>) -> Vec<Self> {
        let own = InputRole::OWN
            .iter()
            .zip(own)
            .filter_map(|(role, digest)| Some(Self { location: None, role: *role, digest: digest? }));
        own.chain(upstream.map(|(gauge, digest)| Self {
            location: Some(gauge),
            role: InputRole::Upstream,
            digest,
        }))
        .collect()
    }
}

/// All that `inputs` read. Task ids, staleness, loading and pruning follow this list.
pub fn stored_inputs(inputs: &CalibrationInputs) -> Vec<StoredInput> {
    let own = [Some(&inputs.observed), inputs.simulated.as_ref(), inputs.past_forecasts.as_ref()];
    let upstream = inputs.upstream.iter().map(|gauge| (gauge.location.clone(), gauge.observed.digest));
    StoredInput::list(own.map(|input| Some(input?.digest)), upstream)
}

impl CalibrationInputs {
    /// The inputs of ERS, and of the first version of ERM if `options` names it.
    pub fn new(algorithm: u32, observed: Input, simulated: Input, options: Options) -> Self {
        Self { simulated: Some(simulated), ..Self::of_observations(algorithm, observed, options) }
    }

    /// Inputs that still need a simulation, past forecasts or both.
    pub fn of_observations(algorithm: u32, observed: Input, options: Options) -> Self {
        Self {
            algorithm,
            observed,
            simulated: None,
            past_forecasts: None,
            options,
            versions: None,
            history: History::Short,
            forecast_rules: ForecastRules::FIRST,
            last_day: None,
            products: Vec::new(),
            rating: None,
            upstream: Vec::new(),
            main_stem_since: None,
        }
    }

    /// The same inputs, for those of `models` that their data allow. With past forecasts, BEST is chosen too.
    pub fn with_models(self, models: &ModelList) -> Self {
        let fitted = models.fitted_to(&self.bases());
        let best = self.past_forecasts.as_ref().map(|_| (ModelName::BEST.to_string(), best::VERSION));
        let is_said_by_options = best.is_none() && fitted == self.options.models.first_versions();
        let versions = fitted.iter().map(|model| (model.name.to_string(), model.version)).chain(best);
        Self { versions: (!is_said_by_options).then(|| versions.collect()), ..self }
    }

    /// What there is to fit to and to score on, beside the observations.
    pub fn bases(&self) -> Vec<Basis> {
        let simulation = self.simulated.as_ref().map(|_| Basis::Simulation);
        simulation.into_iter().chain(self.past_forecasts.as_ref().map(|_| Basis::PastForecasts)).collect()
    }

    /// The `parameterId` that names the published file: the simulation's, or else the past forecasts'.
    pub fn parameter(&self) -> &str {
        &self.simulated.as_ref().or(self.past_forecasts.as_ref()).unwrap_or(&self.observed).parameter
    }

    /// Those of its products that this release knows.
    pub fn known_products(&self) -> Vec<Product> {
        self.products.iter().filter_map(|text| text.parse().ok()).collect()
    }

    /// The version of BEST that chose on its past forecasts, if it has any.
    #[doc(hidden)]
    pub fn version_of_best(&self) -> Option<u32> {
        self.versions.as_ref()?.get(&ModelName::BEST.to_string()).copied()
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

impl Bundle<ArchiveManifest> {
    /// The bytes of the archive, in the earliest format that holds it. An older adapter then serves ERS
    /// where there is one, and otherwise refuses the archive by its version.
    ///
    /// Fails as [`pack`](Self::pack) does.
    pub fn pack_archive(&self) -> crate::Result<Vec<u8>> {
        self.pack_as(if self.manifest.inputs.simulated.is_some() { 1 } else { 2 })
    }
}
