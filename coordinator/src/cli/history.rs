//! `log` and `history`: what a location's records tell.

use crate::presentation::history::{event_name, log_text, when};
use crate::presentation::{output::Output, table::Table};
use enspost_workflow::{Workflow, format_number, options};
use serde_json::json;

pub async fn log(workflow: &Workflow, id: &str, all: bool) -> anyhow::Result<Output> {
    let (_, last) = workflow.location(id).await?;
    let records =
        if all { workflow.records(&last).await? } else { vec![workflow.estimation_log(&last).await?] };
    let entries: Vec<_> = records
        .iter()
        .map(|record| json!({ "at": record.at, "event": record.event, "lines": record.log }))
        .collect();
    Output::new(records.iter().map(log_text).collect(), entries, Vec::new())
}

pub async fn versions(workflow: &Workflow, id: &str) -> anyhow::Result<Output> {
    let (_, last) = workflow.location(id).await?;
    let records = workflow.publications(&last).await?;
    let (mut table, mut rows) = (
        Table::new(&["when", "event", "version", "archive", "pairs", "fitted CRPS", "options", ""]),
        Vec::new(),
    );
    for (index, record) in records.iter().enumerate() {
        let Some(accepted) = &record.state.accepted else { continue };
        let (set, published) = (&accepted.set, index + 1 == records.len() && last.state.accepted.is_some());
        let options = options::describe_with_answers(set);
        rows.push(json!({
            "at": record.at, "event": record.event, "version": accepted.version, "archive": set.archive, "published": published,
            "seasons": set.seasons, "pairs": set.pairs, "crps": set.crps, "options": options, "log": record.log,
        }));
        let mark = if published { "published" } else { "" };
        let version = accepted.version.to_string();
        table.row([
            when(record),
            event_name(&record.event),
            version,
            set.archive.short(),
            set.pairs.to_string(),
            format_number(set.crps),
            options,
            mark.into(),
        ]);
    }
    // A record's first line says what the table does. The rest has the gate's verdict, and any reason that was given.
    let remarks = records.iter().filter(|record| record.log.len() > 1).filter_map(|record| {
        Some(format!("\nversion {}: {}", record.state.accepted.as_ref()?.version, record.log[1..].join("; ")))
    });
    let text = table.to_string() + &remarks.collect::<String>();
    Output::new(
        if rows.is_empty() { format!("Nothing was accepted for {id} yet.") } else { text },
        rows,
        Vec::new(),
    )
}
