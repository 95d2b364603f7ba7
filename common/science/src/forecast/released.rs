//! Post-processing in terms of [`Parameters`] and [`ErrorModel`], as programs were written against it.

use super::correct::{Method, correct, raw_periods};
use super::inputs::{Forecast, Notes};
use crate::models::FittedModels;
use crate::models::first_names::ErrorModel;
use crate::released::parameters::Parameters;
use crate::stats::noise::{Noise, Sampling};
use crate::{Result, Series};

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

/// [`correct`], for [`Parameters`].
pub fn post_process(
    parameters: &Parameters,
    forecast: Forecast<'_>,
    settings: Settings,
) -> Result<(Vec<Series>, Notes)> {
    let mut method = Method::new(settings.model.into(), settings.noise);
    (method.sampling, method.disaggregate) = (settings.sampling, settings.disaggregate);
    let corrected = correct(&parameters.into(), forecast, method)?;
    Ok((corrected.members, corrected.notes))
}

/// [`raw_periods`], for [`Parameters`].
pub fn aggregated(parameters: &Parameters, forecast: Forecast<'_>) -> Result<Vec<Series>> {
    raw_periods(&FittedModels::from(parameters), forecast)
}
