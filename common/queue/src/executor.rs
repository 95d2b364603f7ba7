//! The two ends of a queue: a request for a job, and what computes it.

use crate::message::{Job, ModelJob, Outcome};
use tokio::sync::oneshot;

/// The worker's end: the same code serves both kinds of queue.
pub trait Executor: Send + Sync + 'static {
    /// Computes a job of message version 1, and stores its result.
    fn execute(&self, job: &Job) -> impl Future<Output = Outcome> + Send;

    /// Computes any job and stores its result. Unless overridden, it fails those that do not fit version 1.
    fn execute_any(&self, job: &ModelJob) -> impl Future<Output = Outcome> + Send {
        async move {
            match job.as_released() {
                Some(job) => self.execute(&job).await,
                None => Outcome::Failed(format!("this worker cannot compute {}", job.task.work)),
            }
        }
    }
}

/// A job, and where its outcome is awaited. A closed `reply` withdraws it.
pub(crate) struct Request {
    pub job: ModelJob,
    pub reply: oneshot::Sender<Outcome>,
}
