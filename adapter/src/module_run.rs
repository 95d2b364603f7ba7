//! The forecasts of one run file, from its inputs to their corrected members.

use crate::earlier_run::{EarlierRun, SEED_LINE};
use crate::files::Files;
use crate::inputs::{Ensemble, Exported, ignored};
use crate::location::{self, Issued};
use crate::log::Log;
use crate::parameter_source::{NoParameters, ParameterSource};
use crate::properties::Properties;
use anyhow::{Context, bail};
use enspost_formats::internal::warns_of_a_cut;
use enspost_formats::pi::{diagnostics::Level, run::RunFile};
use enspost_formats::source::{self, Hints};
use enspost_science::forecast::Notes;
use std::collections::BTreeSet;

#[derive(Clone, Copy)]
pub enum Purpose<'a> {
    /// Good archives go to the cache.
    Issue,
    /// Nothing is written, and the archives are those that the diagnostics name, if there are any.
    Repeat(Option<&'a EarlierRun>),
}

pub fn issue(
    run_file: &RunFile,
    files: &Files,
    properties: &Properties,
    purpose: Purpose<'_>,
    log: &mut Log,
) -> anyhow::Result<Vec<Issued>> {
    let (t0, settings) = (run_file.t0().context("the run file has no time0: add it")?, &properties.settings);
    log.add(Level::Info, format!("{SEED_LINE}{}", settings.seed));
    log.add(
        Level::Debug,
        format!(
            "this is enspost-adapter {}, T0 is {t0}, and {}",
            env!("CARGO_PKG_VERSION"),
            settings.describe()
        ),
    );
    log.add(Level::Debug, format!("parameters are looked for in {}", properties.parameter_dir));
    let exported = read_inputs(run_file, t0, files, properties, log)?;
    let pasts = if settings.multi_location { exported.past_by_location() } else { Default::default() };

    let mut source = ParameterSource::new(properties, files, matches!(purpose, Purpose::Issue))?;
    let (mut issued, mut failed, mut fitted_names) = (Vec::new(), Vec::new(), BTreeSet::new());
    let mut run = |ensemble: &Ensemble, notes: &mut Notes| {
        let mut found = source.find(&ensemble.location.parse()?, &ensemble.parameter, properties, notes);
        if let Purpose::Repeat(Some(earlier)) = purpose {
            found = earlier.parameters(&ensemble.location, found, (&source.address, settings.model), notes);
        }
        if let Some(NoParameters(cause)) =
            found.as_ref().err().and_then(anyhow::Error::downcast_ref).filter(|_| settings.pass_through)
        {
            return location::pass_through(ensemble, t0, settings, cause, notes);
        }
        let parameters = found?;
        let inputs = &parameters.manifest.inputs;
        fitted_names.extend([&inputs.observed.parameter, inputs.parameter()].map(str::to_ascii_lowercase));
        fitted_names
            .extend(inputs.upstream.iter().map(|gauge| gauge.observed.parameter.to_ascii_lowercase()));
        let mut own = Exported::default();
        for id in parameters.gauges_upstream().chain([ensemble.location.as_str()]) {
            pasts.get(id).into_iter().flatten().for_each(|series| own.add_past((*series).clone()));
        }
        let past = if settings.multi_location { &own } else { &exported };
        location::post_process(ensemble, past, t0, &parameters, settings, notes)
    };
    for ensemble in &exported.inputs.ensembles {
        let (name, mut notes) = (&ensemble.location, Notes::default());
        let outcome = run(ensemble, &mut notes);
        for (level, lines) in [(Level::Info, notes.remarks), (Level::Warning, notes.warnings)] {
            lines.into_iter().for_each(|line| log.add(level, format!("{name}: {line}")));
        }
        match outcome {
            Ok(one) => issued.push(one),
            Err(error) if exported.inputs.ensembles.len() == 1 => return Err(error.context(name.clone())),
            Err(error) => {
                let (level, fate) = if properties.skip_failed {
                    (Level::Warning, " is left out")
                } else {
                    (Level::Error, "")
                };
                log.add(level, format!("{name}{fate}: {}", crate::wording::message(&error)));
                failed.push(name.as_str());
            }
        }
    }
    let unused = exported
        .unknown
        .iter()
        .filter(|series| !fitted_names.contains(&series.header.parameter.to_ascii_lowercase()));
    for note in unused.map(|series| ignored(&series.header)).collect::<BTreeSet<_>>() {
        log.add(Level::Warning, note);
    }
    if issued.is_empty() {
        bail!("every location failed: mend the faults above");
    }
    if !failed.is_empty() && !properties.skip_failed {
        bail!(
            "{:.200} failed, so nothing was written: mend the faults above, or set skipFailedLocations to Yes",
            failed.join(", ")
        );
    }
    describe_members(&issued, log);
    Ok(issued)
}

fn read_inputs(
    run_file: &RunFile,
    t0: enspost_science::Time,
    files: &Files,
    properties: &Properties,
    log: &mut Log,
) -> anyhow::Result<Exported> {
    let Some(first) = files.inputs.first() else {
        bail!("the run file names no inputTimeSeriesFile: export the time series before the run file");
    };
    let (hints, mut all) = (Hints { zone: Some(run_file.zone.clone()), ..Hints::default() }, Vec::new());
    for path in &files.inputs {
        let contents = source::read(path, &hints)?;
        // The other notes are of flags, and of what the checks of each forecast say better.
        for note in contents.notes.into_iter().filter(|note| warns_of_a_cut(note)) {
            log.add(Level::Warning, note);
        }
        all.extend(contents.series);
    }
    let exported = Exported::sort_at(all, t0);
    let locations = exported.inputs.locations();
    if locations.is_empty() {
        bail!("{} holds no streamflow ensemble: export SQIN, QINE or SQME members", first.display());
    }
    if locations.len() > 1 && !properties.settings.multi_location {
        bail!(
            "the input has ensembles for {} locations ({:.200}): set multiLocationRun to Yes, or export one",
            locations.len(),
            locations.join(", ")
        );
    }
    properties.warn_of_unused_files(&locations, log);
    Ok(exported)
}

fn describe_members(issued: &[Issued], log: &mut Log) {
    for (header, flows) in issued.iter().flat_map(|one| &one.members) {
        let peak = flows.values.iter().copied().fold(0.0, f64::max) as f32;
        log.add(
            Level::Debug,
            format!(
                "{header} has {} values up to {}, and a peak of {peak} {}",
                flows.values.len(),
                flows.end(),
                flows.units
            ),
        );
    }
}
