//! The models that one location has.

mod blend;
mod schedule;

use super::best::{self, Best};
use super::ers::{Ers, Recursion, Variant};
use super::forecaster::{Forecaster, Past};
use super::gauge_extremes::{self, GaugeExtremes};
use super::name::{ModelName, ModelVersion};
use super::past_errors::{self, PastErrors};
use super::rules::ForecastRules;
use super::upstream::{Gauge, UpstreamGain};
use super::{FittedModel, Training};
use crate::error::refuse;
use crate::series::record::PairedRecord;
use crate::{Quantity, Remedy, Result, Role, TimeStep, Units};
use blend::Blend;
use schedule::Schedule;
use std::any::Any;
use std::sync::{Arc, OnceLock};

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
    best: Best,
    extremes: Option<Arc<GaugeExtremes>>,
    /// What stands in for those, made from ERS when it is first needed.
    cautious_extremes: Arc<OnceLock<Option<GaugeExtremes>>>,
    past_errors: Option<Arc<PastErrors>>,
    pub(crate) rules: ForecastRules,
    /// The day by which the correction has ended, if it does.
    pub(crate) last_day: Option<std::num::NonZeroU16>,
    /// What every forecast must warn of.
    pub(crate) warnings: Vec<String>,
}

impl FittedModels {
    /// No models yet.
    pub fn new(step: TimeStep, quantity: Quantity, units: Units) -> Self {
        Self {
            step,
            quantity,
            units,
            ers: None,
            others: Vec::new(),
            best: Best::default(),
            extremes: None,
            cautious_extremes: Arc::default(),
            past_errors: None,
            rules: ForecastRules::FIRST,
            last_day: None,
            warnings: Vec::new(),
        }
    }

    /// No models yet, for flows like those of `record`.
    pub fn like(record: &PairedRecord) -> Self {
        Self::new(record.step, record.quantity, record.units.clone())
    }

    /// The members of an archive that describe the record, for any model to use.
    pub const RECORD_MEMBERS: [&str; 2] = [gauge_extremes::MEMBER, past_errors::MEMBER];

    /// The names and contents of those members for `record`. Only the models beside the manual's use its past errors.
    ///
    /// Fails only if they cannot be written as JSON.
    pub fn record_members(record: &PairedRecord, has_other_models: bool) -> Result<Vec<(String, Vec<u8>)>> {
        let extremes = GaugeExtremes::of(record).map(|extremes| serde_json::to_vec(&extremes)).transpose()?;
        let errors = has_other_models.then(|| serde_json::to_vec(&PastErrors::of(record))).transpose()?;
        Ok(Self::RECORD_MEMBERS
            .into_iter()
            .zip([extremes, errors])
            .filter_map(|(name, json)| Some((name.to_owned(), json?)))
            .collect())
    }

    /// Adds one of [`RECORD_MEMBERS`](Self::RECORD_MEMBERS). Fails if its JSON is unsound.
    pub fn read_record_member(&mut self, name: &str, json: &[u8]) -> Result<()> {
        match name {
            gauge_extremes::MEMBER => {
                self.extremes = Some(Arc::new(serde_json::from_slice(json)?))
                    .filter(|extremes: &Arc<GaugeExtremes>| extremes.is_sound())
            }
            _ => self.past_errors = Some(Arc::new(serde_json::from_slice(json)?)),
        }
        Ok(())
    }

    /// Adds what those members would hold.
    pub(crate) fn learn_record(&mut self, record: &PairedRecord) {
        self.learn_record_and_errors(record, record);
    }

    /// The same, with the past errors of another record.
    pub(crate) fn learn_record_and_errors(&mut self, record: &PairedRecord, of_errors: &PairedRecord) {
        self.extremes = GaugeExtremes::of(record).map(Arc::new);
        self.past_errors = Some(Arc::new(PastErrors::of(of_errors)));
    }

    /// What the river has done, or else cautious limits.
    pub(crate) fn extremes(&self) -> Option<&GaugeExtremes> {
        let cautious =
            || self.cautious_extremes.get_or_init(|| self.ers().map(GaugeExtremes::cautious)).as_ref();
        self.extremes.as_deref().or_else(cautious)
    }

    pub(crate) fn past_errors(&self) -> Option<&PastErrors> {
        self.past_errors.as_deref()
    }

    /// Each gauge upstream that one of its models uses.
    pub(crate) fn gauges_upstream(&self) -> Vec<&Gauge> {
        let mut gauges: Vec<&Gauge> = ModelName::all()
            .filter_map(|model| self.get(model)?.upstream())
            .flat_map(|upstream| upstream.gauges_in_use())
            .collect();
        gauges.sort_by_key(|gauge| &gauge.id);
        gauges.dedup_by_key(|gauge| &gauge.id);
        gauges
    }

    /// What the gauges upstream gain each model, at the leads where it uses them.
    pub fn upstream_gains(&self) -> Vec<UpstreamGain> {
        ModelName::all()
            .filter_map(|model| Some(self.get(model)?.upstream()?.gains(model)))
            .flatten()
            .collect()
    }

    /// Whether flows of this usual size could be in the parameters' units, and not in the other common ones. They are
    /// judged as observations or as raw flows, by the range of the record.
    pub fn is_of_usual_size(&self, flow: f64, role: Role) -> bool {
        self.extremes().is_some_and(|extremes| {
            let quantiles =
                if role == Role::Observed { extremes.matching.observed } else { extremes.matching.raw };
            (0.5 * quantiles[1]..=1.5 * quantiles[quantiles.len() - 1]).contains(&flow)
        })
    }

    /// Adds ER0, ERD and ERS.
    pub fn set_ers(&mut self, ers: impl Into<Arc<Ers>>) {
        self.ers = Some(ers.into());
        self.cautious_extremes = Arc::default();
    }

    /// The parameters of ER0, ERD and ERS, if it has them.
    pub fn ers(&self) -> Option<&Ers> {
        self.ers.as_deref()
    }

    /// Adds the choice of models that past forecasts gave. Without one, BEST rests on the simulation.
    pub fn set_best(&mut self, best: Best) {
        self.best = best;
    }

    /// Adds that choice from its member of an archive. Fails if the JSON is unsound.
    pub(crate) fn read_best(&mut self, json: &[u8]) -> Result<()> {
        let (best, unknown) = best::read(json)?;
        self.best = best;
        self.warnings.extend(unknown.iter().map(|model| {
            format!("BEST's choice names {model}, which this program does not know, so the next best model stands in: upgrade enspost")
        }));
        Ok(())
    }

    /// That choice.
    pub fn best(&self) -> &Best {
        &self.best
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
        match model {
            ModelName::ER0 | ModelName::ERD | ModelName::ERS => self.ers.is_some(),
            ModelName::BEST => self.ers.is_some() || !self.others.is_empty(),
            _ => self.get(model).is_some(),
        }
    }

    /// Fails, saying how to get it, unless it can post-process with `model`.
    pub fn check_has(&self, model: ModelName) -> Result<()> {
        self.forecaster(model, Past::default()).map(drop)
    }

    /// The models that it can post-process with.
    pub fn names(&self) -> Vec<ModelName> {
        ModelName::all().filter(|model| self.has(*model)).collect()
    }

    /// What a hydrologist should know about the models beside the manual's, as sentences.
    pub fn describe(&self) -> Vec<String> {
        let describe = |model| {
            Some(
                [
                    self.get(model)?.describe(),
                    self.get(model)?.upstream().map(|upstream| upstream.describe(model)).unwrap_or_default(),
                ]
                .concat(),
            )
        };
        let others = ModelName::all().filter_map(describe).flatten();
        others.chain([self.describe_best()]).collect()
    }

    /// What BEST uses at each lead, and what that choice rests on, in a sentence.
    pub fn describe_best(&self) -> String {
        Schedule::of(self).describe()
    }

    /// The model whose forecasts are BEST's too, if there is one.
    pub(crate) fn same_as_best(&self) -> Option<ModelName> {
        let is_whole =
            |model: &ModelName| self.get(*model).is_some_and(|it| it.keeps_floods() && !it.is_partial());
        Schedule::of(self).only_model().filter(is_whole)
    }

    /// A digest of every number in here.
    pub fn fingerprint(&self) -> String {
        let mut digest = blake3::Hasher::new();
        digest.update(&self.ers().map(Ers::fingerprint).unwrap_or_default());
        for fitted in ModelName::all().filter_map(|model| self.get(model)) {
            digest.update(&fitted.fingerprint());
        }
        if self.best != Best::default() {
            digest.update(&serde_json::to_vec(&self.best).unwrap_or_default());
        }
        digest.finalize().to_hex()[..16].to_owned()
    }

    pub(super) fn get(&self, model: ModelName) -> Option<&dyn FittedModel> {
        self.others.iter().find(|(other, _)| other.name == model).map(|(_, fitted)| &**fitted)
    }

    /// The parameters of ERS. Fails, saying how to get them, if there are none.
    pub(crate) fn require_ers(&self) -> Result<&Ers> {
        match self.ers() {
            Some(ers) => Ok(ers),
            None => refuse!(
                remedy: Remedy::FitModel { models: "ers".into(), needs_simulation: true, needs_past_forecasts: false },
                "the parameters have no ERS, ERD or ER0, which need a simulation"
            ),
        }
    }

    /// `model`, ready to forecast from any step of `past`. Fails if it was not fitted.
    pub(crate) fn forecaster<'a>(
        &'a self,
        model: ModelName,
        past: Past<'a>,
    ) -> Result<Box<dyn Forecaster + 'a>> {
        let schedule = match self.get(model) {
            Some(fitted) if fitted.is_partial() => Schedule::of(self).led_by(model),
            _ if model == ModelName::BEST && self.has(model) => Schedule::of(self),
            _ => return self.forecaster_alone(model, past),
        };
        Ok(Box::new(Blend::new(schedule, self, past)?))
    }

    /// The same, with nothing behind it where it does not serve.
    pub(super) fn forecaster_alone<'a>(
        &'a self,
        model: ModelName,
        past: Past<'a>,
    ) -> Result<Box<dyn Forecaster + 'a>> {
        let variant = match model {
            ModelName::ER0 => Variant::Er0,
            ModelName::ERD => Variant::Erd,
            ModelName::ERS => Variant::Ers,
            _ => return self.require(model)?.forecaster(self, past),
        };
        Ok(Box::new(Recursion { ers: self.require_ers()?, variant }))
    }

    fn require(&self, model: ModelName) -> Result<&dyn FittedModel> {
        if let Some(fitted) = self.get(model) {
            return Ok(fitted);
        }
        let remedy = Remedy::FitModel {
            models: super::ModelList::of(&[model]).to_string(),
            needs_simulation: self.ers.is_none(),
            needs_past_forecasts: model.needs_past_forecasts(),
        };
        refuse!(remedy: remedy, "the parameters have no {model}")
    }
}
