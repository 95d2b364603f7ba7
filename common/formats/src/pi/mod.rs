//! The Published Interface of Delft-FEWS: time series, the run file and diagnostics.

pub(crate) mod companion;
pub mod diagnostics;
pub(crate) mod json;
mod plain_event;
pub(crate) mod read;
pub mod run;
pub mod write;

pub use crate::markup::xml::escaped;

const NAMESPACE: &str = "http://www.wldelft.nl/fews/PI";

/// The header's descriptive elements, in the order that FEWS insists on. `units` stands among them.
const DESCRIPTIONS: [&str; 14] = [
    "longName",
    "stationName",
    "lat",
    "lon",
    "x",
    "y",
    "z",
    "units",
    "sourceOrganisation",
    "sourceSystem",
    "fileDescription",
    "creationDate",
    "creationTime",
    "region",
];
/// A descriptive element that stands apart, straight after `type`.
const MODULE: &str = "moduleInstanceId";

/// White space that an id may have, as it may have no control character.
fn is_blank(letter: char) -> bool {
    letter.is_whitespace() && !letter.is_control()
}
