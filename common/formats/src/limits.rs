//! Bounds on what a file may ask of the reader. All lie far above real use.

use std::io::{self, Read};

/// The bytes that one compressed file may unpack to.
pub const UNPACKED_BYTES: u64 = 32 << 30;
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
