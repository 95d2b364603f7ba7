//! A whole calibration in one call, as a fold of a verification needs it. An estimation does the
//! same steps as separate tasks.

use super::data::CalibrationData;
use super::season_selection;
use crate::models::ers::{Ers, SeasonParameters, estimate};
use crate::models::{Basis, FittedModels, ModelVersion, Training};
use crate::options::Options;
use crate::series::record::PairedRecord;
use crate::stats::noise::Noise;
use crate::{Result, Season, SeasonRule, Seasons};

/// Chooses seasons if asked to, and fits ERS and then each of `models`.
///
/// Fails as [`estimate::fit_season`] and [`ModelVersion::fit`] do.
pub fn fit_models(record: &PairedRecord, options: &Options, models: &[ModelVersion]) -> Result<FittedModels> {
    let mut fitted = FittedModels::like(record);
    fitted.set_ers(Ers::new(fit_seasons(record, options)?.1)?);
    if !models.is_empty() {
        fitted.learn_record(record);
    }
    for model in models {
        fitted.fit(*model, &Training::new(record, &options.fit))?;
    }
    Ok(fitted)
}

/// The same for data that may have past forecasts, or no simulation. A model whose data are lacking
/// is left out, unless none would be left. BEST is chosen by [`super::model_selection::choose`].
pub fn fit_data(data: &CalibrationData, options: &Options, models: &[ModelVersion]) -> Result<FittedModels> {
    let mut fitted = match data.paired_record() {
        Some(record) => fit_models(record, options, &[])?,
        None => data.no_models(),
    };
    fitted.learn_record(&data.record_to_describe());
    let training = data.training(&options.fit);
    for model in models.iter().filter(|model| is_to_be_fitted(**model, &training)) {
        fitted.fit(*model, &training)?;
    }
    Ok(fitted)
}

/// Too few past forecasts are no fault where there is a simulation. Without one, the fit must say what is lacking.
pub fn is_to_be_fitted(model: ModelVersion, training: &Training<'_>) -> bool {
    model.can_fit(training) || (training.record.is_none() && model.basis() == Some(Basis::PastForecasts))
}

pub(crate) fn fit_seasons(
    record: &PairedRecord,
    options: &Options,
) -> Result<(Seasons, Vec<SeasonParameters>)> {
    let seasons = match &options.seasons {
        SeasonRule::Fixed(seasons) => seasons.clone(),
        SeasonRule::Auto => season_selection::choose(record, &options.fit).seasons,
    };
    // The draws must not depend on a digest of the data, which covers the scored days too.
    let fit = |season: &Season| {
        estimate::fit_season(record, season, &options.fit, Noise::new(0, &season.to_string()))
    };
    let fitted = seasons.list().iter().map(fit).collect::<Result<_>>()?;
    Ok((seasons, fitted))
}
