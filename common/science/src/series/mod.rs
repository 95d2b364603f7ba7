//! Flows in time: instants, units, regular series, and the record that pairs observed with simulated flow.

pub mod aggregate;
pub mod disaggregate;
pub(crate) mod flows;
pub(crate) mod leading;
pub(crate) mod location;
pub(crate) mod month;
pub mod pairing;
pub mod past_forecast;
pub mod quality;
pub mod record;
pub(crate) mod river;
pub(crate) mod season;
pub mod summary;
pub mod synthetic;
pub(crate) mod thinning;
pub(crate) mod time;
pub(crate) mod units;
