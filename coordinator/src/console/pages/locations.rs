//! The overview: every location's steps, skill and verdict, with what needs attention first (manual 4.8).

use super::{everything, gain, glance, jobs, problems, switches};
use crate::console::jobs::locked;
use crate::console::site::{Site, button, hidden, step_tags, tag};
use crate::console::state::Console;
use crate::presentation::wording::{needs_processing, status_reasons, totals};
use enspost_science::LocationId;
use enspost_store::state::LocationRecord;
use enspost_workflow::{Status, Workflow};
use maud::{Markup, html};
use std::collections::BTreeSet;

/// A browser is slow to lay out thousands of rows, so the rest wait for a search or for "Show all".
const ROWS_AT_FIRST: usize = 200;
const LONGEST_REASON: usize = 90;

pub async fn page(console: &Console) -> anyhow::Result<Markup> {
    let (records, errors) = everything(&console.workflow).await?;
    let mut waiting = Vec::new();
    for record in &records {
        waiting.extend(console.workflow.has_waiting_candidate(record).await.then_some(record));
    }
    let content = content(&console.workflow, &console.site, &records, &errors, &waiting);
    Ok(console.site.page("Locations", html! { (jobs::running(console)) (content) }))
}

/// The first page of a report.
pub fn report(workflow: &Workflow, site: &Site, records: &[LocationRecord], errors: &[String]) -> Markup {
    site.page("Report", content(workflow, site, records, errors, &[]))
}

/// The location to look at after `after`; `None` at the end. Without `after` a new review starts, with the worst.
pub async fn next_flagged(console: &Console, after: Option<String>) -> anyhow::Result<Option<LocationId>> {
    let all = console.workflow.worst_first(&everything(&console.workflow).await?.0);
    let flagged = all.into_iter().filter(|status| !status.attention.is_empty()).map(|status| status.location);
    Ok(next_in(&mut locked(&console.review), &flagged.collect::<Vec<_>>(), after.as_deref()))
}

fn next_in(order: &mut Vec<LocationId>, flagged: &[LocationId], after: Option<&str>) -> Option<LocationId> {
    if after.is_none() {
        order.clear();
    }
    let known: BTreeSet<LocationId> = order.iter().cloned().collect();
    order.extend(flagged.iter().filter(|id| !known.contains(id)).cloned());
    let start = order.iter().position(|id| Some(id.as_str()) == after).map_or(0, |place| place + 1);
    order[start..].iter().find(|id| flagged.contains(id)).cloned()
}

/// `waiting` have a candidate to publish.
fn content(
    workflow: &Workflow,
    site: &Site,
    records: &[LocationRecord],
    errors: &[String],
    waiting: &[&LocationRecord],
) -> Markup {
    let rows = workflow.worst_first(records);
    let flagged: BTreeSet<_> =
        rows.iter().filter(|row| !row.attention.is_empty()).map(|row| &row.location).collect();
    let rest: Vec<_> = waiting.iter().copied().filter(|record| !flagged.contains(&record.location)).collect();
    let groups: BTreeSet<&String> = rows.iter().flat_map(|row| &row.groups).collect();
    html! {
        (problems(errors))
        @if rows.is_empty() {
            p.note {
                "There are no locations yet. "
                @if site.is_live { a href="/setup" { "Import observed and simulated flow" } " to begin." }
            }
        } @else {
            @if !site.is_live { (gain::summary(site, &rows)) }
            p #totals.lead { (totals(&rows)) }
            .glance {
                div {
                    (glance::skill_by_group(&rows))
                    small { "Both skills are held out, over days 1 to 7. The reference is the better of persistence and climatology. Verifying and the gate give them." }
                    @if site.is_live { (review(flagged.len(), &rest)) }
                }
                (glance::map(site, &rows))
            }
            .bar {
                label { "Search " input #search type="search" placeholder="id, glob, name or reason"; }
                label hidden[groups.is_empty()] { "Group " select #group { option value="" { "all" } @for group in &groups { option { (group) } } } }
                label { input #flagged type="checkbox"; " Needs a look" }
                label { input #needs type="checkbox"; " Needs processing" }
                span #count.soft role="status" {}
            }
            // A browser would put ticks back by their place in the page, which sorting changes.
            form method="post" action="/act" autocomplete="off" {
                @if site.is_live { (actions(site)) (super::shown_candidates(waiting.iter().copied())) }
                (table(site, &rows))
                p #none.note hidden { "No location matches. Clear the search or the filters." }
                button #more type="button" hidden[rows.len() <= ROWS_AT_FIRST] { "Show all" }
            }
        }
    }
}

/// Stepping through the flagged locations, and accepting the `rest`.
fn review(flagged: usize, rest: &[&LocationRecord]) -> Markup {
    let question = "Publish each of these candidates that passes the gate? Forecasts use them at once.";
    html! {
        .bar {
            @if flagged > 0 { a #review href="/review" { "Review the " (flagged) " in need of a look" } }
            @if !rest.is_empty() {
                form #rest method="post" action="/act" {
                    @for record in rest { (hidden("id", record.location.as_str())) }
                    (hidden("gate", "on"))
                    (super::shown_candidates(rest.iter().copied()))
                    (button("accept", &format!("Publish the {} with no doubts, through the gate", rest.len()), Some(question)))
                }
            }
        }
    }
}

fn actions(site: &Site) -> Markup {
    html! {
        #actions.bar.sticky {
            (button("estimate", "Estimate parameters", None))
            (button("verify", "Verify skill", None))
            (button("accept", "Publish candidates", Some("Publish the candidates of these locations? Forecasts use them at once.")))
            (button("run", "Estimate and publish", Some("Estimate these locations and publish them? Forecasts use them at once.")))
            button formaction="/options" { "Options…" }
            (switches(site))
            label { input type="checkbox" name="fail-fast"; " Stop at the first error" }
        }
    }
}

/// The worst reason, cut at a word. The location's page has them all.
fn short_reason(status: &Status) -> Markup {
    let first = status.attention.first().cloned().unwrap_or_else(|| status_reasons(status));
    let end =
        first.match_indices(' ').map(|(place, _)| place).take_while(|place| *place < LONGEST_REASON).last();
    let short = end
        .filter(|_| first.len() > LONGEST_REASON)
        .map_or(first.clone(), |end| format!("{} …", &first[..end]));
    html! {
        @if !short.is_empty() { span.soft[status.attention.is_empty()] { (short) } }
        @if status.attention.len() > 1 { " " small { "and " (status.attention.len() - 1) " more" } }
    }
}

/// Each column's heading, class and cell.
fn cells(site: &Site, status: &Status) -> [(&'static str, &'static str, Markup); 11] {
    let text = |text: Option<String>| html! { (text.unwrap_or_default()) };
    let conclusion = status.conclusion.as_ref();
    let skill = |skill: Option<f64>| text(skill.map(|skill| format!("{skill:.2}")));
    let [estimate, accept] = step_tags(status);
    let subject = conclusion.zip(status.scores_of.as_ref());
    [
        ("Location", "", html! { a href=(site.location(&status.location)) { (status.location) } }),
        ("Name", "words", text(status.station.name.clone())),
        ("Groups", "", text(Some(status.groups.join(", ")))),
        ("Parameters", "", estimate),
        ("In forecasts", "", accept),
        ("Version", "", text(status.version.map(|version| version.to_string()))),
        (
            "Skill against raw",
            "",
            skill(conclusion.and_then(|conclusion| Some(conclusion.against_raw?.value))),
        ),
        ("Against reference", "", skill(status.reference_skill())),
        (
            "Scores of",
            "",
            text(subject.map(|(conclusion, subject)| format!("{subject}, on {}", conclusion.basis()))),
        ),
        ("Gate", "", html! { @if let Some(verdict) = status.gate { (tag(verdict)) } }),
        ("Why", "words why", short_reason(status)),
    ]
}

fn table(site: &Site, all: &[Status]) -> Markup {
    let rows: Vec<_> = all.iter().map(|status| cells(site, status)).collect();
    let is_used = |column: &usize| rows.iter().any(|cells| !cells[*column].2.0.is_empty());
    let columns: Vec<usize> = (0..rows[0].len()).filter(is_used).collect();
    html! {
        table #locations.wide data-at-first=(ROWS_AT_FIRST) {
            thead { tr {
                @if site.is_live { th { input #all type="checkbox" aria-label="Select all that match"; } }
                @for column in &columns { th { button type="button" { (rows[0][*column].0) } } }
            } }
            tbody {
                @for (index, (status, cells)) in all.iter().zip(&rows).enumerate() {
                    @let (id, name) = (&status.location, status.station.name.as_deref().unwrap_or_default());
                    tr data-id=(id) data-groups=(serde_json::json!(status.groups)) data-needs=(needs_processing(status))
                        data-flagged=(!status.attention.is_empty()) hidden[index >= ROWS_AT_FIRST]
                        data-words={ (name) "\n" (status.attention.join("\n")) "\n" (status_reasons(status)) } {
                        @if site.is_live { td { input type="checkbox" name="id" value=(id) aria-label={ "Select " (id) }; } }
                        @for (_, class, cell) in columns.iter().map(|column| &cells[*column]) {
                            td class=[(!class.is_empty()).then_some(class)] { (cell) }
                        }
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_review_neither_skips_nor_repeats_while_its_locations_change() {
        let mut order = Vec::new();
        let mut next = |flagged: &str, after| {
            let flagged: Vec<LocationId> = flagged.split(' ').map(|id| id.parse().unwrap()).collect();
            next_in(&mut order, &flagged, after).map_or("end".into(), |id| id.to_string())
        };
        // A becomes the least urgent, then B is mended and D goes wrong.
        let seen = [
            ("A B C", None),
            ("B C A", Some("A")),
            ("D C A", Some("B")),
            ("D C A", Some("C")),
            ("D C A", Some("D")),
        ];
        assert_eq!(seen.map(|(flagged, after)| next(flagged, after)), ["A", "B", "C", "D", "end"]);
    }
}
