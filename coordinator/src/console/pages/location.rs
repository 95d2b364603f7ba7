//! One location: its state, what can be done with it, its diagnostics and its history (manual 4.6, 4.7 and 4.9).

use super::{findings, forecast, problems, setup, switches};
use crate::console::charts::{Chart, ChartSources, Section};
use crate::console::form::Form;
use crate::console::site::{Site, button, hidden, link, step_tags, tag};
use crate::presentation::parameters::{Slot, UPSTREAM_CAPTION, season_table, upstream_table};
use crate::presentation::wording::{counted, status_reasons};
use crate::presentation::{history, score_cells::skill_text, table::Table};
use anyhow::Context as _;
use enspost_store::state::LocationRecord;
use enspost_workflow::{Status, Workflow, format_number, options};
use maud::{Markup, html};

pub async fn page(workflow: &Workflow, site: &Site, id: &str, form: &Form) -> anyhow::Result<Markup> {
    let (store, record) = workflow.location(id).await?;
    let status = workflow.status(&record, &Default::default());
    let sources = ChartSources::load(workflow, &store, &record, form).await;
    let (is_waiting, [estimate, accept]) =
        (workflow.has_waiting_candidate(&record).await, step_tags(&status));
    let (found, past) =
        (workflow.findings(&record), sources.past_forecast.as_ref().and_then(|past| past.as_ref().ok()));
    let is_finding = |reason: &&String| found.iter().any(|one| **reason == one.finding.to_string());
    let log = workflow.estimation_log(&record).await.ok().as_ref().map(history::log_text);
    let records = workflow.publications(&record).await?;
    let content = html! {
        p #verdict.lead { (verdict(&record, &status, is_waiting)) }
        (problems(status.attention.iter().filter(|reason| !is_finding(reason))))
        .bar {
            span { "Parameters " (estimate) } span { "In forecasts " (accept) }
            @if let Some(verdict) = status.gate { span { "Gate " (tag(verdict)) } }
            @if status.attention.is_empty() { span.soft { (status_reasons(&status)) } }
            @if site.is_live { a #next href=(link("/review", &[("after", id)])) { "Next in need of a look" } }
        }
        @if site.is_live { (actions(site, &record, is_waiting)) }
        (findings::section(site, &record, &found))
        (problems(&sources.problems))
        @for section in Section::ALL {
            h2 #(section.anchor()) { (section.title()) }
            @match section {
                Section::Data => (setup::series_table(site, std::slice::from_ref(&record))),
                Section::Parameters => (parameters(site, &record, &sources)),
                Section::Forecast if site.is_live && !sources.versions.is_empty() => (forecast::choice("/location", id, form, past)),
                Section::Skill => (gains(&status, &sources)),
                _ => {}
            }
            @match sources.charts(section, form) {
                Ok(charts) => .charts { @for chart in charts { (chart.figure(&own_url(site, id, &chart, form), false)) } },
                Err(absent) => p.note { (format!("{absent:#}")) },
            }
            @if let Some(past) = past.filter(|_| section == Section::Forecast) { (forecast::products(past)) }
        }
        h2 #history { "Accepted versions" }
        (versions(site, &record, &records))
        @if let Some(log) = log { h2 #log { "Estimation log" } pre tabindex="0" { (log) } }
    };
    Ok(site
        .page(&status.station.name.as_ref().map_or(id.to_owned(), |name| format!("{id}: {name}")), content))
}

fn verdict(record: &LocationRecord, status: &Status, is_waiting: bool) -> String {
    let state = match (status.version, record.state.retired, status.attention.is_empty()) {
        (_, Some(version), _) => format!("Version {version} is retired, and nothing is published."),
        (Some(version), _, true) => format!("Version {version} is published, and nothing needs a look."),
        (Some(version), _, false) => format!("Version {version} is published, and needs a look."),
        (None, _, true) => "Nothing is published.".to_owned(),
        (None, _, false) => "Nothing is published, and it needs a look.".to_owned(),
    };
    let waiting = is_waiting.then(|| "A candidate waits.".to_owned());
    let scores = status.conclusion.as_ref().map(ToString::to_string);
    [Some(state), waiting, scores, whose_scores(status)].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

fn whose_scores(status: &Status) -> Option<String> {
    status.scores_of.as_ref().map(|subject| format!("The scores are of {subject}."))
}

/// What the scores are of, and the gain over the raw forecast for the days and for each product.
fn gains(status: &Status, sources: &ChartSources) -> Markup {
    let Some(conclusion) = &status.conclusion else { return html! {} };
    let mut table = Table::new(&["What is forecast", "Skill against the raw forecast", "Evidence"]);
    table.row(["Flow at days 1 to 7".into(), skill_text(conclusion.against_raw), conclusion.basis().into()]);
    for one in &conclusion.products {
        table.row([one.product.clone(), skill_text(one.against_raw), counted(one.events, "separate event")]);
    }
    html! {
        p { (whose_scores(status).unwrap_or_default()) " " (sources.held_out().unwrap_or_default()) }
        (Markup::from(&table))
        small { "A skill of 0.25 is a miss that is 25 % smaller. The range is a 90 % interval." }
    }
}

/// One chart on a page of its own.
pub async fn chart(workflow: &Workflow, site: &Site, form: &Form) -> anyhow::Result<Markup> {
    let (id, name) = (form.required("id")?, form.required("name")?);
    let (store, record) = workflow.location(&id).await?;
    let sources = ChartSources::load(workflow, &store, &record, form).await;
    let past = sources.past_forecast.as_ref().and_then(|past| past.as_ref().ok());
    let sections = if name == "forecast" {
        vec![sources.charts(Section::Forecast, form)?]
    } else {
        Section::ALL.iter().flat_map(|section| sources.charts(*section, form)).collect()
    };
    let chart = sections
        .into_iter()
        .flatten()
        .find(|chart| chart.name == name)
        .context("this location has no such chart now")?;
    let content = html! {
        p { a href=(site.location(&record.location)) { "All of " (id) } }
        @if name == "forecast" { (forecast::choice("/chart", &id, form, past)) }
        (chart.figure(&own_url(site, &id, &chart, form), true))
    };
    Ok(site.page(&id, content))
}

fn own_url(site: &Site, id: &str, chart: &Chart, form: &Form) -> String {
    let chosen = form
        .0
        .iter()
        .filter(|(key, _)| chart.name == "forecast" && ["date", "issued", "model"].contains(&key.as_str()));
    let query: Vec<_> = [("id", id), ("name", &chart.name)]
        .into_iter()
        .chain(chosen.map(|(key, value)| (key.as_str(), value.as_str())))
        .collect();
    if site.is_live { link("/chart", &query) } else { format!("#chart-{}", chart.name) }
}

fn actions(site: &Site, record: &LocationRecord, is_waiting: bool) -> Markup {
    let (id, state) = (record.location.as_str(), &record.state);
    html! { form.bar method="post" action="/act" autocomplete="off" {

            (hidden("id", id))
        (super::shown_candidates([record]))
        (button("estimate", "Estimate parameters", None))
        (button("verify", "Verify skill", None))
        @if is_waiting {
            (button("accept", "Publish the candidate", Some("Publish the candidate? Forecasts use it at once.")))
        }
        button formaction="/options" { "Options…" }
        @if state.backup.is_some() {
            (button("restore", "Swap candidate and backup", Some("Swap the candidate and its backup?")))
        }
        @if state.candidate.is_some() {
            (button("remove", "Move candidate to backup", Some("Move the candidate to the backup, replacing any that is there?")))
            (button("discard", "Discard candidate", Some("Discard the candidate without a backup?")))
        }
        (switches(site))
    } }
}

fn parameters(site: &Site, record: &LocationRecord, sources: &ChartSources) -> Markup {
    html! { .versions { @for version in &sources.versions { div {
        p {
            strong { (version.name) } ", with " (version.options) ". "
            @if site.is_live {
                a href=(link("/archive", &[("id", record.location.as_str()), ("accepted", if version.slot == Slot::Accepted { "yes" } else { "" })])) {
                    "Download the archive"
                }
            }
        }
        @if let Some(ers) = version.models.ers() { (Markup::from(&season_table(ers.seasons()))) }
        @let gains = version.models.upstream_gains();
                    @if !gains.is_empty() { p { (UPSTREAM_CAPTION) } (Markup::from(&upstream_table(&gains))) }
                    @for remark in &version.remarks { small { (remark) } br; }
    } } } }
}

fn versions(site: &Site, last: &LocationRecord, records: &[LocationRecord]) -> Markup {
    let published = last.state.accepted.as_ref().map(|accepted| accepted.version);
    html! {
        @if records.is_empty() {
            p.note { "Nothing is published yet, so the adapter cannot run here. Estimate, look, and publish." }
        }
        @else { table {
            thead {
                tr {
                    @for heading in ["When", "Version", "Pairs", "Fitted CRPS", "Options", "Record", ""] {
                        th { (heading) }
                    }
                }
            }
            tbody { @for (newer, record) in records.iter().rev().enumerate() { @if let Some(accepted) = &record.state.accepted { tr {
                td { (history::when(record)) }
                td { (accepted.version) }
                td { (accepted.set.pairs) }
                td { (format_number(accepted.set.crps)) }
                td { (options::describe_with_answers(&accepted.set)) } td { (record.log.join("; ")) }
                td {
                    @if newer == 0 && published.is_some() { (tag("published")) } @else if !site.is_live && newer == 0 && last.state.retired.is_some() {
                                    (tag("retired"))
                                } @else if site.is_live && published != Some(accepted.version) { form method="post" action="/act" {
                        (hidden("id", last.location.as_str())) (hidden("version", &accepted.version.to_string()))
                        @if newer == 0 && last.state.retired.is_some() { (tag("retired")) " " }
                                        (button("rollback", "Publish this again", Some(&format!("Publish version {} again? Forecasts use it at once.", accepted.version))))
                    } }
                }
            } } } }
        } }
    }
}
