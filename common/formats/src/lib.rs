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
mod netcdf;
mod other_kinds;
pub mod pi;
pub mod source;
pub mod stored_forecasts;
pub mod stored_series;
pub mod text;
mod time_series;
mod usgs;
mod workbook;

pub use clock::Zone;
pub use digest::Digest;
pub use error::{Error, Result};
pub use time_series::{Header, Member, TimeSeries};
