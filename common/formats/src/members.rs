//! What a writer writes.

use crate::Header;
use enspost_science::Series;
use std::io;

/// Takes one series after another.
pub type Visit<'a> = &'a mut dyn FnMut(&Header, &Series) -> io::Result<()>;

/// Series that can be gone through several times, and need not be in memory at once.
pub trait Members {
    /// Shows each to `visit`, always in the same order. Fails as soon as that does, or a series cannot be had.
    fn each(&self, visit: Visit<'_>) -> io::Result<()>;
}

impl Members for &[(Header, Series)] {
    fn each(&self, visit: Visit<'_>) -> io::Result<()> {
        self.iter().try_for_each(|(header, series)| visit(header, series))
    }
}
