//! What each column of a CSV holds, from its name, the file's name and the flags.

use crate::Result;
use crate::error::refuse;
use crate::hints::Hints;
use enspost_science::{Role, Units};

const DATE: &[&str] = &["date", "datetime", "timestamp", "day", "datum", "fecha", "time"];
const LOCATION: &[&str] = &[
    "location",
    "locationid",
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
const STANDARD: &[&str] = &["qin", "qme", "sqin", "sqme", "qine"];

/// The lower-case words of a name.
fn words(name: &str) -> Vec<String> {
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
        .collect()
}

/// A column's name apart from its units, as in `Obs (cfs)` or `sim_cms`.
fn split_units(name: &str) -> (&str, Option<String>) {
    match (name.split_once(['(', '[']), name.rsplit_once(['_', ' '])) {
        (Some((name, units)), _) => (name, Some(units.trim_end_matches([')', ']']).trim().to_owned())),
        (_, Some((name, units))) if Units(units.into()).is_discharge() => (name, Some(units.to_owned())),
        _ => (name, None),
    }
}

fn is_one_of(name: &str, list: &[&str]) -> bool {
    list.contains(&words(split_units(name).0).concat().as_str())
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

    pub fn of_name(name: &str) -> Self {
        Self::of(&words(name)).unwrap_or_else(|| Self::Named(name.trim().to_owned()))
    }
}

pub struct Values {
    pub column: usize,
    pub content: Content,
    pub units: Option<String>,
}

pub struct Columns {
    /// A zone in the name of the date's column, as in `time (UTC)`.
    pub zone: Option<crate::Zone>,
    /// The column that gives each row's zone.
    pub zones: Option<usize>,
    pub location: Option<usize>,
    pub units: Option<usize>,
    pub parameter: Option<usize>,
    pub values: Vec<Values>,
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

/// The columns of the date among `names`: a date, a date and a time, or a year, a month and a day.
/// `found` is the first that holds one, if no name tells.
pub fn date_columns(names: &[String], found: Option<usize>, hints: &Hints) -> Result<Vec<usize>> {
    let named = |list: &[&str]| names.iter().position(|name| is_one_of(name, list));
    let hinted = hinted(names, hints.date_column.as_deref(), "--date-column")?;
    if let (None, Some(year), Some(month), Some(day)) =
        (hinted.or(named(&DATE[..3])), named(&["year"]), named(&["month"]), named(&["day"]))
    {
        return Ok(vec![year, month, day]);
    }
    let Some(date) = hinted.or_else(|| DATE.iter().find_map(|name| named(&[name]))).or(found) else {
        refuse!("no column holds dates: name it with --date-column")
    };
    Ok([date].into_iter().chain(named(&["time"]).filter(|time| *time != date)).collect())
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
        date: &[usize],
        of_file: Option<Content>,
        hints: &Hints,
        is_numeric: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let named = |list: &[&str]| {
            list.iter().find_map(|wanted| names.iter().position(|name| is_one_of(name, &[wanted])))
        };
        let location =
            hinted(names, hints.location_column.as_deref(), "--location-column")?.or(named(LOCATION));
        let (units, parameter) =
            (named(&["unit", "units"]), named(&["parameter", "parameterid", "variable"]));
        let zones = named(&["timezone", "tz", "tzcd"]);
        let picked = [
            (hinted(names, hints.observed_column.as_deref(), "--obs-column")?, Role::Observed),
            (hinted(names, hints.simulated_column.as_deref(), "--sim-column")?, Role::Simulated),
        ];

        let mut values: Vec<Values> = Vec::new();
        for (column, whole_name) in names.iter().enumerate().filter(|(column, _)| {
            !date.contains(column) && ![location, units, parameter, zones].contains(&Some(*column))
        }) {
            let (name, units) = split_units(whole_name);
            let content = match (
                picked.iter().find(|(picked, _)| *picked == Some(column)),
                Content::of(&words(name)),
            ) {
                (Some((_, role)), _) => Content::Flow(*role),
                (None, Some(Content::Flow(role)))
                    if picked.iter().any(|(picked, other)| picked.is_some() && *other == role) =>
                {
                    continue;
                }
                (None, Some(content)) => content,
                // A column with no name before the dates is a spreadsheet's or a data frame's row number.
                (None, None) if !is_numeric(column) || (name.is_empty() && column < date[0]) => continue,
                (None, None) => Content::Named(
                    Some(name.trim())
                        .filter(|name| !name.is_empty())
                        .map_or_else(|| format!("column{}", column + 1), str::to_owned),
                ),
            };
            if let Some(rival) = values.iter().find(|rival| rival.content == content) {
                refuse!(
                    "the columns {:?} and {whole_name:?} hold the same thing: pick one with --obs-column or --sim-column",
                    names[rival.column]
                );
            }
            values.push(Values { column, content, units });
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
        if values.is_empty() {
            refuse!("no column holds numbers: name one with --obs-column or --sim-column");
        }
        let zone = date.iter().find_map(|column| split_units(names.get(*column)?).1?.parse().ok());
        Ok(Self { zone, zones, location, units, parameter, values })
    }
}
