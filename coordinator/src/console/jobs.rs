//! Steps that run in the background of the console, where they can be followed and cancelled.

use crate::presentation::progress::{self, LatestProgress};
use crate::presentation::{interrupt::until_stopped, output::Output};
use enspost_workflow::Workflow;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use tokio::sync::watch;

const KEPT: usize = 100;

pub struct Job {
    pub title: String,
    /// Where to go afterwards.
    pub back: String,
    pub progress: LatestProgress,
    pub output: OnceLock<Output>,
    stop: watch::Sender<bool>,
}

impl Job {
    pub fn cancel(&self) {
        self.stop.send_replace(true);
    }
}

#[derive(Default)]
pub struct Jobs(Mutex<BTreeMap<u64, Arc<Job>>>);

impl Jobs {
    pub fn all(&self) -> MutexGuard<'_, BTreeMap<u64, Arc<Job>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `command` on a thread of its own, with a workflow that cancelling stops, and gives the job's number.
    pub fn start(
        &self,
        workflow: &Workflow,
        title: String,
        back: String,
        command: impl AsyncFnOnce(&Workflow) -> anyhow::Result<Output> + Send + 'static,
    ) -> u64 {
        let (stop, stopped) = watch::channel(false);
        let job =
            Arc::new(Job { title, back, progress: LatestProgress::default(), output: OnceLock::new(), stop });
        let workflow =
            workflow.clone().with_stop(stopped).with_progress(progress::observer(job.progress.clone()));
        let mut all = self.all();
        let number = all.last_key_value().map_or(1, |(last, _)| last + 1);
        all.retain(|other, job| number - other < KEPT as u64 || job.output.get().is_none());
        all.insert(number, job.clone());

        let runtime = tokio::runtime::Handle::current();
        let thread = tokio::task::spawn_blocking(move || {
            runtime.block_on(until_stopped(&workflow, command(&workflow)))
        });
        tokio::spawn(async move {
            let outcome = thread.await.map_err(anyhow::Error::from).flatten();
            job.output.get_or_init(|| outcome.unwrap_or_else(|error| Output::failure(format!("{error:#}"))));
        });
        number
    }
}
