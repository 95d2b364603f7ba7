//! The command line: flags become a request to the workflow, and its outcome becomes text or JSON.

mod accept;
mod apply;
mod arguments;
mod ci_reports;
mod csv_text;
mod demo;
mod demo_river;
mod estimate;
mod explain;
mod fetch;
mod findings;
mod flags;
mod history;
mod import;
mod inspect;
mod manual;
mod monitor;
mod option_flags;
mod outlook;
mod print;
mod reading_flags;
mod remove;
mod run;
mod scores_csv;
mod serve;
mod show;
mod status;
mod upkeep;
mod upstream;
mod verify;

pub use arguments::{Cli, Command};
pub use print::print;

use crate::presentation::{outcomes, output::Output, parameters::Slot};
use clap::CommandFactory;
use enspost_workflow::Workflow;
use std::path::PathBuf;

/// A command's output, or what is asked of the console.
pub enum Dispatched {
    Done(Output),
    Serve(serve::Flags),
    Report { folder: PathBuf, locations: Vec<String> },
}

pub async fn dispatch(workflow: &Workflow, cli: Cli) -> anyhow::Result<Dispatched> {
    let output = match cli.command {
        Command::Serve(flags) => return Ok(Dispatched::Serve(flags)),
        Command::Report { dir, of } => {
            return Ok(Dispatched::Report { folder: dir, locations: of.locations });
        }
        Command::Demo(flags) => demo::run(workflow, &flags, cli.store.is_some()).await,
        Command::Inspect(flags) => {
            tokio::task::spawn_blocking(move || inspect::run(&flags, cli.json)).await?
        }
        Command::Apply(flags) => apply::run(workflow, flags).await,
        Command::Outlook(flags) => outlook::run(workflow, flags, cli.json).await,
        Command::Explain(flags) => tokio::task::spawn_blocking(move || explain::run(&flags)).await?,
        Command::Import { flags, period } => {
            outcomes::import(workflow.import(flags.request(period.period())).await?)
        }
        Command::Fetch(flags) => fetch::run(workflow, flags).await,
        Command::Estimate { of, flags } => estimate::run(workflow, &of.locations, &flags).await,
        Command::Verify { of, flags } => verify::run(workflow, &of.locations, &flags).await,
        Command::Accept { of, mut flags, history, workers } => {
            flags.limits.0.extend(history.map(|history| ("history".to_owned(), history)));
            accept::run(&workers.applied_to(workflow)?, &of.locations, &flags).await
        }
        Command::Run { import, estimate, accept } => run::run(workflow, &import, &estimate, &accept).await,
        Command::Status { of, attention, options } => {
            status::run(workflow, &of.locations, &options.0, attention).await
        }
        Command::Monitor(of) => monitor::run(workflow, &of.locations).await,
        Command::Show { of, accepted, backup } => {
            show::run(workflow, &of.location, Slot::from_flags(accepted, backup)).await
        }
        Command::Upstream(of) => upstream::run(workflow, &of.locations).await,
        Command::Findings(of) => findings::list(workflow, &of.locations).await,
        Command::Answer(flags) => findings::answer(workflow, flags).await,
        Command::Log { of, all } => history::log(workflow, &of.location, all).await,
        Command::History(of) => history::versions(workflow, &of.location).await,
        Command::Configure { of, options } => {
            outcomes::change(&workflow.configure(&of.locations, &options.0).await?)
        }
        Command::Restore(of) => outcomes::change(&workflow.restore(&of.locations).await?),
        Command::Retire(of) => outcomes::change(&workflow.retire(&of.locations).await?),
        Command::Doctor(workers) => upkeep::doctor(&workers.applied_to(workflow)?).await,
        Command::Remove(flags) => remove::run(workflow, &flags).await,
        Command::Rollback { of, to } => outcomes::change(&workflow.rollback(&of.locations, to).await?),
        Command::Failures { of, retry: true, workers } => {
            outcomes::estimate(&workers.applied_to(workflow)?.retry_failures(&of.locations).await?)
        }
        Command::Failures { of, .. } => status::failures(workflow, &of.locations).await,
        Command::Check { repair } => upkeep::check(workflow, repair).await,
        Command::Prune(flags) => upkeep::prune(workflow, &flags).await,
        Command::Manual { dir } => manual::run(Cli::command(), &dir),
    };
    output.map(Dispatched::Done)
}
