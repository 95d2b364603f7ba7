//! `accept`.

use super::ci_reports;
use super::flags::HoldOutFlags;
use super::option_flags::OptionFlags;
use crate::presentation::{outcomes, output::Output};
use enspost_workflow::{AcceptRequest, Acceptance, Workflow};
use std::collections::BTreeSet;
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
    pub hold_out: HoldOutFlags,
    #[command(flatten)]
    pub limits: OptionFlags<true>,
}

impl Flags {
    pub fn request(&self) -> AcceptRequest {
        let mut request = AcceptRequest::default();
        request.gate = self.gate;
        request.limits = self.limits.0.clone();
        request.hold_out = self.hold_out.hold_out();
        request.override_reason = self.overruled.clone();
        request.dry_run = self.dry_run;
        request
    }

    /// Writes the reports that are asked for, of `accepted` and of the errors in `output`.
    pub async fn write_reports(
        &self,
        workflow: &Workflow,
        accepted: &[Acceptance],
        mut output: Output,
    ) -> anyhow::Result<Output> {
        let errors = output.errors.clone();
        if let Some(path) = &self.summary {
            // A store that cannot be read is among the errors already.
            let mut records =
                workflow.select(&[]).await.map(|selection| selection.records).unwrap_or_default();
            let decided: BTreeSet<_> = accepted
                .iter()
                .map(|one| one.location.as_str())
                .chain(errors.iter().filter_map(|error| error.split(": ").next()))
                .collect();
            records.retain(|record| decided.contains(record.location.as_str()));
            output.write_file(path, ci_reports::markdown(accepted, &workflow.worst_first(&records), &errors));
        }
        if let Some(path) = &self.junit {
            output.write_file(path, ci_reports::junit(accepted, &errors)?);
        }
        Ok(output)
    }
}

pub async fn run(workflow: &Workflow, locations: &[String], flags: &Flags) -> anyhow::Result<Output> {
    let outcome = workflow.accept(locations, &flags.request()).await?;
    flags.write_reports(workflow, &outcome.locations, outcomes::accept(&outcome)?).await
}
