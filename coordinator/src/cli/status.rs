//! `status` and `failures`: how far each location has come, and why.

use crate::presentation::output::{Output, lines};
use crate::presentation::{
    table::Table,
    wording::{counted, status_reasons, totals},
};
use enspost_store::state::{Flags, LocationRecord};
use enspost_workflow::{Status, Workflow};
use serde_json::json;

pub async fn run(
    workflow: &Workflow,
    locations: &[String],
    flags: &Flags,
    only_attention: bool,
) -> anyhow::Result<Output> {
    let selection = workflow.select(locations).await?;
    if flags.contains_key("upstream") {
        workflow.read_gauges_upstream(&selection.store, &selection.records, flags).await;
    }
    let mut rows: Vec<Status> =
        selection.records.into_iter().map(|record| workflow.status(&record, flags)).collect();
    let totals = totals(&rows);
    if only_attention {
        rows.retain(|row| !row.attention.is_empty());
        Status::sort_worst_first(&mut rows);
        return Output::new(
            rows.iter().map(attention_text).collect::<String>() + &totals,
            rows,
            lines(&selection.problems),
        );
    }
    let mut table =
        Table::new(&["location", "parameter", "estimate", "accept", "version", "backup", "attention", "why"]);
    for row in &rows {
        let [estimate, accept] = [row.estimate, row.accept].map(|level| level.to_string());
        table.row([
            row.location.to_string(),
            row.parameter.clone().unwrap_or_else(|| "-".into()),
            estimate,
            accept,
            row.version.map_or("-".into(), |version| version.to_string()),
            if row.backup { "yes" } else { "no" }.into(),
            Some(row.attention.len())
                .filter(|count| *count > 0)
                .map_or("-".into(), |count| counted(count, "reason")),
            Some(status_reasons(row))
                .filter(|why| !why.is_empty())
                .or(row.attention.first().cloned())
                .unwrap_or_default(),
        ]);
    }
    let is_empty = rows.is_empty() && selection.problems.is_empty();
    Output::new(
        if is_empty {
            "No locations: start with `enspost import`.".into()
        } else {
            format!("{table}{totals}")
        },
        rows,
        lines(&selection.problems),
    )
}

fn attention_text(status: &Status) -> String {
    let name = status
        .station
        .name
        .as_ref()
        .map(|name| format!(" ({})", name.replace(char::is_control, " ")))
        .unwrap_or_default();
    let reasons: String = status
        .attention
        .iter()
        .map(|reason| format!("  - {}\n", reason.replace(char::is_control, " ")))
        .collect();
    format!("{}{name}\n{reasons}", status.location)
}

pub async fn failures(workflow: &Workflow, locations: &[String]) -> anyhow::Result<Output> {
    let selection = workflow.select(locations).await?;
    let (mut table, mut rows) = (Table::new(&["location", "task", "reason"]), Vec::new());
    for LocationRecord { location, state, .. } in &selection.records {
        for fault in state.failure.iter().flat_map(|failure| &failure.faults) {
            table.row([
                location.to_string(),
                fault.task.map_or("-".into(), |task| task.short()),
                fault.reason.clone(),
            ]);
            rows.push(json!({ "location": location, "task": fault.task, "reason": fault.reason }));
        }
    }
    Output::new(
        if rows.is_empty() { "No failures.".into() } else { table.to_string() },
        rows,
        lines(&selection.problems),
    )
}
