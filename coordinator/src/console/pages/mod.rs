//! One module for each page.

pub mod explain;
mod findings;
mod forecast;
mod gain;
mod glance;
pub mod jobs;
pub mod location;
pub mod locations;
pub mod options;
pub mod preview;
pub mod setup;

use super::site::Site;
use crate::presentation::output::lines;
use enspost_store::state::LocationRecord;
use enspost_workflow::{Error, Workflow};
use maud::{Markup, html};

/// Every location and the faults met in reading them; nothing if there is no store yet.
async fn everything(workflow: &Workflow) -> anyhow::Result<(Vec<LocationRecord>, Vec<String>)> {
    match workflow.select(&[]).await {
        Ok(selection) => Ok((selection.records, lines(&selection.problems))),
        Err(Error::NotFound(_)) => Ok(Default::default()),
        Err(error) => Err(error.into()),
    }
}

fn problems<'a>(errors: impl IntoIterator<Item = &'a String>) -> Markup {
    html! { @for error in errors { p.problem { (error) } } }
}

/// The switches of estimating and accepting.
fn switches(site: &Site) -> Markup {
    html! {
        label { input type="checkbox" name="gate" checked; " Publish only what passes the gate" }
        label { "Reason to publish, even if it is held back " input name="reason" size="18"; }
        label { input type="checkbox" name="force"; " Compute again what is current" }
        @if site.has_broker { label { input type="checkbox" name="broker" checked; " On the broker" } }
    }
}

/// The field that lets Accept publish only the candidates that a page shows.
fn shown_candidates<'a>(records: impl IntoIterator<Item = &'a LocationRecord>) -> Markup {
    let pending = records.into_iter().filter(|record| record.state.has_pending_candidate());
    let digests: String =
        pending.filter_map(|record| Some(format!(" {}", record.state.candidate.as_ref()?.archive))).collect();
    crate::console::site::hidden("shown", &format!("only{digests}"))
}
