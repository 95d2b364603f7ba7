//! The worker: reads a task's series, computes it, and uploads the result.
//!
//! `enspost-worker` feeds it from RabbitMQ, and `enspost` from a queue in its own process.

mod compute;
mod cores;
mod flags;
pub mod health;
pub mod process;
mod worker;

pub use cores::Cores;
pub use flags::Flags;
pub use worker::Worker;
