//! What to verify, and what comes of it.

use super::held_out::HoldOut;
use crate::error::{Error, Problem, Result};
use crate::fleet::TaskCounts;
use crate::options::LocationOptions;
use enspost_formats::ensembles::{Format, Writer};
use enspost_formats::source::FileOptions;
use enspost_science::models::Basis;
use enspost_science::products::Product;
use enspost_science::verify::{
    Conclusion, ProductScore, ThresholdScore, TraceScore, Verification, VerificationPlan,
};
use enspost_science::{LocationId, Units};
use enspost_store::state::Flags;
use serde::Serialize;
use std::path::PathBuf;

/// What to verify, and how. The default cross-validates each location's candidate: on its stored past
/// forecasts if it has any, and otherwise on its simulation.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VerifyRequest {
    /// Estimation options by name. With none, those that the candidate was given.
    pub options: Flags,
    /// What is fitted to, and what is scored.
    pub hold_out: HoldOut,
    /// A file, folder or tar archive of past forecasts to score in this process, without storing them.
    pub hindcasts: Option<PathBuf>,
    /// What those files do not say themselves.
    pub file_options: FileOptions,
    /// Score the simulation even where past forecasts are stored.
    pub on_simulation: bool,
    /// Where to write the post-processed past forecasts, in a folder for each model.
    pub write_to: Option<PathBuf>,
    /// Their format. The default is that of the file of `hindcasts`, or else PI-XML.
    pub write_format: Option<Format>,
    /// The seed of their noise.
    pub seed: i64,
    /// Flood flows to score, in the observations' units.
    pub thresholds: Vec<f64>,
    /// Products to score, beside the usual ones and each location's own.
    pub products: Vec<Product>,
    /// Compute again, and fail where that differs from the stored result.
    pub force: bool,
}

impl VerifyRequest {
    pub(super) fn validate(&self) -> Result<()> {
        match self.thresholds.iter().find(|flow| !(flow.is_finite() && **flow >= 0.0)) {
            Some(flow) => {
                Err(Error::Invalid(format!("the threshold {flow} is no flow: give one of 0 or more")))
            }
            None => Ok(()),
        }
    }

    pub(super) fn destination(&self) -> Option<(PathBuf, Writer)> {
        let format =
            self.write_format.or_else(|| Format::of_path(self.hindcasts.as_ref()?)).unwrap_or(Format::Xml);
        Some((self.write_to.clone()?, Writer::like(format, self.hindcasts.as_slice())))
    }

    /// `plan`, with the thresholds, the products and the seed, for observations in `units`.
    pub(super) fn complete(
        &self,
        mut plan: VerificationPlan,
        basis: Basis,
        options: &LocationOptions,
        units: &Units,
    ) -> anyhow::Result<VerificationPlan> {
        plan.products = crate::products::to_verify(options, &self.products, units)?;
        plan.thresholds = self.thresholds.clone();
        plan.thresholds.sort_by(f64::total_cmp);
        plan.thresholds.dedup();
        plan.seed = if basis == Basis::PastForecasts { self.seed } else { 0 };
        Ok(plan)
    }
}

/// The held-out scores of one location.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LocationScores {
    /// The location.
    pub location: LocationId,
    /// What was scored.
    pub basis: Basis,
    /// The scores in one line.
    pub conclusion: Option<Conclusion>,
    /// Its scores, without the monthly sums that only the gate uses.
    #[serde(flatten)]
    pub scores: Verification,
    /// Its scores for each flood flow that was asked for.
    pub thresholds: Vec<ThresholdScore>,
    /// Its scores for each product and model.
    pub products: Vec<ProductScore>,
    /// How like the river each model's members are.
    pub traces: Vec<TraceScore>,
    /// What was left out, and how thin the evidence is, as sentences.
    pub remarks: Vec<String>,
}

impl LocationScores {
    pub(super) fn new(
        location: &LocationId,
        basis: Basis,
        scores: Verification,
        thresholds: Vec<ThresholdScore>,
        products: Vec<ProductScore>,
        traces: Vec<TraceScore>,
        remarks: Vec<String>,
    ) -> Self {
        Self {
            location: location.clone(),
            basis,
            conclusion: Conclusion::of(&scores, basis).map(|conclusion| conclusion.with_products(&products)),
            scores: Verification { monthly: Default::default(), ..scores },
            thresholds,
            products,
            traces,
            remarks,
        }
    }
}

/// What a verification found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct VerifyOutcome {
    /// Each location that was scored, in order of id.
    pub locations: Vec<LocationScores>,
    /// What became of their tasks. Past forecasts that are read from files, or written, take none.
    pub tasks: TaskCounts,
    /// The names that matched nothing, and the locations that failed.
    pub problems: Vec<Problem>,
}
