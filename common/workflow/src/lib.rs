//! The enspost workflow as a library: import history, estimate parameters, verify them, and publish
//! those that pass the gate.
//!
//! Everything starts from a [`Workflow`]. Each step takes a request and gives an outcome, and tells its
//! [`Progress`] on the way. A step fails with an [`Error`] only if it cannot work at all: a bad file or
//! location is a [`Problem`] in the outcome, and the others are still done.
//!
//! # The main job
//!
//! ```
//! use enspost_science::series::synthetic::{Basin, Climate, daily_means};
//! use enspost_store::Store;
//! use enspost_workflow::{AcceptRequest, Decision, EstimateRequest, ImportRequest, Workflow};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let workflow = Workflow::new(Store::in_memory());
//!
//! // Six years of made-up daily flow: QME is the observed series, and SQME the simulated one.
//! let basin = Basin::new("CREEK", Climate::Rainy, 6);
//! let history = ImportRequest::default()
//!     .with_series("CREEK".parse()?, "QME", daily_means(&basin.observed()))
//!     .with_series("CREEK".parse()?, "SQME", daily_means(&basin.simulated()));
//! assert!(workflow.import(history).await?.problems.is_empty());
//!
//! // Naming no location means all of them.
//! let request = EstimateRequest::default().with_option("seasons", "annual").with_option("models", "ers");
//! assert_eq!(workflow.estimate(&[], &request).await?.tasks.computed, 2);
//!
//! // The gate scores the candidate on years that it was not fitted to.
//! let accepted = workflow.accept(&[], &AcceptRequest::gated()).await?;
//! let creek = &accepted.locations[0];
//! assert!(matches!(creek.decision, Decision::Published { version: 1, .. }));
//! assert!(creek.gate.as_ref().is_some_and(|gate| gate.crps < gate.raw_crps));
//! # Ok(())
//! # }
//! ```

mod accept;
mod apply;
mod attention;
mod batch_files;
mod configuration;
mod doctor;
mod error;
mod estimate;
mod fetch;
mod findings;
mod fleet;
mod history;
mod import;
mod known_gauges;
mod lifecycle;
mod location_request;
mod monitor;
pub mod options;
mod outlook;
mod products;
mod progress;
mod remarks;
mod run;
mod screening;
mod selection;
mod series_choice;
mod status;
#[cfg(test)]
mod test_basins;
mod upstream;
mod upstream_search;
mod verify;
mod workflow;

pub use accept::{AcceptOutcome, AcceptRequest, Acceptance, Decision, GateReport};
pub use apply::{Applied, ApplyOutcome, ApplyRequest};
pub use attention::Urgency;
pub use configuration::Configuration;
pub use doctor::Diagnosis;
pub use error::{Error, Problem, Result};
pub use estimate::{EstimateOutcome, EstimateRequest, Estimation};
pub use fetch::FetchRequest;
pub use findings::LocationFinding;
pub use fleet::{TaskCounts, Workers};
pub use import::{
    ImportOutcome, ImportRequest, ImportRules, ImportedPastForecasts, ImportedSeries, SeriesChange, pass_over,
};
#[doc(hidden)]
pub use import::{Preview, Previewed};
pub use lifecycle::{ChangeOutcome, LocationChange};
pub use monitor::{MonitorOutcome, Monitored};
pub use outlook::{ForecastOutlook, OutlookOutcome, OutlookRequest};
pub use progress::{Completion, Progress, Stage};
pub use remarks::{FitRemarks, format_number};
pub use run::RunOutcome;
pub use selection::Selection;
pub use status::{GateResult, Status, StepStatus};
pub use upstream_search::{SuggestOutcome, Suggested};
pub use verify::{HoldOut, LocationScores, VerifyOutcome, VerifyRequest};
pub use workflow::Workflow;
