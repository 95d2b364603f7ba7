//! The web console, and the static report that is made of the same pages.
//!
//! Pages are rendered here, and every change goes through the workflow.

mod actions;
mod charts;
mod form;
mod guard;
mod jobs;
mod pages;
mod report;
mod routes;
mod serve;
mod site;
mod state;
mod uploads;

pub use report::write_report;
pub use serve::{ServeOptions, serve};
