//! Variables that run along one dimension of rows, each with its own station: CF's ragged arrays, and long tables.

use super::coordinates::{Axis, Coordinates, attribute, dimension, numbers};
use crate::Result;
use crate::error::refuse;
use netcdf_reader::{NcFile, NcVariable};

/// The variable that says whose each row is, if `variable` is a ragged array.
pub fn owners<'a>(file: &'a NcFile, variable: &NcVariable) -> Option<&'a NcVariable> {
    let [rows] = &variable.dimensions[..] else { return None };
    let mut all = file.variables().into_iter().flatten();
    all.find(|other| {
        attribute(other, "sample_dimension") == rows.name
            || other.attribute("instance_dimension").is_some() && dimension(other) == Some(&rows.name)
    })
}

/// Whether `variable` is a long table: more than its time runs along its one dimension.
pub fn is_long_table(variable: &NcVariable, coordinates: &Coordinates<'_>) -> bool {
    let [rows] = &variable.dimensions[..] else { return false };
    let runs = |axis| coordinates.get(axis).and_then(dimension) == Some(&rows.name);
    // One lead of many forecasts, as in GloFAS's history, has both kinds of time too, and is one series.
    runs(Axis::Station) && (runs(Axis::Time) || runs(Axis::Lead))
        || runs(Axis::Time) && runs(Axis::Member)
        || runs(Axis::Lead) && (runs(Axis::Member) || runs(Axis::Issued))
}

/// For each of `rows`, the place of its station. Fails if `owners` does not account for them.
pub fn stations_of(file: &NcFile, owners: &NcVariable, rows: usize, stations: usize) -> Result<Vec<usize>> {
    let given = numbers(file, owners)?;
    let places: Vec<usize> = match owners.attribute("sample_dimension") {
        Some(_) => given
            .iter()
            .enumerate()
            .flat_map(|(station, count)| std::iter::repeat_n(station, *count as usize))
            .take(rows + 1)
            .collect(),
        None => given.iter().map(|place| if *place >= 0.0 { *place as usize } else { usize::MAX }).collect(),
    };
    if places.len() != rows || places.iter().any(|place| *place >= stations) {
        refuse!(
            "this ragged array has {rows} values, and {} does not give each a station: export it again",
            owners.name
        );
    }
    Ok(places)
}
