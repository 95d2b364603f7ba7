//! `status` and `failures`: how far each location has come, and why.

use crate::context::Context;
use crate::estimation::recipe;
use crate::output::Output;
use crate::settings::Settings;
use crate::table::Table;
use enspost_science::LocationId;
use enspost_science::Role;
use enspost_store::state::{Flags, ParameterSet, Record};
use serde::Serialize;
use serde_json::json;
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Missing,
    Stale,
    Current,
    Failed,
}

impl Level {
    pub fn word(self) -> &'static str {
        ["missing", "stale", "current", "failed"][self as usize]
    }
}

#[derive(Debug, Serialize)]
pub struct Status {
    pub location: LocationId,
    /// The simulation's `parameterId`.
    pub parameter: Option<String>,
    pub estimate: Level,
    pub estimate_reason: Option<String>,
    pub accept: Level,
    pub accept_reason: Option<String>,
    /// The published version.
    pub version: Option<u32>,
    pub backup: bool,
    pub groups: Vec<String>,
    /// The held-out skill of the candidate's models against the raw simulation over days 1 to 7, once verified.
    pub skill: Option<BTreeMap<String, f64>>,
    /// "passed" or "held back", once the gate has judged the candidate.
    pub gate: Option<&'static str>,
}

impl Status {
    pub fn reasons(&self) -> String {
        [&self.estimate_reason, &self.accept_reason]
            .into_iter()
            .flatten()
            .cloned()
            .collect::<Vec<_>>()
            .join("; ")
    }

    pub fn of(context: &Context, record: &Record, flags: &Flags) -> Self {
        let Record { location, state, .. } = record;
        let planned = || recipe::choose(state, &context.settings(record, flags)?);
        let (estimate, estimate_reason) = match (&state.failure, &state.candidate) {
            (Some(failure), _) => (Level::Failed, Some(failure.reason())),
            (None, None) => (
                Level::Missing,
                Some(planned().map_or_else(|error| format!("{error:#}"), |_| "not estimated yet".into())),
            ),
            (None, Some(set)) => match staleness(context, record, set, flags)
                .unwrap_or_else(|error| vec![format!("{error:#}")])
            {
                reasons if reasons.is_empty() => (Level::Current, None),
                reasons => (Level::Stale, Some(reasons.join("; "))),
            },
        };
        let (accept, accept_reason) = match (&state.accepted, &state.candidate) {
            _ if let Some(verdict) =
                state.verdict().filter(|verdict| !verdict.reasons.is_empty() && !state.is_accepted()) =>
            {
                (Level::Failed, Some(format!("held back by the gate: {}", verdict.reasons.join("; "))))
            }
            (None, candidate) => (Level::Missing, candidate.as_ref().map(|_| "not accepted yet".to_owned())),
            (Some(_), Some(_)) if !state.is_accepted() => {
                (Level::Stale, Some("the candidate is not the published version".into()))
            }
            (Some(_), _) => (Level::Current, None),
        };
        let set = state.candidate.as_ref().or(state.accepted.as_ref().map(|accepted| &accepted.set));
        let imported = || {
            state
                .series
                .iter()
                .find(|series| series.role == Role::Simulated)
                .map(|series| series.parameter.clone())
        };
        let parameter = set.map(|set| set.recipe.simulated.parameter.clone());
        Self {
            location: location.clone(),
            parameter: parameter.or_else(|| Some(planned().ok()?.0.simulated.parameter)).or_else(imported),
            estimate,
            estimate_reason,
            accept,
            accept_reason,
            version: state.accepted.as_ref().map(|accepted| accepted.version),
            backup: state.backup.is_some(),
            groups: context.config.groups_of(location),
            skill: state
                .verified
                .as_ref()
                .filter(|verified| set.is_none_or(|set| set.recipe == verified.recipe))
                .map(|verified| verified.skills.clone()),
            gate: state
                .verdict()
                .map(|verdict| if verdict.reasons.is_empty() { "passed" } else { "held back" }),
        }
    }
}

/// Why the candidate is not what estimating it again would give.
///
/// The flags that it was made with count as still given. Without a configuration file or saved options there is
/// nothing to say that the rest of its options have changed.
fn staleness(
    context: &Context,
    record: &Record,
    set: &ParameterSet,
    given: &Flags,
) -> anyhow::Result<Vec<String>> {
    let made = &set.recipe;
    let mut flags = if context.config.exists || record.state.options.is_some() {
        Flags::new()
    } else {
        Settings::as_flags(made)
    };
    flags.extend(set.flags.clone().into_iter().chain(given.clone()));
    let mut settings = context.settings(record, &flags)?;
    settings.options.drop_idle();
    let (wanted, _) = recipe::choose(&record.state, &settings)?;

    let mut reasons = Vec::new();
    if (&wanted.observed, &wanted.simulated) != (&made.observed, &made.simulated) {
        reasons.push("new data".to_owned());
    }
    let or_unset = |text: String| if text.is_empty() { "unset".into() } else { text };
    let changes = Settings::differences(&made.options, &wanted.options).into_iter();
    let changes: Vec<String> = changes
        .map(|(name, old, new)| format!("{name} was {}, is {}", or_unset(old), or_unset(new)))
        .collect();
    reasons.extend((!changes.is_empty()).then(|| format!("changed options ({})", changes.join(", "))));
    reasons.extend(
        (wanted.algorithm != made.algorithm).then(|| "made by another version of the algorithm".to_owned()),
    );
    Ok(reasons)
}

pub async fn run(context: &Context, patterns: &[String], flags: &Flags) -> anyhow::Result<Output> {
    let selection = context.select(patterns).await?;
    let rows: Vec<Status> =
        selection.records.iter().map(|record| Status::of(context, record, flags)).collect();
    let mut table = Table::new(&["location", "parameter", "estimate", "accept", "version", "backup", "why"]);
    for row in &rows {
        let [estimate, accept] = [row.estimate, row.accept].map(|level| level.word().to_owned());
        table.row([
            row.location.to_string(),
            row.parameter.clone().unwrap_or_else(|| "-".into()),
            estimate,
            accept,
            row.version.map_or("-".into(), |version| version.to_string()),
            if row.backup { "yes" } else { "no" }.into(),
            row.reasons(),
        ]);
    }
    let is_empty = rows.is_empty() && selection.errors.is_empty();
    Output::new(
        if is_empty { "No locations: start with `enspost import`.".into() } else { table.to_string() },
        rows,
        selection.errors,
    )
}

pub async fn failures(context: &Context, patterns: &[String]) -> anyhow::Result<Output> {
    let selection = context.select(patterns).await?;
    let (mut table, mut rows) = (Table::new(&["location", "task", "reason"]), Vec::new());
    for Record { location, state, .. } in &selection.records {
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
        selection.errors,
    )
}
