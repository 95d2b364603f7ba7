//! Post-processing one ensemble forecast. [`correct`] issues it. Verification takes the same steps, which are those
//! of `prepared.rs`, so what is scored is what is issued.

mod antecedent;
mod correct;
mod explanation;
mod first_days;
mod gauge;
mod gauge_limits;
mod inputs;
pub(crate) mod past;
pub(crate) mod prepared;
mod released;
mod resampling;
mod upstream;
mod warnings;
mod within_the_day;

pub use crate::models::CAP;
pub use correct::{Corrected, Method, correct, correct_with, raw_periods};
pub use explanation::{Change, Fan, readable};
pub use inputs::{Extras, Forecast, Notes};
pub use released::{Settings, aggregated, post_process};
