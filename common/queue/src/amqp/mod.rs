//! The RabbitMQ transport.
//!
//! Durable quorum queues share a prefix:
//!
//! - `tasks` holds new jobs.
//! - `suspects` holds jobs whose worker vanished. A dying worker spends a delivery of everything
//!   that it holds, so these are fetched one at a time and run alone: only the guilty one runs out
//!   of deliveries.
//! - `set-aside` keeps what cannot be run, for people to look at.
//!
//! The first two come once for the jobs that every release can do, and once more, with the versions of the
//! models in their names, for the rest. So a worker is never handed what it cannot compute.

mod broker;
pub mod consumer;
mod lost;
pub(crate) mod publisher;
mod replies;
mod session;
mod survey;
mod worker_report;

pub use broker::{Broker, InvalidBroker, Lane};
pub use survey::{Survey, survey};
pub use worker_report::WorkerReport;

use std::time::Duration;

/// How often a worker says that it still has a job.
const HEARTBEAT: Duration = Duration::from_secs(2);
/// A job that is in no queue, and that no worker has spoken of for this long, was lost.
const LOST_AFTER: Duration = Duration::from_secs(8);
/// How often a worker says how it is.
const REPORT_EVERY: Duration = Duration::from_secs(4);
