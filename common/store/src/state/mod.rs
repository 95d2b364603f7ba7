//! The life of a location's parameters: imported, estimated, backed up, accepted, rolled back.
//!
//! Start from [`LocationRecord`] and [`LocationState`].

mod calibration;
mod location;
mod record;
mod released;
mod series;

pub use calibration::{
    AcceptedVersion, Calibration, Decay, Failure, Fault, Flags, Judgement, Screening, VerifiedSkill,
};
pub use location::LocationState;
pub use record::{LocationEvent, LocationRecord};
pub use released::{Accepted, Event, ParameterSet, Record, State, Verified};
pub use series::{Imported, ImportedForecasts, Station};
