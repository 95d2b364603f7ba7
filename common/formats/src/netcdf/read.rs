//! Taking the series out of a NetCDF file, a block at a time.

use super::allowance::Allowance;
use super::coordinates::{Axis, Coordinates, Labels, attribute, dimension, global, is_text};
use super::origin::clock_times;
use super::periods::{Evidence, Periods, Statistic};
use super::stations::Stations;
use super::{river_forecast, rows, values};
use crate::daily;
use crate::error::refuse;
use crate::hints::FileOptions;
use crate::{Header, Member, Result, TimeSeries, text};
use enspost_science::{Role, Series, Time, TimeStep};
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcVariable};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The most values that are read at once, unless one station's forecast has more.
const BLOCK: usize = 2 << 20;

/// Hands each series to `sink`, and gives the notes. `name` stands in for the location of a file that has none.
pub fn read(
    file: &NcFile,
    size: u64,
    name: &str,
    options: &FileOptions,
    sink: &mut dyn FnMut(TimeSeries),
) -> Result<Vec<String>> {
    let mut allowance = Allowance::of_file(size);
    file.variables()?.iter().try_for_each(|variable| allowance.check(variable))?;
    if river_forecast::recognises(file) {
        sink(river_forecast::read(file)?);
        return Ok(Vec::new());
    }
    let (mut notes, mut has_series) = (Vec::new(), false);
    let picked = [(&options.observed_column, Role::Observed), (&options.simulated_column, Role::Simulated)];
    for variable in file.variables()? {
        let coordinates = Coordinates::of(file, variable)?;
        if !holds_series(file, variable, &coordinates) {
            continue;
        }
        let role =
            picked.iter().find(|(name, _)| name.as_ref() == Some(&variable.name)).map(|(_, role)| *role);
        if role.is_none()
            && picked.iter().any(|(name, _)| name.is_some())
            && text::content_of_name(&variable.name)
                .is_err_and(|name| Header { parameter: name, ..Header::default() }.role().is_none())
        {
            continue;
        }
        let axes: Vec<Option<Axis>> =
            variable.dimensions.iter().map(|dimension| coordinates.axis_of(&dimension.name)).collect();
        if let Some((other, _)) = variable
            .dimensions
            .iter()
            .zip(&axes)
            .find(|(dimension, axis)| axis.is_none() && dimension.size != 1)
        {
            notes.push(format!(
                "passing over {}: its dimension {} is none of station, member, time of issue, lead and time",
                variable.name, other.name
            ));
            continue;
        }
        let statistic = Statistic::of(variable, &coordinates);
        if let Statistic::Other(method) = &statistic {
            let variable = &variable.name;
            notes.push(format!("passing over {variable}: each value is the {method} of its period, and not a mean or a reading"));
            continue;
        }
        let reader = Reader {
            file,
            coordinates: &coordinates,
            variable,
            axes,
            statistic,
            file_name: name,
            role,
            options,
        };
        reader.read(&mut allowance, &mut notes, sink).map_err(|error| error.within(&variable.name))?;
        has_series = true;
    }
    if !has_series {
        let cause = notes
            .first()
            .map_or("no variable runs along a time".into(), |note| note.replacen("passing over ", "in ", 1));
        refuse!(
            "this NetCDF file holds no series at stations ({cause}): export time series of flow, not grids"
        );
    }
    notes.dedup();
    Ok(notes)
}

fn holds_series(file: &NcFile, variable: &NcVariable, coordinates: &Coordinates<'_>) -> bool {
    let has =
        |axis| variable.dimensions.iter().any(|dimension| coordinates.axis_of(&dimension.name) == Some(axis));
    let units = attribute(variable, "units");
    // A file of the National Water Model is one instant, and its variables do not name it.
    let is_instant = coordinates.get(Axis::Time).is_some_and(|time| time.num_elements().ok() == Some(1));
    let is_snapshot = is_instant
        && has(Axis::Station)
        && !units.is_empty()
        && !units.starts_with("degree")
        && variable.name != "elevation";
    let is_bounds =
        file.variables().into_iter().flatten().any(|other| attribute(other, "bounds") == variable.name);
    let describes_another = ["real_variable", "flag_meanings", "instance_dimension"]
        .iter()
        .any(|name| variable.attribute(name).is_some());
    (has(Axis::Time) || has(Axis::Lead) || is_snapshot)
        && !coordinates.contains(variable)
        && !is_text(variable)
        && !units.contains(" since ")
        && dimension(variable) != Some(&variable.name)
        && !is_bounds
        && !describes_another
}

/// Reads one variable.
struct Reader<'a> {
    file: &'a NcFile,
    coordinates: &'a Coordinates<'a>,
    variable: &'a NcVariable,
    /// What each of its dimensions counts.
    axes: Vec<Option<Axis>>,
    statistic: Statistic,
    file_name: &'a str,
    /// The role that a flag gives it.
    role: Option<Role>,
    options: &'a FileOptions,
}

impl Reader<'_> {
    fn size(&self, axis: Axis) -> Option<usize> {
        self.axes
            .iter()
            .position(|own| *own == Some(axis))
            .map(|place| self.variable.dimensions[place].size as usize)
    }

    fn read(
        &self,
        allowance: &mut Allowance,
        notes: &mut Vec<String>,
        sink: &mut dyn FnMut(TimeSeries),
    ) -> Result<()> {
        let owners = rows::owners(self.file, self.variable);
        let ids = match owners {
            Some(owners) => self.ids_of_instances(owners)?,
            None => self.coordinates.get(Axis::Station),
        };
        let read_labels =
            |variable| allowance.check_labels(variable).and_then(|()| Labels::read(self.file, variable));
        let (stations, members) = (
            ids.map(read_labels).transpose()?,
            self.coordinates.get(Axis::Member).map(read_labels).transpose()?,
        );
        let is_in_rows = owners.is_some() || rows::is_long_table(self.variable, self.coordinates);
        let (issued, along) = (
            self.times_of_issue(is_in_rows)?,
            if self.size(Axis::Lead).is_some() { Axis::Lead } else { Axis::Time },
        );
        let is_issued = issued[0].is_some() && !river_forecast::is_simulation(self.file);
        let Some(coordinate) =
            self.coordinates.get(along).filter(|_| issued[0].is_some() || along == Axis::Time)
        else {
            refuse!(give: "issued", "give {}", "it has leads, but no time of issue")
        };
        let Self { file, variable, statistic, options, .. } = self;
        let evidence = Evidence {
            file,
            variable,
            statistic,
            is_forecast: is_issued || self.size(Axis::Member).is_some(),
            options,
        };
        let periods = evidence.periods(along, coordinate, notes)?;
        let header = self.header(&periods, is_issued);
        // A control run, or a member of the National Water Model, comes in a file of its own.
        let has_label = self.size(Axis::Member).is_some()
            || is_in_rows
            || is_issued && header.role() != Some(Role::Observed);
        let own_label = global(file, "ensemble_member_number").map(|label| Labels::Texts(vec![label]));
        let series = SeriesOfVariable {
            reader: self,
            header,
            stations: Stations::read(file, ids),
            ids: stations,
            members: members.or(own_label).filter(|_| has_label),
            is_along_leads: along == Axis::Lead,
            is_issued,
            issued,
            periods,
        };
        match is_in_rows {
            true => series.read_rows(owners, allowance, sink),
            false => series.read_blocks(allowance, sink),
        }
    }

    /// The ids of a ragged array's stations.
    fn ids_of_instances(&self, owners: &NcVariable) -> Result<Option<&NcVariable>> {
        let name = dimension(owners)
            .filter(|_| owners.attribute("sample_dimension").is_some())
            .map_or_else(|| attribute(owners, "instance_dimension"), str::to_owned);
        let like = NcVariable { dimensions: vec![self.file.dimension(&name)?.clone()], ..owners.clone() };
        match Coordinates::of(self.file, &like)?.get(Axis::Station) {
            None => refuse!(
                "this ragged array has no ids for its stations: give one variable the cf_role timeseries_id"
            ),
            ids => Ok(ids),
        }
    }
}

/// All that the series of one variable share.
struct SeriesOfVariable<'a> {
    reader: &'a Reader<'a>,
    header: Header,
    ids: Option<Labels>,
    stations: Stations,
    members: Option<Labels>,
    issued: Vec<Option<Time>>,
    /// Whether that makes it a forecast.
    is_issued: bool,
    is_along_leads: bool,
    periods: Periods,
}

impl SeriesOfVariable<'_> {
    /// `values` has places among the times.
    fn series(
        &self,
        location: String,
        [station, member, issue]: [usize; 3],
        values: impl Iterator<Item = (usize, f64)>,
    ) -> TimeSeries {
        let (timeline, issued) = (&self.periods.timeline, self.issued[issue]);
        let origin = issued.filter(|_| self.is_along_leads).map_or(0, |t0| t0.0);
        let header = Header {
            location,
            member: self.members.as_ref().map(|labels| Member::of_label(&labels.get(member))),
            forecast: issued.filter(|_| self.is_issued),
            descriptions: self.stations.get(station).descriptions(),
            ..self.header.clone()
        };
        TimeSeries::new(
            header,
            timeline.zone.clone(),
            values.map(|(index, value)| (timeline.times[index] + origin, value)).collect(),
        )
    }

    fn read_rows(
        &self,
        owners: Option<&NcVariable>,
        allowance: &mut Allowance,
        sink: &mut dyn FnMut(TimeSeries),
    ) -> Result<()> {
        let (reader, count) = (self.reader, self.periods.timeline.times.len());
        allowance.take(1, count)?;
        let (values, _) = reader.block(&(0..count), &(0..count))?;
        let owners = owners
            .map(|owners| {
                rows::stations_of(reader.file, owners, count, self.ids.as_ref().map_or(0, Labels::count))
            })
            .transpose()?;
        let place = |axis, row| {
            if reader.coordinates.get(axis).and_then(dimension) == dimension(reader.variable) {
                row
            } else {
                0
            }
        };
        let mut all = BTreeMap::<_, ([usize; 3], Vec<usize>)>::new();
        for row in 0..count.min(values.len()) {
            let places = [
                owners.as_ref().map_or(place(Axis::Station, row), |owners| owners[row]),
                place(Axis::Member, row),
                place(Axis::Issued, row),
            ];
            let label = |labels: &Option<Labels>, index| labels.as_ref().map(|labels| labels.get(index));
            all.entry((label(&self.ids, places[0]), self.issued[places[2]], label(&self.members, places[1])))
                .or_insert((places, Vec::new()))
                .1
                .push(row);
        }
        let is_one_station = all.keys().map(|(id, ..)| id).collect::<BTreeSet<_>>().len() == 1;
        for (places, rows) in all.into_values() {
            let location = reader.location(self.ids.as_ref(), places[0], is_one_station);
            let series = self.series(location, places, rows.iter().map(|row| (*row, values[*row])));
            refuse_repeats(&series, rows.len())?;
            if reader
                .options
                .location
                .as_ref()
                .is_none_or(|wanted| wanted.split(',').any(|id| id == series.header.location))
            {
                sink(series);
            }
        }
        Ok(())
    }

    fn read_blocks(&self, allowance: &mut Allowance, sink: &mut dyn FnMut(TimeSeries)) -> Result<()> {
        let (reader, timeline, issued, stations) =
            (self.reader, &self.periods.timeline, &self.issued, self.ids.as_ref());
        let along = if self.is_along_leads { Axis::Lead } else { Axis::Time };
        let member_count = reader.size(Axis::Member).unwrap_or(1);
        let per_station = (member_count * timeline.times.len()).max(1);
        if per_station > Series::LONGEST {
            refuse!("one station has more than the limit of {} values", Series::LONGEST);
        }
        let blocks = reader.station_blocks(stations, BLOCK / per_station)?;
        let station_count: usize = blocks.iter().map(Range::len).sum();
        allowance.take(
            station_count.saturating_mul(member_count).saturating_mul(issued.len()),
            timeline.times.len(),
        )?;
        for block in blocks {
            let per_read = (BLOCK / (per_station * block.len())).max(1);
            for issues in
                (0..issued.len()).step_by(per_read).map(|first| first..issued.len().min(first + per_read))
            {
                let (values, strides) = reader.block(&block, &issues)?;
                let stride = |axis| {
                    reader.axes.iter().position(|own| *own == Some(axis)).map_or(0, |place| strides[place])
                };
                let places = issues.clone().flat_map(|issue| {
                    block.clone().flat_map(move |station| {
                        (0..member_count).map(move |member| (issue, station, member))
                    })
                });
                for (issue, station, member) in places {
                    reader.options.stop.check()?;
                    let first = (issue - issues.start) * stride(Axis::Issued)
                        + (station - block.start) * stride(Axis::Station)
                        + member * stride(Axis::Member);
                    let location = reader.location(
                        stations,
                        station,
                        reader.size(Axis::Station).is_none_or(|count| count == 1),
                    );
                    let flows =
                        (0..timeline.times.len()).map(|index| (index, values[first + index * stride(along)]));
                    let series = self.series(location, [station, member, issue], flows);
                    refuse_repeats(&series, timeline.times.len())?;
                    sink(series);
                }
            }
        }
        Ok(())
    }
}

/// Stations under a name that is not known would otherwise get each other's flows.
fn refuse_repeats(series: &TimeSeries, values: usize) -> Result<()> {
    // The hour that autumn repeats may come twice a year.
    if 100 * (values - series.events.len()) > values {
        refuse!(
            "it has several values for one time, as a long table has: call the variable that tells them apart station, member or issued"
        );
    }
    Ok(())
}

impl Reader<'_> {
    /// `--location` names the only station of a file, and picks among several.
    fn location(&self, stations: Option<&Labels>, index: usize, is_only_one: bool) -> String {
        let (given, file_name) = (self.options.location.clone().filter(|_| is_only_one), self.file_name);
        let of_file = || {
            file_name
                .rsplit(['/', '\\'])
                .next()
                .and_then(|name| name.split('.').next())
                .unwrap_or(file_name)
                .to_owned()
        };
        given.or_else(|| Some(stations?.get(index))).unwrap_or_else(of_file)
    }

    /// The stations to read, in runs of at most `most`.
    fn station_blocks(&self, stations: Option<&Labels>, most: usize) -> Result<Vec<Range<usize>>> {
        let (count, most) = (self.size(Axis::Station).unwrap_or(1), most.max(1));
        let picked = self
            .options
            .location
            .iter()
            .flat_map(|ids| ids.split(','))
            .chain(self.options.stations.iter().map(String::as_str));
        let picked: Vec<&str> = picked.collect();
        let Some(stations) = stations.filter(|_| count > 1 && !picked.is_empty()) else {
            return Ok((0..count).step_by(most).map(|first| first..count.min(first + most)).collect());
        };
        let mut places: Vec<usize> = picked.iter().filter_map(|id| stations.position(id)).collect();
        if places.is_empty() {
            refuse!(
                "it has no station {}; its first is {}: `enspost inspect` lists them",
                picked.join(" or "),
                stations.get(0)
            );
        }
        places.sort_unstable();
        places.dedup();
        Ok(places.into_iter().map(|place| place..place + 1).collect())
    }

    /// The values of some stations and times of issue, and how far apart they lie along each dimension.
    fn block(&self, stations: &Range<usize>, issues: &Range<usize>) -> Result<(Vec<f64>, Vec<usize>)> {
        let range = |(axis, dimension): (&Option<Axis>, &netcdf_reader::NcDimension)| match axis {
            Some(Axis::Station) => stations.clone(),
            Some(Axis::Issued) => issues.clone(),
            _ => 0..dimension.size as usize,
        };
        let ranges: Vec<Range<usize>> = self.axes.iter().zip(&self.variable.dimensions).map(range).collect();
        let strides =
            (0..ranges.len()).map(|place| ranges[place + 1..].iter().map(Range::len).product()).collect();
        let slices = ranges.iter().map(|range| NcSliceInfoElem::Slice {
            start: range.start as u64,
            end: range.end as u64,
            step: 1,
        });
        let selection = NcSliceInfo { selections: slices.collect() };
        Ok((
            values::read(self.file, self.variable, &selection, ranges.iter().map(Range::len).product())?,
            strides,
        ))
    }

    /// One for each place along that dimension, or the file's only one; never none.
    fn times_of_issue(&self, is_in_rows: bool) -> Result<Vec<Option<Time>>> {
        let Some(variable) = self.coordinates.get(Axis::Issued) else { return Ok(vec![self.options.issued]) };
        let (clocks, zone) = clock_times(self.file, variable)?;
        let all: Vec<_> = clocks
            .into_iter()
            .map(|clock| Some(zone.clone().unwrap_or_default().instant(clock, None)))
            .collect();
        Ok(
            if all.len() == 1
                || is_in_rows && !all.is_empty()
                || self.size(Axis::Issued).is_some_and(|count| count > 0)
            {
                all
            } else {
                vec![None]
            },
        )
    }

    fn header(&self, periods: &Periods, is_issued: bool) -> Header {
        let (variable, role, timeline) = (self.variable, self.role, &periods.timeline);
        let (is_mean, is_accumulated) = (periods.are_means, self.statistic == Statistic::Sum);
        let (own, units) = (text::content_of_name(&variable.name), attribute(variable, "units"));
        let parameter = match role.or(own.clone().ok()) {
            Some(role)
                if own.as_ref().err().is_none_or(|name| {
                    Header { parameter: name.clone(), ..Header::default() }.role() != Some(role)
                }) =>
            {
                format!(
                    "{}{}",
                    if role == Role::Simulated { "S" } else { "" },
                    if is_mean { "QME" } else { "QIN" }
                )
            }
            _ => daily::as_said(variable.name.clone(), self.options),
        };
        Header {
            kind: if is_mean {
                "mean"
            } else if is_accumulated {
                "accumulative"
            } else {
                "instantaneous"
            }
            .into(),
            parameter,
            ensemble: Some(attribute(variable, "ensemble")).filter(|id| !id.is_empty()),
            // One instant shows no step. The National Water Model writes its history so by the hour. A forecast shows
            // its step once its files are joined.
            step: if timeline.times.len() == 1 && !is_issued {
                Some(TimeStep::HOUR)
            } else {
                timeline.are_daily_means.then_some(TimeStep::DAY)
            },
            units: self.options.units_for(if units.trim_matches('-').is_empty() { "" } else { &units }),
            ..Header::default()
        }
    }
}
