//! The web console, and the static report that is made of the same pages.
//!
//! Pages are rendered here, and every change goes through the code of the commands.

mod actions;
mod charts;
mod form;
mod guard;
mod jobs;
mod pages;
pub mod report;
mod routes;
pub mod serve;
mod site;
