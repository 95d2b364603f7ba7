//! Takes the members of past forecasts out of one file, one at a time.

use crate::error::Problem;
use crate::import::broken::BrokenFile;
use crate::import::extract::{Extractor, FoundFile, pass_over};
use anyhow::{bail, ensure};
use enspost_formats::source::{self, FileOptions};
use enspost_formats::stored_forecasts::ForecastMember;
use enspost_formats::{Header, TimeSeries};
use enspost_science::{Corrections, LocationId, Quantity, Role, Series, Time, TimeStep};
use std::collections::BTreeSet;

/// What makes forecasts belong together.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct SetKey {
    pub location: LocationId,
    pub parameter: String,
    pub qualifiers: Vec<String>,
    pub step: TimeStep,
    is_mean: bool,
}

impl SetKey {
    pub fn new(location: LocationId, header: &Header, flows: &Series) -> Self {
        let is_standard = header.role().is_some();
        Self {
            location,
            parameter: if is_standard {
                header.parameter.to_ascii_uppercase()
            } else {
                header.parameter.clone()
            },
            qualifiers: header.qualifiers.clone(),
            step: flows.step,
            is_mean: flows.quantity == Quantity::Mean,
        }
    }

    pub fn quantity(&self) -> Quantity {
        if self.is_mean { Quantity::Mean } else { Quantity::Instantaneous }
    }
}

/// One member, or a piece of one.
pub struct ReadMember {
    pub set: SetKey,
    pub t0: Time,
    pub member: ForecastMember,
    pub corrections: Corrections,
}

/// What there is to say about a file.
#[derive(Default)]
pub struct FileReport {
    pub notes: BTreeSet<String>,
    /// The first thing that is wrong with it.
    pub fault: Option<Problem>,
    /// The locations that it has forecasts of.
    pub locations: BTreeSet<LocationId>,
    /// The file, if it could not be read to its end.
    pub broken: Option<BrokenFile>,
    /// The members that have one instant in it, and so show no step yet.
    pub instants: Vec<TimeSeries>,
}

pub fn read_file(
    extractor: &Extractor,
    file: &FoundFile,
    hints: &FileOptions,
    keep: &mut dyn FnMut(ReadMember),
) -> FileReport {
    let (mut report, name) = (FileReport::default(), file.path.display());
    let mut take = |mut series: TimeSeries| {
        let header = &mut series.header;
        header.location = extractor.gauges.get(&header.location).unwrap_or(&header.location).clone();
        if !is_forecast(extractor, header) {
            return;
        }
        report.locations.extend(header.location.parse());
        if series.events.len() == 1 && series.header.step.is_none() {
            return report.instants.push(series);
        }
        match member_of(extractor, &series) {
            Ok(member) => member.into_iter().for_each(&mut *keep),
            Err(fault) => {
                report.fault =
                    report.fault.take().or_else(|| Some(Problem::new(format_args!("{name}: {fault:#}"))))
            }
        }
    };
    match source::stream_with(&file.path, hints, &mut take)
        .or_else(|error| pass_over(&file.given, &file.path, error))
    {
        Ok(notes) => report.notes.extend(notes),
        Err(error) => {
            report.fault = Some(Problem::of(&error));
            report.broken = Some(BrokenFile::new(&file.path, hints, &extractor.gauges));
        }
    }
    report
}

/// As in the adapter, a parameter that is not standard counts if it is a member in units of discharge.
pub fn is_forecast(extractor: &Extractor, header: &Header) -> bool {
    match extractor.role(header) {
        Some(role) => role == Role::Simulated && (header.forecast.is_some() || header.member.is_some()),
        None => header.member.is_some() && header.units.is_discharge(),
    }
}

/// `None` if it has no value after T0, as the simulation up to T0 has not, or is issued outside the period.
pub fn member_of(extractor: &Extractor, series: &TimeSeries) -> anyhow::Result<Option<ReadMember>> {
    let header = &series.header;
    let Some(t0) = header.forecast else {
        bail!("{header} has no forecastDate, which is a past forecast's T0: export it with one")
    };
    ensure!(
        header.ensemble.as_deref() != Some("HEFSENSPOST"),
        "{header} of {t0} is in the ensemble HEFSENSPOST, so it is post-processed already: import the raw forecasts"
    );
    if series.valid().next_back().is_none_or(|(last, _)| last <= t0) {
        return Ok(None);
    }
    let whole = series.at_widest_step().as_ref().unwrap_or(series).series()?;
    let (start, end) = extractor.rules.period.bounds(whole.zone);
    if !(start..end).contains(&t0) {
        return Ok(None);
    }
    ensure!(
        whole.step == TimeStep::DAY || t0.is_on_grid(whole.step, whole.start),
        "{header}: T0 ({t0}) lies between its stamps ({}, ...): check the time zones",
        whole.start
    );
    let mut flows = from_t0(&whole, t0)?;
    let corrections = flows.correct();
    let set = SetKey::new(header.location.parse()?, header, &flows);
    Ok(Some(ReadMember {
        set,
        t0,
        member: ForecastMember { label: header.member.clone(), flows },
        corrections,
    }))
}

/// The values from T0 on. First leads that the file does not have are missing.
fn from_t0(whole: &Series, t0: Time) -> anyhow::Result<Series> {
    let origin = t0.floor(whole.step, whole.start);
    let start = if whole.start > origin { origin + whole.step.seconds() } else { origin };
    Series::check_span(start, whole.end(), whole.step, whole.values.len())?;
    let steps = ((whole.end() - start) / whole.step.seconds()) as usize;
    Ok(whole.with_values(start, (0..=steps).map(|step| whole.at(start + whole.step.times(step))).collect()))
}
