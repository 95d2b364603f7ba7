//! Post-processing one ensemble forecast. The adapter and verification both call
//! [`correct`], so what is scored is what is issued.

mod antecedent;
mod correct;
mod inputs;
mod resampling;
mod warnings;

pub use crate::models::CAP;
pub use crate::released::functions::{Settings, aggregated, post_process};
pub use correct::{Corrected, Method, correct, raw_periods};
pub use inputs::{Forecast, Notes};
