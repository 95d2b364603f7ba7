//! How and why a run's forecasts were changed: as text, as JSON and as a page.

use super::output::Output;
use super::table::Table;
use super::{fan_chart, wording::minute};
use enspost_adapter::{Explained, Issued};
use enspost_formats::pi::diagnostics::Level;

use maud::{DOCTYPE, Markup, html};
use serde_json::json;

const STYLE: &str = "body{font:16px/1.5 sans-serif;max-width:60em;margin:2em auto;padding:0 1em}\
    td,th{padding:.2em .8em;text-align:left;border-bottom:1px solid #ddd}table{border-collapse:collapse}\
    .problem{background:#fff3cd;padding:.5em 1em}";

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
        .map(|one| json!({ "location": one.location, "issued": one.t0, "changes": one.changes }))
        .collect();
    Output::new(text, json!({ "forecasts": forecasts, "remarks": remarks, "warnings": warnings }), Vec::new())
}

fn changes(issued: &Issued) -> Table {
    let mut table =
        Table::new(&["Lead", "Raw median", "Corrected median", "For long-term bias", "For today's error"]);
    for change in &issued.changes {
        table.row(
            [change.lead(), change.raw.to_string(), change.corrected.to_string()]
                .into_iter()
                .chain(change.parts()),
        );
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
            (Markup::from(&changes(issued)))
            ul {
                @for line in lines(explained, Level::Info).iter().filter_map(|line| line.strip_prefix(&format!("{}: ", issued.location))) {
                    @if !issued.changes.iter().any(|change| change.to_string() == line) { li { (line) } }
                }
            }
        }
        p { "Long-term bias is what the model would change on any day with such a raw forecast. Today's error is the rest: it comes from how the latest observations stand to the raw forecast, and fades with lead time." }
    }
}

/// A page that needs no other file.
pub fn page(explained: &Explained) -> String {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head { meta charset="utf-8"; title { "How the forecast was corrected" } style { (maud::PreEscaped(STYLE)) } }
            body { h1 { "How the forecast was corrected" } (sections(explained)) }
        }
    };
    page.0
}
