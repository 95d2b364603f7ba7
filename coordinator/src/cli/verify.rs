//! `verify`.

use super::flags::{HoldOutFlags, WorkerFlags};
use super::option_flags::OptionFlags;
use super::scores_csv;
use crate::presentation::{output::Output, scores};
use enspost_workflow::{HindcastFiles, VerifyRequest, Workflow};
use std::path::PathBuf;

#[derive(clap::Args, Clone, Default)]
#[group(id = "verify")]
pub struct Flags {
    #[command(flatten)]
    pub hold_out: HoldOutFlags,
    /// Score real ensemble hindcasts, from a folder or tar archive of PI files, in this process
    #[arg(long, value_name = "PATH")]
    pub hindcasts: Option<PathBuf>,
    /// Write the post-processed hindcasts as PI-XML, in a folder for each model
    #[arg(long, value_name = "DIR", requires = "hindcasts")]
    pub write_hindcasts: Option<PathBuf>,
    /// The seed of the hindcasts' noise [default: 0]
    #[arg(long, value_name = "N", requires = "hindcasts")]
    pub seed: Option<i64>,
    /// Also write every score as CSV
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Print the scores by season and for the top tenth of forecasts too
    #[arg(long)]
    pub subsets: bool,
    /// Compute again, and report any difference from the stored result
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub workers: WorkerFlags,
    #[command(flatten)]
    pub options: OptionFlags,
}

impl Flags {
    fn request(&self) -> VerifyRequest {
        let mut request = VerifyRequest::default();
        request.options = self.options.0.clone();
        request.hold_out = self.hold_out.hold_out();
        request.force = self.force;
        request.hindcasts = self.hindcasts.as_ref().map(HindcastFiles::new);
        if let Some(files) = &mut request.hindcasts {
            files.write_to = self.write_hindcasts.clone();
            files.seed = self.seed.unwrap_or(files.seed);
        }
        request
    }
}

pub async fn run(workflow: &Workflow, locations: &[String], flags: &Flags) -> anyhow::Result<Output> {
    let request = flags.request();
    let outcome = flags.workers.applied_to(workflow)?.verify(locations, &request).await?;
    let mut output = scores::output(&outcome, &request, flags.subsets)?;
    if let Some(path) = &flags.csv {
        output.write_file(path, scores_csv::csv(&outcome.locations)?);
    }
    Ok(output)
}
