//! `enspost`: imports history, estimates parameters and publishes them.

mod cli;
mod commands;
mod config;
mod console;
mod context;
mod describe;
mod estimation;
mod output;
mod pi_service;
mod progress;
mod settings;
mod spreadsheet;
mod table;

use clap::Parser;
use cli::{Cli, Command};
use context::{Context, GRACE, Usage};
use enspost_worker::process;
use output::Output;
use std::process::ExitCode;

fn main() -> ExitCode {
    let cli = Cli::parse();
    process::start_logging(cli.log_format, true, || progress::AboveBar);
    let json = cli.json;
    let outcome = tokio::runtime::Runtime::new().map_err(anyhow::Error::from).and_then(|runtime| {
        let outcome = runtime.block_on(run(cli));
        runtime.shutdown_timeout(GRACE);
        outcome
    });
    match outcome {
        Ok(output) => output.print(json),
        Err(error) => {
            let failure = Output::failure(format!("{error:#}")).print(json);
            if error.is::<Usage>() { ExitCode::from(2) } else { failure }
        }
    }
}

async fn run(cli: Cli) -> anyhow::Result<Output> {
    let context = Context::new(&cli, process::stop_signal()?)?;
    // Ctrl-C is how a server is meant to end.
    let is_server = matches!(cli.command, Command::Serve(_));
    let output = context.until_stopped(commands::dispatch(&context, cli.command)).await?;
    Ok(Output { interrupted: output.interrupted && !is_server, ..output })
}
