//! The model adapter (manual 5.1): a run file in, `outputs.xml` and `diag.xml` out.

mod files;
mod inputs;
mod location;
mod log;
mod parameter_source;
mod properties;
mod split_series;

pub use inputs::{Ensemble, Inputs};
pub use location::{output_header, repeated_trace};

use anyhow::{Context, bail};
use enspost_formats::pi::diagnostics::{self, Level};
use enspost_formats::pi::{run::RunFile, write};
use enspost_formats::source::Hints;
use files::Files;
use log::Log;
use parameter_source::ParameterSource;
use properties::Properties;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

/// Post-processes the ensemble forecasts that a CHPS or Delft-FEWS run file names.
#[cfg(feature = "program")]
#[derive(clap::Parser)]
#[command(name = "enspost-adapter", version = enspost_store::version(), after_help = "Example:\n  enspost-adapter run_info.xml")]
pub struct Flags {
    /// The run file; relative paths in it start at its folder
    pub run_info: std::path::PathBuf,
}

/// How a run went.
#[derive(Debug)]
pub struct Run {
    /// Whether the output was written.
    pub succeeded: bool,
    /// The lines of the diagnostics file.
    pub lines: Vec<(Level, String)>,
}

/// Runs the adapter on a run file. It must not be called from an async task.
///
/// Whatever fails, the diagnostics say what to fix, and no output is left: neither a partial one
/// nor that of an earlier run.
pub fn run(run_info: &Path) -> Run {
    let (run_file, read) = match std::fs::File::open(run_info) {
        Ok(file) => RunFile::read(file),
        Err(error) => (RunFile::default(), Err(error.into())),
    };
    let files = Files::new(run_info, &run_file);
    let mut log = Log::default();
    let steps = AssertUnwindSafe(|| {
        files.remove_output()?;
        read.with_context(|| format!("cannot read the run file {}", run_info.display()))?;
        post_process(&run_file, &files, &mut log)
    });
    let outcome = catch_unwind(steps).unwrap_or_else(|_| {
        bail!("a fault in enspost-adapter itself: please report it, with the input files")
    });
    if let Err(error) = &outcome {
        log.add(Level::Fatal, format!("{error:#}"));
    }
    let written = files::write_whole(&files.diagnostics, |out| diagnostics::write(out, &log.lines));
    if let Err(error) = &written {
        // A forecast must not go out without its warnings.
        let _ = files.remove_output();
        log.add(Level::Fatal, format!("{error:#}"));
    }
    Run { succeeded: outcome.is_ok() && written.is_ok(), lines: log.lines }
}

fn post_process(run_file: &RunFile, files: &Files, log: &mut Log) -> anyhow::Result<()> {
    let properties = Properties::read(&run_file.properties, log)?;
    let t0 = run_file.t0().context("the run file has no time0: add it")?;
    log.add(Level::Info, format!("Random number generator initialized with the seed {}", properties.seed));
    log.add(Level::Debug, format!("enspost-adapter {}, T0 {t0}, {properties:?}", env!("CARGO_PKG_VERSION")));

    let inputs =
        Inputs::read(&files.inputs, &Hints { zone: Some(run_file.zone.clone()), ..Hints::default() })?;
    let locations = inputs.locations();
    if locations.len() > 1 && !properties.multi_location {
        bail!(
            "the input has ensembles for {} locations ({:.200}): set multiLocationRun to Yes, or export one",
            locations.len(),
            locations.join(", ")
        );
    }
    inputs.passed_over.iter().for_each(|note| log.add(Level::Warning, note.clone()));
    properties.warn_of_unused_files(&locations, log);

    let mut source = ParameterSource::new(&properties, files)?;
    let (mut outputs, mut failed) = (Vec::new(), Vec::new());
    for ensemble in &inputs.ensembles {
        let name = &ensemble.location;
        match location::post_process(ensemble, &inputs, t0, &properties, &mut source, log) {
            Ok(members) => outputs.extend(members),
            Err(error) if inputs.ensembles.len() == 1 => return Err(error.context(name.clone())),
            Err(error) => {
                let (level, fate) = if properties.skip_failed {
                    (Level::Warning, " is left out")
                } else {
                    (Level::Error, "")
                };
                log.add(level, format!("{name}{fate}: {error:#}"));
                failed.push(name.as_str());
            }
        }
    }
    if outputs.is_empty() {
        bail!("every location failed: mend the faults above");
    }
    if !failed.is_empty() && !properties.skip_failed {
        bail!(
            "{:.200} failed, so nothing was written: mend the faults above, or set skipFailedLocations to Yes",
            failed.join(", ")
        );
    }
    files::write_whole(&files.output, |out| write::time_series(out, &outputs))?;
    log.add(Level::Info, format!("wrote {} series to {}", outputs.len(), files.output.display()));
    Ok(())
}
