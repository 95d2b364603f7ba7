//! What the command line and the console both need: outcomes as text and JSON, tables, and progress.

mod axes;
pub mod explanation;
mod fan_chart;
pub mod findings;
pub mod history;
pub mod interrupt;
pub mod outcomes;
pub mod outlook_page;
pub mod output;
pub mod parameters;
pub mod pi_service;
mod product_scores;
pub mod progress;
pub mod score_cells;
pub mod scores;
mod standalone;
pub mod table;
pub mod wording;
