//! A whole calibration in one call, as a fold of a verification needs it. An estimation does the
//! same steps as separate tasks.

use super::season_selection;
use crate::models::ers::{Ers, SeasonParameters, estimate};
use crate::models::{FittedModels, ModelVersion, Training};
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
    for model in models {
        fitted.fit(*model, &Training::new(record, &options.fit))?;
    }
    Ok(fitted)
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
