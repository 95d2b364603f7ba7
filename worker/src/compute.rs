//! From a task and its data to the bytes of its result.

use anyhow::{Context, bail};
use enspost_formats::archive;
use enspost_formats::bundle::Bundle;
use enspost_queue::task::{
    FORECAST_CHECKS, ModelTask, ModelWork, PRODUCTS, REMARKS, THRESHOLDS, TRACES, VERIFICATION,
};
use enspost_science::internal::{check_forecasts, choose_models, describe_record, on_simulation_of};
use enspost_science::models::{History, best, ers::estimate};
use enspost_science::stats::noise::Noise;
use enspost_science::verify::{self, CalibrationData, calibration, season_selection};

/// The same task gives the same bytes on every worker. An error is a fault of the data.
pub fn compute(task: &ModelTask, data: &CalibrationData) -> anyhow::Result<Vec<u8>> {
    let record =
        || data.paired_record().with_context(|| format!("{} needs a simulation: import one", task.work));
    let mut result = Bundle::new(());
    match &task.work {
        ModelWork::Season { season, fit } => {
            let parameters =
                estimate::fit_season(record()?, season, fit, Noise::new(0, &task.id().to_string()))?;
            result.insert(&archive::season_member(season), &parameters)?;
        }
        ModelWork::ChooseSeasons { fit } => {
            result.insert(archive::CHOICE, &season_selection::choose(record()?, fit))?
        }
        ModelWork::Fit { model, fit, .. } => {
            let training = data.training(fit);
            if calibration::is_to_be_fitted(*model, &training) {
                result.members.insert(model.member(), model.fit(&training)?);
            }
        }
        ModelWork::ChooseModels { options, models, history, rules, .. } => result.insert(
            best::MEMBER,
            &choose_models(data, options, models, history.unwrap_or(History::Short), *rules)?,
        )?,
        ModelWork::DescribeRecord { has_other_models, since, .. } => {
            result.members.extend(describe_record(data, *has_other_models, *since)?)
        }
        ModelWork::Verify { plan, on_past_forecasts, .. } => {
            let scores = match on_past_forecasts {
                true => verify::on_past_forecasts(data, plan)?,
                false => Some(on_simulation_of(data, plan)?),
            };
            if let Some(scores) = scores {
                result.insert(VERIFICATION, &scores.verification)?;
                if !scores.remarks.is_empty() {
                    result.insert(REMARKS, &scores.remarks)?;
                }
                if !plan.products.is_empty() {
                    result.insert(PRODUCTS, &scores.products)?;
                    result.insert(TRACES, &scores.traces)?;
                }
                if !plan.thresholds.is_empty() {
                    result.insert(THRESHOLDS, &scores.thresholds)?;
                }
            }
        }
        ModelWork::CheckForecasts { .. } => result.insert(FORECAST_CHECKS, &check_forecasts(data))?,
        other => bail!("this worker cannot compute {other}: run one release on coordinator and workers"),
    }
    Ok(task.pack_result(result.members)?)
}
