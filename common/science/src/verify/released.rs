//! Verification in terms of [`ErrorModel`], as programs were written against it. It fits the first version of ERM.

use super::data::CalibrationData;
use super::folds::{self, Scheme};
use super::forecast_folds::ForecastFold;
use super::held_out::on_simulation;
use super::hindcasts::{ForecastVerifier, Hindcast};
use super::plan::VerificationPlan;
use super::summary::{RAW, Row, Verification};
use crate::models::History;
use crate::models::first_names::ErrorModel;
use crate::options::Options;
use crate::series::record::PairedRecord;
use crate::{Result, Series};

/// [`on_simulation`], for the models that `options` names.
pub fn verify(
    record: &PairedRecord,
    options: &Options,
    scheme: &Scheme,
    past: History,
) -> Result<Verification> {
    Ok(on_simulation(record, &VerificationPlan::of_first_versions(options.clone(), scheme.clone(), past))?
        .verification)
}

/// The name of a forecast's source: an error model, or `raw` for none.
pub fn source_name(model: Option<ErrorModel>) -> String {
    model.map_or_else(|| RAW.into(), |model| model.to_string())
}

impl Verification {
    /// [`Verification::mean_to_day_7`] of an error model, or of the raw forecast for none.
    pub fn short_range(&self, model: Option<ErrorModel>, score: fn(&Row) -> f64) -> f64 {
        self.mean_to_day_7(&source_name(model), score)
    }
}

/// A [`ForecastVerifier`] of the models that some options name, on folds of the whole record.
pub struct Hindcaster {
    verifier: ForecastVerifier,
    models: Vec<ErrorModel>,
}

impl Hindcaster {
    /// Fails if the series cannot be paired, or divided as `scheme` asks.
    pub fn new(
        observed: Series,
        simulated: Series,
        options: Options,
        scheme: &Scheme,
        history: History,
        seed: i64,
    ) -> Result<Self> {
        let data = CalibrationData::with_simulation(observed, simulated, &options.pairing)?;
        let (folds, models) = (folds::divide(&data.record, scheme)?, options.error_models());
        let plan = VerificationPlan {
            seed,
            ..VerificationPlan::of_first_versions(options, scheme.clone(), history)
        };
        Ok(Self {
            verifier: ForecastVerifier::with_folds(
                data,
                plan,
                folds.into_iter().map(ForecastFold::within).collect(),
            ),
            models,
        })
    }

    /// The models that are scored.
    pub fn models(&self) -> Vec<ErrorModel> {
        self.models.clone()
    }

    /// See [`ForecastVerifier::issue`].
    pub fn issue(
        &mut self,
        hindcast: Hindcast<'_>,
        model: ErrorModel,
        disaggregate: bool,
    ) -> Result<Option<Vec<Series>>> {
        self.verifier.issue(hindcast, model.into(), disaggregate)
    }

    /// See [`ForecastVerifier::score`].
    pub fn score(&mut self, hindcast: Hindcast<'_>) -> Result<bool> {
        self.verifier.score(hindcast)
    }

    /// See [`ForecastVerifier::finish`].
    pub fn finish(self) -> Result<Verification> {
        Ok(self.verifier.finish()?.verification)
    }
}
