//! Computing, kept off the async runtime, where it would starve the broker's heartbeat.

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
    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
    ) -> anyhow::Result<T> {
        let (core, span) = (self.free.clone().acquire_owned().await?, tracing::Span::current());
        let thread = tokio::task::spawn_blocking(move || {
            let _held = (core, span.enter());
            work()
        });
        thread
            .await
            .map_err(|panic| anyhow::anyhow!("a fault in enspost itself, please report it: {panic}"))?
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_is_a_failure_that_frees_its_core() {
        let cores = Cores::new(NonZeroUsize::new(1));
        let error = cores.run::<()>(|| panic!("on purpose")).await.unwrap_err();
        assert!(error.to_string().starts_with("a fault in enspost itself"));
        assert_eq!(cores.run(|| Ok(7)).await.unwrap(), 7);
    }
}
