//! Computing, kept off the async runtime, where it would starve the broker's heartbeat.

use enspost_science::internal::Interest;
use std::num::NonZeroUsize;
use std::sync::Arc;
use tokio::sync::Semaphore;

/// A number of threads that may compute at once. Clones share it.
#[derive(Debug, Clone)]
pub struct Cores {
    count: usize,
    free: Arc<Semaphore>,
}

impl Cores {
    /// `jobs` of them, or as many as this process may use.
    pub fn new(jobs: Option<NonZeroUsize>) -> Self {
        let count = jobs
            .or_else(|| std::thread::available_parallelism().ok())
            .map_or(1, |count| count.get().min(4096));
        Self { count, free: Arc::new(Semaphore::new(count)) }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// How many tasks to hold at once: enough more than the cores that reading and uploading leave none idle.
    pub fn tasks_held(&self) -> usize {
        2 * self.count
    }

    /// Runs `work` when a core is free. A panic in it is an error here, and harms nothing else.
    /// Dropping the future ends a fit or a verification soon.
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
    ) -> anyhow::Result<T> {
        let (core, span) = (self.free.clone().acquire_owned().await?, tracing::Span::current());
        let interest = Interest::default();
        let thread = tokio::task::spawn_blocking(interest.watch(move || {
            let _held = (core, span.enter());
            work()
        }));
        thread
            .await
            .map_err(|panic| anyhow::anyhow!("a fault in enspost itself, please report it: {panic}"))?
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use enspost_science::models::ers::estimate::fit_season;
    use enspost_science::series::synthetic::{Basin, Climate, daily_means};
    use enspost_science::{Seasons, options::Options, stats::noise::Noise, verify::CalibrationData};

    #[tokio::test]
    async fn a_fit_that_nobody_waits_for_gives_its_core_back() {
        let (cores, (started, has_started)) =
            (Cores::new(NonZeroUsize::new(1)), tokio::sync::oneshot::channel());
        let endless = cores.run(|| -> anyhow::Result<()> {
            let (basin, options) = (Basin::new("A", Climate::Rainy, 2), Options::default());
            let [observed, simulated] =
                [basin.observed(), basin.simulated()].map(|series| daily_means(&series));
            let data = CalibrationData::with_simulation(observed, simulated, &options.pairing)?;
            started.send(()).unwrap();
            loop {
                let (record, seasons) = (data.paired_record().unwrap(), Seasons::annual());
                fit_season(record, &seasons.list()[0], &options.fit, Noise::new(0, "A"))?;
            }
        });
        tokio::select! {
            ended = endless => panic!("{ended:?}"),
            _ = has_started => {}
        }
        assert_eq!(cores.run(|| Ok(1)).await.unwrap(), 1);
    }

    #[tokio::test]
    async fn a_panic_is_a_failure_that_frees_its_core() {
        let cores = Cores::new(NonZeroUsize::new(1));
        let error = cores.run::<()>(|| panic!("on purpose")).await.unwrap_err();
        assert!(error.to_string().starts_with("a fault in enspost itself"));
        assert_eq!(cores.run(|| Ok(7)).await.unwrap(), 7);
    }
}
