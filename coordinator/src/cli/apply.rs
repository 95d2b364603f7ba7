//! `apply`.

use super::reading_flags::ReadingFlags;
use crate::presentation::output::{Output, lines};
use crate::presentation::wording::counted;
use enspost_adapter::Settings;
use enspost_science::{models::ModelName, stats::noise::Sampling};
use enspost_workflow::{ApplyRequest, Workflow};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "apply")]
pub struct Flags {
    /// Files or folders with one forecast or an archive of them, and the observations up to each
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The file to write: .xml, .csv or .nc
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    /// BEST, ERH, ERM, ERS, ERD or ER0
    #[arg(long, default_value = "BEST")]
    model: ModelName,
    /// The seed, as the adapter's `testing` [default: the clock]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    seed: Option<i64>,
    /// Use this archive, and no store
    #[arg(long, value_name = "FILE")]
    parameter_file: Option<PathBuf>,
    /// Make this many members of a single trace
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=2000))]
    output_members: Option<u16>,
    /// Write whole periods of the calibration step, not the input's step
    #[arg(long)]
    no_disaggregation: bool,
    /// Spread the members of ERS evenly over the errors, as the adapter's `useStratifiedRandomSampling`
    #[arg(long)]
    stratified: bool,
    /// Write the raw forecast, with a warning, for a location that has no parameters
    #[arg(long)]
    pass_through: bool,
    #[command(flatten)]
    reading: ReadingFlags,
}

pub async fn run(workflow: &Workflow, flags: Flags) -> anyhow::Result<Output> {
    let mut settings = Settings::new(flags.model, flags.seed);
    settings.output_members = flags.output_members.map(usize::from);
    settings.pass_through = flags.pass_through;
    settings.disaggregate = !flags.no_disaggregation;
    settings.sampling = if flags.stratified { Sampling::Stratified } else { Sampling::Simple };
    let (seed, mut request) = (settings.seed, ApplyRequest::new(flags.files, flags.output.clone()));
    (request.settings, request.parameters, request.file_options) =
        (settings, flags.parameter_file, flags.reading.options());

    let outcome = workflow.apply(request).await?;
    let mut text = String::new();
    if let [only] = outcome.forecasts.as_slice() {
        text.extend(only.remarks.iter().map(|remark| format!("{}: {remark}\n", only.location)));
    }
    if !outcome.forecasts.is_empty() {
        text += &format!(
            "Wrote {} to {}, with the seed {seed}.",
            counted(outcome.forecasts.len(), "forecast"),
            flags.output.display()
        );
    }
    let kept = match outcome.forecasts.is_empty() {
        true => {
            format!("nothing was written to {}, and the same command starts again", flags.output.display())
        }
        false => format!("{} was already written, and is whole", flags.output.display()),
    };
    let json = json!({ "output": flags.output, "seed": seed, "forecasts": outcome.forecasts });
    Ok(Output { kept: Some(kept), ..Output::new(text, json, lines(&outcome.problems))? })
}
