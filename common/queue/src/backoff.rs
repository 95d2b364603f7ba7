//! Waiting between tries.

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};
use std::time::Duration;

/// Jitter makes each wait up to twice as long as this.
const SHORTEST: Duration = Duration::from_millis(125);
const LONGEST: Duration = Duration::from_secs(8);

/// Waits that double from a quarter of a second to sixteen, with jitter so that a fleet does not
/// come back all at once.
#[derive(Debug)]
pub struct Backoff(ExponentialBackoff);

impl Default for Backoff {
    fn default() -> Self {
        let waits = ExponentialBuilder::new().with_min_delay(SHORTEST).with_max_delay(LONGEST);
        Self(waits.with_jitter().without_max_times().build())
    }
}

impl Backoff {
    /// Sleeps for the next wait.
    pub async fn wait(&mut self) {
        tokio::time::sleep(self.0.next().unwrap_or(LONGEST)).await;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_double_up_to_sixteen_seconds_and_never_run_out() {
        let waits: Vec<f64> = Backoff::default().0.take(1000).map(|wait| wait.as_secs_f64()).collect();
        assert_eq!(waits.len(), 1000);
        for (tries, wait) in waits.into_iter().enumerate() {
            let longest = 0.25 * f64::from(1 << tries.min(6));
            assert!((longest / 2.0..=longest).contains(&wait), "{wait} after {tries}");
        }
    }
}
