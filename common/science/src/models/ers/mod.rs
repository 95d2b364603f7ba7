//! The manual's error models ER0, ERD and ERS (manual 3.2 and 3.4), which share their parameters.
//!
//! They are fitted season by season, and every other model may fall back on them. So they have a task
//! and a member of the archive for each season, and their version is [`crate::ALGORITHM_VERSION`].

mod equations;
pub mod estimate;
mod options;
mod parameters;
mod residuals;
mod run;

pub use equations::{Coefficients, FlowClass, Predictive};
pub use options::{Fit, Objective};
pub use parameters::{Ers, SeasonParameters};
pub use residuals::Residuals;
pub(crate) use run::{Recursion, Variant};
