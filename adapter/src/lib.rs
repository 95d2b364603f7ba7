//! The model adapter (manual 5.1): a run file in, `outputs.xml` and `diag.xml` out.

mod batch;
mod earlier_run;
mod explain;
mod files;
mod inputs;
mod location;
mod log;
mod module_run;
mod output;
mod parameter_directory;
mod parameter_source;
mod parameters;
mod past_series;
mod products;
mod properties;
mod settings;
mod sorting;
mod split_series;
mod spooled_batch;
mod wording;

pub use batch::Batch;
pub use explain::{Explained, explain};
pub use inputs::{Ensemble, Exported, Inputs};
pub use location::{Issued, output_header, post_process, repeated_trace};
pub use output::write_forecasts;
pub use parameters::Parameters;
pub use products::{ProductChange, ProductList};
pub use settings::Settings;

/// What the other crates of enspost share with this one. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::batch::known_at;
    pub use crate::location::pass_through;
    pub use crate::output::SpooledOutput;
    pub use crate::products::Flows;
    pub use crate::spooled_batch::{SpooledBatch, Spooler};
}

use anyhow::{Context, bail};
use enspost_formats::pi::diagnostics::{self, Level};
use enspost_formats::pi::run::RunFile;
use files::Files;
use log::Log;
use module_run::Purpose;
use properties::Properties;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

/// Post-processes the ensemble forecasts that a CHPS or Delft-FEWS run file names.
#[cfg(feature = "program")]
#[derive(clap::Parser)]
#[command(name = "enspost-adapter", version = version(), after_help = "Example:\n  enspost-adapter run_info.xml")]
pub struct Flags {
    /// The run file; relative paths in it start at its folder
    pub run_info: std::path::PathBuf,
}

/// Runs the program on its command line, which starts with its name, and gives its exit code.
#[cfg(feature = "program")]
pub fn run_program(arguments: Vec<std::ffi::OsString>) -> u8 {
    use std::io::Write;
    let run = run(&<Flags as clap::Parser>::parse_from(arguments).run_info);
    for (level, line) in run.lines.iter().filter(|(level, _)| *level <= Level::Warning) {
        let _ = writeln!(
            std::io::stderr(),
            "{}: {line}",
            if *level == Level::Warning { "warning" } else { "error" }
        );
    }
    u8::from(!run.succeeded)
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
        let properties = Properties::read(&run_file.properties, &mut log)?;
        let issued = module_run::issue(&run_file, &files, &properties, Purpose::Issue, &mut log)?;
        let count: usize = issued.iter().map(|one| one.members.len()).sum();
        write_forecasts(&files.output, issued, &files.inputs)?;
        log.add(Level::Info, format!("wrote {count} series to {}", files.output.display()));
        Ok(())
    });
    let outcome = catch_unwind(steps).unwrap_or_else(|_| {
        bail!("a fault in enspost-adapter itself: please report it, with the input files")
    });
    if let Err(error) = &outcome {
        log.add(Level::Fatal, wording::message(error));
    }
    let written = files::write_whole(&files.diagnostics, |out| diagnostics::write(out, &log.lines));
    if let Err(error) = &written {
        // A forecast must not go out without its warnings.
        let _ = files.remove_output();
        log.add(Level::Fatal, format!("{error:#}"));
    }
    Run { succeeded: outcome.is_ok() && written.is_ok(), lines: log.lines }
}

/// The release with the versions of its formats and its models.
#[cfg(feature = "program")]
fn version() -> String {
    let models =
        enspost_science::models::newest_versions().map(|(name, version)| format!(", {name} {version}"));
    let rules = enspost_science::internal::ForecastRules::NEWEST;
    format!("{}{}, forecast rules {rules}", enspost_store::version(), models.collect::<String>())
}
