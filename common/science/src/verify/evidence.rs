//! What a reader of scores on past forecasts must know of how thin they are.

use super::forecast_folds::ForecastFold;
use super::scorer::Scorer;
use crate::{Time, TimeStep, UtcOffset};
use std::collections::BTreeSet;

/// Sentences about the forecasts that were `offered` to `scorer`. `step` is the calibration step.
pub fn remarks(offered: &[Time], folds: &[ForecastFold], scorer: &Scorer, step: TimeStep) -> Vec<String> {
    let scored: BTreeSet<Time> =
        scorer.cases.iter().flat_map(|(_, cases)| cases).map(|case| case.t0).collect();
    let mut remarks = Vec::new();
    if folds.iter().any(|fold| fold.is_by_months) {
        let months: BTreeSet<_> =
            scored.iter().map(|t0| t0.clock(UtcOffset(0)).date().first_of_month()).collect();
        remarks.push(format!(
            "the evidence is thin: {} past forecasts of only {} months, so months are held out and not years; a wetter or a drier year may go quite differently",
            scored.len(),
            months.len()
        ));
    }
    if scored.len() < offered.len() {
        remarks.push(format!(
            "{} of the {} past forecasts in the scored period are not scored, for lack of observations at T0 or at their leads",
            offered.len() - scored.len(),
            offered.len()
        ));
    }
    if let Some(lead) = scorer.last_lead_within_a_day(step.per_day()) {
        remarks.push(format!(
            "the past forecasts end {} hours after T0, so that lead stands for day {}",
            step.hours() * lead as f64,
            lead.div_ceil(step.per_day())
        ));
    }
    remarks
}
