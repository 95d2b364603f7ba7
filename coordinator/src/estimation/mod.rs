//! From a location's imported series to its candidate: choose, plan, hand out, assemble, record.

mod assemble;
mod fleet;
mod location;
mod plan;
pub mod recipe;
pub mod verification;

pub use fleet::{Fleet, Tally};
pub use location::{Estimated, Request, Verdict, estimate};
