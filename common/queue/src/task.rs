//! What a worker is asked to compute.

pub use crate::first_task::{Task, TaskResult, Work};

use enspost_formats::Digest;
use enspost_formats::archive::CalibrationInputs;
use enspost_formats::bundle::Bundle;
use enspost_formats::internal::{StoredInput, stored_inputs};
use enspost_science::internal::{self, FORECAST_CHECKS_VERSION, ForecastRules, InputRole};
use enspost_science::models::{Basis, History, ModelVersion, best, erm};
use enspost_science::options::{Fit, Options, Pairing};
use enspost_science::verify::VerificationPlan;
use enspost_science::{ALGORITHM_VERSION, LocationId, Season};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::fmt;

/// The member of a verification's result. It is absent if no past forecast could be scored.
pub const VERIFICATION: &str = "verification.json";
/// Its member for flood flows, if any were asked for.
pub const THRESHOLDS: &str = "thresholds.json";

/// Its member for what a reader of the scores must know, if there is anything.
#[doc(hidden)]
pub const REMARKS: &str = "remarks.json";
/// Its member for products, if any were asked for.
#[doc(hidden)]
pub const PRODUCTS: &str = "products.json";
/// Its member for the shape of the traces, which goes with that.
#[doc(hidden)]
pub const TRACES: &str = "traces.json";
/// The member of the result of [`ModelWork::CheckForecasts`].
#[doc(hidden)]
pub const FORECAST_CHECKS: &str = "forecast-checks.json";

/// A computation. It names its inputs and does not carry them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelTask {
    /// The version of the mathematics that is asked for.
    pub algorithm: u32,
    /// The location.
    pub location: LocationId,
    /// The observed series in the store.
    pub observed: Digest,
    /// The simulated series in the store, if there is one.
    pub simulated: Option<Digest>,
    /// The index of past forecasts in the store, if the work uses them.
    pub past_forecasts: Option<Digest>,
    /// The observed series of the gauges upstream, if the work uses them.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub upstream: Vec<(LocationId, Digest)>,
    /// How the series become one record.
    pub pairing: Pairing,
    /// What to do with that record.
    pub work: ModelWork,
}

/// The kinds of task, each with only the options that affect it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum ModelWork {
    /// Fit ER0, ERD and ERS to one season.
    Season {
        /// The season.
        season: Season,
        /// The options of the fit.
        fit: Fit,
    },
    /// Choose the location's seasons, over all folds.
    ChooseSeasons {
        /// The options of the fits.
        fit: Fit,
    },
    /// Fit a model that has a member of its own.
    #[non_exhaustive]
    Fit {
        /// The model.
        model: ModelVersion,
        /// The options of the ERS that it may compare itself with.
        fit: Fit,
    },
    /// Choose BEST's models on the past forecasts, over all folds.
    #[non_exhaustive]
    ChooseModels {
        /// The version of BEST.
        version: u32,
        /// The options of the fits.
        options: Options,
        /// The candidates beside ERS.
        models: Vec<ModelVersion>,
        /// The history that the location's module exports; the short one if it is not given.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        history: Option<History>,
        /// The rules that forecasts are issued by.
        #[doc(hidden)]
        #[serde(default, skip_serializing_if = "ForecastRules::is_first")]
        rules: ForecastRules,
    },
    /// Fit and score every fold.
    #[non_exhaustive]
    Verify {
        /// What is fitted, and how it is scored.
        plan: VerificationPlan,
        /// Whether past forecasts are scored, rather than the simulation.
        on_past_forecasts: bool,
    },
    /// Describe the record, for the screening of the gauge and the order of members.
    #[non_exhaustive]
    DescribeRecord {
        /// The rules that read the description.
        #[doc(hidden)]
        rules: ForecastRules,
        /// Whether there are models beside the manual's, which alone order their members by past errors.
        has_other_models: bool,
        /// From when on those errors are kept.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        since: Option<enspost_science::Time>,
    },
    /// Look for faults in the past forecasts.
    #[non_exhaustive]
    CheckForecasts {
        /// The version of the checks.
        version: u32,
    },
}

impl ModelWork {
    /// Fitting `model`, which is one of those of `inputs`.
    pub fn fit(model: ModelVersion, inputs: &CalibrationInputs) -> Self {
        Self::Fit { model, fit: inputs.options.fit.exact() }
    }

    /// Choosing among the models of `inputs`.
    pub fn choose_models(inputs: &CalibrationInputs) -> Self {
        Self::ChooseModels {
            version: best::VERSION,
            options: inputs.options.clone(),
            models: inputs.models(),
            history: Some(inputs.history),
            rules: inputs.forecast_rules,
        }
    }

    /// Describing the record of `inputs`.
    pub fn describe_record(inputs: &CalibrationInputs) -> Self {
        Self::DescribeRecord {
            rules: inputs.forecast_rules,
            has_other_models: !inputs.models().is_empty(),
            since: inputs.main_stem_since,
        }
    }

    /// Looking for faults in the past forecasts.
    pub fn check_forecasts() -> Self {
        Self::CheckForecasts { version: FORECAST_CHECKS_VERSION }
    }

    /// Scoring on `basis`.
    pub fn verify(plan: VerificationPlan, basis: Basis) -> Self {
        Self::Verify { plan, on_past_forecasts: basis == Basis::PastForecasts }
    }

    fn models(&self) -> &[ModelVersion] {
        match self {
            Self::Fit { model, .. } => std::slice::from_ref(model),
            Self::ChooseModels { models, .. } => models,
            Self::Verify { plan, .. } => &plan.models,
            _ => &[],
        }
    }

    fn version_of_best(&self) -> Option<u32> {
        match self {
            Self::ChooseModels { version, .. } => Some(*version),
            Self::Verify { plan, .. } => plan.best,
            _ => None,
        }
    }

    fn rules(&self) -> Option<ForecastRules> {
        match self {
            Self::ChooseModels { rules, .. } | Self::DescribeRecord { rules, .. } => Some(*rules),
            Self::Verify { plan, .. } => Some(internal::rules_of(plan)),
            _ => None,
        }
    }

    /// Whether it reads data of this kind, for itself or for one of its models. It is not done again when others change.
    fn reads(&self, role: InputRole) -> bool {
        let own = match self {
            Self::Fit { .. } => &[],
            Self::DescribeRecord { has_other_models: true, .. } => InputRole::OWN,
            Self::Season { .. } | Self::ChooseSeasons { .. } | Self::DescribeRecord { .. } => {
                InputRole::RECORD
            }
            Self::Verify { on_past_forecasts: false, .. } => InputRole::RECORD,
            Self::Verify { .. } | Self::ChooseModels { .. } | Self::CheckForecasts { .. } => InputRole::OWN,
        };
        own.iter()
            .chain(self.models().iter().flat_map(|model| internal::inputs_of(*model)))
            .any(|read| *read == role)
    }
}

const FIRST_ERM: ModelVersion = ModelVersion::new(erm::NAME, 1);

impl ModelTask {
    /// `work` on the data of `inputs`.
    pub fn new(location: &LocationId, inputs: &CalibrationInputs, work: ModelWork) -> Self {
        // Where there is no simulation, the past forecasts stand in for it.
        let stands_in = |role| {
            role == InputRole::PastForecasts && inputs.simulated.is_none() && work.reads(InputRole::Simulated)
        };
        let mut read = stored_inputs(inputs);
        read.retain(|input| work.reads(input.role) || stands_in(input.role));
        let digest_of = |role| read.iter().find(|input| input.role == role).map(|input| input.digest);
        Self {
            algorithm: inputs.algorithm,
            location: location.clone(),
            observed: inputs.observed.digest,
            simulated: digest_of(InputRole::Simulated),
            past_forecasts: digest_of(InputRole::PastForecasts),
            upstream: read.iter().filter_map(|input| Some((input.location.clone()?, input.digest))).collect(),
            pairing: inputs.options.pairing.clone(),
            work,
        }
    }

    /// All that it reads.
    #[doc(hidden)]
    pub fn stored_inputs(&self) -> Vec<StoredInput> {
        StoredInput::list(
            [Some(self.observed), self.simulated, self.past_forecasts],
            self.upstream.iter().cloned(),
        )
    }

    /// The digest of all that decides the result, which is stored under it.
    pub fn id(&self) -> Digest {
        match self.as_released() {
            Some(task) => task.id(),
            None => Digest::of(
                &serde_json::to_vec(self).expect("a task has only text keys, so it is always JSON"),
            ),
        }
    }

    /// What a worker uploads: a `.tgz` of `members`, with the task as its manifest.
    ///
    /// Fails as [`Bundle::pack`] does.
    pub fn pack_result(&self, members: BTreeMap<String, Vec<u8>>) -> enspost_formats::Result<Vec<u8>> {
        match self.as_released() {
            Some(manifest) => Bundle { manifest, members }.pack(),
            None => Bundle { manifest: self.clone(), members }.pack(),
        }
    }

    /// Reads what [`pack_result`](Self::pack_result) wrote. Fails as [`Bundle::unpack`] does.
    pub fn unpack_result(bytes: &[u8]) -> enspost_formats::Result<Bundle<Self>> {
        #[derive(Serialize, Deserialize)]
        #[serde(untagged)]
        enum Either {
            Any(ModelTask),
            Released(Task),
        }
        let Bundle { manifest, members } = Bundle::<serde_json::Value>::unpack(bytes)?;
        let manifest = match serde_json::from_value(manifest).map_err(std::io::Error::from)? {
            Either::Any(task) => task,
            Either::Released(task) => task.into(),
        };
        Ok(Bundle { manifest, members })
    }

    /// Why this release cannot compute the task, if it cannot.
    pub fn unmet_need(&self) -> Option<String> {
        let remedy = "run one release on coordinator and workers";
        if self.algorithm != ALGORITHM_VERSION {
            let needed = self.algorithm;
            return Some(format!(
                "the task needs algorithm version {needed}, and a worker has {ALGORITHM_VERSION}: {remedy}"
            ));
        }
        if let Some(needed) = self.work.version_of_best().filter(|version| *version != best::VERSION) {
            return Some(format!(
                "the task needs BEST version {needed}, which a worker does not have: {remedy}"
            ));
        }
        if let Some(needed) = self.work.rules().filter(|rules| rules.check_known().is_err()) {
            return Some(format!(
                "the task needs version {needed} of the forecast rules, which a worker does not have: {remedy}"
            ));
        }
        if matches!(self.work, ModelWork::CheckForecasts { version } if version != FORECAST_CHECKS_VERSION) {
            return Some(format!(
                "the task needs other checks of past forecasts than a worker has: {remedy}"
            ));
        }
        let unknown = self.work.models().iter().find(|model| !model.is_known())?;
        Some(format!("the task needs {unknown}, which a worker does not have: {remedy}"))
    }

    /// The task in message version 1, if it fits.
    pub fn as_released(&self) -> Option<Task> {
        let Self {
            algorithm,
            location,
            observed,
            simulated: Some(simulated),
            past_forecasts: None,
            upstream,
            pairing,
            work,
        } = self.clone()
        else {
            return None;
        };
        if !upstream.is_empty() {
            return None;
        }
        let work = match work {
            ModelWork::Season { season, fit } => Work::Season { season, fit },
            ModelWork::ChooseSeasons { fit } => Work::Choose { fit },
            ModelWork::Fit { model: FIRST_ERM, fit } => Work::Erm { fit },
            ModelWork::Verify { plan, .. } => {
                let VerificationPlan { options, scheme, history, .. } = plan.clone();
                let fits =
                    plan == VerificationPlan::of_first_versions(options.clone(), scheme.clone(), history);
                fits.then_some(Work::Verify { options, scheme, history })?
            }
            _ => return None,
        };
        Some(Task { algorithm, location, observed, simulated, pairing, work })
    }
}

impl From<Task> for ModelTask {
    fn from(Task { algorithm, location, observed, simulated, pairing, work }: Task) -> Self {
        let work = match work {
            Work::Season { season, fit } => ModelWork::Season { season, fit },
            Work::Choose { fit } => ModelWork::ChooseSeasons { fit },
            Work::Erm { fit } => ModelWork::Fit { model: FIRST_ERM, fit },
            Work::Verify { options, scheme, history } => ModelWork::verify(
                VerificationPlan::of_first_versions(options, scheme, history),
                Basis::Simulation,
            ),
        };
        Self {
            algorithm,
            location,
            observed,
            simulated: Some(simulated),
            past_forecasts: None,
            upstream: Vec::new(),
            pairing,
            work,
        }
    }
}

impl fmt::Display for ModelWork {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Season { season, .. } => write!(f, "season {season}"),
            Self::Fit { model, .. } => model.name.fmt(f),
            Self::ChooseSeasons { .. } => f.write_str("the choice of seasons"),
            Self::ChooseModels { .. } => f.write_str("the choice of models"),
            Self::Verify { .. } => f.write_str("the verification"),
            Self::DescribeRecord { .. } => f.write_str("the description of the record"),
            Self::CheckForecasts { .. } => f.write_str("the checks of the past forecasts"),
        }
    }
}
