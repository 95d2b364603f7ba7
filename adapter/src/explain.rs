//! Repeating a run to say how and why its forecasts were changed. Nothing is written.

use crate::files::Files;
use crate::location::Issued;
use crate::log::Log;
use crate::module_run::{self, SEED_LINE};
use crate::parameter_source::file_name;
use crate::properties::Properties;
use anyhow::Context;
use enspost_formats::pi::{diagnostics::Level, run::RunFile};
use enspost_store::Address;
use std::path::Path;

/// A run's forecasts, and what its diagnostics say.
#[derive(Debug)]
#[non_exhaustive]
pub struct Explained {
    /// Each ensemble.
    pub forecasts: Vec<Issued>,
    /// The lines of the diagnostics. Those of a location start with its id.
    pub lines: Vec<(Level, String)>,
}

/// Repeats the run of `run_info`, with the seed that its diagnostics give if it has none. It must not be called from
/// an async task.
///
/// With `store`, the run has been moved: its inputs lie beside the run file, and its parameters are that store's.
/// No path in it is then followed. Fails where the adapter would.
pub fn explain(run_info: &Path, store: Option<&Address>) -> anyhow::Result<Explained> {
    let read = || {
        let (run_file, outcome) = RunFile::read(std::fs::File::open(run_info)?);
        anyhow::Ok(outcome.map(|()| run_file)?)
    };
    let mut run_file = read().with_context(|| format!("cannot read the run file {}", run_info.display()))?;
    let mut log = Log::default();
    let mut properties = Properties::read(&run_file.properties, &mut log)?;
    if let Some(store) = store {
        let paths = run_file
            .inputs
            .iter_mut()
            .chain(&mut run_file.diagnostics)
            .chain(&mut properties.file)
            .chain(properties.files.values_mut());
        paths.for_each(|path| *path = file_name(path).to_owned());
        properties.cache_dir = None;
        properties.parameter_dir = match store {
            Address::Folder(folder) => Address::Folder(std::path::absolute(folder)?),
            remote => remote.clone(),
        };
    }
    let files = Files::new(run_info, &run_file);
    if let Some(seed) = logged_seed(&files.diagnostics).filter(|_| !properties.has_seed) {
        properties.settings.seed = seed;
    }
    let forecasts = module_run::issue(&run_file, &files, &properties, false, &mut log).map_err(|error| {
        let faults: Vec<&str> = log
            .lines
            .iter()
            .filter(|(level, _)| *level == Level::Error)
            .map(|(_, line)| line.as_str())
            .collect();
        if faults.is_empty() { error } else { anyhow::anyhow!(faults.join("; ")) }
    })?;
    Ok(Explained { forecasts, lines: log.lines })
}

fn logged_seed(diagnostics: &Path) -> Option<i64> {
    std::fs::read_to_string(diagnostics).ok()?.split_once(SEED_LINE)?.1.split('"').next()?.parse().ok()
}
