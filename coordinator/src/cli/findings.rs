//! `findings` and `answer`.

use super::flags::{NamedLocations, usage};
use crate::presentation::output::{Output, lines};
use crate::presentation::{findings, outcomes};
use enspost_science::series::quality::{Answers, LeftOutDays};
use enspost_workflow::Workflow;

#[derive(clap::Args)]
#[group(id = "answer")]
pub struct Flags {
    #[command(flatten)]
    of: NamedLocations,
    /// Do not fit to these days: 1999-10-01..2000-09-30, with observed:, simulated: or forecasts: before it for those alone
    #[arg(long, value_name = "PERIOD", value_delimiter = ',')]
    leave_out: Vec<LeftOutDays>,
    /// Take this number as missing; a negative one needs its files imported again
    #[arg(long, value_name = "NUMBER", allow_negative_numbers = true)]
    missing_value: Vec<f64>,
    /// Accept the finding with this id as no fault
    #[arg(long, value_name = "ID", requires = "reason")]
    accept: Vec<String>,
    /// Why it is no fault
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,
    /// Forget the answers that were saved before
    #[arg(long)]
    clear: bool,
}

pub async fn answer(workflow: &Workflow, flags: Flags) -> anyhow::Result<Output> {
    let (mut answers, reason) = (Answers::default(), flags.reason.unwrap_or_default());
    answers.leave_out = flags.leave_out;
    answers.missing_values = flags.missing_value;
    for id in flags.accept {
        answers.accepted.push(format!("{id}: {reason}").parse().map_err(usage)?);
    }
    outcomes::change(&workflow.answer(&flags.of.locations, &answers, flags.clear).await?)
}

pub async fn list(workflow: &Workflow, locations: &[String]) -> anyhow::Result<Output> {
    let selection = workflow.select(locations).await?;
    let rows: Vec<_> = selection.records.iter().flat_map(|record| workflow.findings(record)).collect();
    let text = if rows.is_empty() { "No findings.".into() } else { findings::table(&rows).to_string() };
    Output::new(text, rows, lines(&selection.problems))
}
