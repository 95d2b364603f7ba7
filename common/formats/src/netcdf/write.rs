//! Writes ensembles as NetCDF-3, in the names and order of an input or else as Delft-FEWS does.

use super::coordinates::{Axis, Coordinates, attribute, dimension, is_text, unit_seconds};
use crate::{Header, Result};
use enspost_science::{Quantity, Series, Time};
use netcdf_reader::{NcFile, NcVariable};
use netcdf_writer::{DimensionId, NcAttrValue, NcFileBuilder, NcWriteOptions, VariableId};
use std::collections::{BTreeSet, HashMap};
use std::io::{self, Write};

const AXES: [Axis; 5] = [Axis::Issued, Axis::Time, Axis::Lead, Axis::Member, Axis::Station];
const TIME_UNITS: &str = "minutes since 1970-01-01 00:00:00.0 +0000";
const FILL: f32 = -999.0;

/// How one coordinate is written.
#[derive(Debug, Clone)]
struct Coordinate {
    axis: Axis,
    name: String,
    /// `None` for a single value.
    dimension: Option<String>,
    is_text: bool,
    attributes: Vec<(String, String)>,
}

/// The coordinates of a file's forecasts, and the order of their dimensions.
#[derive(Debug, Clone, Default)]
pub struct Layout {
    coordinates: Vec<Coordinate>,
    order: Vec<Axis>,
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
    fn coordinate(&self, axis: Axis, count: usize) -> Coordinate {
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

/// Distinct labels in the order in which they come.
#[derive(Default)]
struct Distinct {
    labels: Vec<String>,
    places: HashMap<String, usize>,
}

impl Distinct {
    fn place(&mut self, label: String) -> usize {
        let place = *self.places.entry(label.clone()).or_insert(self.labels.len());
        self.labels.extend((place == self.labels.len()).then_some(label));
        place
    }
}

/// The values along each axis of what is to be written.
struct Extent {
    stations: Distinct,
    members: Distinct,
    issued: Vec<i64>,
    /// Whether values run along times or leads, and those in seconds.
    along: (Axis, Vec<i64>),
}

fn member_label(header: &Header) -> String {
    header.member.as_ref().map(ToString::to_string).unwrap_or_else(|| "1".into())
}

fn t0(header: &Header, series: &Series) -> Time {
    header.forecast.unwrap_or(series.start)
}

impl Extent {
    fn of(all: &[(Header, Series)], like: &Layout) -> Self {
        let issued =
            Vec::from_iter(all.iter().map(|(header, series)| t0(header, series).0).collect::<BTreeSet<_>>());
        let axis =
            if like.order.contains(&Axis::Lead) || issued.len() > 1 && !like.order.contains(&Axis::Issued) {
                Axis::Lead
            } else {
                Axis::Time
            };
        let mut extent = Self {
            stations: Distinct::default(),
            members: Distinct::default(),
            issued,
            along: (axis, Vec::new()),
        };
        let mut along = BTreeSet::new();
        for (header, series) in all {
            extent.stations.place(header.location.clone());
            extent.members.place(member_label(header));
            along.extend((0..series.values.len()).map(|index| extent.offset(header, series, index)));
        }
        extent.along.1 = along.into_iter().collect();
        extent
    }

    fn offset(&self, header: &Header, series: &Series, index: usize) -> i64 {
        series.time(index).0 - if self.along.0 == Axis::Lead { t0(header, series).0 } else { 0 }
    }

    fn count(&self, axis: Axis) -> usize {
        match axis {
            Axis::Station => self.stations.labels.len(),
            Axis::Member => self.members.labels.len(),
            Axis::Issued => self.issued.len(),
            Axis::Lead | Axis::Time => self.along.1.len(),
        }
    }
}

type Built<T> = std::result::Result<T, netcdf_writer::Error>;

/// Writes a variable for each parameter. Fails if `out` does, or a parameter is no name for a variable.
pub fn write(out: impl Write, all: &[(Header, Series)], like: &Layout) -> io::Result<()> {
    build(all, like)
        .and_then(|file| file.write(out, NcWriteOptions::offset64()))
        .map(drop)
        .map_err(io::Error::other)
}

fn build(all: &[(Header, Series)], like: &Layout) -> Built<NcFileBuilder> {
    let (extent, mut file) = (Extent::of(all, like), NcFileBuilder::new());
    file.add_attribute("Conventions", NcAttrValue::Chars("CF-1.8".into()))?;
    let is_used = |axis: &Axis| match axis {
        Axis::Lead | Axis::Time => *axis == extent.along.0,
        Axis::Member => all.iter().any(|(header, _)| header.member.is_some()),
        Axis::Issued | Axis::Station => true,
    };
    let (mut dimensions, mut names) = (Vec::new(), Vec::new());
    let others = AXES.into_iter().filter(|axis| !like.order.contains(axis));
    for axis in others
        .clone()
        .take(usize::from(!like.order.contains(&Axis::Issued)))
        .chain(like.order.iter().copied())
        .chain(others.filter(|axis| *axis != Axis::Issued))
        .filter(is_used)
    {
        let mut coordinate = like.coordinate(axis, extent.count(axis));
        if axis == Axis::Station
            && !like.order.is_empty()
            && like.coordinates.iter().all(|own| own.axis != axis)
            && extent.count(axis) == 1
        {
            coordinate.dimension = None;
        }
        let dimension = coordinate
            .dimension
            .as_ref()
            .map(|name| file.add_dimension(name, extent.count(axis) as u64))
            .transpose()?;
        add_coordinate(&mut file, &coordinate, dimension, &extent)?;
        let runs_along = axis != Axis::Issued || like.order.contains(&axis) || extent.count(axis) > 1;
        dimensions.extend(dimension.filter(|_| runs_along).map(|dimension| (axis, dimension)));
        names.extend((coordinate.dimension.as_ref() != Some(&coordinate.name)).then_some(coordinate.name));
    }
    for parameter in all.iter().map(|(header, _)| &header.parameter).collect::<BTreeSet<_>>() {
        let own: Vec<_> = all.iter().filter(|(header, _)| header.parameter == *parameter).collect();
        add_flows(&mut file, &own, &dimensions, &extent, &names.join(" "))?;
    }
    Ok(file)
}

fn describe<'a>(
    file: &mut NcFileBuilder,
    variable: VariableId,
    attributes: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> Built<()> {
    let mut given = attributes.into_iter().filter(|(_, value)| !value.is_empty());
    given.try_for_each(|(key, value)| {
        file.add_variable_attribute(variable, key, NcAttrValue::Chars(value.into()))
    })
}

fn add_coordinate(
    file: &mut NcFileBuilder,
    coordinate: &Coordinate,
    dimension: Option<DimensionId>,
    extent: &Extent,
) -> Built<()> {
    let (name, mut dimensions) = (&coordinate.name, Vec::from_iter(dimension));
    let labels =
        if coordinate.axis == Axis::Station { &extent.stations.labels } else { &extent.members.labels };
    let whole_numbers: Option<Vec<i32>> =
        labels.iter().map(|label| label.parse().ok().filter(|_| !coordinate.is_text)).collect();
    let variable = match (coordinate.axis, whole_numbers) {
        (Axis::Station | Axis::Member, Some(numbers)) => {
            let variable = file.add_variable::<i32>(name, &dimensions)?;
            file.write_variable(variable, &numbers).map(|()| variable)?
        }
        (Axis::Station | Axis::Member, None) => {
            dimensions.push(file.add_dimension(
                format!("char_leng_{name}"),
                labels.iter().map(String::len).max().unwrap_or(0).max(1) as u64,
            )?);
            let variable = file.add_char_variable(name, &dimensions)?;
            file.write_char_variable_strings(variable, labels)?;
            describe(file, variable, [("_Encoding", "utf-8")]).map(|()| variable)?
        }
        (axis, _) => {
            let lead_unit = coordinate
                .attributes
                .iter()
                .find(|(key, _)| key == "units")
                .and_then(|(_, units)| unit_seconds(units));
            let seconds = if axis == Axis::Issued { &extent.issued } else { &extent.along.1 };
            let variable = file.add_variable::<f64>(name, &dimensions)?;
            file.write_variable(
                variable,
                &seconds
                    .iter()
                    .map(|seconds| *seconds as f64 / lead_unit.unwrap_or(60.0))
                    .collect::<Vec<_>>(),
            )?;
            describe(file, variable, (axis != Axis::Lead).then_some(("units", TIME_UNITS)))
                .map(|()| variable)?
        }
    };
    describe(file, variable, coordinate.attributes.iter().map(|(key, value)| (key.as_str(), value.as_str())))
}

fn add_flows(
    file: &mut NcFileBuilder,
    all: &[&(Header, Series)],
    dimensions: &[(Axis, DimensionId)],
    extent: &Extent,
    coordinates: &str,
) -> Built<()> {
    let (first, like) = all[0];
    let mut values = vec![FILL; dimensions.iter().map(|(axis, _)| extent.count(*axis)).product()];
    for (header, series) in all {
        let factor = series
            .units
            .factor_to(&like.units)
            .map_err(|error| netcdf_writer::Error::InvalidDefinition(error.to_string()))?;
        let (station, member) =
            (extent.stations.places[&header.location], extent.members.places[&member_label(header)]);
        let issue = extent.issued.partition_point(|issued| *issued < t0(header, series).0);
        for (index, flow) in series.values.iter().enumerate().filter(|(_, flow)| flow.is_finite()) {
            let along =
                extent.along.1.partition_point(|offset| *offset < extent.offset(header, series, index));
            let place = |axis| match axis {
                Axis::Station => station,
                Axis::Member => member,
                Axis::Issued => issue,
                Axis::Lead | Axis::Time => along,
            };
            values[dimensions
                .iter()
                .fold(0, |before, (axis, _)| before * extent.count(*axis) + place(*axis))] =
                (factor * flow) as f32;
        }
    }
    let variable = file.add_variable::<f32>(
        &first.parameter,
        &dimensions.iter().map(|(_, dimension)| *dimension).collect::<Vec<_>>(),
    )?;
    file.set_variable_fill_value(variable, FILL)?;
    file.write_variable(variable, &values)?;
    let cell_methods = if like.quantity == Quantity::Mean { "time: mean" } else { "" };
    let ensemble = first.ensemble.as_deref().unwrap_or_default();
    describe(
        file,
        variable,
        [
            ("units", like.units.0.as_str()),
            ("coordinates", coordinates),
            ("cell_methods", cell_methods),
            ("ensemble", ensemble),
        ],
    )
}
