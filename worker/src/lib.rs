//! The worker: reads a task's series, computes it, and uploads the result.
//!
//! `enspost-worker` feeds it from RabbitMQ, and `enspost` from a queue in its own process.

mod compute;
mod cores;
mod data;
#[cfg(feature = "program")]
mod flags;
#[cfg(feature = "program")]
pub mod health;
mod lately_loaded;
#[cfg(feature = "program")]
pub mod process;
#[cfg(feature = "program")]
mod program;
mod worker;

pub use cores::Cores;
pub use data::DataSources;
#[cfg(feature = "program")]
pub use flags::Flags;
#[cfg(feature = "program")]
pub use program::run_program;
pub use worker::Worker;
