//! The messages between coordinator and worker, and their bytes.

pub use crate::first_job::Job;
pub use crate::wire::{LARGEST_MESSAGE, MESSAGE_VERSION, NEWEST_MESSAGE_VERSION, Unreadable};

use crate::task::ModelTask;
use crate::wire::{decode, encode};
use serde::{Deserialize, Serialize};

/// A task on its way to a worker.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ModelJob {
    /// The coordinator's run, for the logs.
    pub run: String,
    /// Whether to compute it even if its result is stored, and compare.
    pub force: bool,
    /// The task.
    pub task: ModelTask,
}

impl ModelJob {
    /// A job of this run.
    pub fn new(run: &str, force: bool, task: ModelTask) -> Self {
        Self { run: run.to_owned(), force, task }
    }

    /// The job in message version 1, if it fits.
    pub fn as_released(&self) -> Option<Job> {
        Some(Job { run: self.run.clone(), force: self.force, task: self.task.as_released()? })
    }

    /// The bytes to publish, in the earliest version that holds the job. Version 2 wraps JSON, in which
    /// a field can be added without a new version: a worker that does not know it refuses the job.
    pub fn encode(&self) -> Vec<u8> {
        match self.as_released() {
            Some(job) => job.encode(),
            None => encode(
                NEWEST_MESSAGE_VERSION,
                &serde_json::to_string(self).expect("a job has only text keys"),
            ),
        }
    }

    /// Fails, in little memory, on anything that no release up to this one encoded.
    pub fn decode(bytes: &[u8]) -> Result<Self, Unreadable> {
        match Job::decode(bytes) {
            Err(Unreadable::Version(NEWEST_MESSAGE_VERSION)) => {
                let json: String = decode(NEWEST_MESSAGE_VERSION, bytes)?;
                serde_json::from_str(&json).map_err(|_| Unreadable::Corrupt)
            }
            released => released.map(Self::from),
        }
    }
}

impl From<Job> for ModelJob {
    fn from(Job { run, force, task }: Job) -> Self {
        Self { run, force, task: task.into() }
    }
}

/// What became of a job. Its shape must stay, so that a worker of any release can say that it
/// does not understand one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    /// The result was computed and is in the store.
    Computed {
        /// The time spent computing.
        milliseconds: u64,
        /// Whether another result was already stored under this id. The stored one stays.
        differs: bool,
    },
    /// The result was in the store already.
    Reused,
    /// The data or the task is at fault; the same again would fail again.
    Failed(String),
    /// The storage is at fault; trying again may help.
    Unavailable(String),
    /// A worker has the job, and is alive.
    Working,
}

impl Outcome {
    const VERSION: u16 = 1;

    pub(crate) fn encode(&self) -> Vec<u8> {
        encode(Self::VERSION, self)
    }

    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Unreadable> {
        decode(Self::VERSION, bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::task::ModelWork;
    use enspost_formats::Digest;
    use enspost_formats::archive::{CalibrationInputs, Input};
    use enspost_science::models::{ModelVersion, erm};

    fn fit_erm(version: u32) -> ModelJob {
        let input = Input { parameter: "Q".into(), digest: Digest::of(b"") };
        let inputs = CalibrationInputs::new(1, input.clone(), input, Default::default());
        let work = ModelWork::fit(ModelVersion::new(erm::NAME, version), &inputs);
        ModelJob::new("run", false, ModelTask::new(&"A".parse().unwrap(), &inputs, work))
    }

    #[test]
    fn a_job_that_an_earlier_worker_can_do_keeps_its_message_and_its_id() {
        let job = fit_erm(1);
        assert_eq!(Job::decode(&job.encode()).unwrap().task.id(), job.task.id());
        assert_eq!(ModelJob::decode(&job.encode()), Ok(job));
    }

    #[test]
    fn any_other_job_has_another_id_and_is_refused_by_version() {
        let job = fit_erm(2);
        assert_ne!(job.task.id(), fit_erm(1).task.id());
        assert_eq!(Job::decode(&job.encode()), Err(Unreadable::Version(2)));
        assert_eq!(ModelJob::decode(&job.encode()), Ok(job));
    }
}
