//! Setup: what is imported, and the ways to import more (manual 4.5).

use super::{everything, problems};
use crate::console::form::Form;
use crate::console::site::{Site, button, hidden};
use crate::presentation::wording::minute;
use enspost_science::LocationId;
use enspost_store::state::{Imported, LocationRecord};
use enspost_workflow::Workflow;
use maud::{Markup, html};
use std::collections::BTreeMap;

const LOCATIONS_A_PAGE: usize = 50;

fn field(label: &str, name: &str, kind: &str, example: &str) -> Markup {
    html! { label { (label) input name=(name) type=(kind) placeholder=(example); } }
}

fn period() -> Markup {
    html! {
        (field("First day, after the warm-up", "start", "date", "")) (field("Last day", "end", "date", ""))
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
            legend { "Upload files" }
            .fields {
                label { "PI, NetCDF, CSV, Excel, DATACARD or USGS" input name="files" type="file" multiple required; }
                (period())
                (field("Time zone, of files that name none", "time-zone", "text", "as -6"))
                (field("Location, of a CSV that names none", "location", "text", "the file's name"))
                (field("Units, of a CSV that names none", "units", "text", "as CFS"))
                label {
                    "Order of 01/02/2020" select name="date-order" {
                        option value="" { "as the file shows" }
                        option value="dmy" { "day first" }
                        option value="mdy" { "month first" }
                    }
                }
            }
            button.main { "Upload and import" }
        } }
        form method="post" action="/act" { fieldset {
            legend { "Pull from a FEWS PI web service" }
            .fields {
                label { "Service" input name="url" type="url" placeholder="http://host:8080" required; }
                (field("Locations", "locations", "text", "all with streamflow"))
                (field("Filter", "filter", "text", "none"))
                (period())
            }
            .bar { (button("list", "List what it has", None)) (button("fetch", "Import", None)) }
        } }
        h2 #series { "Series by location" }
        @if sources.is_empty() {
            p.note {
                "Nothing is imported yet. Each location needs an observed and a simulated series: upload them above."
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
            td { time { (minute(series.first)) } }
            td { time { (minute(series.last)) } }
            td { (series.valid) }
            td { (series.missing) }
            td { (series.sources.join(", ")) }
            @if site.is_live { td { form method="post" action="/act" {
                (hidden("id", location.as_str())) (hidden("series", &format!("{}/@{}", series.label(), series.step)))
                (button("remove-data", "Remove", Some(&format!("Remove {} of {location} from the store?", series.label()))))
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
                (hidden("id", location.as_str())) (hidden("series", "hindcasts"))
                (button("remove-data", "Remove", Some(&format!("Remove the past forecasts of {location} from the store?"))))
            } } }
        } } }
    } }
}
