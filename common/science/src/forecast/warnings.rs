//! Warnings about a forecast that do not depend on the model.

use crate::models::FittedModels;
use crate::models::erh::{self, Erh};
use crate::models::forecaster::Periods;

/// Well under the 35.3 between CFS and CMS, and more than most rivers change in one step.
const SUSPECT_FACTOR: f64 = 10.0;
/// This share of the record flow is added to both sides of the ratio, so that a dry river raises no alarm.
const TRICKLE: f64 = 0.001;

/// Compares the latest observation with the nearest member's first period, freed of bias by ER0 or by ERH's means.
pub fn far_from_observed(models: &FittedModels, periods: &Periods<'_>) -> Option<String> {
    let (observed, month) = (periods.latest?.flow, *periods.months.first()?);
    let firsts = periods.raw.iter().filter_map(|trace| trace.first());
    let (flows, record): (Vec<f64>, f64) = match models.ers() {
        Some(ers) => (firsts.map(|raw| ers.season(month).matched(*raw)).collect(), ers.record_flow()),
        None => {
            let erh: &Erh = models.parameters_of(erh::NAME)?;
            (firsts.map(|raw| raw * erh.bias_factor()).collect(), erh.observed_record())
        }
    };
    let (flows, trickle) = (flows.into_iter(), TRICKLE * record);
    let factors = flows.map(|flow| ((flow + trickle) / (observed + trickle)).ln().abs().exp());
    let factor = factors.filter(|factor| factor.is_finite()).reduce(f64::min)?;
    (factor > SUSPECT_FACTOR).then(|| {
        format!(
            "every member starts a factor of {factor:.0} or more from the latest observation: check the gauge, \
             and the units of both"
        )
    })
}
