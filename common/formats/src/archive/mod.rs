//! The parameter archive: what the coordinator publishes and the adapter reads.

pub(crate) mod manifest;
mod members;
mod reader;
mod released;

pub use manifest::{ArchiveManifest, CalibrationInputs, Input};
pub use members::{CHOICE, RATING, SURVEY, season_member};
pub use reader::ParameterArchive;
pub use released::{Archive, ERM, Manifest, Recipe};
