//! One job, from the store back to the store.

use crate::lately_loaded::LatelyLoaded;
use crate::{Cores, DataSources, compute::compute};
use enspost_queue::Executor;
use enspost_queue::message::{Job, ModelJob, Outcome};
use enspost_store::{Error, Store};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;
use tracing::Instrument;

/// Computes jobs against one store.
#[derive(Debug)]
pub struct Worker {
    store: Store,
    cores: Cores,
    loaded: LatelyLoaded,
    pub(crate) counts: Counts,
}

#[derive(Debug, Default)]
pub(crate) struct Counts {
    pub held: AtomicU64,
    pub computed: AtomicU64,
    pub reused: AtomicU64,
    pub failed: AtomicU64,
    pub unavailable: AtomicU64,
    pub milliseconds: AtomicU64,
}

impl Worker {
    /// A worker that computes on `cores`.
    pub fn new(store: Store, cores: Cores) -> Self {
        Self { store, cores, loaded: LatelyLoaded::default(), counts: Counts::default() }
    }

    async fn attempt(&self, job: &ModelJob) -> Result<Outcome, Error> {
        let (task, id) = (job.task.clone(), job.task.id());
        if !job.force && self.store.has_result(id).await? {
            return Ok(Outcome::Reused);
        }
        let data = match self.loaded.load(DataSources::from(&task), &self.store, &self.cores).await {
            Ok(data) => data,
            Err(fault) => {
                return fault.downcast().map_or_else(|fault| Ok(Outcome::Failed(format!("{fault:#}"))), Err);
            }
        };
        let timed = self.cores.run(move || {
            tracing::info!("computing {}", task.work);
            let start = Instant::now();
            Ok((compute(&task, &data)?, start.elapsed().as_millis() as u64))
        });
        Ok(match timed.await {
            Ok((bytes, milliseconds)) => {
                Outcome::Computed { milliseconds, differs: !self.store.put_result(id, bytes).await? }
            }
            Err(fault) => Outcome::Failed(format!("{fault:#}")),
        })
    }

    fn report(&self, outcome: &Outcome) {
        let count = match outcome {
            Outcome::Computed { milliseconds, .. } => {
                tracing::info!("computed in {milliseconds} ms");
                self.counts.milliseconds.fetch_add(*milliseconds, Relaxed);
                &self.counts.computed
            }
            Outcome::Reused | Outcome::Working => {
                tracing::info!("already in the store");
                &self.counts.reused
            }
            Outcome::Failed(reason) => {
                tracing::error!("failed: {reason}");
                &self.counts.failed
            }
            Outcome::Unavailable(reason) => {
                tracing::warn!("waiting for the store: {reason}");
                &self.counts.unavailable
            }
        };
        count.fetch_add(1, Relaxed);
    }
}

impl Executor for Worker {
    async fn execute(&self, job: &Job) -> Outcome {
        self.execute_any(&job.clone().into()).await
    }

    async fn execute_any(&self, job: &ModelJob) -> Outcome {
        let span = tracing::info_span!("task", run = %job.run, location = %job.task.location, task = %job.task.id().short());
        self.counts.held.fetch_add(1, Relaxed);
        let outcome = self.attempt(job).instrument(span.clone()).await.unwrap_or_else(|error| match error {
            // A store that refuses this worker says nothing against the task.
            Error::Unavailable(reason) | Error::Refused(reason) => Outcome::Unavailable(reason),
            other => Outcome::Failed(format!(
                "{other}; if the store is sound, a worker has another one ({})",
                self.store.address()
            )),
        });
        self.counts.held.fetch_sub(1, Relaxed);
        span.in_scope(|| self.report(&outcome));
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use enspost_formats::Digest;
    use enspost_formats::archive::{CalibrationInputs, Input};
    use enspost_queue::task::{ModelTask, ModelWork};
    use enspost_science::series::synthetic::{Basin, Climate};
    use enspost_science::{ALGORITHM_VERSION, Season, options::Options};

    async fn job(store: &Store, years: u32) -> ModelJob {
        let basin = Basin::new("A", Climate::Rainy, years);
        let input =
            async |series| Input { parameter: "Q".into(), digest: store.put_series(series).await.unwrap() };
        let (observed, simulated) = (input(basin.observed()).await, input(basin.simulated()).await);
        let inputs = CalibrationInputs::new(ALGORITHM_VERSION, observed, simulated, Options::default());
        let work = ModelWork::Season { season: Season::year(), fit: inputs.options.fit.clone() };
        ModelJob::new("run", false, ModelTask::new(&"A".parse().unwrap(), &inputs, work))
    }

    fn worker() -> Worker {
        Worker::new(Store::in_memory(), Cores::new(None))
    }

    #[tokio::test]
    async fn a_stored_result_is_reused_and_computing_it_again_gives_the_same_bytes() {
        let worker = worker();
        let mut job = job(&worker.store, 1).await;
        assert!(matches!(worker.execute_any(&job).await, Outcome::Computed { differs: false, .. }));
        assert_eq!(worker.execute_any(&job).await, Outcome::Reused);
        job.force = true;
        assert!(matches!(worker.execute_any(&job).await, Outcome::Computed { differs: false, .. }));
    }

    #[tokio::test]
    async fn a_result_that_differs_from_the_stored_one_is_reported_and_does_not_replace_it() {
        let worker = worker();
        let mut job = job(&worker.store, 1).await;
        job.force = true;
        worker.store.put_result(job.task.id(), b"other".to_vec()).await.unwrap();
        assert!(matches!(worker.execute_any(&job).await, Outcome::Computed { differs: true, .. }));
        assert_eq!(worker.store.result(job.task.id()).await.unwrap().unwrap(), b"other"[..]);
    }

    #[tokio::test]
    async fn a_fault_of_the_data_or_an_absent_series_fails_the_task_and_stores_nothing() {
        let worker = worker();
        let too_short = job(&worker.store, 0).await;
        let mut absent = job(&worker.store, 1).await;
        absent.task.observed = Digest::of(b"absent");
        for job in [too_short, absent] {
            assert!(matches!(worker.execute_any(&job).await, Outcome::Failed(_)));
            assert!(!worker.store.has_result(job.task.id()).await.unwrap());
        }
    }
}
