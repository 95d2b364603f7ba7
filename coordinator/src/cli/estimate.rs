//! `estimate`.

use super::flags::WorkerFlags;
use super::option_flags::OptionFlags;
use crate::presentation::{outcomes, output::Output};
use enspost_workflow::{EstimateRequest, Workflow};

#[derive(clap::Args, Clone, Default)]
#[group(id = "estimate")]
pub struct Flags {
    #[command(flatten)]
    pub workers: WorkerFlags,
    /// Compute again what is current, and report any difference from the stored result
    #[arg(long)]
    pub force: bool,
    /// Stop at the first error
    #[arg(long)]
    pub fail_fast: bool,
    #[command(flatten)]
    pub options: OptionFlags,
}

impl Flags {
    pub fn request(&self) -> EstimateRequest {
        let mut request = EstimateRequest::default();
        request.options = self.options.0.clone();
        request.force = self.force;
        request.fail_fast = self.fail_fast;
        request
    }
}

pub async fn run(workflow: &Workflow, locations: &[String], flags: &Flags) -> anyhow::Result<Output> {
    outcomes::estimate(&flags.workers.applied_to(workflow)?.estimate(locations, &flags.request()).await?)
}
