//! The overview: every location's steps, skill and verdict, with what needs attention first (manual 4.8).

use super::{everything, problems, switches};
use crate::console::site::{Site, button, tag};
use crate::presentation::wording::status_reasons;
use enspost_store::state::LocationRecord;
use enspost_workflow::{Status, StepStatus, Workflow};
use maud::{Markup, html};
use std::collections::BTreeSet;

pub async fn page(workflow: &Workflow, site: &Site) -> anyhow::Result<Markup> {
    let (records, errors) = everything(workflow).await?;
    Ok(overview(workflow, site, &records, &errors))
}

fn skill(status: &Status, model: &str) -> Option<f64> {
    status.skill.as_ref()?.get(model).copied()
}

/// Failed, stale, held back, not done yet, and last what is in order.
fn urgency(status: &Status) -> u8 {
    match (status.estimate, status.accept) {
        (StepStatus::Failed, _) => 0,
        (StepStatus::Stale, _) | (_, StepStatus::Stale) => 1,
        (_, StepStatus::Failed) => 2,
        (StepStatus::Current, StepStatus::Current) => 4,
        _ => 3,
    }
}

pub fn overview(workflow: &Workflow, site: &Site, records: &[LocationRecord], errors: &[String]) -> Markup {
    let mut rows: Vec<Status> =
        records.iter().map(|record| workflow.status(record, &Default::default())).collect();
    rows.sort_by(|a, b| {
        urgency(a)
            .cmp(&urgency(b))
            .then(skill(a, "ERS").unwrap_or(2.0).total_cmp(&skill(b, "ERS").unwrap_or(2.0)))
    });
    let groups: BTreeSet<&String> = rows.iter().flat_map(|row| &row.groups).collect();
    let content = html! {
        (problems(errors))
        @if rows.is_empty() {
            p.note {
                "There are no locations yet. " @if site.is_live {
                    a href="/setup" { "Import observed and simulated flow" } " to begin."
                }
            }
        } @else {
            p.soft {
                (rows.iter().filter(|row| urgency(row) < 4).count()) " of " (rows.len()) " need processing, and come first; then the least skilful. "
                "Skill is held out, against the raw simulation, over days 1 to 7: Verify gives it."
            }
            .bar {
                label { "Search " input #search type="search"; }
                label {
                    "Group " select #group {
                        option value="" { "all" } @for group in groups { option { (group) } }
                    }
                }
                label { input #needs type="checkbox"; " Needs processing" }
                span #count.soft role="status" {}
            }
            form method="post" action="/act" {
                @if site.is_live { (actions(site)) (super::shown_candidates(records)) }
                table #locations.wide {
                    thead { tr {
                        @if site.is_live {
                            th { input #all type="checkbox" aria-label="Select all that are shown"; }
                        }
                        @for heading in ["Location", "Groups", "Estimate", "Accept", "Version", "ERS skill", "ERM skill", "Gate", "Why"] {
                            th { button type="button" { (heading) } }
                        }
                    } }
                    tbody { @for status in &rows { (row(site, status)) } }
                }
                p #none.note hidden { "No location matches. Clear the search or the filters." }
            }
        }
    };
    site.page("Locations", content)
}

fn actions(site: &Site) -> Markup {
    html! {
        #actions.bar.sticky {
            (button("estimate", "Estimate", None))
            (button("verify", "Verify", None))
            (button("accept", "Accept", Some("Publish the candidates of the selected locations? Forecasts use them at once.")))
            (button("run", "Run all", Some("Estimate the selected locations and publish them? Forecasts use them at once.")))
            button formaction="/options" { "Options…" }
            (switches(site))
            label { input type="checkbox" name="fail-fast"; " Stop at the first error" }
        }
    }
}

fn row(site: &Site, status: &Status) -> Markup {
    let id = &status.location;
    html! {
        tr data-id=(id) data-groups=(serde_json::json!(status.groups)) data-needs=(urgency(status) < 4) {
            @if site.is_live {
                td { input type="checkbox" name="id" value=(id) aria-label={ "Select " (id) }; }
            }
            td { a href=(site.location(id)) { (id) } }
            td { (status.groups.join(", ")) }
            td { (tag(status.estimate)) }
            td { (tag(status.accept)) }
            td { @if let Some(version) = status.version { (version) } }
            @for model in ["ERS", "ERM"] {
                td { @if let Some(skill) = skill(status, model) { (format!("{skill:.2}")) } }
            }
            td { @if let Some(verdict) = status.gate { (tag(verdict)) } }
            td.soft { (status_reasons(status)) }
        }
    }
}
