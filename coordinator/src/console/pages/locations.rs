//! The overview: every location's steps, skill and verdict, with what needs attention first (manual 4.8).

use super::{everything, problems, switches};
use crate::commands::status::{Level, Status};
use crate::console::site::{Site, button, tag};
use crate::context::Context;
use enspost_store::state::Record;
use maud::{Markup, html};
use std::collections::BTreeSet;

pub async fn page(context: &Context, site: &Site) -> anyhow::Result<Markup> {
    let (records, errors) = everything(context).await?;
    Ok(overview(context, site, &records, &errors))
}

fn skill(status: &Status, model: &str) -> Option<f64> {
    status.skill.as_ref()?.get(model).copied()
}

/// Failed, stale, held back, not done yet, and last what is in order.
fn urgency(status: &Status) -> u8 {
    match (status.estimate, status.accept) {
        (Level::Failed, _) => 0,
        (Level::Stale, _) | (_, Level::Stale) => 1,
        (_, Level::Failed) => 2,
        (Level::Missing, _) | (_, Level::Missing) => 3,
        (Level::Current, Level::Current) => 4,
    }
}

pub fn overview(context: &Context, site: &Site, records: &[Record], errors: &[String]) -> Markup {
    let mut rows: Vec<Status> =
        records.iter().map(|record| Status::of(context, record, &Default::default())).collect();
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
                @if site.is_live { (actions(site)) }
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
            td { (tag(status.estimate.word())) }
            td { (tag(status.accept.word())) }
            td { @if let Some(version) = status.version { (version) } }
            @for model in ["ERS", "ERM"] {
                td { @if let Some(skill) = skill(status, model) { (format!("{skill:.2}")) } }
            }
            td { @if let Some(verdict) = status.gate { (tag(verdict)) } }
            td.soft { (status.reasons()) }
        }
    }
}
