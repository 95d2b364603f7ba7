//! What a verification fits, and how it scores.

use super::folds::Scheme;
use super::product_scores::PlannedProduct;
use crate::Seasons;
use crate::models::rules::ForecastRules;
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
    /// For a [brief](Self::briefly) verification, the seasons that the whole record gave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub brief: Option<Seasons>,
    /// The day by which the correction has ended, if it does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_day: Option<std::num::NonZeroU16>,
    /// The products to score. With any, forecasts are scored over their whole length, and as traces too.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub products: Vec<PlannedProduct>,
    /// The rules that forecasts are issued by.
    #[serde(default, skip_serializing_if = "ForecastRules::is_first")]
    pub(crate) rules: ForecastRules,
}

impl VerificationPlan {
    /// Scores the manual's models and `models`, with the full history.
    pub fn new(options: Options, models: Vec<ModelVersion>, scheme: Scheme) -> Self {
        Self {
            options,
            models,
            best: None,
            scheme,
            history: History::Full,
            thresholds: Vec::new(),
            seed: 0,
            brief: None,
            last_day: None,
            products: Vec::new(),
            rules: ForecastRules::NEWEST,
        }
    }

    /// Scores the first versions of the models that `options` names, by the first rules.
    pub fn of_first_versions(options: Options, scheme: Scheme, history: History) -> Self {
        let models = options.models.first_versions();
        Self { history, rules: ForecastRules::FIRST, ..Self::new(options, models, scheme) }
    }

    /// Scores BEST too.
    #[must_use]
    pub fn with_best(self) -> Self {
        Self { best: Some(best::VERSION), ..self }
    }

    /// Scores the simulation only as far as the gate looks, in a fraction of the time: the flows of days 1 to 7, from every
    /// third day. Each fold is fitted roughly, and takes these `seasons` instead of choosing its own.
    #[must_use]
    pub fn briefly(self, seasons: Seasons) -> Self {
        Self { brief: Some(seasons), ..self }
    }

    /// The models to score, in their usual order.
    pub(super) fn names(&self) -> Vec<ModelName> {
        let others = self.models.iter().map(|model| model.name);
        ModelName::MANUAL.into_iter().chain(others).chain(self.best.map(|_| ModelName::BEST)).collect()
    }
}
