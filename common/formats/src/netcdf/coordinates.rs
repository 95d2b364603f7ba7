//! The variables that say whose a value is, and of when.

use crate::Result;
use crate::error::refuse;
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

pub fn global(file: &NcFile, name: &str) -> Option<String> {
    let value = &file.global_attribute(name).ok()?.value;
    value.as_string().or_else(|| Some(value.as_f64()?.to_string()))
}

pub fn is_stf(file: &NcFile) -> bool {
    global(file, "STF_convention_version").is_some()
}

/// How a coordinate is known: by an attribute with one of some values, or else by one of some names.
type Marks = (&'static str, &'static [&'static str], &'static [&'static str]);

const STATION: Marks = (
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
        "site_no",
        "gauge_id",
        "gauge",
        "rivid",
    ],
);
const MEMBER: Marks = (
    "standard_name",
    &["realization", "ens_member"],
    &["realization", "member", "ens_member", "ensemble_member", "ensemble", "number"],
);
const ISSUED: Marks = (
    "standard_name",
    &["forecast_reference_time"],
    &["forecast_reference_time", "analysis_time", "reference_time", "issued", "issue_time", "init_time"],
);
const LEAD: Marks = (
    "standard_name",
    &["forecast_period", "lead_time"],
    &["lead_time", "leadtime", "forecast_period", "lead", "step"],
);
const TIME: Marks = ("standard_name", &["time"], &["time", "date", "datetime", "valid_time"]);

/// How the names of other dimensions of stations start, with or without an n for their number.
const OF_STATIONS: [&str; 15] = [
    "id",
    "seg",
    "reach",
    "river",
    "basin",
    "subbasin",
    "catchment",
    "hru",
    "gauge",
    "gage",
    "site",
    "station",
    "location",
    "outlet",
    "comid",
];

/// The ids along a dimension of stations that has none of the usual names.
fn ids_among<'a>(along: &[&'a NcVariable], is_taken: impl Fn(&str) -> bool) -> Option<&'a NcVariable> {
    let merit = |variable: &&'a NcVariable| {
        let along = dimension(variable).filter(|name| !is_taken(name))?.to_lowercase();
        let (name, is_whole) =
            (variable.name.to_lowercase(), !matches!(variable.dtype, NcType::Float | NcType::Double));
        let is_of_stations = OF_STATIONS
            .iter()
            .any(|start| along.starts_with(start) || along.trim_start_matches(['n', '_']).starts_with(start));
        let is_id = name.ends_with("id") && !name.starts_with("down") && !name.starts_with("to");
        let merit = [
            is_id && is_of_stations,
            name == along && is_of_stations,
            is_id && is_whole,
            is_of_stations && is_text(variable),
        ];
        merit.contains(&true).then_some((merit, *variable))
    };
    along.iter().rev().filter_map(merit).max_by_key(|(merit, _)| *merit).map(|(_, variable)| variable)
}

/// A variable's coordinates, each where it has one.
pub struct Coordinates<'a>([Option<&'a NcVariable>; 5]);

impl<'a> Coordinates<'a> {
    /// Those of `variable`: the ones along its dimensions, and else the file's single values.
    pub fn of(file: &'a NcFile, variable: &NcVariable) -> Result<Self> {
        let is_along =
            |other: &&NcVariable| variable.dimensions.iter().any(|own| dimension(other) == Some(&own.name));
        let is_single = |other: &&NcVariable| dimension(other).is_none() || other.dimensions[0].size == 1;
        let lists = || {
            file.variables()
                .into_iter()
                .flatten()
                .filter(|other| other.ndim() <= 1 + usize::from(other.dtype == NcType::Char))
        };
        let (along, single): (Vec<_>, Vec<_>) =
            (lists().filter(is_along).collect(), lists().filter(is_single).collect());
        let find = |(key, values, names): Marks| {
            [&along, &single].into_iter().find_map(|all| {
                let marked = all.iter().find(|other| values.contains(&attribute(other, key).as_str()));
                marked
                    .or_else(|| {
                        names
                            .iter()
                            .find_map(|name| all.iter().find(|other| other.name.eq_ignore_ascii_case(name)))
                    })
                    .copied()
            })
        };
        let [station, member, issued, lead] = [STATION, MEMBER, ISSUED, LEAD].map(find);
        let is_other = |time: &&NcVariable| issued.is_none_or(|issued| issued.name != time.name);
        let names_a_date = |other: &&&NcVariable| {
            lead.is_none() && attribute(other, "units").contains(" since ") && is_other(other)
        };
        let time = find(TIME)
            .filter(is_other)
            .filter(is_along)
            .or_else(|| along.iter().find(names_a_date).copied())
            .or(find(TIME).filter(is_other));
        let is_taken = |name: &str| {
            [member, issued, lead, time].into_iter().flatten().any(|known| dimension(known) == Some(name))
        };
        let station = station.filter(is_along).or_else(|| ids_among(&along, is_taken)).or(station);
        let Some(lead) =
            lead.filter(|lead| issued.is_none() && (is_along(lead) || dimension(lead).is_none()))
        else {
            return Ok(Self([station, member, issued, lead, time]));
        };
        // Beside leads, STF's `time` is the time of issue. But it keeps history along that too, with one lead and one member.
        let is_history = is_stf(file) && is_single(&lead) && member.is_none_or(|member| is_single(&member));
        Ok(Self(if is_history {
            [station, None, None, None, time]
        } else {
            [station, member, time, Some(lead), None]
        }))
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

    pub fn count(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.len(),
        }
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
