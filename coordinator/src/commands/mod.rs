//! One module for each command, or family of commands.

pub mod accept;
pub mod demo;
pub mod estimate;
pub mod fetch;
pub mod history;
pub mod import;
pub mod inspect;
pub mod lifecycle;
pub mod manual;
pub mod reading;
pub mod run;
pub mod show;
pub mod status;
pub mod upkeep;
pub mod verify;

use crate::{cli::Command, context::Context, output::Output};

pub async fn dispatch(context: &Context, command: Command) -> anyhow::Result<Output> {
    match command {
        Command::Demo(flags) => demo::run(context, &flags).await,
        Command::Inspect(flags) => tokio::task::spawn_blocking(move || inspect::run(&flags)).await?,
        Command::Import { flags, period } => {
            import::run(context, &flags, period.period()?, &enspost_worker::Cores::new(None)).await?.output()
        }
        Command::Fetch(flags) => fetch::run(context, &flags).await,
        Command::Estimate { of, flags } => estimate::run(context, &of.locations, &flags).await,
        Command::Verify { of, flags } => verify::run(context, &of.locations, &flags).await,
        Command::Accept { of, flags, fleet } => accept::run(context, &of.locations, &flags, &fleet).await,
        Command::Run { import, estimate, accept } => run::run(context, &import, &estimate, &accept).await,
        Command::Status { of, options } => status::run(context, &of.locations, &options.0).await,
        Command::Show { of, accepted, backup } => {
            show::run(context, &of.location, show::Which::from_flags(accepted, backup)).await
        }
        Command::Log { of, all } => history::log(context, &of.location, all).await,
        Command::History(of) => history::versions(context, &of.location).await,
        Command::Configure { of, options } => lifecycle::configure(context, &of.locations, &options.0).await,
        Command::Serve(flags) => crate::console::serve::run(context, flags).await,
        Command::Report { dir, of } => crate::console::report::run(context, &dir, &of.locations).await,
        Command::Restore(of) => lifecycle::restore(context, &of.locations).await,
        Command::Remove(flags) => lifecycle::remove(context, &flags).await,
        Command::Rollback { of, to } => lifecycle::rollback(context, &of.locations, to).await,
        Command::Failures { of, retry: true, fleet } => estimate::retry(context, &of.locations, &fleet).await,
        Command::Failures { of, .. } => status::failures(context, &of.locations).await,
        Command::Check { repair } => upkeep::check(context, repair).await,
        Command::Manual { dir } => manual::run(&dir),
        Command::Prune(flags) => upkeep::prune(context, &flags).await,
    }
}
