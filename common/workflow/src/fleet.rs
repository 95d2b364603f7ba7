//! Getting a task's result: from the store if it is there, else from a worker.

use crate::progress::Reporter;
use anyhow::{Context, anyhow, bail};
use enspost_formats::{Digest, bundle::Bundle};
use enspost_queue::message::{ModelJob, Outcome};
use enspost_queue::task::ModelTask;
use enspost_queue::{Dispatcher, amqp::Broker};
use enspost_science::verify::CalibrationData;
use enspost_store::{Address, Store};
use enspost_worker::{Cores, DataSources, Worker};
use serde::Serialize;
use std::num::{NonZeroU16, NonZeroUsize};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use tokio::sync::{Semaphore, watch};

/// How often the store is asked about a task whose outcome has not come: a reply can be lost.
const POLL: Duration = Duration::from_secs(5);

const USUAL_IN_FLIGHT: usize = 256;

/// Where tasks are computed. The default is all cores of this process.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Workers {
    /// The cores that this process may compute on.
    pub jobs: Option<NonZeroUsize>,
    /// A broker that hands the tasks to `enspost-worker` processes, which must have the same store.
    pub broker: Option<Broker>,
    /// The most tasks handed out at once; 256 if unset.
    pub in_flight: Option<NonZeroU16>,
}

/// What became of a run's tasks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TaskCounts {
    /// The sum of the other three.
    pub total: usize,
    /// Those that a worker computed.
    pub computed: usize,
    /// Those whose result was already in the store.
    pub reused: usize,
    /// Those that failed.
    pub failed: usize,
}

/// The workers of one run, in this process or behind a broker.
pub(crate) struct Fleet {
    pub store: Store,
    pub cores: Cores,
    pub reporter: Reporter,
    /// Names this run in logs.
    pub run: String,
    /// How many locations to work on at once.
    pub window: usize,
    /// Bounds how many locations have their series in this process's memory.
    pub readers: Semaphore,
    dispatcher: Dispatcher,
    in_flight: Semaphore,
    counts: Mutex<TaskCounts>,
    /// Takes the reason why a broker will hand out no more tasks; `None` if there is no broker.
    dead_end: Option<watch::Sender<Option<String>>>,
}

/// The data or the task is at fault, and not the store or the broker: the same again would fail again.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct TaskFailed(String);

/// A task's result, and a line for the log.
pub(crate) struct Obtained {
    pub result: Bundle<ModelTask>,
    pub remark: String,
    /// Whether computing it again gave other bytes than are stored.
    pub differs: bool,
    was_reused: bool,
}

impl Fleet {
    pub fn new(
        store: Store,
        workers: &Workers,
        reporter: Reporter,
        dead_end: watch::Sender<Option<String>>,
    ) -> Self {
        let run = format!("{:012x}", rand::random::<u64>() >> 16);
        let cores = Cores::new(workers.jobs);
        let in_flight = workers.in_flight.map_or(USUAL_IN_FLIGHT, |count| count.get().into());
        let (dispatcher, window) = match workers.broker.clone() {
            Some(broker) => (Dispatcher::through(broker, &run), in_flight),
            None => {
                let worker = Arc::new(Worker::new(store.clone(), cores.clone()));
                (Dispatcher::in_process(worker, cores.tasks_held()), 2 * cores.tasks_held())
            }
        };
        Self {
            store,
            cores,
            reporter,
            run,
            window,
            readers: Semaphore::new(enspost_store::CONCURRENT_REQUESTS),
            dispatcher,
            in_flight: Semaphore::new(in_flight),
            counts: Mutex::default(),
            dead_end: workers.broker.is_some().then_some(dead_end),
        }
    }

    pub fn counts(&self) -> TaskCounts {
        *self.counts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count(&self, change: impl FnOnce(&mut TaskCounts)) {
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut counts);
        counts.total = counts.computed + counts.reused + counts.failed;
    }

    pub async fn load(&self, sources: DataSources) -> anyhow::Result<CalibrationData> {
        sources.load(&self.store, &self.cores).await
    }

    /// With `force` the task is computed even if its result is stored.
    pub async fn obtain(&self, task: &ModelTask, force: bool) -> anyhow::Result<Obtained> {
        let obtained = self.fetch_or_compute(task, force).await;
        self.count(|counts| match obtained {
            Ok(Obtained { was_reused: false, .. }) => counts.computed += 1,
            Ok(Obtained { was_reused: true, .. }) => counts.reused += 1,
            Err(_) => counts.failed += 1,
        });
        obtained
    }

    async fn fetch_or_compute(&self, task: &ModelTask, force: bool) -> anyhow::Result<Obtained> {
        let (id, _slot) = (task.id(), self.in_flight.acquire().await?);
        let stored = if force { None } else { self.stored(id).await? };
        if let Some(result) = stored {
            return Ok(Obtained { result, remark: "reused".into(), differs: false, was_reused: true });
        }
        let outcome = tokio::select! {
            outcome = self.dispatcher.run_any(ModelJob::new(&self.run, force, task.clone())) => Some(outcome),
            found = self.appears(id, force) => found.err().map(|error| Outcome::Unavailable(error.to_string())),
        };
        if let (Some(Outcome::Unavailable(reason)), Some(dead_end)) = (&outcome, &self.dead_end) {
            dead_end.send_replace(Some(reason.clone()));
            // A caller that waits for this drops the step here, before any location is marked as failed.
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
        let (remark, differs) = match outcome {
            Some(Outcome::Failed(reason)) => bail!(TaskFailed(reason)),
            Some(Outcome::Unavailable(reason)) => bail!(reason),
            Some(Outcome::Computed { milliseconds, differs }) => {
                (format!("computed in {milliseconds} ms"), differs)
            }
            _ => ("computed".into(), false),
        };
        let elsewhere = || {
            anyhow!(
                "a worker stored its result elsewhere than {}: give every worker that --store",
                self.store.address()
            )
        };
        Ok(Obtained {
            result: self.stored(id).await?.ok_or_else(elsewhere)?,
            remark,
            differs,
            was_reused: false,
        })
    }

    /// With `force` the result may be there already, so only a store that gives up ends this.
    async fn appears(&self, id: Digest, force: bool) -> enspost_store::Result<()> {
        loop {
            tokio::time::sleep(POLL).await;
            match self.store.has_result(id).await {
                Ok(true) if !force => return Ok(()),
                // A bucket fails only once it has refused, or has been waited for long enough.
                Err(error) if matches!(self.store.address(), Address::S3 { .. }) => return Err(error),
                _ => {}
            }
        }
    }

    async fn stored(&self, id: Digest) -> anyhow::Result<Option<Bundle<ModelTask>>> {
        let Some(bytes) = self.store.result(id).await? else { return Ok(None) };
        let result = tokio::task::spawn_blocking(move || ModelTask::unpack_result(&bytes)).await?;
        let result = result.with_context(|| {
            format!("the stored result of task {} is damaged (run `enspost check --repair`)", id.short())
        })?;
        if result.manifest.id() != id {
            bail!("results/{id}.tgz in the store is the result of another task: delete it");
        }
        Ok(Some(result))
    }
}
