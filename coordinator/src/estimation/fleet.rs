//! Getting a task's result: from the store if it is there, else from a worker.

use anyhow::{Context, anyhow, bail};
use enspost_formats::Digest;
use enspost_queue::message::{Job, Outcome};
use enspost_queue::task::{Task, TaskResult};
use enspost_queue::{Dispatcher, amqp::Broker};
use enspost_store::Store;
use enspost_worker::{Cores, Worker};
use serde::Serialize;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use tokio::sync::Semaphore;

/// How often the store is asked about a task whose outcome has not come: a reply can be lost.
const POLL: Duration = Duration::from_secs(5);

/// What became of a run's tasks.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Tally {
    pub total: usize,
    pub computed: usize,
    pub reused: usize,
    pub failed: usize,
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { total, computed, reused, failed } = *self;
        write!(
            f,
            "{}: {computed} computed, {reused} reused, {failed} failed",
            crate::table::counted(total, "task")
        )
    }
}

/// The workers of one run, in this process or behind a broker.
pub struct Fleet {
    pub store: Store,
    pub cores: Cores,
    /// Names this run in logs.
    pub run: String,
    /// How many locations to work on at once.
    pub window: usize,
    /// Bounds how many locations have their series in this process's memory.
    pub readers: Semaphore,
    dispatcher: Dispatcher,
    in_flight: Semaphore,
    tally: Mutex<Tally>,
}

/// A task's result, and a line for the log.
pub struct Obtained {
    pub result: TaskResult,
    pub remark: String,
    /// Whether computing it again gave other bytes than are stored.
    pub differs: bool,
}

impl Fleet {
    pub fn new(store: Store, cores: Cores, broker: Option<Broker>, in_flight: usize) -> Self {
        let run = format!("{:012x}", rand::random::<u64>() >> 16);
        let held = cores.tasks_held();
        let (dispatcher, window) = match broker {
            Some(broker) => (Dispatcher::through(broker, &run), in_flight),
            None => {
                (Dispatcher::in_process(Arc::new(Worker::new(store.clone(), cores.clone())), held), 2 * held)
            }
        };
        let (readers, in_flight) =
            (Semaphore::new(enspost_store::CONCURRENT_REQUESTS), Semaphore::new(in_flight));
        Self { store, cores, run, window, readers, dispatcher, in_flight, tally: Mutex::default() }
    }

    pub fn tally(&self) -> Tally {
        self.count(|_| {})
    }

    pub fn count(&self, change: impl FnOnce(&mut Tally)) -> Tally {
        let mut tally = self.tally.lock().unwrap_or_else(PoisonError::into_inner);
        change(&mut tally);
        tally.total = tally.computed + tally.reused + tally.failed;
        *tally
    }

    /// With `force` the task is computed even if its result is stored.
    pub async fn obtain(&self, task: &Task, force: bool) -> anyhow::Result<Obtained> {
        let obtained = self.fetch_or_compute(task, force).await;
        self.count(|tally| match obtained {
            Ok((_, true)) => tally.computed += 1,
            Ok((_, false)) => tally.reused += 1,
            Err(_) => tally.failed += 1,
        });
        obtained.map(|(obtained, _)| obtained)
    }

    async fn fetch_or_compute(&self, task: &Task, force: bool) -> anyhow::Result<(Obtained, bool)> {
        let (id, _slot) = (task.id(), self.in_flight.acquire().await?);
        let stored = if force { None } else { self.stored(id).await? };
        if let Some(result) = stored {
            return Ok((Obtained { result, remark: "reused".into(), differs: false }, false));
        }
        let outcome = tokio::select! {
            outcome = self.dispatcher.run(Job { run: self.run.clone(), force, task: task.clone() }) => Some(outcome),
            () = self.appears(id), if !force => None,
        };
        let (remark, differs) = match outcome {
            Some(Outcome::Failed(reason) | Outcome::Unavailable(reason)) => bail!(reason),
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
        Ok((Obtained { result: self.stored(id).await?.ok_or_else(elsewhere)?, remark, differs }, true))
    }

    async fn appears(&self, id: Digest) {
        tokio::time::sleep(POLL).await;
        while self.store.has_result(id).await != Ok(true) {
            tokio::time::sleep(POLL).await;
        }
    }

    async fn stored(&self, id: Digest) -> anyhow::Result<Option<TaskResult>> {
        let Some(bytes) = self.store.result(id).await? else { return Ok(None) };
        let result = tokio::task::spawn_blocking(move || TaskResult::unpack(&bytes)).await?;
        let result = result.with_context(|| {
            format!("the stored result of task {} is damaged (run `enspost check --repair`)", id.short())
        })?;
        if result.manifest.id() != id {
            bail!("results/{id}.tgz in the store is the result of another task: delete it");
        }
        Ok(Some(result))
    }
}
