//! What the command line and the console both need: outcomes as text and JSON, tables, and progress.

pub mod explanation;
mod fan_chart;
pub mod findings;
pub mod history;
pub mod interrupt;
pub mod outcomes;
pub mod output;
pub mod parameters;
pub mod pi_service;
pub mod progress;
pub mod scores;
pub mod table;
pub mod wording;
