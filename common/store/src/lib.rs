//! The store: the only state of enspost, in a local folder or an S3 bucket.
//!
//! Objects never change, apart from the published copy of a location's parameters. What does change
//! is told by numbered, create-only records, because a folder offers no compare-and-swap.
//! What a build does not know in a record, it carries into the next one.

mod address;
mod error;
mod format;
pub mod layout;
mod ledger;
mod objects;
mod past_forecasts;
mod probe;
mod publish;
mod references;
mod released;
pub mod state;
mod store;
mod succession;
#[cfg(test)]
mod test_records;
mod trouble;
mod unknown_fields;
pub mod upkeep;

pub use address::Address;
pub use error::{Error, Result};
pub use format::FORMAT_VERSION;
pub use ledger::{LogEntry, ReadableRecords};
pub use objects::{Lookup, Objects, Patience};
pub use released::Change;
pub use store::Store;

/// How many requests one command has under way when it goes through many objects.
pub const CONCURRENT_REQUESTS: usize = 16;

/// The release with the versions of the formats that it stores, for `--version`.
pub fn version() -> String {
    format!(
        "{}\nstore format {FORMAT_VERSION}, archive format {}",
        env!("CARGO_PKG_VERSION"),
        enspost_formats::bundle::FORMAT_VERSION
    )
}
