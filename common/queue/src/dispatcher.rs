//! The coordinator's end of a queue, whichever kind it is.

use crate::amqp::{self, Broker};
use crate::executor::{Executor, Request};
use crate::message::{Job, ModelJob, Outcome};
use std::sync::Arc;
use tokio::sync::{Semaphore, mpsc, oneshot};

/// Hands out jobs. The queue stops when the last clone is dropped.
#[derive(Clone)]
pub struct Dispatcher(mpsc::UnboundedSender<Request>);

impl Dispatcher {
    /// Runs jobs in order of arrival on `executor`, at most `slots` at once.
    pub fn in_process(executor: Arc<impl Executor>, slots: usize) -> Self {
        let (sender, mut requests) = mpsc::unbounded_channel::<Request>();
        let slots = Arc::new(Semaphore::new(slots));
        tokio::spawn(async move {
            while let (Ok(slot), Some(request)) = (slots.clone().acquire_owned().await, requests.recv().await)
            {
                let executor = executor.clone();
                tokio::spawn(async move {
                    let Request { job, mut reply } = request;
                    tokio::select! {
                        biased;
                        () = reply.closed() => {}
                        outcome = executor.execute_any(&job) => drop(reply.send(outcome)),
                    }
                    drop(slot);
                });
            }
        });
        Self(sender)
    }

    /// Publishes jobs to `broker`, connecting when the first one comes. Outcomes come back on a
    /// queue of this `run` alone, so coordinators cannot take each other's.
    pub fn through(broker: Broker, run: &str) -> Self {
        let (sender, requests) = mpsc::unbounded_channel();
        tokio::spawn(amqp::publisher::serve(broker, run.to_owned(), requests));
        Self(sender)
    }

    /// Waits for the job's outcome, until the broker refuses for good or its wait limit has passed.
    /// Dropping the future withdraws the job, unless the broker has it already.
    pub async fn run_any(&self, job: ModelJob) -> Outcome {
        let (reply, outcome) = oneshot::channel();
        let _ = self.0.send(Request { job, reply });
        outcome.await.unwrap_or_else(|_| Outcome::Unavailable("the queue has stopped".into()))
    }

    /// [`run_any`](Self::run_any), for a job of message version 1.
    pub async fn run(&self, job: Job) -> Outcome {
        self.run_any(job.into()).await
    }
}
