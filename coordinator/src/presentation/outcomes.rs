//! What importing, estimating, accepting and changing did, as tables and as JSON.

use super::output::{Output, lines};
use super::progress::completion_word;
use super::table::Table;
use super::wording::{counted, minute};
use enspost_workflow::{
    AcceptOutcome, Acceptance, ChangeOutcome, Decision, EstimateOutcome, Estimation, ImportOutcome,
    ImportedPastForecasts, ImportedSeries, LocationChange, RunOutcome, Stage, TaskCounts, format_number,
};
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub fn import(outcome: ImportOutcome) -> anyhow::Result<Output> {
    let mut table = Table::new(&[
        "location",
        "series",
        "role",
        "step",
        "units",
        "first",
        "last",
        "valid",
        "missing",
        "result",
        "corrected",
    ]);
    for ImportedSeries { location, series, change, warnings, .. } in &outcome.series {
        table.row([
            location.to_string(),
            series.label(),
            series.role.to_string(),
            format!("{} {}", series.step, series.quantity),
            series.units.to_string(),
            minute(series.first),
            minute(series.last),
            series.valid.to_string(),
            series.missing.to_string(),
            format!("{change:?}").to_lowercase(),
            warnings.join("; "),
        ]);
    }

    let tables = [
        (outcome.past_forecasts.is_empty() || !outcome.series.is_empty()).then(|| table.to_string()),
        (!outcome.past_forecasts.is_empty())
            .then(|| past_forecast_table(&outcome.past_forecasts).to_string()),
    ];
    let text = tables.into_iter().flatten().collect::<Vec<_>>().join("\n");
    drop(table);
    let json =
        json!({ "series": outcome.series, "past_forecasts": outcome.past_forecasts, "notes": outcome.notes });
    Ok(Output { text, json, notes: outcome.notes, errors: lines(&outcome.problems), ..Output::default() })
}

fn past_forecast_table(rows: &[ImportedPastForecasts]) -> Table {
    let mut table = Table::new(&[
        "location",
        "past forecasts",
        "step",
        "first T0",
        "last T0",
        "forecasts",
        "members",
        "result",
        "corrected",
    ]);
    for ImportedPastForecasts { location, forecasts: set, change, warnings, .. } in rows {
        let [fewest, most] = set.members;
        table.row([
            location.to_string(),
            set.label(),
            format!("{} {}", set.step, set.quantity),
            minute(set.first),
            minute(set.last),
            set.forecasts.to_string(),
            if fewest == most { most.to_string() } else { format!("{fewest} to {most}") },
            format!("{change:?}").to_lowercase(),
            warnings.join("; "),
        ]);
    }
    table
}

pub fn estimate(outcome: &EstimateOutcome) -> anyhow::Result<Output> {
    estimate_and_accept(outcome, &[], lines(&outcome.problems))
}

pub fn run(outcome: &RunOutcome) -> anyhow::Result<Output> {
    let errors = lines(outcome.problems());
    let Some(estimated) = &outcome.estimate else {
        return estimate_and_accept(&EstimateOutcome::default(), &[], errors);
    };
    let accepted = acceptances(outcome);
    Ok(with_held_back(estimate_and_accept(estimated, accepted, errors)?, accepted))
}

/// The decisions of a run, which has none if it stopped early.
pub fn acceptances(outcome: &RunOutcome) -> &[Acceptance] {
    outcome.accept.as_ref().map_or(&[], |accepted| &accepted.locations)
}

fn estimate_and_accept(
    outcome: &EstimateOutcome,
    accepted: &[Acceptance],
    errors: Vec<String>,
) -> anyhow::Result<Output> {
    let decisions: BTreeMap<_, _> =
        accepted.iter().map(|one| (&one.location, one.decision.to_string())).collect();
    let last_heading = if accepted.is_empty() { "" } else { "accept" };
    let mut table =
        Table::new(&["location", "estimate", "seasons", "pairs", "fitted CRPS", "warnings", last_heading]);
    let (mut locations, mut notes) = (Vec::new(), Vec::new());
    for Estimation { location, completion, candidate, warnings, error, .. } in &outcome.locations {
        let seasons = candidate.as_ref().map(|set| &set.seasons);
        let pairs = candidate.as_ref().map(|set| set.pairs);
        let crps = candidate.as_ref().and_then(|set| set.crps);
        let (estimate, accept) = (completion_word(Stage::Estimate, *completion), decisions.get(location));
        table.row([
            location.to_string(),
            estimate.into(),
            seasons.map_or("-".into(), ToString::to_string),
            pairs.map_or("-".into(), |pairs| pairs.to_string()),
            format_number(crps),
            warnings.len().to_string(),
            accept.cloned().unwrap_or_default(),
        ]);
        locations.push(json!({
            "location": location, "estimate": estimate, "seasons": seasons, "pairs": pairs, "crps": crps,
            "warnings": warnings, "error": error, "accept": accept,
        }));
        notes.extend(warnings.iter().map(|warning| format!("{location}: {warning}")));
    }
    let json = json!({ "tasks": outcome.tasks, "locations": locations });
    Ok(Output { notes, ..Output::new(format!("{table}{}", task_counts(outcome.tasks)), json, errors)? })
}

pub fn task_counts(TaskCounts { total, computed, reused, failed, .. }: TaskCounts) -> String {
    format!("{}: {computed} computed, {reused} reused, {failed} failed", counted(total, "task"))
}

pub fn accept(outcome: &AcceptOutcome) -> anyhow::Result<Output> {
    let (mut table, mut rows) = (Table::new(&["location", "result"]), Vec::new());
    for one @ Acceptance { location, decision, gate, .. } in &outcome.locations {
        let result = decision.to_string();
        rows.push(
            json!({ "location": location, "result": result, "held_back": is_held_back(one), "gate": gate }),
        );
        table.row([location.to_string(), result]);
    }
    let output = Output::new(table.to_string(), json!({ "locations": rows }), lines(&outcome.problems))?;
    Ok(with_held_back(output, &outcome.locations))
}

pub fn is_held_back(acceptance: &Acceptance) -> bool {
    matches!(acceptance.decision, Decision::HeldBack { .. })
}

fn with_held_back(mut output: Output, accepted: &[Acceptance]) -> Output {
    let held = || accepted.iter().filter(|one| is_held_back(one));
    output.json["held_back"] = held().map(|one| one.location.to_string()).collect();
    output.held_back = held().map(|one| format!("{} is {}", one.location, one.decision)).collect();
    output
}

pub fn change(outcome: &ChangeOutcome) -> anyhow::Result<Output> {
    let (mut table, mut rows) = (Table::new(&["location", "result"]), Vec::<Value>::new());
    for LocationChange { location, description, .. } in &outcome.locations {
        table.row([location.to_string(), description.clone()]);
        rows.push(json!({ "location": location, "result": description }));
    }
    Output::new(table.to_string(), json!({ "locations": rows }), lines(&outcome.problems))
}
