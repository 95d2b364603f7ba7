//! NetCDF-3 and NetCDF-4, as Delft-FEWS, xarray, STF 2.0 and the National Water Model write them.

mod allowance;
mod classic;
mod coordinates;
mod layout;
mod origin;
mod periods;
mod read;
mod river_forecast;
mod rows;
mod stations;
mod values;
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

/// The name of an HDF5 filter that is given by its registered number.
fn compression(filter: &str) -> &str {
    let number = filter.split(|letter: char| !letter.is_ascii_digit()).find(|digits| !digits.is_empty());
    let names =
        [("4", "SZIP"), ("307", "bzip2"), ("32001", "Blosc"), ("32004", "LZ4"), ("32015", "Zstandard")];
    names.into_iter().find(|(own, _)| Some(*own) == number).map_or(filter, |(_, name)| name)
}

impl From<netcdf_reader::Error> for Error {
    fn from(error: netcdf_reader::Error) -> Self {
        if let netcdf_reader::Error::Hdf5(hdf5_reader::error::Error::UnsupportedFilter(filter)) = &error {
            return Self::new(format!(
                "it is compressed in a way that enspost cannot read ({}): rewrite it with zlib, as by `nccopy -F none -d 4 IN.nc OUT.nc`",
                compression(filter)
            ));
        }
        Self::new(format!("broken NetCDF, or HDF5 of another kind: {error}; copy or export it again"))
    }
}
