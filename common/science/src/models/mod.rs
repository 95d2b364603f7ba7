//! The models, and the interface that each of them fits.
//!
//! A model is a folder here and a line in `MODELS`. It is fitted to a [`Training`], stored as one
//! member of the archive, and makes a `Forecaster`. A stored model gives the same forecast for ever:
//! to change its results, raise its version and keep the old one's prediction.

pub mod erm;
pub mod ers;
mod fitted;
pub(crate) mod forecaster;
#[cfg(test)]
mod golden;
mod list;
mod name;

pub use fitted::FittedModels;
pub use forecaster::{CAP, History};
pub use list::ModelList;
pub use name::{ModelName, ModelVersion};

use crate::series::record::PairedRecord;
use crate::{Result, TimeStep};
use forecaster::{Forecaster, Past};
use std::any::Any;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// Every model beside the manual's, in the order in which they are shown.
static MODELS: &[&dyn Model] = &[&erm::MultiScale];

/// What a model is fitted to.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Training<'a> {
    /// The observations and the simulation.
    pub record: &'a PairedRecord,
    /// The options of ERS, for a model that compares itself with it.
    pub fit: &'a ers::Fit,
}

impl<'a> Training<'a> {
    /// A record alone.
    pub fn new(record: &'a PairedRecord, fit: &'a ers::Fit) -> Self {
        Self { record, fit }
    }
}

/// A kind of model.
pub(crate) trait Model: Sync {
    /// Its name, and the version that is fitted unless another is asked for.
    fn newest(&self) -> ModelVersion;

    /// Fits it. `version` is at most the newest.
    fn fit(&self, version: u32, training: &Training<'_>) -> Result<Arc<dyn FittedModel>>;

    /// Reads what [`FittedModel::to_json`] wrote, and fails if it could not have been fitted at `step`.
    fn read(&self, version: u32, json: &[u8], step: TimeStep) -> Result<Arc<dyn FittedModel>>;
}

/// A model with one location's parameters.
pub(crate) trait FittedModel: Any + Debug + Send + Sync + RefUnwindSafe {
    /// Its member of the archive.
    fn to_json(&self) -> serde_json::Result<Vec<u8>>;

    /// The other models that its forecasts draw on.
    fn draws_on(&self) -> Vec<ModelName>;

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
