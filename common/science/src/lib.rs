//! The mathematics of enspost. Each module uses only those before it:
//!
//! 1. [`stats`]: distributions, random draws, least squares and scores.
//! 2. [`series`]: time, units, aggregation, and the record of observed and simulated flow.
//! 3. [`models`]: the interface that every model fits, and a folder for each.
//! 4. [`forecast`]: one forecast, from raw members to corrected ones.
//! 5. [`verify`]: folds, scoring, the choice of seasons, and the gate.
//!
//! [`options`] gathers the options of all of them. The other modules are earlier paths to the same items.
//!
//! Nothing here reads a file, a clock or the environment. Every function gives the same bits on
//! every processor: transcendental functions come from the `libm` crate, and sums run in a fixed order.

mod abandon;
mod error;
pub mod forecast;
#[doc(hidden)]
pub mod internal;
pub mod models;
pub mod options;
pub mod products;
mod released;
mod remedy;
pub mod series;
pub mod stats;
pub mod verify;

pub use error::{Error, Result};
pub use released::{
    aggregate, calibrate, choice, diagnostics, disaggregate, erm, error_model, estimate, gate, noise, normal,
    record, statistics, survey, synthetic, transform,
};
pub use remedy::Remedy;
pub use series::flows::{Corrections, Quantity, Role, Series};
pub use series::location::LocationId;
pub use series::month::Month;
pub use series::season::{Season, SeasonRule, Seasons};
pub use series::time::{Period, Time, TimeStep, UtcOffset};
pub use series::units::Units;

/// The version of ER0, ERD and ERS, and of the mathematics that all models share. It rises whenever the
/// same data and options would give them another result, and is part of every task's id.
/// Every other model has [a version of its own](models::ModelVersion).
pub const ALGORITHM_VERSION: u32 = 1;
