//! `enspost-adapter`, which CHPS calls for each forecast.

use clap::Parser;
use enspost_formats::pi::diagnostics::Level;
use std::{io::Write, process::ExitCode};

fn main() -> ExitCode {
    let run = enspost_adapter::run(&enspost_adapter::Flags::parse().run_info);
    for (level, line) in run.lines.iter().filter(|(level, _)| *level <= Level::Warning) {
        let _ = writeln!(
            std::io::stderr(),
            "{}: {line}",
            if *level == Level::Warning { "warning" } else { "error" }
        );
    }
    if run.succeeded { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
