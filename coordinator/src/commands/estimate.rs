//! `estimate`: many locations at once, each by itself, so that one bad one never stops the rest.

use crate::context::{Context, Selection, usage};
use crate::estimation::{self, Estimated, Fleet, Request, Tally, Verdict};
use crate::output::Output;
use crate::progress::Progress;
use crate::settings::OptionFlags;
use crate::table::{Table, number};
use anyhow::Context as _;
use enspost_store::Store;
use enspost_store::state::{self, Record};
use enspost_worker::{Cores, process::BrokerFlags};
use futures::{StreamExt, stream};
use serde_json::json;
use std::collections::{BTreeMap, BTreeSet};
use std::num::{NonZeroU16, NonZeroUsize};
use tracing::Instrument;

const IN_FLIGHT: usize = 256;

#[derive(clap::Args, Clone, Default)]
#[group(id = "estimate")]
pub struct Flags {
    #[command(flatten)]
    pub fleet: FleetFlags,
    /// Compute again what is current, and report any difference from the stored result
    #[arg(long)]
    pub force: bool,
    /// Stop at the first error
    #[arg(long)]
    pub fail_fast: bool,
    #[command(flatten)]
    pub options: OptionFlags,
}

/// Where tasks are computed.
#[derive(clap::Args, Clone, Default)]
pub struct FleetFlags {
    #[command(flatten)]
    pub broker: BrokerFlags,
    /// Cores to compute on in this process [default: all]
    #[arg(long, env = "ENSPOST_JOBS", value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The most tasks handed out at once; keep it above twice the fleet's cores [default: 256]
    #[arg(long, env = "ENSPOST_IN_FLIGHT", value_name = "N")]
    pub in_flight: Option<NonZeroU16>,
}

impl FleetFlags {
    pub fn fleet(&self, store: &Store) -> anyhow::Result<Fleet> {
        let in_flight = self.in_flight.map_or(IN_FLIGHT, |count| count.get().into());
        Ok(Fleet::new(store.clone(), Cores::new(self.jobs), self.broker.broker().map_err(usage)?, in_flight))
    }
}

#[derive(Default)]
pub struct Summary {
    pub rows: Vec<Estimated>,
    pub tasks: Tally,
    pub errors: Vec<String>,
}

pub async fn run(context: &Context, patterns: &[String], flags: &Flags) -> anyhow::Result<Output> {
    let selection = context.select(patterns).await?;
    if patterns.is_empty() {
        warn_of_unknown_locations(context, &selection.records);
    }
    let fleet = flags.fleet.fleet(&selection.store)?;
    estimate(context, &fleet, selection, flags, |_| flags.options.0.clone()).await?.output(&BTreeMap::new())
}

/// `failures --retry`.
pub async fn retry(context: &Context, patterns: &[String], fleet: &FleetFlags) -> anyhow::Result<Output> {
    let mut selection = context.select(patterns).await?;
    selection.records.retain(|record| record.state.failure.is_some());
    let flags_of = |record: &Record| {
        record.state.failure.as_ref().map(|failure| failure.flags.clone()).unwrap_or_default()
    };
    estimate(context, &fleet.fleet(&selection.store)?, selection, &Flags::default(), flags_of)
        .await?
        .output(&BTreeMap::new())
}

/// A misspelt id would otherwise leave its location on the defaults without a word.
pub fn warn_of_unknown_locations(context: &Context, records: &[Record]) {
    let known: BTreeSet<&str> = records.iter().map(|record| record.location.as_str()).collect();
    for id in context.config.named_locations().filter(|id| !known.contains(id)) {
        tracing::warn!("the configuration has [locations.{id}], but no such location is in this run");
    }
}

/// Settles every location's options before any work starts.
pub fn requests(
    context: &Context,
    records: Vec<Record>,
    force: bool,
    flags_of: impl Fn(&Record) -> state::Flags,
) -> anyhow::Result<Vec<Request>> {
    let (mut requests, mut idle) = (Vec::new(), BTreeSet::new());
    for record in records {
        let flags = flags_of(&record);
        let mut settings =
            context.settings(&record, &flags).context(record.location.clone()).map_err(usage)?;
        idle.extend(settings.options.drop_idle());
        requests.push(Request { record, settings, flags, force });
    }
    idle.iter().for_each(|warning| tracing::warn!("{warning}"));
    Ok(requests)
}

pub async fn estimate(
    context: &Context,
    fleet: &Fleet,
    selection: Selection,
    flags: &Flags,
    flags_of: impl Fn(&Record) -> state::Flags,
) -> anyhow::Result<Summary> {
    let requests = requests(context, selection.records, flags.force, flags_of)?;
    let mut summary = Summary { errors: selection.errors, ..Summary::default() };
    let progress = Progress::new(context, "estimating", requests.len(), "locations");
    let span =
        |location: &str| tracing::info_span!(target: "enspost::span", "location", run = %fleet.run, location);
    let estimations = stream::iter(requests).map(|request| {
        let span = span(request.record.location.as_str());
        estimation::estimate(fleet, request).instrument(span)
    });
    let mut estimations =
        std::pin::pin!(estimations.buffer_unordered(fleet.window).take_until(context.stopped()));
    let mut has_failed = !summary.errors.is_empty();
    while !(has_failed && flags.fail_fast)
        && let Some(row) = estimations.next().await
    {
        span(row.location.as_str())
            .in_scope(|| progress.advance(format_args!("{} {}", row.location, word(row.verdict))));
        has_failed |= row.verdict == Verdict::Failed;
        summary.rows.push(row);
    }
    summary.rows.sort_by(|a, b| a.location.cmp(&b.location));
    summary.errors.extend(
        summary.rows.iter().filter_map(|row| Some(format!("{}: {}", row.location, row.error.as_ref()?))),
    );
    summary.tasks = fleet.tally();
    Ok(summary)
}

fn word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Estimated => "estimated",
        Verdict::Current => "current",
        Verdict::Failed => "failed",
    }
}

impl Summary {
    /// `accepted` has what acceptance made of each location, if it ran.
    pub fn output(self, accepted: &BTreeMap<String, String>) -> anyhow::Result<Output> {
        let mut table = Table::new(&[
            "location",
            "estimate",
            "seasons",
            "pairs",
            "fitted CRPS",
            "warnings",
            if accepted.is_empty() { "" } else { "accept" },
        ]);
        let mut locations = Vec::new();
        for Estimated { location, verdict, set, warnings, error } in &self.rows {
            let (seasons, pairs, crps) = (
                set.as_ref().map(|set| &set.seasons),
                set.as_ref().map(|set| set.pairs),
                set.as_ref().map(|set| set.crps),
            );
            let accept = accepted.get(location.as_str());
            table.row([
                location.to_string(),
                word(*verdict).into(),
                seasons.map_or("-".into(), ToString::to_string),
                pairs.map_or("-".into(), |pairs| pairs.to_string()),
                number(crps),
                warnings.len().to_string(),
                accept.cloned().unwrap_or_default(),
            ]);
            locations.push(json!({
                "location": location, "estimate": verdict, "seasons": seasons, "pairs": pairs, "crps": crps,
                "warnings": warnings, "error": error, "accept": accept,
            }));
        }
        let notes = self
            .rows
            .iter()
            .flat_map(|row| row.warnings.iter().map(|warning| format!("{}: {warning}", row.location)))
            .collect();
        Ok(Output {
            notes,
            ..Output::new(
                format!("{table}{}", self.tasks),
                json!({ "tasks": self.tasks, "locations": locations }),
                self.errors,
            )?
        })
    }
}
