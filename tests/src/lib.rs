//! What the tests share: scratch folders, the real binaries, private servers and generated data.
#![allow(missing_docs, clippy::unwrap_used, reason = "a harness fails by panicking")]

pub mod browser;
pub mod chps;
pub mod cluster;
pub mod data;
pub mod faults;
pub mod forecast_faults;
pub mod process;
pub mod rabbit;
pub mod replay;
pub mod s3;
mod sandbox;
pub mod traces;

pub use sandbox::{ROOT, Ran, Sandbox, binary, shared};

use std::time::{Duration, Instant};

/// Polls until `condition` holds, and fails after two minutes.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(120), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// Fails, showing `text`, unless it holds every one of `parts`.
#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "expected {part:?} in:\n{text:.3000}");
    }
}

/// The folder in which `tests/run` has installed RabbitMQ 4 and MinIO, if it could.
pub fn servers() -> Option<std::path::PathBuf> {
    std::env::var_os("ENSPOST_TEST_SERVERS").filter(|folder| !folder.is_empty()).map(Into::into)
}
