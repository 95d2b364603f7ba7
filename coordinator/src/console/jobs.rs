//! Steps that run in the background of the console, where they can be followed and cancelled.

use crate::presentation::progress::{self, LatestProgress};
use crate::presentation::{interrupt::until_stopped, output::Output};
use enspost_workflow::{Progress, Workflow};
use jiff::Timestamp;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use tokio::sync::watch;

const KEPT: usize = 100;

/// What a job is to do.
#[derive(Default)]
pub struct Order {
    pub title: String,
    /// Where to go afterwards.
    pub back: String,
    /// The locations that it is for, if it names any.
    pub locations: Vec<String>,
    /// Whether a location is finished only once its acceptance is decided.
    pub publishes: bool,
    /// The request in full. While a job runs, the same request starts no other.
    pub request: String,
    /// The folder of its uploaded files, if it has any. Its messages are then put in the words of their form.
    pub upload: Option<std::path::PathBuf>,
}

pub struct Job {
    pub order: Order,
    pub started: Timestamp,
    pub progress: LatestProgress,
    /// Its result, and when it came.
    pub end: OnceLock<(Output, Timestamp)>,
    warnings: Arc<Mutex<Vec<String>>>,
    stop: watch::Sender<bool>,
}

pub fn locked<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Job {
    pub fn cancel(&self) {
        self.stop.send_replace(true);
    }

    pub fn output(&self) -> Option<&Output> {
        self.end.get().map(|(output, _)| output)
    }

    /// What it has warned of so far, and the notes of its result, each once.
    pub fn warnings(&self) -> Vec<String> {
        let mut all = locked(&self.warnings).clone();
        all.extend(self.output().into_iter().flat_map(|output| output.notes.clone()));
        let mut seen = BTreeSet::new();
        all.retain(|warning| seen.insert(warning.clone()));
        all
    }

    /// The locations whose part its result shows as done.
    fn finished(&self) -> BTreeSet<&str> {
        let Some(Output { json, .. }) = self.output() else { return BTreeSet::new() };
        let lists = [json, &json["locations"], &json["series"], &json["past_forecasts"]];
        let is_done =
            |row: &&Value| row["error"].is_null() && !(self.order.publishes && row["accept"].is_null());
        let rows = lists.into_iter().filter_map(Value::as_array).flatten();
        rows.filter(is_done).filter_map(|row| row["location"].as_str()).collect()
    }

    /// The locations that a fault or the user kept it from finishing.
    pub fn left(&self) -> Vec<&str> {
        let is_cut_short =
            self.output().is_some_and(|output| output.interrupted || !output.errors.is_empty());
        let (finished, all) = (self.finished(), self.order.locations.iter().map(String::as_str));
        all.filter(|id| is_cut_short && !finished.contains(id)).collect()
    }

    pub fn state(&self) -> &'static str {
        match self.output() {
            None => "running",
            Some(output) if output.interrupted => "cancelled",
            Some(output) if !output.errors.is_empty() && self.finished().is_empty() => "failed",
            Some(output) if !output.errors.is_empty() => "partly done",
            Some(output) if !output.held_back.is_empty() => "held back",
            Some(_) => "done",
        }
    }
}

#[derive(Default)]
pub struct Jobs(Mutex<BTreeMap<u64, Arc<Job>>>);

impl Jobs {
    pub fn all(&self) -> MutexGuard<'_, BTreeMap<u64, Arc<Job>>> {
        locked(&self.0)
    }

    /// Runs `command` on a thread of its own, with a workflow that cancelling stops, and gives the job's number.
    pub fn start(
        &self,
        workflow: &Workflow,
        order: Order,
        command: impl AsyncFnOnce(&Workflow) -> anyhow::Result<Output> + Send + 'static,
    ) -> u64 {
        let mut all = self.all();
        let is_twin =
            |job: &Job| job.output().is_none() && !*job.stop.borrow() && job.order.request == order.request;
        if let Some((number, _)) = all.iter().find(|(_, job)| is_twin(job)) {
            return *number;
        }
        let ((stop, stopped), (progress, end, warnings)) = (watch::channel(false), Default::default());
        let job = Arc::new(Job { order, started: Timestamp::now(), progress, end, warnings, stop });
        let number = all.last_key_value().map_or(1, |(last, _)| last + 1);
        all.retain(|other, job| number - other < KEPT as u64 || job.output().is_none());
        all.insert(number, job.clone());

        let (show, warnings) = (progress::observer(job.progress.clone()), job.warnings.clone());
        let workflow = workflow.clone().with_stop(stopped).with_progress(move |event| {
            if let Progress::Warning(warning) = &event {
                locked(&warnings).push(warning.clone());
            }
            show(event);
        });
        let runtime = tokio::runtime::Handle::current();
        let thread = tokio::task::spawn_blocking(move || {
            runtime.block_on(until_stopped(&workflow, command(&workflow)))
        });
        tokio::spawn(async move {
            let outcome = thread.await.map_err(anyhow::Error::from).flatten();
            let output = outcome.unwrap_or_else(|error| Output::failure(format!("{error:#}")));
            job.end.get_or_init(|| (output, Timestamp::now()));
        });
        number
    }
}
