//! `enspost`: the command line and the web console, which are two views of `enspost-workflow`.

mod cli;
mod console;
mod presentation;

use clap::Parser;
use cli::{Cli, Dispatched};
use enspost_worker::process;
use enspost_workflow::Workflow;
use presentation::interrupt::{GRACE, until_stopped};
use presentation::output::Output;
use presentation::progress::AboveBar;
use std::ffi::OsString;

/// Runs the program on its command line, which starts with its name, and gives its exit code.
///
/// It takes over the process's logging and signals, so it can be called only once.
pub fn main(arguments: Vec<OsString>) -> u8 {
    process::fit_address_space();
    let cli = Cli::parse_from(arguments);
    process::start_logging(cli.log_format, true, || AboveBar);
    let json = cli.json;
    let outcome = tokio::runtime::Runtime::new().map_err(anyhow::Error::from).and_then(|runtime| {
        let outcome = runtime.block_on(run(cli));
        runtime.shutdown_timeout(GRACE);
        outcome
    });
    cli::print(outcome, json)
}

async fn run(cli: Cli) -> anyhow::Result<Output> {
    let workflow = cli.workflow(process::stop_signal()?)?;
    // Ctrl-C is how a server is meant to end.
    let is_server = matches!(cli.command, cli::Command::Serve(_));
    let output = until_stopped(&workflow, run_command(&workflow, cli)).await?;
    Ok(Output { interrupted: output.interrupted && !is_server, ..output })
}

async fn run_command(workflow: &Workflow, cli: Cli) -> anyhow::Result<Output> {
    match cli::dispatch(workflow, cli).await? {
        Dispatched::Done(output) => Ok(output),
        Dispatched::Report { folder, locations } => {
            console::write_report(workflow, &folder, &locations).await
        }
        Dispatched::Serve(flags) => {
            let options = console::ServeOptions {
                workers: flags.workers.workers()?,
                listen: flags.listen,
                token: flags.token,
                allowed_hosts: flags.allow_host,
                upload_limit: usize::from(flags.max_upload) << 20,
            };
            console::serve(workflow, options).await
        }
    }
}
