//! The RabbitMQ transport.
//!
//! Three durable quorum queues share a prefix:
//!
//! - `tasks` holds new jobs.
//! - `suspects` holds jobs whose worker vanished. A dying worker spends a delivery of everything
//!   that it holds, so these are fetched one at a time and run alone: only the guilty one runs out
//!   of deliveries.
//! - `set-aside` keeps what cannot be run, for people to look at.

mod broker;
pub mod consumer;
pub(crate) mod publisher;
mod session;

pub use broker::{Broker, InvalidBroker};

use std::time::Duration;

/// How often a worker says that it still has a job.
const HEARTBEAT: Duration = Duration::from_secs(2);
/// A job that is in no queue, and that no worker has spoken of for this long, was lost.
const LOST_AFTER: Duration = Duration::from_secs(8);
