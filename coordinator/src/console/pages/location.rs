//! One location: its state, what can be done with it, its diagnostics and its history (manual 4.6, 4.7 and 4.9).

use super::{problems, setup, switches};
use crate::commands::history;
use crate::commands::show::Which;
use crate::commands::status::Status;
use crate::console::charts::{Chart, Evidence, Section};
use crate::console::form::Form;
use crate::console::site::{Site, button, hidden, link, tag};
use crate::context::Context;
use crate::describe;
use crate::settings::Settings;
use crate::table::number;
use anyhow::Context as _;
use enspost_store::state::{Event, Record};
use maud::{Markup, html};

pub async fn page(context: &Context, site: &Site, id: &str, form: &Form) -> anyhow::Result<Markup> {
    let (store, record) = context.location(id).await?;
    let (status, evidence) =
        (Status::of(context, &record, &Default::default()), Evidence::load(context, &store, &record).await);
    let log = history::log(context, id, false).await.map(|output| output.text).ok();
    let mut records = store.history(&record).await?;
    records.retain(|record| matches!(record.event, Event::Accepted | Event::RolledBack));
    let content = html! {
        .bar {
            span { "Estimate " (tag(status.estimate.word())) } span { "Accept " (tag(status.accept.word())) }
            @if let Some(verdict) = status.gate { span { "Gate " (tag(verdict)) } }
            span.soft { (status.reasons()) }
        }
        @if site.is_live { (actions(site, &record)) }
        (problems(evidence.problems.iter().chain(evidence.versions.iter().take(1).flat_map(|version| &version.survey.warnings))))
        @for section in Section::ALL {
            h2 #(section.anchor()) { (section.title()) }
            @match section {
                Section::Data => (setup::series_table(site, std::slice::from_ref(&record))),
                Section::Parameters => (parameters(site, &record, &evidence)),
                Section::Forecast if site.is_live && !evidence.versions.is_empty() => (forecast_form("/location#forecast", id, form)),
                _ => {}
            }
            @match evidence.charts(section, form) {
                Ok(charts) => .charts { @for chart in charts { (chart.figure(&own_url(site, id, &chart, form), false)) } },
                Err(absent) => p.note { (format!("{absent:#}")) },
            }
        }
        h2 #history { "Accepted versions" }
        (versions(site, &record, &records))
        @if let Some(log) = log { h2 #log { "Estimation log" } pre tabindex="0" { (log) } }
    };
    Ok(site.page(id, content))
}

/// One chart on a page of its own.
pub async fn chart(context: &Context, site: &Site, form: &Form) -> anyhow::Result<Markup> {
    let (id, name) = (form.required("id")?, form.required("name")?);
    let (store, record) = context.location(&id).await?;
    let evidence = Evidence::load(context, &store, &record).await;
    let sections = if name == "forecast" {
        vec![evidence.charts(Section::Forecast, form)?]
    } else {
        Section::ALL.iter().flat_map(|section| evidence.charts(*section, form)).collect()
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

fn actions(site: &Site, record: &Record) -> Markup {
    let (id, state) = (record.location.as_str(), &record.state);
    html! { form.bar method="post" action="/act" {
        (hidden("id", id))
        (button("estimate", "Estimate", None))
        (button("verify", "Verify", None))
        @if state.candidate.is_some() && !state.is_accepted() {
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

fn parameters(site: &Site, record: &Record, evidence: &Evidence) -> Markup {
    html! { .versions { @for version in &evidence.versions { div {
        p {
            strong { (version.name) } ", with " (Settings::describe(&version.recipe.options)) ". "
            @if site.is_live {
                a href=(link("/archive", &[("id", record.location.as_str()), ("accepted", if version.which == Which::Accepted { "yes" } else { "" })])) {
                    "Download the archive"
                }
            }
        }
        (Markup::from(&describe::season_table(&version.parameters)))
        @for remark in &version.remarks { small { (remark) } br; }
    } } } }
}

fn forecast_form(action: &str, id: &str, form: &Form) -> Markup {
    html! { form.bar action=(action) {
        (hidden("id", id)) (hidden("name", "forecast"))
        label { "Issued on " input type="date" name="date" value=[form.get("date")]; }
        label {
            "Model " select name="model" {
                option value="" { "ERM if fitted" }
                @for model in ["ERM", "ERS"] {
                    option selected[form.get("model").as_deref() == Some(model)] { (model) }
                }
            }
        }
        button { "Show" }
    } }
}

fn versions(site: &Site, last: &Record, records: &[Record]) -> Markup {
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
                td { (number(accepted.set.crps)) }
                td { (Settings::describe(&accepted.set.recipe.options)) } td { (record.log.join("; ")) }
                td {
                    @if newer == 0 { (tag("published")) }
                    @else if site.is_live && published != Some(accepted.version) { form method="post" action="/act" {
                        (hidden("id", last.location.as_str())) (hidden("version", &accepted.version.to_string()))
                        (button("rollback", "Roll back to this", Some(&format!("Publish version {} again? Forecasts use it at once.", accepted.version))))
                    } }
                }
            } } } }
        } }
    }
}
