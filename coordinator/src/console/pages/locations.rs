//! The overview: every location's steps, skill and verdict, with what needs attention first (manual 4.8).

use super::{everything, gain, glance, problems, switches};
use crate::console::site::{Site, button, hidden, tag};
use crate::presentation::wording::{needs_processing, status_reasons, totals};
use enspost_science::LocationId;
use enspost_store::state::LocationRecord;
use enspost_workflow::{Status, Workflow};
use maud::{Markup, html};
use std::collections::BTreeSet;

pub async fn page(workflow: &Workflow, site: &Site) -> anyhow::Result<Markup> {
    let (records, errors) = everything(workflow).await?;
    Ok(overview(workflow, site, &records, &errors))
}

/// The location to look at after `after`, or the worst of all; `None` at the end of the list.
pub async fn next_flagged(workflow: &Workflow, after: Option<String>) -> anyhow::Result<Option<LocationId>> {
    let mut flagged = workflow.worst_first(&everything(workflow).await?.0);
    flagged.retain(|status| !status.attention.is_empty());
    let place = flagged.iter().position(|status| Some(status.location.as_str()) == after.as_deref());
    Ok(flagged.into_iter().nth(place.map_or(0, |place| place + 1)).map(|status| status.location))
}

pub fn overview(workflow: &Workflow, site: &Site, records: &[LocationRecord], errors: &[String]) -> Markup {
    let rows = workflow.worst_first(records);
    let flagged: BTreeSet<_> =
        rows.iter().filter(|row| !row.attention.is_empty()).map(|row| &row.location).collect();
    let is_ready = |record: &&LocationRecord| {
        record.state.has_pending_candidate()
            && record.state.retired.is_none()
            && !flagged.contains(&record.location)
    };
    let rest: Vec<&LocationRecord> = records.iter().filter(is_ready).collect();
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
            @if !site.is_live { (gain::summary(site, &rows)) }
            p #totals.lead { (totals(&rows)) }
            .glance { div {
                (glance::skill_by_group(&rows))
                small { "Skill is held out, over days 1 to 7, against the better of persistence and climatology. Against raw is the gain over the raw forecast. Verify and the gate give it." }
                @if site.is_live { (review(flagged.len(), &rest)) }
            } (glance::map(site, &rows)) }
            .bar {
                label { "Search " input #search type="search" placeholder="id, glob, name or reason"; }
                label {
                    "Group " select #group {
                        option value="" { "all" } @for group in groups { option { (group) } }
                    }
                }
                label { input #flagged type="checkbox"; " Needs a look" }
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
                        @for heading in ["Location", "Name", "Groups", "Estimate", "Accept", "Version", "Against raw", "Skill", "Rests on", "Gate", "Why"] {
                            th { button type="button" { (heading) } }
                        }
                    } }
                    tbody { @for status in &rows { (row(site, status)) } }
                }
                p #none.note hidden { "No location matches. Clear the search or the filters." }
            }
        }
    };
    site.page(if site.is_live { "Locations" } else { "Report" }, content)
}

/// Stepping through the flagged locations, and accepting the `rest`.
fn review(flagged: usize, rest: &[&LocationRecord]) -> Markup {
    html! { .bar {
        @if flagged > 0 { a #review href="/review" { "Review the " (flagged) " in need of a look" } }
        @if !rest.is_empty() { form #rest method="post" action="/act" {
            @for record in rest { (hidden("id", record.location.as_str())) }
            (hidden("gate", "on")) (super::shown_candidates(rest.iter().copied()))
            (button("accept", &format!("Accept the other {}", rest.len()), Some("Publish every candidate that needs no look and passes the gate? Forecasts use them at once.")))
        } }
    } }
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
        tr data-id=(id) data-groups=(serde_json::json!(status.groups)) data-needs=(needs_processing(status)) data-flagged=(!status.attention.is_empty()) {
            @if site.is_live {
                td { input type="checkbox" name="id" value=(id) aria-label={ "Select " (id) }; }
            }
            td { a href=(site.location(id)) { (id) } }
            td.words { (status.station.name.as_deref().unwrap_or_default()) }
            td { (status.groups.join(", ")) }
            td { (tag(status.estimate)) }
            td { (tag(status.accept)) }
            td { @if let Some(version) = status.version { (version) } }
            td { @if let Some(skill) = status.conclusion.as_ref().and_then(|conclusion| conclusion.against_raw) { (format!("{:.2}", skill.value)) } }
            td { @if let Some(skill) = status.reference_skill() { (format!("{skill:.2}")) } }
            td { @if let Some(conclusion) = &status.conclusion { (conclusion.basis()) } }
            td { @if let Some(verdict) = status.gate { (tag(verdict)) } }
            td.words.why { @for reason in &status.attention { div { (reason) } } @if status.attention.is_empty() { span.soft { (status_reasons(status)) } } }
        }
    }
}
