//! `enspost`: imports history, estimates parameters and publishes them.

mod cli;
mod commands;
mod config;
mod context;
mod estimation;
mod output;
mod pi_service;
mod progress;
mod settings;
mod spreadsheet;
mod table;

use clap::Parser;
use cli::Cli;
use context::{Context, Usage};
use enspost_worker::process;
use output::Output;
use std::{process::ExitCode, time::Duration};

/// After Ctrl-C, how long a command has to sum up, and then its writes to end.
const GRACE: Duration = Duration::from_secs(2);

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
    let overdue = async {
        context.stopped().await;
        tokio::time::sleep(GRACE).await;
    };
    let mut output = tokio::select! {
        output = commands::dispatch(&context, cli.command) => output?,
        () = overdue => Output::default(),
    };
    output.interrupted = context.is_stopped();
    Ok(output)
}
