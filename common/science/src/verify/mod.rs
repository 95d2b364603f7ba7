//! Scoring forecasts on data that their parameters were not fitted to.

pub mod folds;
mod hindcasts;
pub(crate) mod history;
mod reference;
pub mod score;
mod scorer;
mod summary;

pub use hindcasts::{Hindcast, Hindcaster};
pub use summary::{MonthlyCrps, Row, Skill, Verification};

use crate::calibrate::{Calibration, calibrate};
use crate::erm::History;
use crate::error::refuse;
use crate::error_model::ErrorModel;
use crate::options::Options;
use crate::record::Record;
use crate::{Result, SeasonRule, Seasons};
use folds::{Fold, Scheme};
use reference::Reference;
use scorer::Scorer;

/// The leads that are scored, in days.
pub const LEADS: [usize; 7] = [1, 2, 3, 5, 7, 15, 30];
/// The spans from T0 whose volumes are scored, in days.
pub const VOLUMES: [usize; 2] = [7, 30];
/// The last lead of those by which the gate and the choice of seasons judge.
pub const SHORT_RANGE: usize = 7;
/// The longest lead.
const HORIZON: usize = 30;
/// How often the historical simulation is repeated to make an ensemble.
const MEMBERS: usize = 50;

/// Fits each fold on the rest of the record, and scores the forecasts that the historical
/// simulation gives in it. ERM knows as much of the `past` as is asked.
///
/// Fails if the record cannot be divided as `scheme` asks, a fit fails, or nothing can be scored.
pub fn verify(record: &Record, options: &Options, scheme: &Scheme, past: History) -> Result<Verification> {
    let mut scorer = Scorer::new(options.error_models());
    let mut fits = Vec::new();
    for fold in folds::divide(record, scheme)? {
        let (calibration, reference) = fit_fold(record, options, &fold)?;
        history::score_fold(record, &fold, &calibration.parameters, &reference, past, &mut scorer);
        fits.push(summary::Fitted::new(&fold, &calibration));
    }
    summary::summarise(record, options, &scorer, fits)
}

/// Everything that is learnt, the choice of seasons and the references too, sees only the masked record.
fn fit_fold(record: &Record, options: &Options, fold: &Fold) -> Result<(Calibration, Reference)> {
    let training = fold.training(record);
    match calibrate(&training, options) {
        Ok(calibration) => Ok((calibration, Reference::of(&training))),
        Err(error) => refuse!("without {fold}: {error}"),
    }
}

/// The seasons that scores are broken down by: the user's, or quarters if that is one or is not fixed.
fn reporting_seasons(options: &Options) -> Seasons {
    match &options.seasons {
        SeasonRule::Fixed(seasons) if seasons.list().len() > 1 => seasons.clone(),
        _ => Seasons::quarterly(),
    }
}

/// The name of a forecast's source: an error model, or `raw` for none.
pub fn source_name(model: Option<ErrorModel>) -> String {
    model.map_or_else(|| "raw".into(), |model| model.to_string())
}
