//! A toy model, which proves that a model is one folder and one line in the list. It multiplies the raw forecast.

use super::forecaster::{Forecaster, Past, Periods};
use super::input::InputRole;
use super::{Basis, FittedModel, FittedModels, Model, ModelName, ModelVersion, Training};
use crate::stats::noise::Draws;
use crate::{Month, Result, TimeStep};
use std::cell::Cell;
use std::sync::Arc;

pub const NAME: ModelName = ModelName("TOY");

thread_local! {
    /// What the toy claims as its CRPS over ERS's. It is in the list only for a test that sets this.
    pub static CLAIM: Cell<Option<f64>> = const { Cell::new(None) };
}

pub fn line_in_the_list() -> Option<&'static dyn Model> {
    CLAIM.get().map(|_| &Toy as &dyn Model)
}

struct Toy;

#[derive(Debug, Clone, Copy)]
struct Factor(f64);

impl Model for Toy {
    fn newest(&self) -> ModelVersion {
        ModelVersion::new(NAME, 1)
    }

    fn summary(&self) -> &'static str {
        "one factor"
    }

    fn basis(&self) -> Basis {
        Basis::Simulation
    }

    fn reads(&self) -> &'static [InputRole] {
        InputRole::RECORD
    }

    fn can_fit(&self, training: &Training<'_>) -> bool {
        training.record.is_some()
    }

    fn fit(&self, _: u32, training: &Training<'_>) -> Result<Arc<dyn FittedModel>> {
        let record = training.record.unwrap();
        let total = |flows: &[f64]| record.pairs().map(|step| flows[step]).sum::<f64>();
        Ok(Arc::new(Factor(total(&record.observed) / total(&record.simulated))))
    }

    fn read(&self, _: u32, json: &[u8], _: TimeStep) -> Result<Arc<dyn FittedModel>> {
        Ok(Arc::new(Factor(serde_json::from_slice(json)?)))
    }
}

impl FittedModel for Factor {
    fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(&self.0)
    }

    fn draws_on(&self) -> Vec<ModelName> {
        Vec::new()
    }

    fn crps_over_ers(&self) -> Option<f64> {
        CLAIM.get()
    }

    fn describe(&self) -> Vec<String> {
        vec![format!("TOY multiplies by {:.2}", self.0)]
    }

    fn forecaster<'a>(&'a self, _: &'a FittedModels, _: Past<'a>) -> Result<Box<dyn Forecaster + 'a>> {
        Ok(Box::new(*self))
    }
}

impl Forecaster for Factor {
    fn members(&self, periods: &Periods<'_>, _: &mut dyn Draws) -> Vec<Vec<f64>> {
        periods.raw.iter().map(|raw| raw.iter().map(|flow| self.0 * flow).collect()).collect()
    }

    fn highest_credible(&self, _: &[f64], _: &[Month]) -> Option<f64> {
        None
    }

    fn without_observation(&self) -> Option<String> {
        None
    }

    fn warnings(&self, _: &Periods<'_>, _: &[Vec<f64>]) -> Vec<String> {
        Vec::new()
    }
}
