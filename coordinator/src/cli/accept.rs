//! `accept`.

use super::ci_reports;
use super::flags::HoldOutFlags;
use super::option_flags::OptionFlags;
use crate::presentation::{outcomes, output::Output};
use enspost_workflow::{AcceptRequest, Acceptance, Workflow};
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
    pub fn write_reports(&self, accepted: &[Acceptance], mut output: Output) -> anyhow::Result<Output> {
        let errors = output.errors.clone();
        if let Some(path) = &self.summary {
            output.write_file(path, ci_reports::markdown(accepted, &errors));
        }
        if let Some(path) = &self.junit {
            output.write_file(path, ci_reports::junit(accepted, &errors)?);
        }
        Ok(output)
    }
}

pub async fn run(workflow: &Workflow, locations: &[String], flags: &Flags) -> anyhow::Result<Output> {
    let outcome = workflow.accept(locations, &flags.request()).await?;
    flags.write_reports(&outcome.locations, outcomes::accept(&outcome)?)
}
