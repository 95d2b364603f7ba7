//! The mathematics of enspost: series, the normal quantile transform, the error models, their
//! estimation and their scores.
//!
//! Nothing here reads a file, a clock or the environment. Every function gives the same bits on
//! every processor: transcendental functions come from the `libm` crate, and sums run in a fixed order.

pub mod aggregate;
pub mod calibrate;
pub mod choice;
pub mod diagnostics;
pub mod disaggregate;
pub mod erm;
mod error;
pub mod error_model;
pub mod estimate;
pub mod forecast;
pub mod gate;
mod location;
pub mod noise;
pub mod normal;
pub mod options;
mod parameters;
pub mod record;
mod season;
mod series;
pub mod statistics;
pub mod survey;
pub mod synthetic;
mod time;
pub mod transform;
mod units;
pub mod verify;

pub use error::{Error, Result};
pub use location::LocationId;
pub use season::{Month, Season, SeasonRule, Seasons};
pub use series::{Corrections, Quantity, Role, Series};
pub use time::{Period, Time, TimeStep, UtcOffset};
pub use units::Units;

/// Rises whenever the same data and options would give another result. It is part of every task's id.
pub const ALGORITHM_VERSION: u32 = 1;
