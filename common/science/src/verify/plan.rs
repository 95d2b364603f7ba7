//! What a verification fits, and how it scores.

use super::folds::Scheme;
use crate::models::{History, ModelName, ModelVersion, best};
use crate::options::Options;
use serde::{Deserialize, Serialize};

/// Everything that decides a verification's scores, apart from the data.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct VerificationPlan {
    /// The options of the fits.
    pub options: Options,
    /// The models beside the manual's.
    pub models: Vec<ModelVersion>,
    /// The version of BEST, if that is scored too.
    pub best: Option<u32>,
    /// The folds.
    pub scheme: Scheme,
    /// How much of the past the models know.
    pub history: History,
    /// The flood flows to score, in the observations' units.
    pub thresholds: Vec<f64>,
    /// The seed of the noise in past forecasts.
    pub seed: i64,
}

impl VerificationPlan {
    /// Scores the manual's models and `models`, with the full history.
    pub fn new(options: Options, models: Vec<ModelVersion>, scheme: Scheme) -> Self {
        Self { options, models, best: None, scheme, history: History::Full, thresholds: Vec::new(), seed: 0 }
    }

    /// Scores the first versions of the models that `options` names.
    pub fn of_first_versions(options: Options, scheme: Scheme, history: History) -> Self {
        let models = options.models.first_versions();
        Self { history, ..Self::new(options, models, scheme) }
    }

    /// Scores BEST too.
    #[must_use]
    pub fn with_best(self) -> Self {
        Self { best: Some(best::VERSION), ..self }
    }

    /// The models to score, in their usual order.
    pub(super) fn names(&self) -> Vec<ModelName> {
        let others = self.models.iter().map(|model| model.name);
        ModelName::MANUAL.into_iter().chain(others).chain(self.best.map(|_| ModelName::BEST)).collect()
    }
}
