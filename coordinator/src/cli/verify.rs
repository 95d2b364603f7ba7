//! `verify`.

use super::flags::{HoldOutFlags, WorkerFlags};
use super::option_flags::OptionFlags;
use super::reading_flags::ReadingFlags;
use super::scores_csv;
use crate::presentation::{output::Output, scores};
use enspost_formats::ensembles::Format;
use enspost_workflow::{VerifyRequest, Workflow};
use std::path::PathBuf;

#[derive(clap::Args, Clone, Default)]
#[group(id = "verify")]
pub struct Flags {
    #[command(flatten)]
    pub hold_out: HoldOutFlags,
    /// Score the past forecasts in a file, folder or tar archive, without storing them
    #[arg(long, value_name = "PATH")]
    pub hindcasts: Option<PathBuf>,
    /// Score the simulation, even where past forecasts are stored
    #[arg(long, conflicts_with_all = ["hindcasts", "write_hindcasts", "seed"])]
    pub on_simulation: bool,
    /// Also score the chance of passing this flow, in the observations' units; may be repeated
    #[arg(long = "threshold", value_name = "FLOW", allow_negative_numbers = true)]
    pub thresholds: Vec<f64>,
    /// Also score this product, as crest:10d, above:20000:10d or volume:04-01..07-31; may be repeated
    #[arg(long = "product", id = "product", value_name = "SPEC", value_delimiter = ',')]
    pub products: Vec<enspost_science::products::Product>,
    /// Write the post-processed past forecasts, in a folder for each model
    #[arg(long, value_name = "DIR")]
    pub write_hindcasts: Option<PathBuf>,
    /// Their format [default: that of the --hindcasts file, else xml]
    #[arg(long, value_name = "FORMAT", value_parser = ["xml", "csv", "nc"], requires = "write_hindcasts")]
    pub write_format: Option<String>,
    #[command(flatten)]
    pub reading: ReadingFlags,
    /// The seed of the noise in past forecasts [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<i64>,
    /// Also write every score as CSV
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Print each location's table of scores, however many locations there are
    #[arg(long)]
    pub tables: bool,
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
        request.hindcasts = self.hindcasts.clone();
        request.on_simulation = self.on_simulation;
        request.write_to = self.write_hindcasts.clone();
        request.write_format = self.write_format.as_deref().and_then(Format::of_ending);
        request.file_options = self.reading.options();
        request.seed = self.seed.unwrap_or_default();
        request.thresholds = self.thresholds.clone();
        request.products = self.products.clone();
        request
    }
}

pub async fn run(workflow: &Workflow, locations: &[String], flags: &Flags) -> anyhow::Result<Output> {
    let request = flags.request();
    let outcome = flags.workers.applied_to(workflow)?.verify(locations, &request).await?;
    let detail = match flags {
        Flags { subsets: true, .. } => scores::Detail::Subsets,
        Flags { tables: true, .. } => scores::Detail::Tables,
        _ => scores::Detail::Usual,
    };
    let mut output = scores::output(&outcome, &request, detail)?;
    if let Some(path) = &flags.csv {
        output.write_file(path, scores_csv::csv(&outcome.locations)?);
    }
    Ok(output)
}
