//! Tests that drive the real binaries and servers. Each is named as the guarantee that it holds.
//!
//! Those marked `ignore` read the real data in `../shared`; `tests/run` includes them when it is there.
#![allow(clippy::unwrap_used)]

mod applying;
mod attention;
mod bad_forecasts;
mod bad_history;
mod bad_input;
mod cluster_faults;
mod cluster_refusals;
mod cluster_workers;
mod compatibility;
mod console;
mod console_actions;
mod console_pages;
mod console_setup;
mod damaged_records;
mod deployment;
mod doubtful_exports;
mod erm;
mod floods;
mod forecast_day;
mod formats;
mod gate;
mod main_job;
mod manual_adapter;
mod manual_lifecycle;
mod manual_options;
mod manual_table_1;
mod manual_traps;
mod one_way;
mod operations;
mod past_forecasts;
mod pi_service;
mod products;
mod real_forecasts;
mod replacing;
mod rivers;
mod s3_answers;
mod shared_checks;
mod store_safety;
mod traces;
mod users_files;
mod verification;
mod withdrawing;
