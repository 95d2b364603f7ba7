//! Bounds on what a file may ask of the reader. All lie far above real use.

use flate2::read::MultiGzDecoder;
use std::io::{self, Read};

/// The bytes that one compressed file may unpack to.
pub const UNPACKED_BYTES: u64 = 16 << 30;
/// Past [`ARCHIVE_BYTES`], how many times its own size. PI-XML reaches about 40.
pub const UNPACKED_RATIO: u64 = 200;
/// Past [`ARCHIVE_BYTES`], how many times its own size a NetCDF variable may declare. Deflate reaches 1,032.
pub const NETCDF_RATIO: u64 = 1100;
/// The series of a file that is listed, or read whole.
pub(crate) const SERIES: usize = 1_000_000;
/// How many layers of gzip, zip and tar a file may have.
pub const PACKING: usize = 4;
/// The bytes of a table, a JSON document, a zip or a workbook.
pub const TEXT_BYTES: u64 = 1 << 30;
/// The bytes in the string tables of a Fast Infoset file.
pub const VOCABULARY_BYTES: usize = 128 << 20;
/// The bytes that a parameter archive may unpack to.
pub const ARCHIVE_BYTES: u64 = 64 << 20;
/// The bytes in one tag, text or line.
pub const TOKEN_BYTES: usize = 1 << 20;
/// How deeply elements may nest.
pub const NESTING: usize = 32;

/// A reader that fails, rather than ends, after a number of bytes.
pub(crate) struct Bounded<R> {
    inner: R,
    limit: u64,
    read: u64,
}

impl<R> Bounded<R> {
    pub fn new(inner: R, limit: u64) -> Self {
        Self { inner, limit, read: 0 }
    }
}

impl<R: Read> Read for Bounded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.read += count as u64;
        if self.read > self.limit {
            return Err(io::Error::other(format!(
                "it holds more than the limit of {} MiB",
                self.limit >> 20
            )));
        }
        Ok(count)
    }
}

/// Unpacks gzip, within the limits on size and ratio.
pub(crate) struct Gunzip<R>(Bounded<MultiGzDecoder<Bounded<R>>>);

impl<R: Read> Gunzip<R> {
    pub fn new(packed: R) -> Self {
        Self(Bounded::new(MultiGzDecoder::new(Bounded::new(packed, u64::MAX)), UNPACKED_BYTES))
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.read > ARCHIVE_BYTES.max(UNPACKED_RATIO * self.0.inner.get_ref().read) {
            return Err(io::Error::other(format!(
                "it unpacks to more than the limit of {UNPACKED_RATIO} times its size: unpack it yourself if it is sound"
            )));
        }
        self.0.read(buffer)
    }
}
