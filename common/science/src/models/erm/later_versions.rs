//! ERM from its second version on. It has the regressions of the first, keeps floods beyond the record,
//! and leaves a river that seldom flows to ERS. [`Version`] says how they differ in a forecast.

use super::fit::FittedErm;
use super::run::{self, Version};
use super::smoothing::Smoothing;
use super::{Erm, Source, fit_smoothing};
use crate::error::refuse;
use crate::models::ers::Fit;
use crate::models::flood::FloodScale;
use crate::models::forecaster::{Forecaster, Past};
use crate::models::upstream::Upstream;
use crate::models::{FittedModel, FittedModels, ModelName};
use crate::series::record::PairedRecord;
use crate::{Result, TimeStep};
use serde::{Deserialize, Serialize};

/// A river that flows for less than this share of the time has only a handful of floods on record. They
/// are too few to fit a hundred coefficients to, or to tell by cross-validation whether that has helped.
const LEAST_WET_SHARE: f64 = 0.1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LaterVersion {
    pub regressions: Erm,
    flood: FloodScale,
    leads_lost_to_raw: Vec<usize>,
    #[serde(default, skip_serializing_if = "Smoothing::is_none")]
    smoothing: Smoothing,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    upstream: Option<Upstream>,
    /// The member's name has it.
    #[serde(skip)]
    version: u32,
}

impl LaterVersion {
    pub fn new(version: u32, record: &PairedRecord, fitted: FittedErm) -> Self {
        let FittedErm { mut regressions, leads_lost_to_raw, mut upstream } = fitted;
        let wet = record.pairs().filter(|step| record.observed[*step] > 0.0).count();
        if (wet as f64) < LEAST_WET_SHARE * record.pairs().count() as f64 {
            for anchor in regressions.full.iter_mut().chain(&mut regressions.short) {
                (anchor.source, anchor.regression) = (Source::Ers, None);
            }
            upstream.iter_mut().for_each(Upstream::use_no_gauge);
        }
        Self {
            regressions,
            flood: FloodScale::of_record(record),
            leads_lost_to_raw,
            smoothing: Smoothing::default(),
            upstream,
            version,
        }
    }

    /// The same, with members as rough as the river. A record that ERS cannot be fitted to fails elsewhere.
    pub fn smoothed(self, record: &PairedRecord, fit: &Fit) -> Self {
        Self {
            smoothing: fit_smoothing::fit(&self.regressions, self.flood, record, fit).unwrap_or_default(),
            ..self
        }
    }

    pub fn read(version: u32, json: &[u8], step: TimeStep) -> Result<Self> {
        let read: Self = serde_json::from_slice(json)?;
        read.regressions.validate(step.per_day())?;
        let has_sound_gauges =
            read.upstream.as_ref().is_none_or(|upstream| upstream.is_sound(step.per_day()));
        if !read.flood.is_sound() || !has_sound_gauges || !(0.0..1.0).contains(&read.smoothing.0) {
            refuse!("the parameters of ERM are unsound: estimate again");
        }
        Ok(Self { version, ..read })
    }
}

impl FittedModel for LaterVersion {
    fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(self)
    }

    fn draws_on(&self) -> Vec<ModelName> {
        self.regressions.draws_on()
    }

    fn crps_over_ers(&self) -> Option<f64> {
        self.regressions.crps_over_ers()
    }

    fn leads_lost_to_raw(&self) -> &[usize] {
        &self.leads_lost_to_raw
    }

    fn upstream(&self) -> Option<&Upstream> {
        self.upstream.as_ref()
    }

    fn describe(&self) -> Vec<String> {
        self.regressions.describe()
    }

    fn forecaster<'a>(
        &'a self,
        others: &'a FittedModels,
        past: Past<'a>,
    ) -> Result<Box<dyn Forecaster + 'a>> {
        let ers = others.require_ers()?;
        let version = if self.version == 2 {
            Version::Second(self.flood)
        } else {
            Version::Third(self.flood, self.smoothing)
        };
        let mut prepared = run::Prepared::new(&self.regressions, version, ers, others.step, past);
        prepared.upstream = self.upstream.as_ref();
        Ok(Box::new(prepared))
    }
}
