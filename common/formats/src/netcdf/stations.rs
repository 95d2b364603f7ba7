//! The names and places of a file's stations.

use super::coordinates::{Labels, attribute, dimension, is_text, numbers};
use crate::station::Station;
use netcdf_reader::{NcFile, NcType, NcVariable};

/// A national model's reaches are too many to hold the places of.
const MOST_STATIONS: u64 = 200_000;

/// For the name, the latitude and the longitude: the `standard_name`, and the variable's usual names.
const MARKS: [(&str, &[&str]); 3] = [
    (
        "platform_name",
        &["station_names", "station_name", "name", "basin_fullname", "site_name", "gauge_name"],
    ),
    ("latitude", &["lat", "latitude", "geo_y"]),
    ("longitude", &["lon", "longitude", "geo_x"]),
];

/// The variables of those three beside the `ids`. A file of one station may have them as single values.
pub fn variables<'a>(file: &'a NcFile, ids: Option<&NcVariable>) -> [Option<&'a NcVariable>; 3] {
    let along = ids.and_then(dimension);
    let size =
        |variable: &NcVariable| if dimension(variable).is_some() { variable.dimensions[0].size } else { 1 };
    let fits = |variable: &&NcVariable| {
        variable.ndim() <= 1 + usize::from(variable.dtype == NcType::Char)
            && ids.is_none_or(|ids| ids.name != variable.name)
            && if along.is_some() {
                dimension(variable) == along && size(variable) <= MOST_STATIONS
            } else {
                size(variable) == 1
            }
    };
    [0, 1, 2].map(|place| {
        let (standard, names) = MARKS[place];
        let mut all = file
            .variables()
            .into_iter()
            .flatten()
            .filter(fits)
            .filter(|variable| is_text(variable) == (place == 0));
        all.find(|variable| {
            attribute(variable, "standard_name") == standard
                || names.contains(&variable.name.to_lowercase().as_str())
        })
    })
}

pub struct Stations {
    names: Option<Labels>,
    places: [Vec<f64>; 2],
}

impl Stations {
    /// What cannot be read is left out: the flows do not need it.
    pub fn read(file: &NcFile, ids: Option<&NcVariable>) -> Self {
        let [names, latitudes, longitudes] = variables(file, ids);
        let is_small =
            |names: &&NcVariable| names.num_elements().is_ok_and(|count| count <= 256 * MOST_STATIONS);
        Self {
            names: names.filter(is_small).and_then(|names| Labels::read(file, names).ok()),
            places: [latitudes, longitudes].map(|variable| {
                variable.and_then(|variable| numbers(file, variable).ok()).unwrap_or_default()
            }),
        }
    }

    pub fn get(&self, index: usize) -> Station {
        let [latitude, longitude] = self.places.each_ref().map(|all| all.get(index).copied());
        Station { name: self.names.as_ref().map(|names| names.get(index)), latitude, longitude }
    }
}
