//! One location: its state, what can be done with it, its diagnostics and its history (manual 4.6, 4.7 and 4.9).

use super::{problems, setup, switches};
use crate::console::charts::{Chart, ChartSources, Section};
use crate::console::form::Form;
use crate::console::site::{Site, button, hidden, link, tag};
use crate::presentation::parameters::{Slot, UPSTREAM_CAPTION, season_table, upstream_table};
use crate::presentation::{history, wording::status_reasons};
use anyhow::Context as _;
use enspost_science::models::ModelName;
use enspost_store::state::LocationRecord;
use enspost_workflow::{Status, StepStatus, Workflow, format_number, options};
use maud::{Markup, html};

pub async fn page(workflow: &Workflow, site: &Site, id: &str, form: &Form) -> anyhow::Result<Markup> {
    let (store, record) = workflow.location(id).await?;
    let status = workflow.status(&record, &Default::default());
    let sources = ChartSources::load(workflow, &store, &record).await;
    let log = workflow.estimation_log(&record).await.ok().as_ref().map(history::log_text);
    let records = workflow.publications(&record).await?;
    let content = html! {
        p #verdict.lead { (verdict(&status)) }
        (problems(&status.attention))
        .bar {
            span { "Estimate " (tag(status.estimate)) } span { "Accept " (tag(status.accept)) }
            @if let Some(verdict) = status.gate { span { "Gate " (tag(verdict)) } }
            @if status.attention.is_empty() { span.soft { (status_reasons(&status)) } }
            @if site.is_live { a #next href=(link("/review", &[("after", id)])) { "Next in need of a look" } }
        }
        @if site.is_live { (actions(site, &record)) }
        (problems(&sources.problems))
        @for section in Section::ALL {
            h2 #(section.anchor()) { (section.title()) }
            @match section {
                Section::Data => (setup::series_table(site, std::slice::from_ref(&record))),
                Section::Parameters => (parameters(site, &record, &sources)),
                Section::Forecast if site.is_live && !sources.versions.is_empty() => (forecast_form("/location#forecast", id, form)),
                _ => {}
            }
            @match sources.charts(section, form) {
                Ok(charts) => .charts { @for chart in charts { (chart.figure(&own_url(site, id, &chart, form), false)) } },
                Err(absent) => p.note { (format!("{absent:#}")) },
            }
        }
        h2 #history { "Accepted versions" }
        (versions(site, &record, &records))
        @if let Some(log) = log { h2 #log { "Estimation log" } pre tabindex="0" { (log) } }
    };
    Ok(site
        .page(&status.station.name.as_ref().map_or(id.to_owned(), |name| format!("{id}: {name}")), content))
}

fn verdict(status: &Status) -> String {
    let state = match (status.version, status.attention.is_empty()) {
        (Some(version), true) => format!("Version {version} is published, and nothing needs a look."),
        (Some(version), false) => format!("Version {version} is published, and needs a look."),
        (None, true) => "Nothing is published.".to_owned(),
        (None, false) => "Nothing is published, and it needs a look.".to_owned(),
    };
    let whose =
        if status.accept == StepStatus::Current { "" } else { "A candidate waits, with these scores. " };
    status.conclusion.as_ref().map_or(state.clone(), |conclusion| format!("{state} {whose}{conclusion}"))
}

/// One chart on a page of its own.
pub async fn chart(workflow: &Workflow, site: &Site, form: &Form) -> anyhow::Result<Markup> {
    let (id, name) = (form.required("id")?, form.required("name")?);
    let (store, record) = workflow.location(&id).await?;
    let sources = ChartSources::load(workflow, &store, &record).await;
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
        @if name == "forecast" { (forecast_form("/chart", &id, form)) }
        (chart.figure(&own_url(site, &id, &chart, form), true))
    };
    Ok(site.page(&id, content))
}

fn own_url(site: &Site, id: &str, chart: &Chart, form: &Form) -> String {
    let chosen = form
        .0
        .iter()
        .filter(|(key, _)| chart.name == "forecast" && ["date", "model"].contains(&key.as_str()));
    let query: Vec<_> = [("id", id), ("name", &chart.name)]
        .into_iter()
        .chain(chosen.map(|(key, value)| (key.as_str(), value.as_str())))
        .collect();
    if site.is_live { link("/chart", &query) } else { format!("#chart-{}", chart.name) }
}

fn actions(site: &Site, record: &LocationRecord) -> Markup {
    let (id, state) = (record.location.as_str(), &record.state);
    html! { form.bar method="post" action="/act" {
        (hidden("id", id))
        (super::shown_candidates([record]))
        (button("estimate", "Estimate", None))
        (button("verify", "Verify", None))
        @if state.has_pending_candidate() {
            (button("accept", "Accept", Some(&format!("Publish the candidate of {id}? Forecasts use it at once."))))
        }
        button formaction="/options" { "Options…" }
        @if state.backup.is_some() {
            (button("restore", "Restore backup", Some("Swap the candidate and its backup?")))
        }
        @if state.candidate.is_some() {
            (button("remove", "Remove to backup", Some("Move the candidate to the backup, replacing any that is there?")))
            (button("discard", "Discard", Some("Discard the candidate without a backup?")))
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

fn forecast_form(action: &str, id: &str, form: &Form) -> Markup {
    html! { form.bar action=(action) {
        (hidden("id", id)) (hidden("name", "forecast"))
        label { "Issued on " input type="date" name="date" value=[form.get("date")]; }
        label {
            "Model " select name="model" {
                option value="" { "BEST" }
                @for model in ModelName::all().filter(|model| model.is_random() && *model != ModelName::BEST) {
                    option selected[form.get("model") == Some(model.to_string())] { (model) }
                }
            }
        }
        button { "Show" }
    } }
}

fn versions(site: &Site, last: &LocationRecord, records: &[LocationRecord]) -> Markup {
    let published = last.state.accepted.as_ref().map(|accepted| accepted.version);
    html! {
        @if records.is_empty() {
            p.note { "Nothing is published yet, so the adapter cannot run here. Estimate, look, and accept." }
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
                    @if newer == 0 && published.is_some() { (tag("published")) }
                    @else if site.is_live && published != Some(accepted.version) { form method="post" action="/act" {
                        (hidden("id", last.location.as_str())) (hidden("version", &accepted.version.to_string()))
                        (button("rollback", "Roll back to this", Some(&format!("Publish version {} again? Forecasts use it at once.", accepted.version))))
                    } }
                }
            } } } }
        } }
    }
}
