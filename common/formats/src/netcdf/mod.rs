//! NetCDF-3 and NetCDF-4, as Delft-FEWS, xarray, STF 2.0 and the National Water Model write them.

mod coordinates;
mod read;
mod river_forecast;
mod write;

pub use netcdf_reader::NcFile;
pub use read::read;
pub use write::{Layout, write};

use crate::Error;

pub fn recognises(head: &[u8]) -> bool {
    matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..]) || head.starts_with(b"\x89HDF")
}

impl From<netcdf_reader::Error> for Error {
    fn from(error: netcdf_reader::Error) -> Self {
        Self(format!("broken NetCDF, or HDF5 of another kind: {error}; copy or export it again"))
    }
}
