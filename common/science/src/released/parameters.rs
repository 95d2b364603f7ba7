//! ERS and ERM as one value. [`FittedModels`] holds any models.

use crate::models::erm::{self, Erm};
use crate::models::ers::{Ers, Residuals, SeasonParameters};
use crate::models::{FittedModels, ModelVersion};
use crate::series::record::PairedRecord;
use crate::{Month, Quantity, Result, TimeStep, Units};
use std::sync::Arc;

/// A location's parameters of ER0, ERD and ERS, and perhaps of ERM.
#[derive(Debug, Clone, PartialEq)]
pub struct Parameters {
    /// The calibration step.
    pub step: TimeStep,
    /// The quantity that was fitted to.
    pub quantity: Quantity,
    /// The units of every flow in here.
    pub units: Units,
    ers: Arc<Ers>,
    erm: Option<Arc<Erm>>,
}

impl Parameters {
    /// Fails unless every month is in exactly one season and every coefficient is in its range.
    pub fn new(
        step: TimeStep,
        quantity: Quantity,
        units: Units,
        seasons: Vec<SeasonParameters>,
    ) -> Result<Self> {
        Ok(Self { step, quantity, units, ers: Arc::new(Ers::new(seasons)?), erm: None })
    }

    /// These parameters with ERM's. Fails if those are unsound, or for another step.
    pub fn with_erm(self, erm: Erm) -> Result<Self> {
        erm.validate(self.step.per_day())?;
        Ok(Self { erm: Some(Arc::new(erm)), ..self })
    }

    /// ERM's parameters, if it was fitted.
    pub fn erm(&self) -> Option<&Erm> {
        self.erm.as_deref()
    }

    /// Every season.
    pub fn seasons(&self) -> &[SeasonParameters] {
        self.ers.seasons()
    }

    /// The season that holds `month`.
    pub fn season(&self, month: Month) -> &SeasonParameters {
        self.ers.season(month)
    }

    /// A digest of every number in here.
    pub fn fingerprint(&self) -> String {
        FittedModels::from(self).fingerprint()
    }

    /// The largest observed flow that was fitted to.
    pub fn record_flow(&self) -> f64 {
        self.ers.record_flow()
    }
}

impl From<&Parameters> for FittedModels {
    fn from(parameters: &Parameters) -> Self {
        let mut models = Self::new(parameters.step, parameters.quantity, parameters.units.clone());
        models.set_ers(parameters.ers.clone());
        if let Some(fitted) = &parameters.erm {
            models.insert(ModelVersion::new(erm::NAME, 1), fitted.clone());
        }
        models
    }
}

impl Residuals {
    /// The residuals that `parameters` leave in `record`.
    pub fn of(record: &PairedRecord, parameters: &Parameters) -> Self {
        Self::left_by(&parameters.ers, record)
    }
}
