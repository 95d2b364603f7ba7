//! Scoring forecasts on data that their parameters were not fitted to, and the choices that rest on such scores.

pub mod as_fitted;
pub mod calibration;
mod conclusion;
pub(crate) mod data;
pub mod decay;
#[cfg(test)]
mod erh_tests;
mod evidence;
pub mod folds;
mod forecast_folds;
pub mod gate;
#[cfg(test)]
mod golden;
#[cfg(test)]
mod golden_rules;
pub(crate) mod held_out;
mod hindcasts;
mod leads;
pub mod model_selection;
pub mod new_period;
mod plan;
pub(crate) mod product_scores;
mod reference;
mod released;
mod replay;
mod resampled;
mod scorer;
pub mod season_selection;
mod simulation;
mod summary;
mod thresholds;
#[cfg(test)]
mod toy_tests;
mod trace_scores;
#[cfg(test)]
mod upstream_tests;
mod whole_forecast;
pub(crate) mod witness;

pub use crate::stats::score;
pub use conclusion::{Conclusion, ProductSkill};
pub use data::CalibrationData;
pub use held_out::on_simulation;
pub use hindcasts::{ForecastVerifier, Hindcast, on_past_forecasts};
pub use leads::{LEADS, MEMBERS, SHORT_RANGE, VOLUMES};
pub use plan::VerificationPlan;
pub use product_scores::{MonthScore, ProductScore, ProductSummary};
pub use released::{Hindcaster, source_name, verify};
pub use resampled::Skill;
pub use summary::{MonthlyCrps, NOTHING_SCORED, RAW, Row, Scores, Verification, doubt_about_simulation};
pub use thresholds::{ReliabilityBin, ThresholdScore};
pub use trace_scores::TraceScore;
