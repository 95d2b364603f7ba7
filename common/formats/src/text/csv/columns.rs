//! What each column of a CSV holds, from its name, the file's name and the flags.

use crate::error::refuse;
use crate::hints::Hints;
use crate::{Header, Result};
use enspost_science::{Role, Units};
use std::borrow::Cow;

const DATE: &[&str] = &[
    "date",
    "datetime",
    "timestamp",
    "valuedate",
    "valuetime",
    "day",
    "validtime",
    "datum",
    "fecha",
    "time",
];
const LOCATION: &[&str] = &[
    "location",
    "locationid",
    "monitoringlocationid",
    "loc",
    "site",
    "siteno",
    "siteid",
    "station",
    "stationid",
    "gauge",
    "gage",
    "gaugeid",
    "gageid",
    "basin",
    "id",
];
const OBSERVED: &[&str] = &["obs", "observed", "observation", "observations", "qobs", "measured"];
const SIMULATED: &[&str] = &["sim", "simulated", "simulation", "qsim", "model", "modeled", "modelled"];
const FLOW: &[&str] = &["flow", "discharge", "streamflow", "value", "q", "mean", "daily"];
const MEMBER: &[&str] =
    &["member", "memberid", "ensemblemember", "ensemblememberindex", "ensemblememberid", "realization"];
const ISSUED: &[&str] = &["issued", "issuetime", "issuedate", "forecastdate", "referencetime", "t0"];
const YEAR: &[&str] = &["year", "yr", "yyyy"];
const MONTH: &[&str] = &["month", "mo", "mon", "mnth", "mm"];
const DAY: &[&str] = &["day", "dd"];
const STATISTIC: &[&str] = &["statisticid", "statcd", "timescalefunction", "interpolationtype"];
/// The station's name, latitude and longitude.
const OF_STATION: [&[&str]; 3] = [
    &["stationname", "sitename", "stationnm", "locationname", "monitoringlocationname"],
    &["lat", "latitude", "declatva"],
    &["lon", "longitude", "declongva"],
];
/// Numbers that are no values.
const COUNTS: &[&str] = &["no", "qualitycode", "timescaleinminutes"];
const STANDARD: &[&str] = &["qin", "qme", "sqin", "sqme", "qine"];

/// The lower-case words of a name.
fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

fn looks_like_units(text: &str) -> bool {
    Units(text.into()).is_discharge()
        || text.contains(['/', '%', '°'])
        || ["m", "mm", "cm", "ft", "in", "af", "kaf", "taf", "mgd", "mld", "m3"]
            .contains(&text.to_lowercase().as_str())
}

/// The text in the last brackets of a name.
fn in_brackets(name: &str) -> Option<&str> {
    Some(name.rsplit_once(['(', '['])?.1.trim_end_matches([')', ']', ' ']).trim())
}

/// A column's name apart from its units, as in `Obs (cfs)` or `sim_cms`. Other words in brackets are dropped.
pub fn split_units(name: &str) -> (&str, Option<String>) {
    match (name.split_once(['(', '[']), name.rsplit_once(['_', ' '])) {
        (Some((before, _)), _) => {
            let groups = name
                .split(['(', '['])
                .skip(1)
                .map(|group| group.split([')', ']']).next().unwrap_or(group).trim());
            (before, groups.filter(|group| looks_like_units(group)).last().map(str::to_owned))
        }
        (_, Some((name, units))) if Units(units.into()).is_discharge() => (name, Some(units.to_owned())),
        _ => (name, None),
    }
}

pub fn is_date_name(name: &str) -> bool {
    is_one_of(name, DATE)
}

fn is_one_of(name: &str, list: &[&str]) -> bool {
    list.contains(&words(split_units(name).0).concat().as_str())
}

pub fn has_date_in_parts(names: &[String]) -> bool {
    [YEAR, MONTH, DAY].iter().all(|part| names.iter().any(|name| is_one_of(name, part)))
}

/// A name that ends in a number, as `ensemble_01` does: what comes before it, and the number without leading zeros.
fn numbered(name: &str) -> Option<(String, String)> {
    let name = name.trim();
    let (start, digits) = name.split_at(name.trim_end_matches(|letter: char| letter.is_ascii_digit()).len());
    Some((words(start).concat(), digits.parse::<u64>().ok()?.to_string()))
}

/// A column that its name gives to one member, as GEOGLOWS's do, or to one gauge, as mHM's do.
fn of_member_or_gauge(column: usize, whole_name: &str) -> Option<Values> {
    let (name, units) = split_units(whole_name);
    let (start, number) = numbered(name)?;
    let (role, location, member) = match start.as_str() {
        "ensemble" | "ens" | "member" | "mem" | "ensemblemember" | "realization" | "trace" => {
            (Role::Simulated, None, Some(number))
        }
        "qobs" if name.trim().len() >= "Qobs_0000000001".len() => (Role::Observed, Some(number), None),
        "qsim" if name.trim().len() >= "Qsim_0000000001".len() => (Role::Simulated, Some(number), None),
        _ => return None,
    };
    Some(Values { column, content: Content::Flow(role), units, location, member })
}

/// Whether a row is the one that names the columns.
pub fn is_names(row: &[String], hints: &Hints) -> bool {
    let is_hinted =
        |name: &str| hints.date_column.as_ref().is_some_and(|hint| hint.eq_ignore_ascii_case(name));
    row.iter().filter(|name| !name.is_empty()).count() > 1
        && row.iter().any(|name| is_one_of(name, DATE) || is_hinted(name))
}

/// What a column of values holds.
#[derive(Debug, Clone, PartialEq)]
pub enum Content {
    /// Flow whose parameter follows from its stamps.
    Flow(Role),
    /// A parameter by its own name.
    Named(String),
}

impl Content {
    /// From words that say nothing else but "flow": `obs_stage` is no observed flow.
    pub fn of(words: &[String]) -> Option<Self> {
        match words.iter().map(String::as_str).filter(|word| !FLOW.contains(word)).collect::<Vec<_>>()[..] {
            [word] if STANDARD.contains(&word) => Some(Self::Named(word.to_uppercase())),
            [word] if OBSERVED.contains(&word) => Some(Self::Flow(Role::Observed)),
            [word] if SIMULATED.contains(&word) => Some(Self::Flow(Role::Simulated)),
            _ => None,
        }
    }

    /// That of a column that a flag names as of `role`. A standard parameter of that role stays what it is.
    pub fn picked(name: &str, role: Role) -> Self {
        let has_role = |parameter: &String| {
            Header { parameter: parameter.clone(), ..Header::default() }.role() == Some(role)
        };
        Self::of(&words(name))
            .filter(|own| matches!(own, Self::Named(parameter) if has_role(parameter)))
            .unwrap_or(Self::Flow(role))
    }

    /// Whether a cell in a column of parameters names flow. The USGS numbers it 00060, and Canada 1.
    pub fn names_flow(name: &str) -> bool {
        let words = words(split_units(name).0);
        Self::of(&words).is_some()
            || ["00060", "60", "1"].contains(&name)
            || words.iter().any(|word| ["flow", "discharge", "streamflow", "q"].contains(&word.as_str()))
    }

    pub fn role(&self) -> Option<Role> {
        Header { parameter: self.parameter(true), ..Header::default() }.role()
    }

    /// The parameter of a series of daily means, or of other values.
    pub fn parameter(&self, is_mean: bool) -> String {
        match self {
            Self::Named(name) => name.clone(),
            Self::Flow(role) => format!(
                "{}{}",
                if *role == Role::Simulated { "S" } else { "" },
                if is_mean { "QME" } else { "QIN" }
            ),
        }
    }

    pub fn of_name(name: &str) -> Self {
        Self::of(&words(name)).unwrap_or_else(|| Self::Named(name.trim().to_owned()))
    }
}

pub struct Values {
    pub column: usize,
    pub content: Content,
    pub units: Option<String>,
    /// The location and the member, where the headings give them.
    pub location: Option<String>,
    pub member: Option<String>,
}

#[derive(Default)]
pub struct Columns {
    /// A zone in the name of the date's column, as in `time (UTC)`.
    pub zone: Option<crate::Zone>,
    /// The column that gives each row's zone.
    pub zones: Option<usize>,
    pub location: Option<usize>,
    pub units: Option<usize>,
    pub parameter: Option<usize>,
    pub member: Option<usize>,
    pub issued: Option<usize>,
    /// The column that says what each value is.
    pub statistic: Option<usize>,
    /// Those of the station's name, latitude and longitude.
    pub station: [Option<usize>; 3],
    /// Whether the stamps are called as WRES and TEEHR call them, where a mean has that of its end.
    pub has_value_times: bool,
    pub values: Vec<Values>,
    /// The role that a flag gives to the only column of values.
    pub picked: Option<Role>,
}

/// The location and the content that a file's name gives, as in `SFLN2.QME.csv` or `SFLN2_obs.csv`.
pub fn from_file_name(path: &str) -> (String, Option<Content>) {
    let file = path.rsplit(['/', '\\']).next().unwrap_or(path).trim_end_matches(".gz");
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    match stem.rsplit_once(['.', '_', '-', ' ']).map(|(location, last)| (location, Content::of(&words(last))))
    {
        Some((location, content @ Some(_))) => (location.to_owned(), content),
        _ => (stem.to_owned(), Content::of(&words(stem))),
    }
}

/// The columns that together give a row's stamp.
pub struct DateColumns {
    /// A date, or a year, a month and a day.
    pub day: Vec<usize>,
    /// A time of day or an hour, and then perhaps a minute.
    pub time: Vec<usize>,
}

impl DateColumns {
    /// `sample` is a row of data, and `found` the first of its columns that holds a date.
    pub fn find(
        names: &[String],
        sample: Option<&[String]>,
        found: Option<usize>,
        hints: &Hints,
    ) -> Result<Self> {
        let named = |list: &[&str]| names.iter().position(|name| is_one_of(name, list));
        let hinted = hinted(names, hints.date_column.as_deref(), "--date-column")?;
        let day = match (hinted.or(named(&DATE[..5])), named(YEAR), named(MONTH), named(DAY)) {
            (None, Some(year), Some(month), Some(day)) => vec![year, month, day],
            _ => match hinted.or_else(|| DATE.iter().find_map(|name| named(&[name]))).or(found) {
                Some(date) => vec![date],
                None => refuse!(give: "date-column", "name it with {}", "no column holds dates"),
            },
        };
        let has_own_time = sample.and_then(|cells| cells.get(day[0])).is_some_and(|date| date.contains(':'));
        let hour = named(&["hour", "hr", "hh"])
            .or(named(&["time"]))
            .filter(|time| !day.contains(time) && !has_own_time);
        Ok(Self {
            day,
            time: hour.into_iter().chain(named(&["minute"]).filter(|_| hour.is_some())).collect(),
        })
    }

    pub fn contains(&self, column: usize) -> bool {
        self.day.contains(&column) || self.time.contains(&column)
    }

    /// The stamp of a row as one text.
    #[inline]
    pub fn text<'a>(&self, cell: impl Fn(usize) -> &'a str) -> Cow<'a, str> {
        match (self.day.as_slice(), self.time.as_slice()) {
            ([date], []) => cell(*date).into(),
            _ => self.joined(cell).into(),
        }
    }

    fn joined<'a>(&self, cell: impl Fn(usize) -> &'a str) -> String {
        let date = self.day.iter().map(|column| cell(*column)).collect::<Vec<_>>().join(" ");
        let (hour, minute) = (
            self.time.first().map_or("", |hour| cell(*hour)),
            self.time.get(1).map_or("0", |minute| cell(*minute)),
        );
        let time = match hour.parse::<u16>() {
            Ok(number) if hour.len() > 2 => format!("{}:{:02}", number / 100, number % 100),
            Ok(number) => format!("{number}:{minute}"),
            Err(_) => hour.to_owned(),
        };
        format!("{date} {time}").trim().to_owned()
    }
}

fn hinted(names: &[String], hint: Option<&str>, flag: &str) -> Result<Option<usize>> {
    let Some(hint) = hint else { return Ok(None) };
    let by_number = hint
        .parse::<usize>()
        .ok()
        .and_then(|number| number.checked_sub(1))
        .filter(|column| *column < names.len());
    match names
        .iter()
        .position(|name| {
            [name, split_units(name).0].iter().any(|name| name.trim().eq_ignore_ascii_case(hint))
        })
        .or(by_number)
    {
        None => refuse!("{flag} is {hint:?}, but the columns are {:.300}", names.join(", ")),
        found => Ok(found),
    }
}

impl Columns {
    /// `is_numeric` says whether a column holds numbers. Fails if two columns claim one role.
    pub fn find(
        names: &[String],
        date: &DateColumns,
        of_file: Option<Content>,
        hints: &Hints,
        is_numeric: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let named = |list: &[&str]| {
            list.iter().find_map(|wanted| names.iter().position(|name| is_one_of(name, &[wanted])))
        };
        let location =
            hinted(names, hints.location_column.as_deref(), "--location-column")?.or(named(LOCATION));
        let (units, parameter) = (
            named(&["unit", "units", "unitofmeasure", "measurementunit", "unitname"]),
            named(&["parameter", "parameterid", "parametercode", "param", "variable", "variablename"]),
        );
        let has_value_times = date.day.iter().any(|column| {
            names.get(*column).is_some_and(|name| is_one_of(name, &["valuedate", "valuetime"]))
        });
        let (statistic, mut station) = (named(STATISTIC), OF_STATION.map(named));
        if named(&["monitoringlocationid"]).is_some() {
            station[1..].copy_from_slice(&[named(&["y"]), named(&["x"])]);
        }
        let (zones, member, issued) = (
            named(&["timezone", "tz", "tzcd"]),
            named(MEMBER),
            named(ISSUED)
                .or(named(&["startdate"]).filter(|_| has_value_times))
                .filter(|column| !date.contains(*column)),
        );
        let flags = [
            (&hints.observed_column, "--obs-column", Role::Observed),
            (&hints.simulated_column, "--sim-column", Role::Simulated),
        ];
        let flagged = flags.map(|(hint, flag, role)| (hinted(names, hint.as_deref(), flag), role));
        let picked =
            flagged.each_ref().map(|(column, role)| (column.as_ref().ok().copied().flatten(), *role));

        let mut values: Vec<Values> = Vec::new();
        for (column, whole_name) in names.iter().enumerate().filter(|(column, _)| {
            !date.contains(*column)
                && ![location, units, parameter, zones, member, issued, statistic].contains(&Some(*column))
                && !station.contains(&Some(*column))
        }) {
            let (name, units) = split_units(whole_name);
            let is_picked = picked.iter().any(|(picked, _)| *picked == Some(column));
            if !is_picked && is_one_of(name, COUNTS) {
                continue;
            }
            if let Some(own) =
                of_member_or_gauge(column, whole_name).filter(|_| !is_picked && member.is_none())
            {
                values.push(own);
                continue;
            }
            let content = match (
                picked.iter().find(|(picked, _)| *picked == Some(column)),
                Content::of(&words(name)).or_else(|| {
                    Content::of(&words(&format!("{name} {}", whole_name.split(['(', ')']).nth(1)?)))
                }),
            ) {
                (Some((_, role)), _) => Content::picked(name, *role),
                (None, Some(Content::Flow(role)))
                    if picked.iter().any(|(picked, other)| picked.is_some() && *other == role) =>
                {
                    continue;
                }
                (None, Some(content)) => content,
                // A column with no name before the dates is a spreadsheet's or a data frame's row number.
                (None, None) if !is_numeric(column) || (name.is_empty() && column < date.day[0]) => continue,
                (None, None) => Content::Named(
                    Some(name.trim())
                        .filter(|name| !name.is_empty())
                        .map_or_else(|| format!("column{}", column + 1), str::to_owned),
                ),
            };
            if let Some(rival) = values
                .iter()
                .find(|rival| rival.content == content && rival.location.is_none() && rival.member.is_none())
            {
                refuse!(
                    give: "obs-column", "pick one with {} or --sim-column", "the columns {:?} and {whole_name:?} hold the same thing",
                    names[rival.column]
                );
            }
            values.push(Values { column, content, units, location: None, member: None });
        }
        // Beside a column of parameters there is one of values. Other numbers are codes and coordinates.
        let is_picked = |values: &Values| picked.iter().any(|(column, _)| *column == Some(values.column));
        let is_value = |values: &Values| is_one_of(&names[values.column], &["value"]);
        if parameter.is_some() || member.is_some() {
            let rule: &dyn Fn(&Values) -> bool =
                if values.iter().any(is_picked) { &is_picked } else { &is_value };
            if values.iter().any(rule)
                && (parameter.is_some()
                    || values
                        .iter()
                        .all(|values| rule(values) || matches!(values.content, Content::Named(_))))
            {
                values.retain(rule);
            }
        }
        let is_plain_flow = |values: &&mut Values| {
            words(split_units(&names[values.column]).0).iter().all(|word| FLOW.contains(&word.as_str()))
        };
        let is_alone = values.iter().all(|values| matches!(&values.content, Content::Named(name) if !STANDARD.contains(&name.to_lowercase().as_str())));
        if let ([only], Some(content), true) =
            (&mut values.iter_mut().filter(is_plain_flow).collect::<Vec<_>>()[..], of_file, is_alone)
        {
            only.content = content;
        }
        // A flag may be meant for another file of the command. So it is, where every column here is known to hold something else.
        for (column, role) in flagged {
            let is_of_other_role = |values: &Values| {
                values.content.role().is_some_and(|own| own != role)
                    || parameter.is_some()
                    || picked.iter().any(|(column, _)| *column == Some(values.column))
            };
            if values.is_empty()
                || !values.iter().all(is_of_other_role)
                || picked.iter().any(|(column, _)| column.is_some()) && values.len() > 1
            {
                column?;
            }
        }
        if values.is_empty() {
            refuse!(give: "obs-column", "name one with {} or --sim-column", "no column holds numbers");
        }
        let zone = date
            .day
            .iter()
            .chain(&date.time)
            .find_map(|column| in_brackets(names.get(*column)?)?.parse().ok());
        let picked = picked
            .iter()
            .find(|(column, _)| values.len() == 1 && *column == Some(values[0].column))
            .map(|(_, role)| *role);
        Ok(Self {
            zone,
            zones,
            location,
            units,
            parameter,
            member,
            issued,
            statistic,
            station,
            has_value_times,
            values,
            picked,
        })
    }
}
