//! Statistics that know nothing of rivers: distributions, random draws, least squares and scores.

mod cholesky;
pub mod flow_table;
pub mod kernel;
mod knots;
pub(crate) mod least_squares;
pub(crate) mod matching;
pub(crate) mod minimise;
pub mod noise;
pub mod normal;
pub(crate) mod order;
pub mod sample;
pub mod score;
pub mod transform;
