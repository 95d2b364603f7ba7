//! Fitting without a fold, and scoring in it.

use super::calibration;
use super::folds::{self, Fold, Scheme};
use super::reference::Reference;
use super::scorer::Scorer;
use super::simulation;
use super::summary::{self, Fitted, Verification};
use crate::Result;
use crate::error::refuse;
use crate::models::{FittedModels, History, ModelName, ModelVersion};
use crate::options::Options;
use crate::series::record::PairedRecord;

/// Fits ERS and `models` on the rest of the record for each fold, and scores the forecasts that the
/// historical simulation gives in it. The models know as much of the `past` as is asked.
///
/// Fails if the record cannot be divided as `scheme` asks, a fit fails, or nothing can be scored.
///
/// ```
/// use enspost_science::series::record::PairedRecord;
/// use enspost_science::series::synthetic::{Basin, Climate};
/// use enspost_science::verify::{folds::Scheme, on_simulation};
/// use enspost_science::{models::History, options::Options};
///
/// let (basin, options) = (Basin::new("creek", Climate::Rainy, 4), Options::default());
/// let record = PairedRecord::pair(&basin.observed(), &basin.simulated(), &options.pairing)?;
/// let scores = on_simulation(&record, &options, &[], &Scheme::Folds(2), History::Full)?;
/// let crps = |model: &str| scores.mean_to_day_7(model, |row| row.crps);
/// assert!(crps("ERS") < crps("raw"));
/// # Ok::<(), enspost_science::Error>(())
/// ```
pub fn on_simulation(
    record: &PairedRecord,
    options: &Options,
    models: &[ModelVersion],
    scheme: &Scheme,
    past: History,
) -> Result<Verification> {
    let mut scorer = Scorer::new(names(models));
    let mut fits = Vec::new();
    for fold in folds::divide(record, scheme)? {
        let (fitted, reference) = fit_without(&fold, record, options, models)?;
        simulation::score_fold(record, &fold, &fitted, &reference, past, &mut scorer)?;
        fits.push(Fitted::new(&fold, &fitted)?);
    }
    summary::summarise(record, options, &scorer, fits)
}

/// The manual's models, and then these.
pub(super) fn names(models: &[ModelVersion]) -> Vec<ModelName> {
    ModelName::MANUAL.into_iter().chain(models.iter().map(|model| model.name)).collect()
}

/// Everything that is learnt, the choice of seasons and the references too, sees only the masked record.
pub(super) fn fit_without(
    fold: &Fold,
    record: &PairedRecord,
    options: &Options,
    models: &[ModelVersion],
) -> Result<(FittedModels, Reference)> {
    let training = fold.training(record);
    match calibration::fit_models(&training, options, models) {
        Ok(fitted) => Ok((fitted, Reference::of(&training))),
        Err(error) => refuse!("without {fold}: {error}"),
    }
}
