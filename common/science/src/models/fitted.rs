//! The models that one location has.

use super::ers::{Ers, Recursion, Variant};
use super::forecaster::{Forecaster, Past};
use super::name::{ModelName, ModelVersion};
use super::{FittedModel, Training};
use crate::error::refuse;
use crate::series::record::PairedRecord;
use crate::{Quantity, Result, TimeStep, Units};
use std::any::Any;
use std::sync::Arc;

/// A location's fitted models: all of them, or those that one forecast needs.
#[derive(Debug, Clone)]
pub struct FittedModels {
    /// The calibration step.
    pub step: TimeStep,
    /// The quantity that was fitted to.
    pub quantity: Quantity,
    /// The units of every flow in here.
    pub units: Units,
    ers: Option<Arc<Ers>>,
    others: Vec<(ModelVersion, Arc<dyn FittedModel>)>,
}

impl FittedModels {
    /// No models yet.
    pub fn new(step: TimeStep, quantity: Quantity, units: Units) -> Self {
        Self { step, quantity, units, ers: None, others: Vec::new() }
    }

    /// No models yet, for flows like those of `record`.
    pub fn like(record: &PairedRecord) -> Self {
        Self::new(record.step, record.quantity, record.units.clone())
    }

    /// Adds ER0, ERD and ERS.
    pub fn set_ers(&mut self, ers: impl Into<Arc<Ers>>) {
        self.ers = Some(ers.into());
    }

    /// The parameters of ER0, ERD and ERS, if it has them.
    pub fn ers(&self) -> Option<&Ers> {
        self.ers.as_deref()
    }

    /// Fits a model and adds it. Fails as [`ModelVersion::fit`] does.
    pub fn fit(&mut self, model: ModelVersion, training: &Training<'_>) -> Result<()> {
        self.insert(model, model.model()?.fit(model.version, training)?);
        Ok(())
    }

    /// Adds a model from its member of an archive, and names the others that it draws on.
    ///
    /// Fails if this release does not know the version, or the JSON is unsound.
    pub fn read(&mut self, model: ModelVersion, json: &[u8]) -> Result<Vec<ModelName>> {
        let fitted = model.model()?.read(model.version, json, self.step)?;
        let others = fitted.draws_on();
        self.insert(model, fitted);
        Ok(others)
    }

    pub(crate) fn insert(&mut self, model: ModelVersion, fitted: Arc<dyn FittedModel>) {
        self.others.retain(|(other, _)| other.name != model.name);
        self.others.push((model, fitted));
    }

    /// The parameters of `model`, for a view that knows their type.
    pub fn parameters_of<T: Any>(&self, model: ModelName) -> Option<&T> {
        (self.get(model)? as &dyn Any).downcast_ref()
    }

    /// Whether it can post-process with `model`.
    pub fn has(&self, model: ModelName) -> bool {
        if ModelName::MANUAL.contains(&model) { self.ers.is_some() } else { self.get(model).is_some() }
    }

    /// The models that it can post-process with.
    pub fn names(&self) -> Vec<ModelName> {
        ModelName::all().filter(|model| self.has(*model)).collect()
    }

    /// What a hydrologist should know about the models beside the manual's, as sentences.
    pub fn describe(&self) -> Vec<String> {
        ModelName::all().filter_map(|model| self.get(model)).flat_map(FittedModel::describe).collect()
    }

    /// A digest of every number in here.
    pub fn fingerprint(&self) -> String {
        let mut digest = blake3::Hasher::new();
        digest.update(&self.ers().map(Ers::fingerprint).unwrap_or_default());
        for fitted in ModelName::all().filter_map(|model| self.get(model)) {
            digest.update(&fitted.fingerprint());
        }
        digest.finalize().to_hex()[..16].to_owned()
    }

    fn get(&self, model: ModelName) -> Option<&dyn FittedModel> {
        self.others.iter().find(|(other, _)| other.name == model).map(|(_, fitted)| &**fitted)
    }

    /// The parameters of ERS. Fails, saying how to get them, if there are none.
    pub(crate) fn require_ers(&self) -> Result<&Ers> {
        match self.ers() {
            Some(ers) => Ok(ers),
            None => refuse!("the parameters have no ERS: import a simulation, estimate and accept"),
        }
    }

    /// `model`, ready to forecast from any step of `past`. Fails if it was not fitted.
    pub(crate) fn forecaster<'a>(
        &'a self,
        model: ModelName,
        past: Past<'a>,
    ) -> Result<Box<dyn Forecaster + 'a>> {
        let variant = match model {
            ModelName::ER0 => Variant::Er0,
            ModelName::ERD => Variant::Erd,
            ModelName::ERS => Variant::Ers,
            _ => {
                let Some(fitted) = self.get(model) else {
                    refuse!(
                        "the parameters have no {model}: estimate with --models ers,{} and accept, or set errorModel to ERS",
                        model.0.to_ascii_lowercase()
                    )
                };
                return fitted.forecaster(self, past);
            }
        };
        Ok(Box::new(Recursion { ers: self.require_ers()?, variant }))
    }
}
