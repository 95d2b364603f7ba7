//! `enspost-adapter`, which CHPS calls for each forecast.

use clap::Parser;
use enspost_formats::pi::diagnostics::Level;
use std::{io::Write, path::PathBuf, process::ExitCode};

/// Post-processes the ensemble forecasts that a CHPS or Delft-FEWS run file names.
#[derive(Parser)]
#[command(version, after_help = "Example:\n  enspost-adapter run_info.xml")]
struct Flags {
    /// The run file; relative paths in it start at its folder
    run_info: PathBuf,
}

fn main() -> ExitCode {
    let run = enspost_adapter::run(&Flags::parse().run_info);
    for (level, line) in run.lines.iter().filter(|(level, _)| *level <= Level::Warning) {
        let _ = writeln!(
            std::io::stderr(),
            "{}: {line}",
            if *level == Level::Warning { "warning" } else { "error" }
        );
    }
    if run.succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
