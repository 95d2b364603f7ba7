//! Synthetic basins on an in-memory store, for this crate's tests. Most tests use the one called `A`.

use crate::{AcceptRequest, EstimateRequest, ImportRequest, Workflow};
use enspost_formats::Digest;
use enspost_science::LocationId;
use enspost_science::series::synthetic::{Basin, Climate, daily_means};
use enspost_store::Store;
use enspost_store::state::{Flags, LocationRecord};
use std::ops::Range;

pub fn id(text: &str) -> LocationId {
    text.parse().unwrap()
}

pub fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(ToString::to_string).collect()
}

pub fn flags(options: &[(&str, &str)]) -> Flags {
    options.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

pub fn basin(name: &str, years: u32) -> Basin {
    Basin::new(name, Climate::Rainy, years)
}

/// The daily observations and simulation of each basin.
pub fn history(basins: &[&str], years: u32) -> ImportRequest {
    basins.iter().fold(ImportRequest::default(), |request, name| {
        let basin = basin(name, years);
        let request = request.with_series(id(name), "QME", daily_means(&basin.observed()));
        request.with_series(id(name), "SQME", daily_means(&basin.simulated()))
    })
}

pub async fn imported(basins: &[&str], years: u32) -> Workflow {
    let workflow = Workflow::new(Store::in_memory());
    workflow.import(history(basins, years)).await.unwrap();
    workflow
}

/// Some of the first six years' observations of `A`, times `factor`.
pub fn observed(days: Range<usize>, factor: f64) -> ImportRequest {
    let whole = daily_means(&basin("A", 6).observed());
    let values = whole.values[days.start..days.end.min(whole.values.len())].iter().map(|flow| flow * factor);
    ImportRequest::default().with_series(
        id("A"),
        "QME",
        whole.with_values(whole.time(days.start), values.collect()),
    )
}

/// An estimation of one season of ERS.
pub fn quick() -> EstimateRequest {
    EstimateRequest::default().with_option("seasons", "annual").with_option("models", "ers")
}

/// The last record of `A`.
pub async fn record(workflow: &Workflow) -> LocationRecord {
    workflow.location("A").await.unwrap().1
}

/// Makes a candidate, and gives its archive.
pub async fn estimate(workflow: &Workflow, cutoff: &str) -> Digest {
    let mut outcome = workflow.estimate(&[], &quick().with_option("cutoff", cutoff)).await.unwrap();
    outcome.locations.remove(0).candidate.unwrap().archive
}

/// Makes a candidate and accepts it without the gate.
pub async fn publish(workflow: &Workflow, cutoff: &str) -> Digest {
    let archive = estimate(workflow, cutoff).await;
    workflow.accept(&[], &AcceptRequest::default()).await.unwrap();
    archive
}
