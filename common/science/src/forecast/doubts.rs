//! Warnings about forecasts that the parameters cannot vouch for.

use super::{CAP, Periods, run};
use crate::error_model::{ErrorModel, Parameters};
use crate::noise::{Noise, Sampling};

/// Well under the 35.3 between CFS and CMS, and more than most rivers change in one step.
const SUSPECT_FACTOR: f64 = 10.0;
/// This share of the record flow is added to both sides of the ratio, so that a dry river raises no alarm.
const TRICKLE: f64 = 0.001;

pub fn beyond_record(parameters: &Parameters, model: ErrorModel, raw: &[&[f64]]) -> Option<String> {
    let record = parameters.seasons().iter().map(|season| season.simulated.largest()).fold(0.0, f64::max);
    // The manual's models pass a new record on whole, so only a gross one is worth a warning.
    let (times, words, effect) = match model {
        ErrorModel::Erm => (1.0, String::new(), "ERM may pass on only part of that"),
        _ => (CAP, format!("{CAP} times "), "their correction is extrapolated"),
    };
    let beyond = raw.iter().copied().flatten().filter(|flow| **flow > times * record).count();
    (beyond > 0).then(|| format!("{beyond} raw values are above {words}the largest simulated flow on record, and {effect}: look at the raw forecast too"))
}

/// Compares the latest observation with the nearest member's first period, freed of bias by ER0.
pub fn far_from_observed(parameters: &Parameters, periods: &Periods<'_>) -> Option<String> {
    let observed = periods.observed?;
    let raw: Vec<&[f64]> = periods.raw.iter().filter_map(|trace| trace.get(..1)).collect();
    let first = Periods { raw: &raw, past: None, ..*periods };
    let flows = run(parameters, ErrorModel::Er0, &first, &mut (Noise::new(0, ""), Sampling::Simple)).flows;
    let trickle = TRICKLE * parameters.record_flow();
    let factors =
        flows.iter().flatten().map(|flow| ((flow + trickle) / (observed + trickle)).ln().abs().exp());
    let factor = factors.filter(|factor| factor.is_finite()).reduce(f64::min)?;
    (factor > SUSPECT_FACTOR).then(|| format!("every member starts a factor of {factor:.0} or more from the latest observation: check the gauge, and the units of both"))
}
