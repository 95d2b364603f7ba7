//! Scoring forecasts on data that their parameters were not fitted to, and the choices that rest on such scores.

pub mod calibration;
pub mod folds;
pub mod gate;
mod held_out;
mod hindcasts;
mod leads;
mod reference;
mod released;
mod scorer;
pub mod season_selection;
mod simulation;
mod summary;

pub use crate::stats::score;
pub use held_out::on_simulation;
pub use hindcasts::{Hindcast, Hindcaster};
pub use leads::{LEADS, SHORT_RANGE, VOLUMES};
pub use released::{source_name, verify};
pub use summary::{MonthlyCrps, RAW, Row, Skill, Verification};
