//! `restore`, `remove`, `rollback` and `configure`.

use crate::cli::NamedLocations;
use crate::context::{Context, Selection, usage};
use crate::output::Output;
use crate::settings::Settings;
use crate::table::Table;
use anyhow::{Context as _, bail};
use enspost_store::state::{Event, Flags, Record, State};
use enspost_store::{CONCURRENT_REQUESTS, Error, Store};
use futures::{StreamExt, stream};
use serde_json::json;
use std::collections::BTreeMap;

#[derive(clap::Args)]
pub struct RemoveFlags {
    #[command(flatten)]
    pub of: NamedLocations,
    /// Discard the candidate, instead of making it the backup
    #[arg(long)]
    pub no_backup: bool,
    /// Drop the imported series instead of the candidate
    #[arg(long, conflicts_with = "no_backup")]
    pub data: bool,
    /// With --data, only this series, as QME, QME/qualifier or QIN@6h
    #[arg(long, requires = "data", value_name = "ID")]
    pub series: Option<String>,
}

/// What a command did to each location.
struct Changes {
    pub done: BTreeMap<String, String>,
    pub errors: Vec<String>,
}

impl Changes {
    pub fn output(self) -> anyhow::Result<Output> {
        let mut table = Table::new(&["location", "result"]);
        self.done.iter().for_each(|(location, result)| table.row([location.clone(), result.clone()]));
        let locations: Vec<_> = self
            .done
            .iter()
            .map(|(location, result)| json!({ "location": location, "result": result }))
            .collect();
        Output::new(table.to_string(), json!({ "locations": locations }), self.errors)
    }
}

/// Runs `change` on every location, going on after errors. Ctrl-C starts no more, and lets the rest end.
async fn for_each<F>(context: &Context, selection: Selection, change: impl Fn(Store, Record) -> F) -> Changes
where
    F: Future<Output = anyhow::Result<String>>,
{
    let mut changes = Changes { done: BTreeMap::new(), errors: selection.errors };
    let started = stream::iter(selection.records).take_until(context.stopped()).map(|record| {
        let (location, outcome) = (record.location.to_string(), change(selection.store.clone(), record));
        async move { (location, outcome.await) }
    });
    for (location, outcome) in started.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await {
        match outcome {
            Ok(result) => drop(changes.done.insert(location, result)),
            Err(error) => changes.errors.push(format!("{location}: {error:#}")),
        }
    }
    changes
}

async fn record_each(
    context: &Context,
    patterns: &[String],
    (event, result): (Event, &str),
    change: impl Fn(&mut State) -> enspost_store::Result<()>,
) -> anyhow::Result<Output> {
    let change = &change;
    let changes = for_each(context, context.select(patterns).await?, |store, record| async move {
        store
            .update(&record.location, |state, _| {
                change(state).map(|()| Some((event, vec![result.to_owned()])))
            })
            .await?;
        Ok(result.to_owned())
    });
    changes.await.output()
}

pub async fn restore(context: &Context, patterns: &[String]) -> anyhow::Result<Output> {
    record_each(context, patterns, (Event::Restored, "candidate and backup swapped"), State::restore).await
}

pub async fn remove(context: &Context, flags: &RemoveFlags) -> anyhow::Result<Output> {
    let patterns = &flags.of.locations;
    if !flags.data {
        let result = if flags.no_backup { "candidate discarded" } else { "candidate moved to the backup" };
        return record_each(context, patterns, (Event::Removed, result), |state| {
            state.remove(!flags.no_backup)
        })
        .await;
    }
    let drop_series = |state: &mut State| {
        let before = state.series.len();
        state.series.retain(|series| flags.series.as_ref().is_some_and(|name| !series.answers_to(name)));
        state.failure = None;
        if state.series.len() < before {
            Ok(())
        } else {
            Err(Error::Refused("there is no such imported series to remove".into()))
        }
    };
    record_each(context, patterns, (Event::DataRemoved, "imported data removed"), drop_series).await
}

pub async fn rollback(context: &Context, patterns: &[String], to: Option<u32>) -> anyhow::Result<Output> {
    for_each(context, context.select(patterns).await?, |store, record| async move {
        roll_back(&store, &record, to).await
    })
    .await
    .output()
}

async fn roll_back(store: &Store, record: &Record, to: Option<u32>) -> anyhow::Result<String> {
    let published = record
        .state
        .accepted
        .as_ref()
        .context("nothing was ever accepted, so there is nothing to roll back to")?
        .version;
    let wanted = to.unwrap_or(published.saturating_sub(1));
    if wanted == published {
        return Ok(format!("version {wanted} is already published"));
    }
    let history = store.history(record).await?;
    let Some(earlier) = history
        .into_iter()
        .filter_map(|record| record.state.accepted)
        .find(|accepted| accepted.version == wanted)
    else {
        match to {
            Some(_) => bail!("there is no version {wanted}: `enspost history` lists them"),
            None => bail!("version {published} is the first, so there is no earlier one to roll back to"),
        }
    };
    store.archive_bytes(earlier.set.archive).await?;
    let renaming = crate::estimation::recipe::renaming(&record.state, &earlier.set.recipe);
    renaming.iter().for_each(|warning| tracing::warn!("{}: {warning}", record.location));
    let result = format!("published version {wanted} again, in place of version {published}");
    let change = |state: &mut State, _| {
        state.accepted = Some(earlier.clone());
        Ok(Some((Event::RolledBack, vec![result.clone()])))
    };
    store
        .publish(&store.update(&record.location, change).await?.context("the location has no records")?)
        .await?;
    Ok(result)
}

/// Saves `options` in place of any saved before.
pub async fn configure(context: &Context, patterns: &[String], options: &Flags) -> anyhow::Result<Output> {
    Settings::from_flags(options).map_err(usage)?;
    let save = |state: &mut State| {
        // `status` takes the candidate's flags as still given, and these now speak in their place.
        state.candidate.iter_mut().for_each(|set| set.flags.clear());
        state.options = Some(options.clone());
        Ok(())
    };
    let listed: Vec<String> = options.iter().map(|(name, value)| format!("{name} {value}")).collect();
    let result = if listed.is_empty() {
        "saved options cleared".into()
    } else {
        format!("saved {}", listed.join(", "))
    };
    record_each(context, patterns, (Event::Configured, &result), save).await
}
