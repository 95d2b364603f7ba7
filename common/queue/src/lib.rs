//! Handing tasks to workers: in this process, or through RabbitMQ.
//!
//! The queue only hands out work. A task whose result is in the store is done, whatever the broker says.

pub mod abilities;
pub mod amqp;
mod backoff;
mod dispatcher;
mod executor;
mod first_job;
mod first_task;
pub mod message;
pub mod task;
mod wire;

pub use backoff::Backoff;
pub use dispatcher::Dispatcher;
pub use executor::Executor;
