//! What the other crates of enspost need of this one. None of it is a promise to anyone else.

pub use crate::abandon::Interest;
pub use crate::models::input::InputRole;
pub use crate::models::name::inputs_of;
pub use crate::models::rules::ForecastRules;
pub use crate::series::leading::{GaugeChanges, Leader, Network};
pub use crate::series::quality::finding::found_upstream;
pub use crate::series::quality::forecasts::{ForecastChecks, VERSION as FORECAST_CHECKS_VERSION};
pub use crate::series::river::{River, RiverGauge};
pub use crate::verify::data::{check_forecasts, describe_record, keep_whole_forecasts, leave_out_forecasts};
pub use crate::verify::held_out::on_simulation_of;
pub use crate::verify::product_scores::{Origin, PlannedProduct};
pub use crate::verify::witness::compare_with_upstream;

use crate::Result;
use crate::models::best::Best;
use crate::models::{FittedModels, History, ModelName, ModelVersion};
use crate::options::Options;
use crate::series::quality::{Changes, Finding};
use crate::verify::as_fitted::{self, ShortRangeScore};
use crate::verify::{CalibrationData, VerificationPlan, model_selection};

/// A finding if the past forecasts that gave `checks` are of the simulation before the `changes`.
pub fn earlier_forecasts(changes: &Changes, checks: &ForecastChecks) -> Option<Finding> {
    changes.earlier_forecasts(checks)
}

/// A sentence if the simulation of `record` fits its observations clearly better some steps apart.
pub fn shift_between(record: &crate::series::record::PairedRecord) -> Option<String> {
    crate::series::summary::shift(record)
}

/// The model whose forecasts are BEST's too, if there is one.
pub fn same_as_best(models: &FittedModels) -> Option<ModelName> {
    models.same_as_best()
}

/// Has `models` run by `rules`. Fails if this release does not have them.
pub fn set_rules(models: &mut FittedModels, rules: ForecastRules) -> Result<()> {
    rules.check_known()?;
    models.rules = rules;
    Ok(())
}

/// Has `models` end their correction by this day.
pub fn set_last_day(models: &mut FittedModels, day: Option<std::num::NonZeroU16>) {
    models.last_day = day;
}

/// The rules that `plan` issues its forecasts by.
pub fn rules_of(plan: &VerificationPlan) -> ForecastRules {
    plan.rules
}

/// Adds BEST's choice from its member of an archive. Fails if the JSON is unsound.
pub fn read_best(models: &mut FittedModels, json: &[u8]) -> Result<()> {
    models.read_best(json)
}

/// [`model_selection::choose`] for a module that exports `history`.
pub fn choose_models(
    data: &CalibrationData,
    options: &Options,
    models: &[ModelVersion],
    history: History,
    rules: ForecastRules,
) -> Result<Best> {
    model_selection::choose_with(data, options, models, history, rules)
}

/// [`as_fitted::score`] on the whole simulation of `data`, for a module that exports `history`.
pub fn score_simulation(
    models: &FittedModels,
    model: ModelName,
    data: &CalibrationData,
    history: History,
    every: i64,
) -> Result<Vec<ShortRangeScore>> {
    as_fitted::score_data(models, model, data, history, every)
}

/// [`as_fitted::score_forecasts`] for a module that exports `history`.
pub fn score_past_forecasts(
    models: &FittedModels,
    model: ModelName,
    data: &CalibrationData,
    history: History,
) -> Result<Vec<ShortRangeScore>> {
    as_fitted::score_past_forecasts(models, model, data, history)
}
