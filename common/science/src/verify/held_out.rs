//! Verification on the simulation: fitting without a fold, and scoring in it.

use super::calibration;
use super::folds;
use super::plan::VerificationPlan;
use super::reference::Reference;
use super::scorer::Scorer;
use super::simulation;
use super::summary::{self, Fitted, Scores};
use crate::Result;
use crate::error::refuse;
use crate::series::record::PairedRecord;

/// Fits the models of `plan` on the rest of the record for each fold, and scores the forecasts that the
/// historical simulation gives in it.
///
/// Fails if the record cannot be divided as the plan asks, a fit fails, or nothing can be scored.
///
/// ```
/// use enspost_science::options::Options;
/// use enspost_science::series::record::PairedRecord;
/// use enspost_science::series::synthetic::{Basin, Climate};
/// use enspost_science::verify::{VerificationPlan, folds::Scheme, on_simulation};
///
/// let (basin, options) = (Basin::new("creek", Climate::Rainy, 4), Options::default());
/// let record = PairedRecord::pair(&basin.observed(), &basin.simulated(), &options.pairing)?;
/// let scores = on_simulation(&record, &VerificationPlan::new(options, Vec::new(), Scheme::Folds(2)))?;
/// let crps = |model: &str| scores.verification.mean_to_day_7(model, |row| row.crps);
/// assert!(crps("ERS") < crps("raw"));
/// # Ok::<(), enspost_science::Error>(())
/// ```
pub fn on_simulation(record: &PairedRecord, plan: &VerificationPlan) -> Result<Scores> {
    let mut scorer = Scorer::new(plan.names(), &plan.thresholds);
    if plan.brief.is_some() {
        scorer.keep_to_short_range();
    }
    let mut fits = Vec::new();
    for fold in folds::divide(record, &plan.scheme)? {
        // All that is learnt, the references too, sees only the masked record. Only a brief plan's seasons have seen more.
        let training = fold.training(record);
        let fitted = match &plan.brief {
            None => calibration::fit_models(&training, &plan.options, &plan.models),
            Some(seasons) => calibration::sketch_models(&training, plan, seasons, fits.last()),
        };
        let fitted = fitted.or_else(|error| refuse!("without {fold}: {error}"))?;
        simulation::score_fold(record, &fold, &fitted, &Reference::of(&training), plan, &mut scorer)?;
        fits.push(Fitted::new(&fold, &fitted)?);
    }
    summary::summarise(record, plan, &scorer, fits)
}
