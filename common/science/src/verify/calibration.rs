//! A whole calibration in one call, as a fold of a verification needs it. An estimation does the
//! same steps as separate tasks.

use super::data::CalibrationData;
use super::plan::VerificationPlan;
use super::season_selection;
use super::summary::Fitted;
use crate::models::ers::{Ers, Fit, Objective, SeasonParameters, estimate};
use crate::models::{Basis, FittedModels, ModelVersion, Training};
use crate::options::Options;
use crate::series::record::PairedRecord;
use crate::stats::noise::Noise;
use crate::{LocationId, Result, Season, SeasonRule, Seasons, Series};

/// Chooses seasons if asked to, and fits ERS and then each of `models`.
///
/// Fails as [`estimate::fit_season`] and [`ModelVersion::fit`] do.
pub fn fit_models(record: &PairedRecord, options: &Options, models: &[ModelVersion]) -> Result<FittedModels> {
    fit_models_below(record, &[], options, models)
}

/// The same, below some gauges.
pub(super) fn fit_models_below(
    record: &PairedRecord,
    upstream: &[(LocationId, Series)],
    options: &Options,
    models: &[ModelVersion],
) -> Result<FittedModels> {
    let mut fitted = FittedModels::like(record);
    fitted.set_ers(Ers::new(fit_seasons(record, options)?.1)?);
    fitted.learn_record(record);
    for model in models {
        fitted.fit(*model, &Training { upstream, ..Training::new(record, &options.fit) })?;
    }
    Ok(fitted)
}

/// A rough fit of the models of `plan`, which serves only days 1 to 7 with the plan's kind of history.
/// `earlier` is the fit of another fold, from which the search for b starts.
pub(super) fn fit_models_roughly(
    record: &PairedRecord,
    upstream: &[(LocationId, Series)],
    plan: &VerificationPlan,
    seasons: &Seasons,
    earlier: Option<&Fitted>,
) -> Result<FittedModels> {
    let options = &plan.options;
    let fit_roughly = |seasons: &Seasons| -> Result<Vec<SeasonParameters>> {
        let starts = earlier.filter(|earlier| earlier.seasons == *seasons).map(|earlier| &earlier.b);
        let of_season = |(index, season)| match options.fit.objective {
            Objective::Exact => {
                estimate::fit_season_roughly(record, season, &options.fit.thinned(), starts.map(|b| b[index]))
            }
            Objective::Sampled => fit_season(record, season, &options.fit),
        };
        seasons.list().iter().enumerate().map(of_season).collect()
    };
    let ers = match fit_roughly(seasons) {
        // Too few years for these seasons would not have chosen them.
        Err(_) if options.seasons == SeasonRule::Auto => fit_roughly(&Seasons::annual()),
        fitted => fitted,
    };
    let mut fitted = FittedModels::like(record);
    fitted.set_ers(Ers::new(ers?)?);
    fitted.learn_record(record);
    let training =
        Training { upstream, rough_for: Some(plan.history), ..Training::new(record, &options.fit) };
    for model in &plan.models {
        fitted.fit(*model, &training)?;
    }
    Ok(fitted)
}

/// The same as [`fit_models`] for data that may have past forecasts, or no simulation. A model whose data are lacking
/// is left out, unless none would be left. BEST is chosen by [`super::model_selection::choose`].
pub fn fit_data(data: &CalibrationData, options: &Options, models: &[ModelVersion]) -> Result<FittedModels> {
    let mut fitted = data.no_models();
    if let Some(record) = data.paired_record() {
        fitted.set_ers(Ers::new(fit_seasons(record, options)?.1)?);
    }
    fitted.learn_record_and_errors(&data.record_to_describe(), &data.record_of_errors());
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
    let fit = |season| fit_season(record, season, &options.fit);
    let fitted = seasons.list().iter().map(fit).collect::<Result<_>>()?;
    Ok((seasons, fitted))
}

/// The draws must not depend on a digest of the data, which covers the scored days too.
fn fit_season(record: &PairedRecord, season: &Season, fit: &Fit) -> Result<SeasonParameters> {
    estimate::fit_season(record, season, fit, Noise::new(0, &season.to_string()))
}
