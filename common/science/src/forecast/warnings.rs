//! Warnings about a forecast that do not depend on the model.

use crate::models::FittedModels;
use crate::models::erh::{self, Erh};
use crate::models::ers::Ers;
use crate::models::forecaster::Periods;

/// Well under the 35.3 between CFS and CMS, and more than most rivers change in one step.
const SUSPECT_FACTOR: f64 = 10.0;
/// This share of the record flow is added to both sides of the ratio, so that a dry river raises no alarm.
const TRICKLE: f64 = 0.001;

/// A raw flow of the first period, freed of bias by ER0 or by ERH's means.
pub fn bias_free(models: &FittedModels, periods: &Periods<'_>, raw: f64) -> Option<f64> {
    match models.ers() {
        Some(ers) => Some(ers.season(*periods.months.first()?).matched(raw)),
        None => Some(raw * models.parameters_of::<Erh>(erh::NAME)?.bias_factor()),
    }
}

fn trickle(models: &FittedModels) -> Option<f64> {
    let of_erh = || Some(models.parameters_of::<Erh>(erh::NAME)?.observed_record());
    Some(TRICKLE * models.ers().map(Ers::record_flow).or_else(of_erh)?)
}

/// For a forecast that is zero throughout. That is no news on a river whose raw flow has been zero, and which is dry.
pub fn all_zero(models: &FittedModels, periods: &Periods<'_>) -> Option<String> {
    let has_been_zero = models.extremes().is_some_and(|extremes| extremes.matching.raw[0] == 0.0);
    let is_dry = periods.latest.is_none_or(|latest| Some(latest.flow) <= trickle(models));
    (!(has_been_zero && is_dry))
        .then(|| "the raw forecast is zero throughout: check the model run and its export".to_owned())
}

/// Compares the latest observation with the nearest member's first period, freed of bias.
pub fn far_from_observed(models: &FittedModels, periods: &Periods<'_>) -> Option<String> {
    let (observed, trickle) = (periods.latest?.flow, trickle(models)?);
    let flows = periods.raw.iter().filter_map(|trace| bias_free(models, periods, *trace.first()?));
    let factors = flows.map(|flow| ((flow + trickle) / (observed + trickle)).ln().abs().exp());
    let factor = factors.filter(|factor| factor.is_finite()).reduce(f64::min)?;
    (factor > SUSPECT_FACTOR).then(|| {
        format!(
            "every member starts a factor of {factor:.0} or more from the latest observation: check the gauge, \
             and the units of both"
        )
    })
}
