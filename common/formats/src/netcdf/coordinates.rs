//! The variables that say whose a value is, and of when.

use crate::error::refuse;
use crate::hints::DateOrder;
use crate::text::dates::Stamp;
use crate::{Result, Zone};
use enspost_science::Time;
use netcdf_reader::{NcFile, NcType, NcVariable};

/// What a coordinate counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Axis {
    Station,
    Member,
    Issued,
    Lead,
    Time,
}

pub fn attribute(variable: &NcVariable, name: &str) -> String {
    variable
        .attribute(name)
        .and_then(|attribute| attribute.value.as_string())
        .unwrap_or_default()
        .trim()
        .to_owned()
}

pub fn is_text(variable: &NcVariable) -> bool {
    matches!(variable.dtype, NcType::Char | NcType::String)
}

/// The dimension that a coordinate runs along, unless it is a single value.
pub fn dimension(variable: &NcVariable) -> Option<&str> {
    let count = variable.ndim().saturating_sub(usize::from(variable.dtype == NcType::Char));
    variable.dimensions[..count].first().map(|dimension| dimension.name.as_str())
}

/// A file's coordinates, each where it has one.
pub struct Coordinates<'a>([Option<&'a NcVariable>; 5]);

impl<'a> Coordinates<'a> {
    pub fn of(file: &'a NcFile) -> Result<Self> {
        let variables = file.variables()?;
        let all = || {
            variables
                .iter()
                .filter(|variable| variable.ndim() <= 1 + usize::from(variable.dtype == NcType::Char))
        };
        let find = |key: &str, values: &[&str], names: &[&str]| {
            let marked = all().find(|variable| values.contains(&attribute(variable, key).as_str()));
            marked.or_else(|| {
                names.iter().find_map(|name| all().find(|variable| variable.name.eq_ignore_ascii_case(name)))
            })
        };
        let station = find(
            "cf_role",
            &["timeseries_id"],
            &[
                "station_id",
                "feature_id",
                "location_id",
                "location",
                "station",
                "stations",
                "site",
                "gauge_id",
                "gauge",
                "rivid",
            ],
        );
        let member = find(
            "standard_name",
            &["realization", "ens_member"],
            &["realization", "member", "ens_member", "ensemble_member", "ensemble", "number"],
        );
        let issued = find(
            "standard_name",
            &["forecast_reference_time"],
            &[
                "forecast_reference_time",
                "analysis_time",
                "reference_time",
                "issued",
                "issue_time",
                "init_time",
            ],
        );
        let lead = find(
            "standard_name",
            &["forecast_period", "lead_time"],
            &["lead_time", "leadtime", "forecast_period", "lead", "step"],
        );
        let is_other = |time: &&NcVariable| issued.is_none_or(|issued| issued.name != time.name);
        let time =
            find("standard_name", &["time"], &["time", "date", "datetime", "valid_time"]).filter(is_other);
        // Beside leads, STF's `time` is the time of issue.
        Ok(match (lead, issued) {
            (Some(_), None) => Self([station, member, time, lead, None]),
            _ => Self([station, member, issued, lead, time]),
        })
    }

    pub fn get(&self, axis: Axis) -> Option<&'a NcVariable> {
        self.0[axis as usize]
    }

    pub fn contains(&self, variable: &NcVariable) -> bool {
        self.0.iter().flatten().any(|coordinate| coordinate.name == variable.name)
    }

    /// What the dimension of this name counts.
    pub fn axis_of(&self, name: &str) -> Option<Axis> {
        let all = [Axis::Lead, Axis::Time, Axis::Issued, Axis::Member, Axis::Station];
        all.into_iter().find(|axis| self.get(*axis).and_then(dimension) == Some(name))
    }
}

/// The attribute of labels whose outer blanks are their own. Otherwise blanks are padding, as Fortran writes it.
pub const PADDING: (&str, &str) = ("padding", "NUL");

/// Ids or labels. The millions of reaches of a national model stay numbers until one is wanted.
pub enum Labels {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl Labels {
    pub fn read(file: &NcFile, variable: &NcVariable) -> Result<Self> {
        let padding: &[char] =
            if attribute(variable, PADDING.0) == PADDING.1 { &['\0'] } else { &['\0', ' '] };
        Ok(match is_text(variable) {
            true => Self::Texts(
                file.read_variable_as_strings(&variable.name)?
                    .iter()
                    .map(|text| text.trim_matches(padding).to_owned())
                    .collect(),
            ),
            false => Self::Numbers(numbers(file, variable)?),
        })
    }

    pub fn get(&self, index: usize) -> String {
        match self {
            Self::Numbers(numbers) => numbers.get(index).map(ToString::to_string),
            Self::Texts(texts) => texts.get(index).cloned(),
        }
        .unwrap_or_default()
    }

    pub fn position(&self, label: &str) -> Option<usize> {
        match self {
            Self::Numbers(numbers) => {
                label.parse().ok().and_then(|wanted: f64| numbers.iter().position(|number| *number == wanted))
            }
            Self::Texts(texts) => texts.iter().position(|text| text == label),
        }
    }
}

pub fn numbers(file: &NcFile, variable: &NcVariable) -> Result<Vec<f64>> {
    if variable.num_elements().map_or(true, |count| count > enspost_science::Series::LONGEST as u64) {
        refuse!("{} has more than the limit of {} values", variable.name, enspost_science::Series::LONGEST);
    }
    Ok(file.read_variable_as_f64(&variable.name)?.into_iter().collect())
}

/// The seconds in the unit that `units` starts with, as in `hours since time`.
pub fn unit_seconds(units: &str) -> Option<f64> {
    match units.split_whitespace().next()?.to_lowercase().trim_end_matches('s') {
        "nanosecond" => Some(1e-9),
        "microsecond" => Some(1e-6),
        "millisecond" => Some(1e-3),
        "second" | "sec" | "" => Some(1.0),
        "minute" | "min" => Some(60.0),
        "hour" | "hr" | "h" => Some(3600.0),
        "day" | "d" => Some(86_400.0),
        _ => None,
    }
}

/// The values of a coordinate of times or leads, in seconds from its origin.
pub fn offsets(file: &NcFile, variable: &NcVariable) -> Result<Vec<i64>> {
    let (name, units) = (&variable.name, attribute(variable, "units"));
    let Some(unit) = unit_seconds(&units) else {
        refuse!("{name} is in {units:?}: write it in days, hours, minutes or seconds")
    };
    let seconds: Vec<f64> =
        numbers(file, variable)?.into_iter().map(|count| (count * unit).round()).collect();
    if !seconds.iter().all(|seconds| seconds.abs() < 2e11) {
        refuse!("{name} has a missing or impossible value: export it with all its times");
    }
    Ok(seconds.into_iter().map(|seconds| seconds as i64).collect())
}

/// The clock times of a coordinate, as if they were UTC, and their zone if its units name one.
pub fn clock_times(file: &NcFile, variable: &NcVariable) -> Result<(Vec<Time>, Option<Zone>)> {
    let (name, units, calendar) =
        (&variable.name, attribute(variable, "units"), attribute(variable, "calendar"));
    if !["", "standard", "gregorian", "proleptic_gregorian"].contains(&calendar.to_lowercase().as_str()) {
        refuse!(
            "{name} is in the calendar {calendar:?}, which has not the real days: convert it to the standard one"
        );
    }
    let Some(origin) = units.split_once(" since ").and_then(|(_, origin)| Stamp::parse(origin.trim(), false))
    else {
        refuse!("{name} is in {units:?}, which names no date: write it as \"hours since 1970-01-01\"")
    };
    let written = origin.written(DateOrder::MonthFirst);
    Ok((
        offsets(file, variable)?.into_iter().map(|seconds| written.day + written.seconds + seconds).collect(),
        origin.zone.clone(),
    ))
}
