//! How and why a run's forecasts were changed: as text, as JSON and as a page.

use super::output::Output;
use super::table::Table;
use super::{fan_chart, standalone, wording::minute};
use enspost_adapter::{Explained, Issued};
use enspost_formats::pi::diagnostics::Level;

use maud::{Markup, html};
use serde_json::json;

fn lines(explained: &Explained, level: Level) -> Vec<&str> {
    explained.lines.iter().filter(|(own, _)| *own == level).map(|(_, line)| line.as_str()).collect()
}

pub fn output(explained: &Explained) -> anyhow::Result<Output> {
    let [warnings, remarks] = [Level::Warning, Level::Info].map(|level| lines(explained, level));
    let text = remarks
        .iter()
        .map(|line| format!("{line}\n"))
        .chain(warnings.iter().map(|line| format!("warning: {line}\n")))
        .collect();
    let forecasts: Vec<_> = explained
        .forecasts
        .iter()
        .map(|one| json!({ "location": one.location, "issued": one.t0, "changes": one.changes, "products": products_as_json(one) }))
        .collect();
    Output::new(text, json!({ "forecasts": forecasts, "remarks": remarks, "warnings": warnings }), Vec::new())
}

fn products_as_json(issued: &Issued) -> Vec<serde_json::Value> {
    issued.products.iter().map(|change| json!({ "product": change.raw.product, "raw": change.raw, "corrected": change.corrected })).collect()
}

fn changes(issued: &Issued) -> Table {
    let mut headings =
        vec!["Lead", "Raw median", "Corrected median", "For long-term bias", "For today's error"];
    headings.extend(
        issued.changes.iter().any(|change| change.upstream.is_some()).then_some("For the gauges upstream"),
    );
    let mut table = Table::new(&headings);
    for change in issued.changes.iter().filter(|change| !change.is_peak) {
        table.row(
            [change.lead(), change.raw.to_string(), change.corrected.to_string()]
                .into_iter()
                .chain(change.parts())
                .chain(change.upstream_part()),
        );
    }
    table
}

fn products(issued: &Issued) -> Table {
    let mut table = Table::new(&["Product", "Raw: median (10 to 90 %)", "Corrected"]);
    for change in &issued.products {
        table.row([change.raw.product.to_string(), change.raw.to_string(), change.corrected.to_string()]);
    }
    table
}

/// The content of the page.
pub fn sections(explained: &Explained) -> Markup {
    html! {
        @for warning in lines(explained, Level::Warning) { p.problem { (warning) } }
        @for issued in &explained.forecasts {
            h2 { (issued.location) ", issued " (minute(issued.t0)) }
            (fan_chart::svg(issued))
            @if !issued.products.is_empty() { (Markup::from(&products(issued))) br; }
            (Markup::from(&changes(issued)))
            @let in_tables: Vec<String> = issued.changes.iter().map(ToString::to_string).chain(issued.products.iter().map(ToString::to_string)).collect();
            ul {
                @for line in lines(explained, Level::Info).iter().filter_map(|line| line.strip_prefix(&format!("{}: ", issued.location))) {
                    @if !in_tables.iter().any(|shown| shown == line) { li { (line) } }
                }
            }
        }
        p { "Long-term bias is what the model would change on any day with such a raw forecast. Today's error comes from how the latest observations stand to the raw forecast, and fades with lead time." }
    }
}

/// A page that needs no other file.
pub fn page(explained: &Explained) -> String {
    standalone::page("How the forecast was corrected", sections(explained))
}
