//! Takes the streamflow history out of one file or reply.

use super::broken::BrokenFile;
use crate::error::Problem;
use enspost_formats::source::{self, Contents, FileOptions};
use enspost_formats::{Error, Header, TimeSeries};
use enspost_science::series::quality::{self, Finding};
use enspost_science::{LocationId, Period, Role, Series, Time, options::Options};
use enspost_store::state::{Flags, Station};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Which series and days an import takes, and what becomes of those already stored.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImportRules {
    /// The days to take. Leave out the simulation's warm-up.
    pub period: Period,
    /// The roles of parameters other than QIN and QME (observed), and SQIN, QINE and SQME (simulated).
    pub roles: Vec<(String, Role)>,
    /// Replace a series that is already in the store, instead of extending it. A location with a faulty file then
    /// stays as it was, and all do if a faulty file does not show whose it is.
    pub replace: bool,
    /// Estimation options by name, of which an import uses `missing-values`.
    pub(crate) options: Flags,
}

impl ImportRules {
    /// Fails if the period ends before it starts.
    pub(crate) fn validate(&self) -> crate::error::Result<()> {
        let mut options = Options::default();
        options.pairing.period = self.period;
        options.validate().map_err(crate::error::Error::invalid)
    }
}

/// A file, and the path of the request that led to it.
pub(super) struct FoundFile {
    pub given: PathBuf,
    pub path: PathBuf,
}

/// A series of one source, cut to the period and without fill values. It is empty if it only retracts.
pub(crate) struct SeriesPart {
    pub location: LocationId,
    pub role: Role,
    pub parameter: String,
    pub qualifiers: Vec<String>,
    pub station: Station,
    pub series: Series,
    /// The fill values that were made missing.
    pub fill_values: Vec<Finding>,
    /// The stamps whose values the source withdraws.
    pub retracted: Vec<Time>,
    /// The file's name.
    pub source: String,
}

/// What one source gave.
#[derive(Default)]
pub(crate) struct Extracted {
    pub parts: Vec<SeriesPart>,
    /// Observed stage, each with its source. It waits for its location's rating.
    pub stages: Vec<(String, Header, Series)>,
    pub notes: BTreeSet<String>,
    pub problems: Vec<Problem>,
    pub failed: BTreeSet<LocationId>,
    /// The file, if it could not be read.
    pub broken: Option<BrokenFile>,
    /// How many series were passed over.
    passed_over: usize,
}

impl Extracted {
    pub fn failure(reason: impl std::fmt::Display) -> Self {
        Self { problems: vec![Problem::new(reason)], ..Self::default() }
    }

    pub(super) fn broken(file: BrokenFile, problem: Problem) -> Self {
        Self { broken: Some(file), problems: vec![problem], ..Self::default() }
    }

    pub fn pass_over(&mut self, source: &str, header: &Header, reason: &str) {
        // A national model's file has thousands.
        self.passed_over += 1;
        let location = if self.passed_over > LISTED { "further series of" } else { &header.location };
        self.notes.insert(format!("{source}: passing over {location} {}: {reason}", header.parameter));
    }
}

/// How many series that are passed over are named with their location.
const LISTED: usize = 50;
const UNKNOWN_ROLE: &str = "it is not known as streamflow; if it is, give --role ID=observed or ID=simulated";

pub(crate) struct Extractor {
    pub rules: ImportRules,
    /// Location ids by gauge number.
    pub gauges: BTreeMap<String, String>,
}

impl Extractor {
    /// A file that is, or was found in, the path `given`. Nothing is taken from one that is broken anywhere.
    pub fn file(&self, given: &Path, path: &Path, hints: &FileOptions) -> Extracted {
        let only_notes =
            |error| pass_over(given, path, error).map(|notes| Contents { series: Vec::new(), notes });
        match source::read_with(path, hints).or_else(only_notes) {
            Ok(contents) => self.contents(&path.to_string_lossy(), contents),
            Err(error) => Extracted::broken(BrokenFile::new(path, hints, &self.gauges), Problem::of(&error)),
        }
    }

    pub fn contents(&self, source: &str, contents: Contents) -> Extracted {
        let Contents { series: mut all, notes } = contents;
        for header in all.iter_mut().map(|series| &mut series.header) {
            header.location = self.gauges.get(&header.location).unwrap_or(&header.location).clone();
        }
        let mut extracted = Extracted { notes: notes.into_iter().collect(), ..Extracted::default() };
        for (header, reason) in super::history::take_out_forecasts(&mut all, |header| self.role(header)) {
            extracted.pass_over(source, &header, reason);
        }
        let is_observed_flow =
            |header: &&Header| self.role(header) == Some(Role::Observed) && header.units.is_discharge();
        let with_flow: BTreeSet<String> = all
            .iter()
            .map(|read| &read.header)
            .filter(is_observed_flow)
            .map(|header| header.location.clone())
            .collect();
        for mut read in all {
            let stage_units = read.header.units_of_observed_stage();
            read.header.units = stage_units.clone().unwrap_or(read.header.units);
            let header = &read.header;
            let is_stage = match self.role(header) {
                None => stage_units.is_some() && !with_flow.contains(&header.location),
                Some(role) => role == Role::Observed && header.units.in_metres().is_some(),
            };
            if let Some(Ok(stage)) = is_stage.then(|| regular(&read, source, &mut extracted.notes)) {
                extracted.stages.push((source.to_owned(), read.header, stage));
                continue;
            }
            match self.role(header) {
                None => extracted.pass_over(source, header, UNKNOWN_ROLE),
                Some(_)
                    if read
                        .events
                        .iter()
                        .all(|(_, value)| value.is_nan() && !TimeSeries::is_retraction(*value)) =>
                {
                    extracted.pass_over(source, header, "it has no values")
                }
                Some(role) => {
                    let series = regular(&read, source, &mut extracted.notes);
                    drop(read.events);
                    self.take(&mut extracted, source, &read.header, role, series)
                }
            }
        }
        extracted
    }

    /// A series that the caller holds in memory.
    pub fn series(&self, header: &Header, series: Series) -> Extracted {
        const SOURCE: &str = "memory";
        let mut extracted = Extracted::default();
        match self.role(header) {
            None => extracted.pass_over(SOURCE, header, UNKNOWN_ROLE),
            Some(role) => self.take(&mut extracted, SOURCE, header, role, Ok(series)),
        }
        extracted
    }

    pub fn role(&self, header: &Header) -> Option<Role> {
        let given = self.rules.roles.iter().find(|(id, _)| id.eq_ignore_ascii_case(&header.parameter));
        given.map(|(_, role)| *role).or(header.role())
    }

    pub fn take(
        &self,
        extracted: &mut Extracted,
        source: &str,
        header: &Header,
        role: Role,
        series: anyhow::Result<Series>,
    ) {
        match series.and_then(|series| self.part(source, header, role, &series)) {
            Ok(part) if part.series.values.is_empty() && part.retracted.is_empty() => {
                extracted.pass_over(source, header, "it has no values in the period")
            }
            Ok(part) => extracted.parts.push(part),
            Err(error) => {
                extracted.problems.push(Problem::new(format_args!("{source}: {error:#}")));
                extracted.failed.extend(header.location.parse());
            }
        }
    }

    fn part(&self, source: &str, header: &Header, role: Role, series: &Series) -> anyhow::Result<SeriesPart> {
        let (start, end) = self.rules.period.bounds(series.zone);
        let flagged =
            (0..series.values.len()).filter(|index| TimeSeries::is_retraction(series.values[*index]));
        let in_period = |stamp: &Time| (start..end).contains(&series.quantity.centre(*stamp, series.step));
        let retracted = flagged.map(|index| series.time(index)).filter(in_period).collect();
        let mut series = series.within(self.rules.period);
        let fill_values = quality::leave_out_fill_values(&mut series, role, Series::is_fill);
        Ok(SeriesPart {
            location: header.location.parse()?,
            role,
            parameter: header.parameter.clone(),
            qualifiers: header.qualifiers.clone(),
            station: Station::of(header),
            series: series.within(self.rules.period),
            fill_values,
            retracted,
            source: source.rsplit('/').next().unwrap_or(source).to_owned(),
        })
    }
}

/// A series on its grid. A few stray readings are dropped, and so are those in a part at a finer step.
fn regular(read: &TimeSeries, source: &str, notes: &mut BTreeSet<String>) -> anyhow::Result<Series> {
    if let Some(whole) = read.series().ok().filter(|whole| Some(whole.step) == read.step()) {
        return Ok(whole);
    }
    let (on_grid, strays) = read.without_strays();
    let Some(first) = strays.first().filter(|_| read.has_few_strays()) else {
        return Ok(if strays.is_empty() { on_grid.series() } else { read.series() }?);
    };
    let series = on_grid.series()?;
    notes.insert(format!(
        "{source}: {} is taken every {}, without {} values in between, the first at {first}",
        read.header,
        series.step,
        strays.len()
    ));
    Ok(series)
}

/// The rule for reading a folder: a note in place of `error`, if `file` was only found in the folder
/// `given` and is not data at all. Otherwise it fails with `error`.
pub fn pass_over(given: &Path, file: &Path, error: Error) -> Result<Vec<String>, Error> {
    match given != file && source::is_bystander(&file.to_string_lossy(), &error) {
        true => Ok(vec![format!("passing over {}: it is not a time series", file.display())]),
        false => Err(error),
    }
}
