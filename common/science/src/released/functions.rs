//! The main steps in terms of [`Parameters`] and [`ErrorModel`]. Where they fit ERM, they fit its first version.

use super::model_names::{ErrorModel, Models};
use super::parameters::Parameters;
use crate::forecast::{self, Forecast, Method, Notes};
use crate::models::{FittedModels, History, erm};
use crate::options::Options;
use crate::series::record::PairedRecord;
use crate::stats::kernel::InstructionSet;
use crate::stats::noise::{Noise, Sampling};
use crate::verify::{self, Row, Verification, calibration, folds::Scheme};
use crate::{Result, Seasons, Series};

/// Parameters, and the seasons that they have.
#[derive(Debug, Clone)]
pub struct Calibration {
    /// The seasons that were named or chosen.
    pub seasons: Seasons,
    /// The parameters.
    pub parameters: Parameters,
}

/// Chooses seasons if asked to, and fits ERS and ERM. Fails as [`calibration::fit_models`] does.
pub fn calibrate(record: &PairedRecord, options: &Options) -> Result<Calibration> {
    let (seasons, fitted) = calibration::fit_seasons(record, options)?;
    let mut parameters = Parameters::new(record.step, record.quantity, record.units.clone(), fitted)?;
    if options.models == Models::ErsAndErm {
        parameters = parameters.with_erm(erm::fit(record, &options.fit, InstructionSet::best())?)?;
    }
    Ok(Calibration { seasons, parameters })
}

/// How [`post_process`] is to work.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The error model.
    pub model: ErrorModel,
    /// The source of random errors.
    pub noise: Noise,
    /// How members share them.
    pub sampling: Sampling,
    /// Whether the output has the input's time step, rather than the calibration step.
    pub disaggregate: bool,
}

/// [`forecast::correct`], for [`Parameters`].
pub fn post_process(
    parameters: &Parameters,
    forecast: Forecast<'_>,
    settings: Settings,
) -> Result<(Vec<Series>, Notes)> {
    let mut method = Method::new(settings.model.into(), settings.noise);
    (method.sampling, method.disaggregate) = (settings.sampling, settings.disaggregate);
    let corrected = forecast::correct(&parameters.into(), forecast, method)?;
    Ok((corrected.members, corrected.notes))
}

/// [`forecast::raw_periods`], for [`Parameters`].
pub fn aggregated(parameters: &Parameters, forecast: Forecast<'_>) -> Result<Vec<Series>> {
    forecast::raw_periods(&FittedModels::from(parameters), forecast)
}

/// [`verify::on_simulation`], for the models that `options` names.
pub fn verify(
    record: &PairedRecord,
    options: &Options,
    scheme: &Scheme,
    past: History,
) -> Result<Verification> {
    verify::on_simulation(record, options, &options.models.first_versions(), scheme, past)
}

/// The name of a forecast's source: an error model, or `raw` for none.
pub fn source_name(model: Option<ErrorModel>) -> String {
    model.map_or_else(|| verify::RAW.into(), |model| model.to_string())
}

impl Verification {
    /// [`Verification::mean_to_day_7`] of an error model, or of the raw forecast for none.
    pub fn short_range(&self, model: Option<ErrorModel>, score: fn(&Row) -> f64) -> f64 {
        self.mean_to_day_7(&source_name(model), score)
    }
}
