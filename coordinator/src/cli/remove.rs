//! `remove`.

use super::flags::NamedLocations;
use crate::presentation::{outcomes, output::Output};
use enspost_workflow::Workflow;

#[derive(clap::Args)]
#[group(id = "remove")]
pub struct Flags {
    #[command(flatten)]
    pub of: NamedLocations,
    /// Discard the candidate, instead of making it the backup
    #[arg(long)]
    pub no_backup: bool,
    /// Drop the imported series and past forecasts instead of the candidate
    #[arg(long, conflicts_with = "no_backup")]
    pub data: bool,
    /// With --data, only this series, as QME, QME/qualifier or QIN@6h; `hindcasts` for the past forecasts, or `hindcasts:SQIN@6h` for one set
    #[arg(long, requires = "data", value_name = "ID")]
    pub series: Option<String>,
}

pub async fn run(workflow: &Workflow, flags: &Flags) -> anyhow::Result<Output> {
    let locations = &flags.of.locations;
    let outcome = match flags {
        Flags { data: true, series, .. } => workflow.remove_series(locations, series.as_deref()).await?,
        Flags { no_backup: true, .. } => workflow.discard_candidate(locations).await?,
        _ => workflow.remove_candidate(locations).await?,
    };
    outcomes::change(&outcome)
}
