//! The models, and the interface that each of them fits.
//!
//! A model is a folder here and a line in `MODELS`. It is fitted to a [`Training`], stored as one
//! member of the archive, and makes a `Forecaster`. A stored model gives the same forecast for ever:
//! to change its results, raise its version and keep the old one's prediction.

pub mod best;
pub mod erh;
pub mod erm;
pub mod ers;
pub(crate) mod first_names;
mod fitted;
mod flood;
pub(crate) mod forecaster;

pub(crate) mod gauge_extremes;
pub(crate) mod input;
mod level;
mod list;
pub(crate) mod name;
pub(crate) mod past_errors;
pub(crate) mod rules;
#[cfg(test)]
pub(crate) mod toy;
pub(crate) mod upstream;

pub use fitted::FittedModels;
pub use forecaster::{CAP, History};
pub use list::ModelList;
pub use name::{ModelName, ModelVersion};
pub use upstream::UpstreamGain;

use crate::series::{past_forecast::PastForecast, record::PairedRecord};
use crate::{LocationId, Result, Series, TimeStep};
use forecaster::{Forecaster, Past};
use input::InputRole;
use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use upstream::Upstream;

/// Every model beside the manual's, in the order in which they are shown.
static MODELS: &[&dyn Model] = &[&erm::MultiScale, &erh::FromHindcasts];

fn listed_models() -> impl Iterator<Item = &'static dyn Model> {
    let listed = MODELS.iter().copied();
    #[cfg(test)]
    let listed = listed.chain(toy::line_in_the_list());
    listed
}

/// The name and the newest version of every model beside the manual's, and of BEST.
pub fn newest_versions() -> impl Iterator<Item = (ModelName, u32)> {
    ModelVersion::all_newest()
        .map(|model| (model.name, model.version))
        .chain([(ModelName::BEST, best::VERSION)])
}

/// What a model is fitted to.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Training<'a> {
    /// The observations and the simulation, unless there is no simulation.
    pub record: Option<&'a PairedRecord>,
    /// The past forecasts, in order of issue.
    pub past_forecasts: &'a [Arc<PastForecast>],
    /// The options of ERS, for a model that compares itself with it.
    pub fit: &'a ers::Fit,
    /// The observations of the gauges upstream, in this location's units.
    pub(crate) upstream: &'a [(LocationId, Series)],
    /// Where a rough fit for days 1 to 7 will do, the one kind of history that it will be run with. It is never stored.
    pub(crate) rough_for: Option<History>,
    /// Whether it will be scored on calendar months that its past forecasts lack, which it must then serve. Such a fit
    /// is never stored either.
    pub(crate) is_tried_in_other_months: bool,
}

impl<'a> Training<'a> {
    /// A record alone.
    pub fn new(record: &'a PairedRecord, fit: &'a ers::Fit) -> Self {
        Self {
            record: Some(record),
            past_forecasts: &[],
            fit,
            upstream: &[],
            rough_for: None,
            is_tried_in_other_months: false,
        }
    }
}

/// What a model learns from, or is scored on, beside the observations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Basis {
    /// The historical simulation.
    Simulation,
    /// Forecasts that were issued in the past, or made again for it.
    PastForecasts,
}

impl std::fmt::Display for Basis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Simulation => "the simulation",
            Self::PastForecasts => "past forecasts",
        })
    }
}

/// A kind of model.
pub(crate) trait Model: Sync {
    /// Its name, and the version that is fitted unless another is asked for.
    fn newest(&self) -> ModelVersion;

    /// What it does, in a few words.
    fn summary(&self) -> &'static str;

    /// What it learns from.
    fn basis(&self) -> Basis;

    /// Every kind of data that its fit looks at. It is given no other.
    fn reads(&self) -> &'static [InputRole];

    /// Whether `training` has enough of that to try.
    fn can_fit(&self, training: &Training<'_>) -> bool;

    /// Fits it. `version` is at most the newest.
    fn fit(&self, version: u32, training: &Training<'_>) -> Result<Arc<dyn FittedModel>>;

    /// Reads what [`FittedModel::to_json`] wrote, and fails if it could not have been fitted at `step`.
    fn read(&self, version: u32, json: &[u8], step: TimeStep) -> Result<Arc<dyn FittedModel>>;
}

/// What a model serves that does not serve every forecast.
pub(crate) struct Reach {
    /// The first and the last day.
    pub days: [usize; 2],
    /// The months of issue in words, unless it serves all.
    pub months: Option<String>,
}

/// A model with one location's parameters.
pub(crate) trait FittedModel: Any + Debug + Send + Sync + RefUnwindSafe {
    /// Its member of the archive.
    fn to_json(&self) -> serde_json::Result<Vec<u8>>;

    /// The other models that its forecasts draw on.
    fn draws_on(&self) -> Vec<ModelName>;

    /// The leads and months that it serves, if not all. Others must then stand behind it.
    fn reach(&self) -> Option<Reach> {
        None
    }

    fn is_partial(&self) -> bool {
        self.reach().is_some()
    }

    /// Whether it leans on the raw forecast beyond the record. BEST sees to that for those that do not.
    fn keeps_floods(&self) -> bool {
        true
    }

    /// Its cross-validated CRPS over that of ERS, on the simulation and over days 1 to 7; `None` if it has none.
    /// With no past forecasts, BEST takes the model for which this is lowest, and none for which it is above 1.
    fn crps_over_ers(&self) -> Option<f64>;

    /// The fitted leads, in steps, at which it was not clearly better than the raw simulation.
    fn leads_lost_to_raw(&self) -> &[usize] {
        &[]
    }

    /// Its correction by the gauges upstream, if it was given any.
    fn upstream(&self) -> Option<&Upstream> {
        None
    }

    /// What a hydrologist should know about it, as sentences.
    fn describe(&self) -> Vec<String>;

    /// Makes it ready to forecast from any step of `past`. Fails if `others` lacks one that it draws on.
    fn forecaster<'a>(&'a self, others: &'a FittedModels, past: Past<'a>)
    -> Result<Box<dyn Forecaster + 'a>>;

    /// Every number in it, to digest.
    fn fingerprint(&self) -> Vec<u8> {
        self.to_json().unwrap_or_default()
    }
}
