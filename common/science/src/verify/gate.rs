//! The gate: whether a candidate has earned its publication.
//!
//! Scores alone are not enough. A shuffled simulation, or either series in the wrong unit, still
//! beats the raw simulation easily, so the data themselves are checked too.

use super::summary::{RAW, Verification};
use crate::error::refuse;
use crate::models::first_names::ErrorModel;
use crate::models::{Basis, ModelName};
use crate::series::summary::{FlowSummary, RecordSummary};
use crate::{Quantity, TimeStep, Units};
use std::collections::BTreeMap;

/// On past forecasts, a CRPS within this share of the raw forecast's counts as the same.
const LEEWAY: f64 = 0.02;

/// What the gate demands.
#[derive(Debug, Clone, PartialEq)]
pub struct Limits {
    /// The model that is judged, over days 1 to 7.
    pub model: ErrorModel,
    /// Its held-out CRPS must be under this share of the raw simulation's.
    pub max_crps_ratio: f64,
    /// The least that its 90 % intervals may cover.
    pub min_coverage: f64,
    /// The most.
    pub max_coverage: f64,
    /// How much higher than the accepted version's its CRPS may be, as a share.
    pub tolerance: f64,
    /// The factor by which a quantile of either series may have moved from the accepted version's.
    pub max_shift: f64,
    /// The least rank correlation of the two series within calendar months.
    pub min_correlation: f64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            model: ErrorModel::Ers,
            max_crps_ratio: 1.0,
            min_coverage: 0.75,
            max_coverage: 0.99,
            tolerance: 0.05,
            max_shift: 2.0,
            min_correlation: 0.15,
        }
    }
}

/// What is known of one version.
#[derive(Debug, Clone)]
pub struct ScoredVersion {
    /// Its calibration step.
    pub step: TimeStep,
    /// Its quantity.
    pub quantity: Quantity,
    /// Its record.
    pub survey: RecordSummary,
    /// Its data and options, fitted and scored on the candidate's folds.
    pub verification: Verification,
}

impl Limits {
    /// Fails, naming the limit, if one is out of its range.
    pub fn validate(&self) -> crate::Result<()> {
        for (name, value, low, high) in [
            ("max-crps-ratio", self.max_crps_ratio, 0.0, 100.0),
            ("min-coverage", self.min_coverage, 0.0, 1.0),
            ("max-coverage", self.max_coverage, 0.0, 1.0),
            ("tolerance", self.tolerance, 0.0, 100.0),
            ("max-shift", self.max_shift, 1.0, 1e6),
            ("min-correlation", self.min_correlation, -1.0, 1.0),
        ] {
            if !(low..=high).contains(&value) {
                refuse!("gate-{name} is {value}, but must be from {low} to {high}");
            }
        }
        Ok(())
    }

    /// Every reason to hold the candidate back, and remarks on what could not be checked.
    pub fn judge(
        &self,
        candidate: &ScoredVersion,
        accepted: Option<&ScoredVersion>,
    ) -> (Vec<String>, Vec<String>) {
        self.judge_model(self.model.into(), Basis::Simulation, candidate, accepted)
    }

    /// The same for any `model`, whose scores are on the simulation or on past forecasts.
    pub fn judge_model(
        &self,
        model: ModelName,
        basis: Basis,
        candidate: &ScoredVersion,
        accepted: Option<&ScoredVersion>,
    ) -> (Vec<String>, Vec<String>) {
        let (mut reasons, mut remarks) =
            (self.judge_alone(model, basis, &candidate.verification), Vec::new());
        let Some(accepted) = accepted else {
            reasons.extend(candidate.survey.unit_factor());
            return (reasons, remarks);
        };
        let (now, before) = (&candidate.verification.units, &accepted.verification.units);
        reasons.extend(self.judge_levels((&candidate.survey, now), (&accepted.survey, before)));
        match crps_ratio(model, candidate, accepted) {
            Some(ratio) => reasons.extend(self.judge_ratio(model, "held-out CRPS", ratio)),
            None => remarks.push(format!("not compared with the accepted version, which has no {model} forecasts of the same days and quantity")),
        }
        (reasons, remarks)
    }

    /// The reasons that the flows of a candidate's record give, beside those of the accepted version's.
    pub fn judge_levels(
        &self,
        (now, units): (&RecordSummary, &Units),
        (before, old_units): (&RecordSummary, &Units),
    ) -> Vec<String> {
        let Ok(factor) = old_units.factor_to(units) else {
            return vec![format!("the units have changed from {old_units} to {units}")];
        };
        let observed = self.shift("observed", &now.observed, &before.observed, factor);
        observed
            .into_iter()
            .chain(self.shift("simulated", &now.simulated, &before.simulated, factor))
            .collect()
    }

    /// A reason if `ratio`, the candidate's `score` over the accepted version's, is too high.
    pub fn judge_ratio(&self, model: ModelName, score: &str, ratio: f64) -> Option<String> {
        (ratio > 1.0 + self.tolerance).then(|| {
            format!("{model}'s {score} is {:.1} % above the accepted version's on the same forecasts (gate-tolerance {})", 100.0 * (ratio - 1.0), self.tolerance)
        })
    }

    /// The reasons that the held-out `scores` of `model` give by themselves.
    pub fn judge_alone(&self, model: ModelName, basis: Basis, scores: &Verification) -> Vec<String> {
        let names = [model.to_string(), RAW.to_owned()];
        let [crps, raw_crps] = names.each_ref().map(|name| scores.mean_to_day_7(name, |row| row.crps));
        let [coverage, raw_coverage] =
            names.each_ref().map(|name| scores.mean_to_day_7(name, |row| row.coverage_90));
        if crps.is_nan() {
            return vec![format!(
                "the candidate has no {model} to judge: estimate with it, or change gate-model"
            )];
        }
        // A real ensemble may be too good to improve. Leaving it as it is, or nearly so, is then no fault.
        let on_forecasts = basis == Basis::PastForecasts;
        let (raw, is_worse) = match on_forecasts {
            true => ("forecast", crps > (1.0 + LEEWAY) * self.max_crps_ratio * raw_crps),
            false => ("simulation", crps >= self.max_crps_ratio * raw_crps),
        };
        let is_as_raw = on_forecasts
            && crps > (1.0 - LEEWAY) * raw_crps
            && (coverage - 0.9).abs() <= (raw_coverage - 0.9).abs();

        let mut reasons = Vec::new();
        if is_worse {
            reasons.push(format!(
                "{model}'s held-out CRPS is {:.3} times the raw {raw}'s (gate-max-crps-ratio {})",
                crps / raw_crps,
                self.max_crps_ratio
            ));
        }
        let (least, most) = (self.min_coverage, self.max_coverage);
        if model.is_random() && !is_as_raw && !(least..=most).contains(&coverage) {
            reasons.push(format!(
                "{model}'s 90 % intervals cover {:.1} % (gate-min-coverage {least}, gate-max-coverage {most})",
                100.0 * coverage
            ));
        }
        if scores.correlation < self.min_correlation {
            reasons.push(format!(
                "the {} tells nothing about the observations: their rank correlation within months is {:.2} (gate-min-correlation {})",
                if on_forecasts { "raw forecast" } else { raw }, scores.correlation, self.min_correlation
            ));
        }
        reasons
    }

    fn shift(&self, role: &str, now: &FlowSummary, before: &FlowSummary, factor: f64) -> Option<String> {
        // A tenth of the mean is added, so that the low quantiles of a dry river may move freely.
        let floor = 0.1 * now.mean.min(factor * before.mean) + f64::MIN_POSITIVE;
        let levels =
            now.quantiles.iter().chain([&now.mean]).zip(before.quantiles.iter().chain([&before.mean]));
        let ratios = levels.map(|(now, before)| (now + floor) / (factor * before + floor));
        let moved = ratios.map(|ratio| ratio.max(1.0 / ratio)).fold(1.0, f64::max);
        (moved > self.max_shift).then(|| {
            format!("the {role} quantiles have moved by a factor of {moved:.1} from the accepted version's (gate-max-shift {}): check the units and the location", self.max_shift)
        })
    }
}

/// The candidate's held-out CRPS over the accepted version's, in the months in which both scored the same
/// number of forecasts. `None` if there are none, or the two differ in step, quantity or kind of units.
pub fn crps_ratio(model: ModelName, candidate: &ScoredVersion, accepted: &ScoredVersion) -> Option<f64> {
    let factor = accepted.verification.units.factor_to(&candidate.verification.units).ok()?;
    let name = model.to_string();
    let before: BTreeMap<_, _> = accepted
        .verification
        .monthly
        .get(&name)?
        .iter()
        .map(|(month, count, sum)| ((month, count), sum))
        .collect();
    let common = candidate
        .verification
        .monthly
        .get(&name)?
        .iter()
        .filter_map(|(month, count, sum)| Some((sum, *before.get(&(month, count))?)));
    let (now, before) = common.fold((0.0, 0.0), |sums, (now, before)| (sums.0 + now, sums.1 + before));
    (before > 0.0 && (candidate.step, candidate.quantity) == (accepted.step, accepted.quantity))
        .then(|| now / (factor * before))
}
