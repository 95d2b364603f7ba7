//! Tables whose maker is known by their headings: Delft-FEWS and Raven. Each column is then one series.

use super::columns::{Content, Values, split_units};
use crate::Zone;

/// What the headings say.
pub struct Headings {
    pub zone: Option<Zone>,
    pub values: Vec<Values>,
    /// Whether each value is the mean of the step that it ends, after a first row that is the initial state.
    pub are_step_means: bool,
}

/// `above` has the rows over the data, of which the first column holds the stamps.
///
/// FEWS writes rows of locations, parameters and perhaps members, with a zone in the corner. Or it labels each row.
pub fn of_fews(above: &[Vec<String>]) -> Option<Headings> {
    let labelled = |words: &[&str]| {
        above
            .iter()
            .find(|row| words.iter().any(|word| row[0].to_lowercase().replace(' ', "").starts_with(word)))
    };
    let zone_in = |row: &Vec<String>| {
        ["GMT", "UTC"].iter().any(|name| row[0].starts_with(name)).then(|| row[0].parse().ok()).flatten()
    };
    let (zone, locations, parameters, members) = match (labelled(&["locationid"]), above) {
        (Some(ids), [.., last]) if last != ids && ids[0].ends_with(':') => (
            above.iter().find_map(zone_in),
            ids,
            labelled(&["parameter", "time"]).unwrap_or(last),
            labelled(&["member", "ensemblemember", "realization"]),
        ),
        (_, [locations, parameters, rest @ ..])
            if rest.len() < 2
                && above[1..].iter().all(|row| row[0].is_empty())
                && (locations[0].is_empty() || zone_in(locations).is_some()) =>
        {
            (zone_in(locations), locations, parameters, rest.first())
        }
        _ => return None,
    };
    let columns = || {
        (1..locations.len().min(parameters.len()))
            .filter(|column| !locations[*column].is_empty() && !parameters[*column].is_empty())
    };
    let series = |column: usize| {
        let (name, units) = split_units(&parameters[column]);
        let twins = || {
            columns().filter(|other| {
                locations[*other] == locations[column] && parameters[*other] == parameters[column]
            })
        };
        let counted =
            (twins().count() > 1).then(|| (twins().take_while(|other| *other <= column).count()).to_string());
        let member =
            members.and_then(|row| row.get(column)).filter(|label| !label.is_empty()).cloned().or(counted);
        Values {
            column,
            content: Content::Named(name.trim().to_owned()),
            units,
            location: Some(locations[column].clone()),
            member,
        }
    };
    let values: Vec<Values> = columns().map(series).collect();
    (!values.is_empty()).then_some(Headings { zone, values, are_step_means: false })
}

/// Raven's `Hydrographs.csv`, whose columns are called `Sub7 [m3/s]` and `Sub7 (observed) [m3/s]`.
pub fn of_raven(names: &[String]) -> Option<Headings> {
    let series = |(column, whole): (usize, &String)| {
        let name = whole.strip_suffix("[m3/s]")?.trim();
        let (location, parameter) = match name.strip_suffix(')').and_then(|name| name.rsplit_once('(')) {
            Some((location, "observed")) => (location, "QME"),
            Some(other) => other,
            None => (name, "SQME"),
        };
        let (content, units) = (Content::Named(parameter.into()), Some("m3/s".into()));
        Some(Values { column, content, units, location: Some(location.trim().into()), member: None })
    };
    let values: Vec<Values> = names.iter().enumerate().filter_map(series).collect();
    (names.starts_with(&["time", "date", "hour"].map(String::from)) && !values.is_empty())
        .then_some(Headings { zone: None, values, are_step_means: true })
}
