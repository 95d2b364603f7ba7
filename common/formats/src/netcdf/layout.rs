//! The names and the order that a NetCDF file gives its coordinates, for another to be written like it.

use super::classic::{Attribute, Value};
use super::coordinates::{Axis, Coordinates, attribute, dimension, is_stf, is_text};
use super::stations;
use crate::Result;
use enspost_science::{Role, Units};
use netcdf_reader::{NcAttrValue, NcAttribute, NcFile, NcVariable};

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
    /// The forecasts' variable, with the attributes that still hold once they are corrected.
    pub(super) flows: Option<(String, Vec<Attribute>)>,
    /// The same of the file.
    pub(super) attributes: Vec<Attribute>,
    /// What it calls the stations' names, latitudes and longitudes.
    pub(super) station_variables: [Option<String>; 3],
    pub(super) is_stf: bool,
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
        let marked = (axis == Axis::Time).then(|| ("axis".into(), "T".into()));
        let attributes = [(key.into(), value.into())].into_iter().chain(units).chain(marked).collect();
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

/// Those that say nothing of how the values were stored, of their range, or of variables that are not written.
fn lasting(attributes: &[NcAttribute]) -> Vec<Attribute> {
    const OUTDATED: [&str; 16] = [
        "scale_factor",
        "add_offset",
        "missing_value",
        "valid_range",
        "valid_min",
        "valid_max",
        "actual_range",
        "units",
        "coordinates",
        "cell_methods",
        "ensemble",
        "grid_mapping",
        "ancillary_variables",
        "Conventions",
        "featureType",
        "ensemble_member_number",
    ];
    let kept = |attribute: &NcAttribute| {
        let value =
            match (&attribute.value, attribute.value.as_string(), attribute.value.as_f64_vec().as_deref()) {
                (_, Some(text), _) => Value::Text(text),
                (NcAttrValue::Floats(_) | NcAttrValue::Doubles(_), _, Some([real])) => Value::Real(*real),
                (_, _, Some([whole])) => Value::Whole(i32::try_from(*whole as i64).ok()?),
                _ => return None,
            };
        (!attribute.name.starts_with('_') && !OUTDATED.contains(&attribute.name.as_str()))
            .then(|| (attribute.name.clone(), value))
    };
    attributes.iter().filter_map(kept).collect()
}

impl Layout {
    /// That of the variable with the most dimensions, which is the ensemble if there is one.
    pub fn of(file: &NcFile) -> Result<Self> {
        let mut all = Vec::new();
        for variable in file
            .variables()?
            .iter()
            .rev()
            .filter(|variable| !is_text(variable) && !attribute(variable, "units").contains(" since "))
        {
            let coordinates = Coordinates::of(file, variable)?;
            let axes: Vec<Axis> = variable
                .dimensions
                .iter()
                .filter_map(|dimension| coordinates.axis_of(&dimension.name))
                .collect();
            let is_flow = Units(attribute(variable, "units")).is_discharge();
            let is_observed = crate::text::content_of_name(&variable.name) == Ok(Role::Observed);
            all.push((
                (
                    axes.contains(&Axis::Member) && axes.len() > 1,
                    is_flow,
                    !is_observed,
                    axes.contains(&Axis::Lead),
                    axes.len(),
                ),
                variable,
                coordinates,
                axes,
            ));
        }
        let Some((_, variable, coordinates, mut order)) = all.into_iter().max_by_key(|(merit, ..)| *merit)
        else {
            return Ok(Self::default());
        };
        order.dedup();
        let like = |axis| Some(Coordinate::like(axis, coordinates.get(axis)?));
        Ok(Self {
            coordinates: AXES.into_iter().filter_map(like).collect(),
            order,
            flows: Some((variable.name.clone(), lasting(&variable.attributes))),
            attributes: lasting(file.global_attributes()?),
            station_variables: stations::variables(file, coordinates.get(Axis::Station))
                .map(|variable| Some(variable?.name.clone())),
            is_stf: is_stf(file),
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
