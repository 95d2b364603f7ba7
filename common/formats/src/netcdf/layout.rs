//! The names and the order that a NetCDF file gives its coordinates, for another to be written like it.

use super::coordinates::{Axis, Coordinates, attribute, dimension, is_text};
use crate::Result;
use netcdf_reader::{NcFile, NcVariable};

pub const AXES: [Axis; 5] = [Axis::Issued, Axis::Time, Axis::Lead, Axis::Member, Axis::Station];

/// How one coordinate is written.
#[derive(Debug, Clone)]
pub struct Coordinate {
    pub axis: Axis,
    pub name: String,
    /// `None` for a single value.
    pub dimension: Option<String>,
    pub is_text: bool,
    pub attributes: Vec<(String, String)>,
}

/// The coordinates of a file's forecasts, and the order of their dimensions.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    pub coordinates: Vec<Coordinate>,
    pub order: Vec<Axis>,
}

impl Coordinate {
    fn usual(axis: Axis) -> Self {
        let (name, dimension, key, value) = match axis {
            Axis::Station => ("station_id", "stations", "cf_role", "timeseries_id"),
            Axis::Member => ("realization", "realization", "standard_name", "realization"),
            Axis::Issued => ("analysis_time", "analysis_time", "standard_name", "forecast_reference_time"),
            Axis::Lead => ("lead_time", "lead_time", "standard_name", "forecast_period"),
            Axis::Time => ("time", "time", "standard_name", "time"),
        };
        let units = (axis == Axis::Lead).then(|| ("units".into(), "hours".into()));
        let attributes = [(key.into(), value.into())].into_iter().chain(units).collect();
        Self {
            axis,
            name: name.into(),
            dimension: Some(dimension.into()),
            is_text: axis == Axis::Station,
            attributes,
        }
    }

    fn like(axis: Axis, variable: &NcVariable) -> Self {
        let kept = ["standard_name", "long_name", "cf_role", "axis", "dtype"]
            .into_iter()
            .chain((axis == Axis::Lead).then_some("units"));
        let attributes = kept
            .map(|key| (key.to_owned(), attribute(variable, key)))
            .filter(|(_, value)| !value.is_empty())
            .collect();
        Self {
            axis,
            name: variable.name.clone(),
            dimension: dimension(variable).map(str::to_owned),
            is_text: is_text(variable),
            attributes,
        }
    }
}

impl Layout {
    /// That of the variable with the most dimensions, which is the ensemble if there is one.
    pub fn of(file: &NcFile) -> Result<Self> {
        let coordinates = Coordinates::of(file)?;
        let axes_of = |variable: &NcVariable| {
            variable
                .dimensions
                .iter()
                .filter_map(|dimension| coordinates.axis_of(&dimension.name))
                .collect::<Vec<_>>()
        };
        let order = file
            .variables()?
            .iter()
            .map(axes_of)
            .rev()
            .max_by_key(|axes| (axes.contains(&Axis::Member), axes.contains(&Axis::Lead), axes.len()));
        let like = |axis| Some(Coordinate::like(axis, coordinates.get(axis)?));
        Ok(Self {
            coordinates: AXES.into_iter().filter_map(like).collect(),
            order: order.unwrap_or_default(),
        })
    }

    /// How much it looks like that of forecasts.
    pub fn rank(&self) -> (bool, bool) {
        (self.order.contains(&Axis::Member), self.order.contains(&Axis::Lead))
    }

    /// The coordinate for `count` values.
    pub fn coordinate(&self, axis: Axis, count: usize) -> Coordinate {
        let mut coordinate = self
            .coordinates
            .iter()
            .find(|own| own.axis == axis)
            .cloned()
            .unwrap_or_else(|| Coordinate::usual(axis));
        coordinate.dimension = coordinate.dimension.or((count > 1).then(|| coordinate.name.clone()));
        coordinate
    }
}
