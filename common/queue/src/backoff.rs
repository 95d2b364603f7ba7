//! Waiting between tries.

use std::time::Duration;

/// Waits that double from a quarter of a second to sixteen, with jitter so that a fleet does not
/// come back all at once.
#[derive(Debug, Default)]
pub struct Backoff {
    failures: u32,
}

impl Backoff {
    /// Sleeps for the next wait.
    pub async fn wait(&mut self) {
        let longest = Duration::from_millis(250 << self.failures);
        self.failures = (self.failures + 1).min(6);
        tokio::time::sleep(longest.mul_f64(rand::random_range(0.5..1.0))).await;
    }
}
