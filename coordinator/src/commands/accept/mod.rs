//! `accept`: publishes candidates where the adapter reads them, through the gate if asked.

mod gate;
mod publish;
mod reports;

use super::estimate::FleetFlags;
use super::status::{Level, Status};
use super::verify::SchemeFlags;
use crate::context::{Context, Selection};
use crate::estimation::Fleet;
use crate::output::Output;
use crate::progress::Progress;
use crate::settings::OptionFlags;
use crate::table::Table;
use enspost_science::LocationId;
use enspost_store::CONCURRENT_REQUESTS;
use enspost_store::state::Record;
use futures::{StreamExt, stream};
use gate::Verdict;
use serde::Serialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(clap::Args, Clone, Default)]
#[group(id = "accept")]
pub struct Flags {
    /// Publish only what verification proves, and exit with 3 if anything is held back
    #[arg(long)]
    pub gate: bool,
    /// Publish even what the gate would hold back, and record why
    #[arg(long = "override", value_name = "REASON", requires = "gate")]
    pub overruled: Option<String>,
    /// Say what would be published, and publish nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Write a summary in Markdown
    #[arg(long, value_name = "FILE")]
    pub summary: Option<PathBuf>,
    /// Write the verdicts as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    #[command(flatten)]
    pub scheme: SchemeFlags,
    #[command(flatten)]
    pub limits: OptionFlags<true>,
}

#[derive(Serialize)]
pub struct Row {
    location: LocationId,
    result: String,
    held_back: bool,
    gate: Option<Verdict>,
}

#[derive(Default)]
pub struct Summary {
    pub rows: Vec<Row>,
    pub errors: Vec<String>,
}

pub async fn run(
    context: &Context,
    patterns: &[String],
    flags: &Flags,
    fleet: &FleetFlags,
) -> anyhow::Result<Output> {
    let selection = context.select(patterns).await?;
    for record in selection.records.iter().filter(|record| is_pending(record)) {
        let status = Status::of(context, record, &Default::default());
        if status.estimate != Level::Current {
            tracing::warn!(
                "{}: the candidate is not current: {}",
                record.location,
                status.estimate_reason.unwrap_or_default()
            );
        }
    }
    let mut summary = accept_all(context, &fleet.fleet(&selection.store)?, selection, flags).await;
    summary.write_reports(flags);
    let mut table = Table::new(&["location", "result"]);
    summary.results().into_iter().for_each(|(location, result)| table.row([location, result]));
    let mut output = Output::new(
        table.to_string(),
        serde_json::json!({ "locations": summary.rows }),
        summary.errors.clone(),
    )?;
    summary.add_verdicts(&mut output);
    Ok(output)
}

fn is_pending(record: &Record) -> bool {
    record.state.candidate.is_some() && !record.state.is_accepted()
}

pub async fn accept_all(context: &Context, fleet: &Fleet, selection: Selection, flags: &Flags) -> Summary {
    if !flags.gate && !flags.limits.0.is_empty() {
        tracing::warn!("the gate's limits have no effect without --gate");
    }
    let mut summary = Summary { rows: Vec::new(), errors: selection.errors };
    let progress =
        flags.gate.then(|| Progress::new(context, "judging", selection.records.len(), "locations"));
    let decisions = stream::iter(selection.records)
        .take_until(context.stopped())
        .map(|record| async move { (decide(context, fleet, &record, flags).await, record.location) });
    let mut decisions = std::pin::pin!(decisions.buffered(fleet.window.max(CONCURRENT_REQUESTS)));
    while let Some((decision, location)) = decisions.next().await {
        progress.iter().for_each(|progress| progress.advance(format_args!("{location} judged")));
        match decision {
            Ok(row) => summary.rows.push(row),
            Err(error) => summary.errors.push(format!("{location}: {error:#}")),
        }
    }
    summary
}

async fn decide(context: &Context, fleet: &Fleet, record: &Record, flags: &Flags) -> anyhow::Result<Row> {
    if let Some(version) = publish::withdrawn(&fleet.store, record).await? {
        let result = format!("stays rolled back: `rollback --to {version}` publishes this candidate again");
        tracing::warn!("{} {result}", record.location);
        return Ok(Row { location: record.location.clone(), result, held_back: false, gate: None });
    }
    let gate = if flags.gate && is_pending(record) {
        Some(gate::judge(context, fleet, record, flags).await?)
    } else {
        None
    };
    let objections =
        gate.as_ref().map(|verdict| verdict.reasons.join("; ")).filter(|reasons| !reasons.is_empty());
    let held_back = objections.is_some() && flags.overruled.is_none();
    let remark = match (&objections, &flags.overruled) {
        (Some(objections), Some(why)) => Some(format!("the gate was overridden ({why}): {objections}")),
        _ if gate.is_some() => Some("passed the gate".to_owned()),
        _ => earlier_objections(record),
    };
    let result = match objections {
        Some(objections) if held_back => format!("held back: {objections}"),
        _ if flags.dry_run && is_pending(record) => "would be published".into(),
        _ => publish::accept(&fleet.store, record, remark.into_iter().collect()).await?,
    };
    Ok(Row { location: record.location.clone(), result, held_back, gate })
}

/// Warns if an earlier run of the gate held this candidate back, and gives the remark for the history.
fn earlier_objections(record: &Record) -> Option<String> {
    let verdict =
        record.state.verdict().filter(|verdict| is_pending(record) && !verdict.reasons.is_empty())?;
    let remark = format!("accepted without the gate, which had held it back: {}", verdict.reasons.join("; "));
    tracing::warn!("{}: {remark}", record.location);
    Some(remark)
}

impl Summary {
    pub fn results(&self) -> BTreeMap<String, String> {
        self.rows.iter().map(|row| (row.location.to_string(), row.result.clone())).collect()
    }

    pub fn add_verdicts(&self, output: &mut Output) {
        let held = self.rows.iter().filter(|row| row.held_back);
        output.json["held_back"] = held.clone().map(|row| row.location.to_string()).collect();
        output.held_back = held.map(|row| format!("{} is {}", row.location, row.result)).collect();
    }

    pub fn write_reports(&mut self, flags: &Flags) {
        for (path, text) in [(&flags.summary, reports::markdown(self)), (&flags.junit, reports::junit(self))]
        {
            if let Some(path) = path
                && let Err(error) = std::fs::write(path, text)
            {
                self.errors.push(format!("cannot write {}: {error}", path.display()));
            }
        }
    }
}
