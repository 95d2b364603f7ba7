//! Setup: what is imported, and the ways to import more (manual 4.5).

use super::{everything, problems};
use crate::console::form::Form;
use crate::console::site::{Site, button, hidden};
use crate::presentation::wording::minute;
use enspost_science::{LocationId, Quantity, Time, TimeStep, UtcOffset};
use enspost_store::state::{Imported, LocationRecord};
use enspost_workflow::Workflow;
use maud::{Markup, html};
use std::collections::BTreeMap;

const LOCATIONS_A_PAGE: usize = 50;

fn field(label: &str, name: &str, kind: &str, example: &str) -> Markup {
    html! { label { (label) input name=(name) type=(kind) placeholder=(example); } }
}

pub fn period(form: &Form) -> Markup {
    html! {
        @for (name, label) in [("start", "First day, after the warm-up"), ("end", "Last day")] {
            label { (label) input name=(name) type="date" value=[form.get(name)]; }
        }
    }
}

/// A daily mean is named by the day that it covers, and anything else by its time.
fn moment(series: &Imported, time: Time) -> String {
    match (series.quantity, series.step) {
        (Quantity::Mean, TimeStep::DAY) => {
            series.quantity.centre(time, series.step).clock(UtcOffset(0)).date().to_string()
        }
        _ => minute(time),
    }
}

pub async fn page(workflow: &Workflow, site: &Site, form: &Form) -> anyhow::Result<Markup> {
    let (all, errors) = everything(workflow).await?;
    let pages = all.len().div_ceil(LOCATIONS_A_PAGE).max(1);
    let page = form.parsed::<usize>("page")?.unwrap_or(1).clamp(1, pages);
    let records = all.chunks(LOCATIONS_A_PAGE).nth(page - 1).unwrap_or_default();
    let mut sources: BTreeMap<&String, Vec<(&LocationId, &Imported)>> = BTreeMap::new();
    for (location, series) in all_series(records) {
        series.sources.iter().for_each(|source| sources.entry(source).or_default().push((location, series)));
    }
    let content = html! {
        (problems(&errors))
        form method="post" action="/upload" enctype="multipart/form-data" { fieldset {
            legend { "Upload observed flow, simulated flow and past forecasts" }
                (hidden("preview", "yes"))
                .fields {
                    label { "PI, NetCDF, CSV, Excel, DATACARD or USGS files, packed or not" input name="files" type="file" multiple required; }
                }
                button.main { "Upload, and show what is in them" }
        } }
        form method="post" action="/act" { fieldset {
            legend { "Pull from a FEWS PI web service" }
            .fields {
                label { "Service" input name="url" type="url" placeholder="http://host:8080" required; }
                (field("Locations", "locations", "text", "all with streamflow"))
                (field("Filter", "filter", "text", "none"))
                (period(form))
            }
            .bar { (button("list", "List what it has", None)) (button("fetch", "Import", None)) }
        } }
        h2 #series { "Series by location" }
        @if sources.is_empty() {
            p.note {
                "Nothing is imported yet. Each location needs observed flow, and a simulation or past forecasts: upload them above."
            }
        }
        @else {
            @if pages > 1 { nav.bar aria-label="Pages" {
                @if page > 1 { a rel="prev" href={ "/setup?page=" (page - 1) "#series" } { "Previous" } }
                span { "Page " (page) " of " (pages) }
                @if page < pages { a rel="next" href={ "/setup?page=" (page + 1) "#series" } { "Next" } }
            } }
            (series_table(site, records))
            details { summary { "Series by source" } table {
                thead { tr { th { "Source" } th { "Series" } } }
                tbody {
                    @for (source, all) in &sources {
                        tr {
                            td { (source) }
                            td {
                                @for (location, series) in all {
                                    a href=(site.location(location)) { (location) } " " (series.label()) " "
                                }
                            }
                        }
                    }
                }
            } }
        }
    };
    Ok(site.page("Setup", content))
}

fn all_series(records: &[LocationRecord]) -> impl Iterator<Item = (&LocationId, &Imported)> {
    records.iter().flat_map(|record| record.state.series.iter().map(move |series| (&record.location, series)))
}

pub fn series_table(site: &Site, records: &[LocationRecord]) -> Markup {
    html! { table.wide {
        thead {
            tr {
                @for heading in ["Location", "Series", "Role", "Step", "Units", "First", "Last", "Values", "Missing", "From"] {
                    th { (heading) }
                }
                @if site.is_live { th {} }
            }
        }
        tbody { @for (location, series) in all_series(records) { tr {
            td { a href=(site.location(location)) { (location) } }
            td { (series.label()) }
            td { (series.role) }
            td { (series.step) " " (series.quantity) }
            td { (series.units) }
            td { time { (moment(series, series.first)) } }
            td { time { (moment(series, series.last)) } }
            td { (series.valid) }
            td { (series.missing) }
            td { (series.sources.join(", ")) }
            @if site.is_live { td { form method="post" action="/act" {
                (hidden("id", location.as_str())) (hidden("series", &format!("{}/@{}", series.label(), series.step)))
                (button("remove-data", "Remove", Some(&format!("Remove {} from the store?", series.label()))))
            } } }
        } }
        @for (location, set) in records.iter().flat_map(|record| record.state.past_forecasts.iter().map(|set| (&record.location, set))) { tr {
            td { a href=(site.location(location)) { (location) } }
            td { (set.label()) }
            td { "past forecasts" }
            td { (set.step) " " (set.quantity) }
            td {}
            td { time { (minute(set.first)) } }
            td { time { (minute(set.last)) } }
            td { (set.forecasts) }
            td {} td {}
            @if site.is_live { td { form method="post" action="/act" {
                (hidden("id", location.as_str())) (hidden("series", &set.own_name()))
                (button("remove-data", "Remove", Some(&format!("Remove the past forecasts of {} every {} from the store?", set.label(), set.step))))
            } } }
        } } }
    } }
}
