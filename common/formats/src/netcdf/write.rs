//! Writes ensembles as NetCDF-3, in the names and order of an input or else as Delft-FEWS does.

use super::classic::{Attribute, FILL, Start, Type, Value, Variable, refusal};
use super::coordinates::{Axis, PADDING, unit_seconds};
use super::layout::{AXES, Coordinate, Layout};
use crate::Header;
use crate::members::Members;
use crate::station;
use enspost_science::{Quantity, Series, Time, Units};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{self, Write};
use std::ops::Range;

const TIME_UNITS: &str = "minutes since 1970-01-01 00:00:00.0 +0000";
const STF_TIME_UNITS: &str = "hours since 1970-01-01 00:00:00.0 +0000";
/// The flows that are laid out at once, in 64 MiB. Each such slab takes a pass through the members.
const SLAB: usize = if cfg!(test) { 7 } else { 16 << 20 };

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

/// What the first member of a parameter says of its variable.
struct Flows {
    units: Units,
    quantity: Quantity,
    ensemble: String,
}

/// The values along each axis of what is to be written.
struct Extent {
    stations: Distinct,
    /// The name, latitude and longitude of each, where its header has them.
    descriptions: Vec<[String; 3]>,
    members: Distinct,
    has_labels: bool,
    issued: Vec<i64>,
    /// Whether values run along times or leads, and those in seconds.
    along: (Axis, Vec<i64>),
    parameters: BTreeMap<String, Flows>,
}

fn member_label(header: &Header) -> String {
    header.member.as_ref().map(ToString::to_string).unwrap_or_else(|| "1".into())
}

fn t0(header: &Header, series: &Series) -> Time {
    header.forecast.unwrap_or(series.start)
}

impl Extent {
    fn of(all: &dyn Members, like: &Layout) -> io::Result<Self> {
        let (mut stations, mut members) = (Distinct::default(), Distinct::default());
        let mut descriptions = Vec::new();
        let (mut has_labels, mut parameters, mut spans) = (false, BTreeMap::new(), BTreeSet::new());
        all.each(&mut |header, series| {
            if stations.place(header.location.clone()) == descriptions.len() {
                let said = |element: &str| {
                    header.descriptions.iter().find(|(name, _)| name == element).map(|(_, text)| text.clone())
                };
                descriptions.push(station::ELEMENTS.map(|element| said(element).unwrap_or_default()));
            }
            members.place(member_label(header));
            has_labels |= header.member.is_some();
            spans.insert((t0(header, series), series.start, series.step, series.values.len()));
            parameters.entry(header.parameter.clone()).or_insert_with(|| Flows {
                units: series.units.clone(),
                quantity: series.quantity,
                ensemble: header.ensemble.clone().unwrap_or_default(),
            });
            Ok(())
        })?;
        let issued = Vec::from_iter(spans.iter().map(|(t0, ..)| t0.0).collect::<BTreeSet<_>>());
        let has_leads =
            like.order.contains(&Axis::Lead) || issued.len() > 1 && !like.order.contains(&Axis::Issued);
        let mut offsets = BTreeSet::new();
        for (t0, start, step, count) in spans {
            let first = if has_leads { start - t0 } else { start.0 };
            offsets.extend((0..count).map(|index| first + step.times(index)));
        }
        let along = (if has_leads { Axis::Lead } else { Axis::Time }, offsets.into_iter().collect());
        Ok(Self { stations, descriptions, members, has_labels, issued, along, parameters })
    }

    fn count(&self, axis: Axis) -> usize {
        match axis {
            Axis::Station => self.stations.labels.len(),
            Axis::Member => self.members.labels.len(),
            Axis::Issued => self.issued.len(),
            Axis::Lead | Axis::Time => self.along.1.len(),
        }
    }

    /// For the index of each value of a series, its place in a variable that runs along `axes`.
    fn places(&self, axes: &[Axis], header: &Header, series: &Series) -> impl Fn(usize) -> usize {
        let (station, member) =
            (self.stations.places[&header.location], self.members.places[&member_label(header)]);
        let issue = self.issued.partition_point(|issued| *issued < t0(header, series).0);
        let flat = |along: usize| {
            let place = |axis| match axis {
                Axis::Station => station,
                Axis::Member => member,
                Axis::Issued => issue,
                Axis::Lead | Axis::Time => along,
            };
            axes.iter().fold(0, |before, axis| before * self.count(*axis) + place(*axis))
        };
        let (first, stride) = (flat(0), flat(1) - flat(0));
        let origin = if self.along.0 == Axis::Lead { t0(header, series).0 } else { 0 };
        move |index| {
            first + stride * self.along.1.partition_point(|offset| *offset < series.time(index).0 - origin)
        }
    }
}

/// Writes a variable for each parameter. Fails if `out` does, or a parameter is no name for a variable.
pub fn write(mut out: impl Write, all: &dyn Members, like: &Layout) -> io::Result<()> {
    let extent = Extent::of(all, like)?;
    let (start, axes) = start_of(&extent, like)?;
    start.write(
        &mut out,
        &[pairs([("Conventions", "CF-1.8"), ("featureType", "timeSeries")]), like.attributes.clone()]
            .concat(),
    )?;
    let count: usize = axes.iter().map(|axis| extent.count(*axis)).product();
    for parameter in extent.parameters.keys() {
        for first in (0..count).step_by(SLAB) {
            out.write_all(
                slab(all, &extent, &axes, parameter, first..count.min(first + SLAB))?.as_flattened(),
            )?;
        }
    }
    Ok(())
}

/// All of the file but its flows, and the axes that those run along.
fn start_of(extent: &Extent, like: &Layout) -> io::Result<(Start, Vec<Axis>)> {
    let mut file = Start::default();
    let is_used = |axis: &Axis| match axis {
        Axis::Lead | Axis::Time => *axis == extent.along.0,
        Axis::Member => extent.has_labels,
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
            .map(|name| file.add_dimension(name, extent.count(axis)))
            .transpose()?;
        if like.is_stf && axis == Axis::Issued {
            coordinate.attributes.push(("units".into(), STF_TIME_UNITS.into()));
        }
        add_coordinate(&mut file, &coordinate, dimension, extent)?;
        if axis == Axis::Station {
            names.extend(add_descriptions(&mut file, like, dimension, extent)?);
        }
        let runs_along = axis != Axis::Issued || like.order.contains(&axis) || extent.count(axis) > 1;
        dimensions.extend(dimension.filter(|_| runs_along).map(|dimension| (axis, dimension)));
        // Delft-FEWS finds the time of issue only among the coordinates.
        names.extend(
            (coordinate.dimension.as_ref() != Some(&coordinate.name) || !runs_along)
                .then_some(coordinate.name),
        );
    }
    let (axes, dimensions): (Vec<_>, Vec<_>) = dimensions.into_iter().unzip();
    for (parameter, flows) in &extent.parameters {
        let (name, mut attributes) = like
            .flows
            .clone()
            .filter(|_| extent.parameters.len() == 1)
            .unwrap_or((parameter.clone(), Vec::new()));
        // Daily means may have been made of readings.
        attributes.retain(|(_, value)| {
            flows.quantity != Quantity::Mean
                || !matches!(value, Value::Text(text) if text.starts_with("instant"))
        });
        attributes.extend(pairs([
            ("units", &flows.units.0),
            ("coordinates", &names.join(" ")),
            ("cell_methods", if flows.quantity == Quantity::Mean { "time: mean" } else { "" }),
            ("ensemble", &flows.ensemble),
        ]));
        let dimensions = dimensions.clone();
        file.add_variable(Variable { name, dimensions, attributes, kind: Type::Float, data: Vec::new() })?;
    }
    Ok((file, axes))
}

fn pairs<const N: usize>(attributes: [(&str, &str); N]) -> Vec<Attribute> {
    attributes.into_iter().map(|(name, value)| (name.to_owned(), Value::Text(value.to_owned()))).collect()
}

/// Adds the stations' names and places, where any has them or STF demands them. Gives the names of those variables.
fn add_descriptions(
    file: &mut Start,
    like: &Layout,
    dimension: Option<usize>,
    extent: &Extent,
) -> io::Result<Vec<String>> {
    let usual = [if like.is_stf { "station_name" } else { "station_names" }, "lat", "lon"];
    let marks = [("platform_name", ""), ("latitude", "degrees_north"), ("longitude", "degrees_east")];
    let mut names = Vec::new();
    for part in (0..3)
        .filter(|part| like.is_stf || extent.descriptions.iter().any(|station| !station[*part].is_empty()))
    {
        let name = like.station_variables[part].clone().unwrap_or(usual[part].into());
        let texts: Vec<String> = extent.descriptions.iter().map(|station| station[part].clone()).collect();
        let (mut dimensions, mut attributes) =
            (Vec::from_iter(dimension), pairs([("standard_name", marks[part].0), ("units", marks[part].1)]));
        let (kind, data) = match part {
            0 => {
                attributes.extend(pairs([("_Encoding", "utf-8")]));
                (Type::Char, characters(file, &name, &texts, &mut dimensions)?)
            }
            _ => (
                Type::Double,
                texts.iter().flat_map(|text| text.parse().unwrap_or(f64::NAN).to_be_bytes()).collect(),
            ),
        };
        names.push(name.clone());
        file.add_variable(Variable { name, dimensions, attributes, kind, data })?;
    }
    Ok(names)
}

/// `texts` padded to one length, which is added to `dimensions`.
fn characters(
    file: &mut Start,
    name: &str,
    texts: &[String],
    dimensions: &mut Vec<usize>,
) -> io::Result<Vec<u8>> {
    let width = texts.iter().map(String::len).max().unwrap_or(0).max(1);
    dimensions.push(file.add_dimension(&format!("char_leng_{name}"), width)?);
    Ok(texts.iter().flat_map(|text| text.bytes().chain(std::iter::repeat(0)).take(width)).collect())
}

fn add_coordinate(
    file: &mut Start,
    coordinate: &Coordinate,
    dimension: Option<usize>,
    extent: &Extent,
) -> io::Result<()> {
    let (name, mut dimensions) = (coordinate.name.clone(), Vec::from_iter(dimension));
    let labels =
        if coordinate.axis == Axis::Station { &extent.stations.labels } else { &extent.members.labels };
    // As a number, 007 would come back as 7.
    let as_number = |label: &String| label.parse::<i32>().ok().filter(|number| number.to_string() == *label);
    let whole_numbers: Option<Vec<i32>> = labels.iter().map(as_number).collect();
    let (kind, data, mut attributes) = match (coordinate.axis, whole_numbers.filter(|_| !coordinate.is_text))
    {
        (Axis::Station | Axis::Member, Some(numbers)) => {
            (Type::Int, numbers.into_iter().flat_map(i32::to_be_bytes).collect(), Vec::new())
        }
        (Axis::Station | Axis::Member, None) => {
            let data = characters(file, &name, labels, &mut dimensions)?;
            let has_outer_blanks = labels.iter().any(|label| label.trim_matches(' ') != label);
            let padding = if has_outer_blanks { PADDING.1 } else { "" };
            (Type::Char, data, pairs([("_Encoding", "utf-8"), (PADDING.0, padding)]))
        }
        (axis, _) => {
            let units = coordinate.attributes.iter().find(|(key, _)| key == "units");
            let unit = units.and_then(|(_, units)| unit_seconds(units)).unwrap_or(60.0);
            let seconds = if axis == Axis::Issued { &extent.issued } else { &extent.along.1 };
            let data = seconds.iter().flat_map(|seconds| (*seconds as f64 / unit).to_be_bytes());
            (Type::Double, data.collect(), pairs([("units", if units.is_some() { "" } else { TIME_UNITS })]))
        }
    };
    attributes
        .extend(coordinate.attributes.iter().map(|(key, text)| (key.clone(), Value::Text(text.clone()))));
    file.add_variable(Variable { name, dimensions, attributes, kind, data })
}

/// The flows at some `places` of a parameter's variable, as the file has them.
fn slab(
    all: &dyn Members,
    extent: &Extent,
    axes: &[Axis],
    parameter: &str,
    places: Range<usize>,
) -> io::Result<Vec<[u8; 4]>> {
    let mut slab = vec![FILL.to_be_bytes(); places.len()];
    all.each(&mut |header, series| {
        if header.parameter != parameter {
            return Ok(());
        }
        let factor = series.units.factor_to(&extent.parameters[parameter].units).map_err(|_| {
            refusal(format!("all of {parameter} must be in units that convert, and {} do not", series.units))
        })?;
        let place = extent.places(axes, header, series);
        if place(0) >= places.end || place(series.values.len().saturating_sub(1)) < places.start {
            return Ok(());
        }
        let flows = series.values.iter().enumerate().filter(|(_, flow)| flow.is_finite());
        for (place, flow) in
            flows.map(|(index, flow)| (place(index), flow)).filter(|(at, _)| places.contains(at))
        {
            slab[place - places.start] = ((factor * flow) as f32).to_be_bytes();
        }
        Ok(())
    })?;
    Ok(slab)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Member;
    use crate::source::{Hints, read_bytes};
    use enspost_science::{TimeStep, UtcOffset};

    #[test]
    fn flows_that_fill_many_slabs_are_each_in_their_place() {
        let member = |number: i64| {
            let t0 = Time(number / 6 * 86_400);
            let values = (0..5).map(|lead| (10 * number + lead) as f64).collect();
            let (step, quantity, zone) = (TimeStep::HOUR, Quantity::Instantaneous, UtcOffset(0));
            let flows = Series { start: t0 + 3600, step, quantity, units: Units("CFS".into()), zone, values };
            let header = Header::of(["A", "B"][number as usize / 3 % 2], "SQIN", &flows);
            (
                Header {
                    forecast: Some(t0),
                    member: Some(Member::Index((number % 3).to_string())),
                    ..header
                },
                flows,
            )
        };
        let (all, mut bytes) = (Vec::from_iter((0..12).map(member)), Vec::new());
        write(&mut bytes, &all.as_slice(), &Layout::default()).unwrap();
        let read = read_bytes("x", &bytes, &Hints::default()).unwrap().series;
        assert_eq!(
            read.iter().map(|one| (one.header.clone(), one.series().unwrap())).collect::<Vec<_>>(),
            all
        );
    }
}
