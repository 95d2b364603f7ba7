//! Verification on the simulation: fitting without a fold, and scoring in it.

use super::calibration;
use super::data::CalibrationData;
use super::folds;
use super::plan::VerificationPlan;
use super::reference::Reference;
use super::scorer::Scorer;
use super::simulation::Simulation;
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
    score(&Simulation::of_record(record), plan)
}

/// The same, with the series of `data` at their own steps. Also fails if it has no simulation.
pub fn on_simulation_of(data: &CalibrationData, plan: &VerificationPlan) -> Result<Scores> {
    match data.simulation() {
        Some(simulation) => score(&simulation, plan),
        None => refuse!("the verification needs a simulation: import one"),
    }
}

fn score(simulation: &Simulation<'_>, plan: &VerificationPlan) -> Result<Scores> {
    let record = simulation.record;
    let mut scorer = Scorer::new(plan.names(), &plan.thresholds).with_products(&plan.products);
    if plan.brief.is_some() {
        scorer.keep_to_short_range();
    }
    let mut fits = Vec::new();
    for fold in folds::divide(record, &plan.scheme)? {
        // All that is learnt, the references too, sees only the masked record. Only a brief plan's seasons have seen more.
        let (training, upstream) =
            (fold.training(record), fold.masked_gauges(simulation.upstream, record.zone));
        let fitted = match &plan.brief {
            None => calibration::fit_models_below(&training, &upstream, &plan.options, &plan.models),
            Some(seasons) => {
                calibration::fit_models_roughly(&training, &upstream, plan, seasons, fits.last())
            }
        };
        let mut fitted = fitted.or_else(|error| refuse!("without {fold}: {error}"))?;
        (fitted.rules, fitted.last_day) = (plan.rules, plan.last_day);
        fits.push(Fitted::new(&fold, &fitted)?);
        simulation.score_fold(&fold, fitted, &Reference::of(&training), plan, &mut scorer)?;
    }
    let mut scores = summary::summarise(record, plan, simulation.gauge().observed, &scorer, fits)?;
    if scores.verification.is_by_months() {
        scores.remarks.push(format!(
            "the evidence is thin: only {} water years of simulation, so months are held out and not years",
            folds::water_years(record).len()
        ));
    }
    Ok(scores)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Seasons;
    use crate::models::{ModelVersion, erm};
    use crate::options::Options;
    use crate::series::synthetic::{Basin, Climate};
    use crate::verify::folds::Scheme;

    fn record(years: u32) -> PairedRecord {
        let basin = Basin::new("brief", Climate::Snowy, years);
        PairedRecord::pair(&basin.observed(), &basin.simulated(), &Default::default()).unwrap()
    }

    fn plan(scheme: Scheme) -> VerificationPlan {
        VerificationPlan::new(Options::default(), vec![ModelVersion::new(erm::NAME, 2)], scheme).with_best()
    }

    #[test]
    fn brief_scores_are_near_the_full_ones_and_end_at_day_7() {
        let (record, mut full) = (record(30), plan(Scheme::Folds(3)));
        full.options.seasons = "quarterly".parse().unwrap();
        let [full, brief] = [full.clone(), full.briefly(Seasons::quarterly())]
            .map(|plan| on_simulation(&record, &plan).unwrap().verification);
        for model in ["raw", "ER0", "ERD", "ERS", "ERM", "BEST"] {
            let [crps, coverage] = [|row: &summary::Row| row.crps, |row: &summary::Row| row.coverage_90]
                .map(|score| [&brief, &full].map(|scores| scores.mean_to_day_7(model, score)));
            assert!((crps[0] / crps[1] - 1.0).abs() < 0.05, "{model}: {crps:?}");
            assert!((coverage[0] - coverage[1]).abs() < 0.02, "{model}: {coverage:?}");
        }
        assert!(brief.scores.iter().all(|row| row.lead_days <= 7) && brief.volumes.is_empty());
    }

    #[test]
    fn no_scored_flow_reaches_a_brief_fit() {
        let (clean, plan) = (record(8), plan(Scheme::FitUntil("1996-10-01".parse().unwrap())));
        let plan = plan.briefly(Seasons::quarterly());
        let mut spoilt = clean.clone();
        let scored = folds::divide(&clean, &plan.scheme).unwrap()[0].steps(&clean);
        spoilt.observed[scored].iter_mut().for_each(|flow| *flow *= 3.0);
        let [clean, spoilt] =
            [clean, spoilt].map(|record| on_simulation(&record, &plan).unwrap().verification);
        assert_eq!(clean.folds, spoilt.folds);
        assert!(
            spoilt.mean_to_day_7("ERM", |row| row.crps) > 2.0 * clean.mean_to_day_7("ERM", |row| row.crps)
        );
    }

    #[test]
    fn a_fold_that_cannot_fill_the_chosen_seasons_has_one() {
        let record = record(3);
        let half_a_year = record.time(180).clock(record.zone).date();
        let plan = plan(Scheme::FitUntil(half_a_year)).briefly(Seasons::quarterly());
        assert_eq!(on_simulation(&record, &plan).unwrap().verification.folds[0].seasons, Seasons::annual());
    }
}
