//! ERH, the error model that is fitted to past forecasts (hindcasts). `docs/erh.md` tells it on one page.
//!
//! For each of several leads, a regression shifts the ensemble, stretches it and adds an error.
//! With no evidence, it leaves the raw ensemble as it is.

mod coverage;
mod equations;
mod fit;
mod run;

use super::flood::FloodScale;
use super::forecaster::{Forecaster, Past};
use super::input::InputRole;
use super::upstream::Upstream;
use super::{Basis, FittedModel, FittedModels, Model, ModelName, ModelVersion, Reach, Training};
use crate::error::refuse;
use crate::{Month, Result, TimeStep};
use coverage::Coverage;
use equations::Regression;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// ERH's name.
pub const NAME: ModelName = ModelName("ERH");

/// ERH's parameters for one location.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Erh {
    /// How many past forecasts it was fitted to.
    forecasts: usize,
    /// The share of them that were one trace.
    single_trace_share: f64,
    coverage: Coverage,
    /// The mean observed flow, which is the unit of levels.
    observed_mean: f64,
    /// The mean of the raw forecasts.
    raw_mean: f64,
    observed_record: f64,
    /// Whether the correction fades as the forecast rises.
    fades: bool,
    /// By rising lead, from the first that is covered to the last.
    regressions: Vec<Regression>,
    /// The correlation of errors at neighbouring leads.
    memory: f64,
    /// That of the past forecasts, then that of the simulation if there is one.
    floods: Vec<FloodScale>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    upstream: Option<Upstream>,
    /// The member's name has it. From version 2 on, leads count from the latest observation.
    #[serde(skip)]
    version: u32,
}

impl Erh {
    /// The mean observed flow over the mean raw one.
    pub fn bias_factor(&self) -> f64 {
        self.observed_mean / self.raw_mean
    }

    pub fn observed_record(&self) -> f64 {
        self.observed_record
    }

    /// How many steps before T0 it takes an observation of this `age` to be.
    fn steps_since(&self, age: usize) -> usize {
        if self.version == 1 { 0 } else { age }
    }

    fn is_sound(&self, step: TimeStep) -> bool {
        self.coverage.per_day == step.per_day()
            && [self.observed_mean, self.raw_mean].iter().all(|mean| *mean > 0.0)
            && (0.0..1.0).contains(&self.memory)
            && self
                .regressions
                .first()
                .is_some_and(|first| first.lead == self.coverage.first_lead && first.lead > 0)
            && self.regressions.is_sorted_by(|a, b| a.lead < b.lead)
            && self.upstream.as_ref().is_none_or(|upstream| upstream.is_sound(step.per_day()))
            && !self.floods.is_empty()
            && self.floods.iter().all(FloodScale::is_sound)
    }
}

/// ERH's entry in the list of models.
pub(super) struct FromHindcasts;

impl Model for FromHindcasts {
    fn newest(&self) -> ModelVersion {
        ModelVersion::new(NAME, 2)
    }

    fn summary(&self) -> &'static str {
        "fitted to past forecasts"
    }

    /// The simulation, where there is one, tells how large a flood the record has seen.
    fn reads(&self) -> &'static [InputRole] {
        InputRole::ALL
    }

    fn basis(&self) -> Basis {
        Basis::PastForecasts
    }

    fn can_fit(&self, training: &Training<'_>) -> bool {
        Coverage::of(training.past_forecasts).is_some()
    }

    fn fit(&self, version: u32, training: &Training<'_>) -> Result<Arc<dyn FittedModel>> {
        Ok(Arc::new(fit::fit(version, training)?))
    }

    fn read(&self, version: u32, json: &[u8], step: TimeStep) -> Result<Arc<dyn FittedModel>> {
        let erh: Erh = serde_json::from_slice(json)?;
        if !erh.is_sound(step) {
            refuse!("the parameters of ERH are unsound: estimate again");
        }
        Ok(Arc::new(Erh { version, ..erh }))
    }
}

impl FittedModel for Erh {
    fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(self)
    }

    fn draws_on(&self) -> Vec<ModelName> {
        vec![ModelName::BEST]
    }

    fn crps_over_ers(&self) -> Option<f64> {
        None
    }

    fn reach(&self) -> Option<Reach> {
        let months = Month::all().any(|month| !self.coverage.has_month(month));
        Some(Reach { days: self.coverage.days(), months: months.then(|| self.coverage.describe_months()) })
    }

    fn upstream(&self) -> Option<&Upstream> {
        self.upstream.as_ref()
    }

    fn describe(&self) -> Vec<String> {
        let fading = if self.fades { "fades as the forecast rises" } else { "holds in floods too" };
        vec![format!(
            "ERH is fitted to {} past forecasts, and serves {} of forecasts issued in {}; its correction {fading}",
            self.forecasts,
            self.coverage.describe_leads(),
            self.coverage.describe_months()
        )]
    }

    fn forecaster<'a>(
        &'a self,
        others: &'a FittedModels,
        past: Past<'a>,
    ) -> Result<Box<dyn Forecaster + 'a>> {
        Ok(Box::new(run::Prepared { erh: self, past, step: others.step }))
    }
}
