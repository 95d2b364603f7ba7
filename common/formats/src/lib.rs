//! Bytes to series and back: the files that forecast centres have, and those that enspost writes.

pub mod archive;
pub mod bundle;
mod clock;
mod contents;
mod daily;
mod decimal;
mod digest;
pub mod ensembles;
mod error;
mod hints;
pub mod limits;
mod markup;
mod members;
mod netcdf;
mod other_kinds;
pub mod pi;
pub mod rating;
mod scratch;
pub mod source;
mod spool;
mod station;
mod stop;
pub mod stored_forecasts;
pub mod stored_series;
pub mod text;
mod time_series;
mod usgs;
mod usgs_features;
mod workbook;

pub use clock::Zone;
pub use digest::Digest;
pub use error::{Error, Result};
pub use time_series::{Header, Member, TimeSeries};

/// What the other crates of enspost share with this one. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::archive::manifest::{StoredInput, UpstreamInput, stored_inputs};
    pub use crate::contents::warns_of_a_cut;
    pub use crate::ensembles::write_members;
    pub use crate::error::{reason_and_remedy, worded};
    pub use crate::hints::{for_spooling, reason_for_stamps};
    pub use crate::markup::xml::escaped;
    pub use crate::members::{Members, Visit};
    pub use crate::source::stream_all;
    pub use crate::spool::{Spool, Ticket};
    pub use crate::stop::Stop;
}
