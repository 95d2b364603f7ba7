//! Repeating a run to say how and why its forecasts were changed. Nothing is written.

use crate::earlier_run::EarlierRun;
use crate::files::Files;
use crate::location::Issued;
use crate::log::Log;
use crate::module_run::{self, Purpose};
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

/// Repeats the run of `run_info`, with the seed and the archives that its diagnostics name, and warns where that
/// cannot give the forecast that was issued. It must not be called from an async task.
///
/// With `store`, the run has been moved: its inputs and diagnostics lie beside the run file, and its parameters are that store's.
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
    let earlier = EarlierRun::read(&files.diagnostics).or_else(|| store.and_then(|_| any_beside(run_info)));
    if let Some(seed) = earlier.as_ref().and_then(EarlierRun::seed) {
        properties.settings.seed = seed;
    }
    let purpose = Purpose::Repeat(earlier.as_ref());
    let forecasts =
        module_run::issue(&run_file, &files, &properties, purpose, &mut log).map_err(|error| {
            let faults: Vec<&str> = log
                .lines
                .iter()
                .filter(|(level, _)| *level == Level::Error)
                .map(|(_, line)| line.as_str())
                .collect();
            if faults.is_empty() { error } else { anyhow::anyhow!(faults.join("; ")) }
        })?;
    let doubt = match &earlier {
        Some(earlier) => earlier.disagreement(&log.lines),
        None => Some(format!(
            "this may not be the forecast that was issued: without the run's diagnostics, it has today's parameters{}",
            if properties.has_seed { "" } else { " and a new seed" }
        )),
    };
    log.lines.splice(..0, doubt.map(|doubt| (Level::Warning, doubt)));
    Ok(Explained { forecasts, lines: log.lines })
}

fn any_beside(run_info: &Path) -> Option<EarlierRun> {
    std::fs::read_dir(run_info.parent()?).ok()?.flatten().find_map(|entry| EarlierRun::read(&entry.path()))
}
