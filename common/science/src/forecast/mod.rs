//! Post-processing one ensemble forecast. The adapter and verification both call
//! [`correct`], so what is scored is what is issued.

mod antecedent;
mod correct;
mod explanation;
mod gauge;
mod inputs;
pub(crate) mod past;
mod released;
mod resampling;
mod warnings;

pub use crate::models::CAP;
pub use correct::{Corrected, Method, correct, correct_with, raw_periods};
pub use explanation::{Change, Fan, readable};
pub use inputs::{Extras, Forecast, Notes};
pub use released::{Settings, aggregated, post_process};
