//! What the other crates of enspost need of this one. None of it is a promise to anyone else.

pub use crate::series::quality::forecasts::{ForecastChecks, VERSION as FORECAST_CHECKS_VERSION};
pub use crate::verify::data::{check_forecasts, leave_out_forecasts};

use crate::models::{FittedModels, ModelName};
use crate::series::quality::{Changes, Finding};

/// A finding if the past forecasts that gave `checks` are of the simulation before the `changes`.
pub fn earlier_forecasts(changes: &Changes, checks: &ForecastChecks) -> Option<Finding> {
    changes.earlier_forecasts(checks)
}

/// The model whose forecasts are BEST's too, if there is one.
pub fn same_as_best(models: &FittedModels) -> Option<ModelName> {
    models.same_as_best()
}
