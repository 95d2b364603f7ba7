//! `log` and `history`: what a location's records tell.

use crate::context::Context;
use crate::output::Output;
use crate::settings::Settings;
use crate::table::{Table, minute, number};
use anyhow::Context as _;
use enspost_science::Time;
use enspost_store::state::{Event, Record};
use serde_json::json;

pub fn when(record: &Record) -> String {
    minute(Time(record.at.as_second()))
}

fn name(event: Event) -> String {
    json!(event).as_str().unwrap_or_default().replace('_', " ")
}

/// The log of the failed estimation if the last one failed, else the candidate's.
pub async fn log(context: &Context, id: &str, all: bool) -> anyhow::Result<Output> {
    let (store, last) = context.location(id).await?;
    let records = if all {
        store.history(&last).await?
    } else {
        let set =
            last.state.candidate.as_ref().or(last.state.accepted.as_ref().map(|accepted| &accepted.set));
        let number = last.state.failure.as_ref().map(|failure| failure.log).or(set.map(|set| set.log));
        let number = number.with_context(|| {
            format!("{id}: there is no estimation to show: run `enspost estimate`, or add --all")
        })?;
        vec![store.record(&last.location, number).await?]
    };
    let text = records
        .iter()
        .map(|record| format!("{} {}\n  {}\n", when(record), name(record.event), record.log.join("\n  ")));
    let entries: Vec<_> = records
        .iter()
        .map(|record| json!({ "at": record.at, "event": record.event, "lines": record.log }))
        .collect();
    Output::new(text.collect(), entries, Vec::new())
}

pub async fn versions(context: &Context, id: &str) -> anyhow::Result<Output> {
    let (store, last) = context.location(id).await?;
    let mut records = store.history(&last).await?;
    records.retain(|record| matches!(record.event, Event::Accepted | Event::RolledBack));
    let (mut table, mut rows) = (
        Table::new(&["when", "event", "version", "archive", "pairs", "fitted CRPS", "options", ""]),
        Vec::new(),
    );
    for (index, record) in records.iter().enumerate() {
        let Some(accepted) = &record.state.accepted else { continue };
        let (set, published) = (&accepted.set, index + 1 == records.len());
        let options = Settings::describe(&set.recipe.options);
        rows.push(json!({
            "at": record.at, "event": record.event, "version": accepted.version, "archive": set.archive, "published": published,
            "seasons": set.seasons, "pairs": set.pairs, "crps": set.crps, "options": options, "log": record.log,
        }));
        let mark = if published { "published" } else { "" };
        let version = accepted.version.to_string();
        table.row([
            when(record),
            name(record.event),
            version,
            set.archive.short(),
            set.pairs.to_string(),
            number(set.crps),
            options,
            mark.into(),
        ]);
    }
    Output::new(
        if rows.is_empty() { format!("Nothing was accepted for {id} yet.") } else { table.to_string() },
        rows,
        Vec::new(),
    )
}
