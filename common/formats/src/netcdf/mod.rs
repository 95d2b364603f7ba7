//! NetCDF-3 and NetCDF-4, as Delft-FEWS, xarray, STF 2.0 and the National Water Model write them.

mod allowance;
mod classic;
mod coordinates;
mod layout;
mod read;
mod river_forecast;
mod write;

pub use layout::Layout;
pub use netcdf_reader::NcFile;
pub use read::read;
pub use write::write;

use crate::Error;

/// A NetCDF-3 file that is mapped into memory comes to count as the program's own. Above this size it is read in ranges.
const MAPPED_BYTES: u64 = 64 << 20;

/// Opens a file of `size` bytes where it lies.
pub fn open(path: &std::path::Path, size: u64) -> Result<NcFile, netcdf_reader::Error> {
    if size <= MAPPED_BYTES {
        return NcFile::open(path);
    }
    NcFile::from_storage(std::sync::Arc::new(netcdf_reader::FileStorage::open(path)?))
}

pub fn recognises(head: &[u8]) -> bool {
    matches!(head, [b'C', b'D', b'F', 1 | 2 | 5, ..]) || head.starts_with(b"\x89HDF")
}

impl From<netcdf_reader::Error> for Error {
    fn from(error: netcdf_reader::Error) -> Self {
        Self::new(format!("broken NetCDF, or HDF5 of another kind: {error}; copy or export it again"))
    }
}
