//! Warnings about a forecast that do not depend on the model.

use crate::models::FittedModels;
use crate::models::forecaster::Periods;

/// Well under the 35.3 between CFS and CMS, and more than most rivers change in one step.
const SUSPECT_FACTOR: f64 = 10.0;
/// This share of the record flow is added to both sides of the ratio, so that a dry river raises no alarm.
const TRICKLE: f64 = 0.001;

/// Compares the latest observation with the nearest member's first period, freed of bias by ER0.
pub fn far_from_observed(models: &FittedModels, periods: &Periods<'_>) -> Option<String> {
    let (observed, ers) = (periods.latest?.flow, models.ers()?);
    let season = ers.season(*periods.months.first()?);
    let trickle = TRICKLE * ers.record_flow();
    let flows = periods.raw.iter().filter_map(|trace| trace.first()).map(|raw| season.matched(*raw));
    let factors = flows.map(|flow| ((flow + trickle) / (observed + trickle)).ln().abs().exp());
    let factor = factors.filter(|factor| factor.is_finite()).reduce(f64::min)?;
    (factor > SUSPECT_FACTOR).then(|| {
        format!(
            "every member starts a factor of {factor:.0} or more from the latest observation: check the gauge, \
             and the units of both"
        )
    })
}
