//! Handing tasks to workers: in this process, or through RabbitMQ.
//!
//! The queue only hands out work. A task whose result is in the store is done, whatever the broker says.

pub mod amqp;
mod backoff;
mod dispatcher;
pub mod message;
pub mod task;

pub use backoff::Backoff;
pub use dispatcher::{Dispatcher, Executor};
