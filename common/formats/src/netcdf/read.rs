//! Taking the series out of a NetCDF file, a block at a time.

use super::allowance::Allowance;
use super::coordinates::{Axis, Coordinates, Labels, attribute, clock_times, is_text, offsets};
use super::river_forecast;
use crate::daily::{self, Convention, Timeline, Written};
use crate::error::refuse;
use crate::hints::FileOptions;
use crate::{Header, Member, Result, TimeSeries, Zone, text};
use enspost_science::{Role, Series, Time, TimeStep};
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcVariable};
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
    let (coordinates, mut notes, mut has_series) = (Coordinates::of(file)?, Vec::new(), false);
    let read_labels = |variable| allowance.check_labels(variable).and_then(|()| Labels::read(file, variable));
    let labels = |axis| coordinates.get(axis).map(read_labels).transpose();
    let (stations, members) = (labels(Axis::Station)?, labels(Axis::Member)?);
    let picked = [(&options.observed_column, Role::Observed), (&options.simulated_column, Role::Simulated)];
    for variable in file.variables()?.iter().filter(|variable| holds_series(variable, &coordinates)) {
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
        let reader = Reader { file, coordinates: &coordinates, variable, axes, options };
        reader
            .read(name, role, [stations.as_ref(), members.as_ref()], &mut allowance, &mut notes, sink)
            .map_err(|error| error.within(&variable.name))?;
        has_series = true;
    }
    if !has_series {
        let cause = notes
            .first()
            .map_or("no variable runs along a time".into(), |note| note.replacen("passing over ", "in ", 1));
        refuse!("this NetCDF file holds no series at stations ({cause}): export time series, not grids");
    }
    notes.dedup();
    Ok(notes)
}

fn holds_series(variable: &NcVariable, coordinates: &Coordinates<'_>) -> bool {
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
        coordinates.get(Axis::Time).is_some_and(|time| attribute(time, "bounds") == variable.name);
    let describes_another =
        ["real_variable", "flag_meanings"].iter().any(|name| variable.attribute(name).is_some());
    (has(Axis::Time) || has(Axis::Lead) || is_snapshot)
        && !coordinates.contains(variable)
        && !is_text(variable)
        && !units.contains(" since ")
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
        file_name: &str,
        role: Option<Role>,
        [stations, members]: [Option<&Labels>; 2],
        allowance: &mut Allowance,
        notes: &mut Vec<String>,
        sink: &mut dyn FnMut(TimeSeries),
    ) -> Result<()> {
        let (issued, along) =
            (self.times_of_issue()?, if self.size(Axis::Lead).is_some() { Axis::Lead } else { Axis::Time });
        let timeline = self.timeline(along, issued[0].is_some(), notes)?;
        let header = self.header(role, &timeline);
        let is_simulation = river_forecast::is_simulation(self.file);
        let member_count = self.size(Axis::Member).unwrap_or(1);
        let per_station = (member_count * timeline.times.len()).max(1);
        if per_station > Series::LONGEST {
            refuse!("one station has more than the limit of {} values", Series::LONGEST);
        }
        let blocks = self.station_blocks(stations, BLOCK / per_station)?;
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
                let (values, strides) = self.block(&block, &issues)?;
                let stride = |axis| {
                    self.axes.iter().position(|own| *own == Some(axis)).map_or(0, |place| strides[place])
                };
                let places = issues.clone().flat_map(|issue| {
                    block.clone().flat_map(move |station| {
                        (0..member_count).map(move |member| (issue, station, member))
                    })
                });
                for (issue, station, member) in places {
                    self.options.stop.check()?;
                    let first = (issue - issues.start) * stride(Axis::Issued)
                        + (station - block.start) * stride(Axis::Station)
                        + member * stride(Axis::Member);
                    let origin = issued[issue].filter(|_| along == Axis::Lead).map_or(0, |t0| t0.0);
                    let events = timeline
                        .times
                        .iter()
                        .enumerate()
                        .map(|(index, time)| (*time + origin, values[first + index * stride(along)]));
                    let header = Header {
                        location: self.location(stations, station, file_name),
                        member: members
                            .filter(|_| self.size(Axis::Member).is_some())
                            .map(|labels| Member::of_label(&labels.get(member))),
                        forecast: issued[issue].filter(|_| !is_simulation),
                        ..header.clone()
                    };
                    sink(TimeSeries::new(header, timeline.zone.clone(), events.collect()));
                }
            }
        }
        Ok(())
    }

    /// `--location` names the only station of a file, and picks among several.
    fn location(&self, stations: Option<&Labels>, index: usize, file_name: &str) -> String {
        let given =
            self.options.location.clone().filter(|_| self.size(Axis::Station).is_none_or(|count| count == 1));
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
        let mut values: Vec<f64> = self
            .file
            .read_variable_slice_unpacked_masked(&self.variable.name, &selection)?
            .into_iter()
            .collect();
        if values.len() != ranges.iter().map(Range::len).product::<usize>() {
            refuse!("it has fewer values than its dimensions say: copy or export the file again");
        }
        if let Some(flags) = self
            .file
            .variable(&format!("{}_status_flag", self.variable.name))
            .ok()
            .filter(|flags| flags.shape() == self.variable.shape())
        {
            let is_unreliable: Vec<bool> = attribute(flags, "flag_meanings")
                .split_whitespace()
                .map(|meaning| meaning.contains("unreliable"))
                .collect();
            for (value, flag) in
                values.iter_mut().zip(self.file.read_variable_slice_as_f64(&flags.name, &selection)?)
            {
                if flag >= 0.0 && is_unreliable.get(flag as usize) == Some(&true) && !value.is_nan() {
                    *value = TimeSeries::RETRACTED;
                }
            }
        }
        Ok((values, strides))
    }

    /// One for each place along that dimension, or the file's only one; never none.
    fn times_of_issue(&self) -> Result<Vec<Option<Time>>> {
        let Some(variable) = self.coordinates.get(Axis::Issued) else { return Ok(vec![self.options.issued]) };
        let (clocks, zone) = clock_times(self.file, variable)?;
        let all: Vec<_> = clocks
            .into_iter()
            .map(|clock| Some(zone.clone().unwrap_or_default().instant(clock, None)))
            .collect();
        Ok(if all.len() == 1 || self.size(Axis::Issued).is_some_and(|count| count > 0) {
            all
        } else {
            vec![None]
        })
    }

    /// Along leads, its times count from T0.
    fn timeline(&self, along: Axis, is_issued: bool, notes: &mut Vec<String>) -> Result<Timeline> {
        let Some(variable) = self.coordinates.get(along).filter(|_| is_issued || along == Axis::Time) else {
            refuse!(give: "issued", "give {}", "it has leads, but no time of issue")
        };
        if along == Axis::Lead {
            return Ok(Timeline {
                times: offsets(self.file, variable)?.into_iter().map(Time).collect(),
                zone: Zone::default(),
                are_daily_means: false,
            });
        }
        let (mut clocks, zone) = clock_times(self.file, variable)?;
        let bounds = self
            .file
            .variable(&attribute(variable, "bounds"))
            .ok()
            .filter(|bounds| bounds.shape() == [clocks.len() as u64, 2]);
        if let Some(bounds) = bounds {
            let ends = NcVariable {
                name: bounds.name.clone(),
                dimensions: bounds.dimensions.clone(),
                ..variable.clone()
            };
            clocks = clock_times(self.file, &ends)?.0.into_iter().skip(1).step_by(2).collect();
        }
        let is_pi = Header { parameter: self.variable.name.clone(), ..Header::default() }.role().is_some();
        let is_from_fews = self.variable.attribute("timeseries_sets_xml").is_some()
            || self.file.dimension("char_leng_id").is_ok();
        let are_instants = is_issued
            || is_pi
            || is_from_fews
            || bounds.is_some()
            || clocks.len() == 1
            || self.size(Axis::Member).is_some();
        // A time with no zone is UTC, by the CF conventions.
        let (zone, day) = (zone.unwrap_or_default(), TimeStep::DAY);
        let written = |clock: &Time| Written {
            day: clock.floor(day, Time(0)),
            seconds: clock.0.rem_euclid(day.seconds()),
            zone: Some(&zone),
        };
        let convention = if are_instants { Convention::Instants } else { Convention::Unknown };
        let timeline = daily::timeline(
            &clocks.iter().map(written).collect::<Vec<_>>(),
            None,
            convention,
            self.options,
            notes,
        )?;
        Ok(Timeline {
            zone: self
                .options
                .zone
                .clone()
                .filter(|zone| matches!(zone, Zone::Fixed(_)))
                .unwrap_or(timeline.zone),
            ..timeline
        })
    }

    fn header(&self, role: Option<Role>, timeline: &Timeline) -> Header {
        let variable = self.variable;
        let is_mean = timeline.are_daily_means
            || attribute(variable, "cell_methods").contains(": mean")
            || attribute(variable, "type_description").contains("averag");
        let is_accumulated = attribute(variable, "type_description").contains("accumul");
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
            _ => variable.name.clone(),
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
            // One instant shows no step. The National Water Model, which writes such files, works by the hour.
            step: if timeline.times.len() == 1 {
                Some(TimeStep::HOUR)
            } else {
                timeline.are_daily_means.then_some(TimeStep::DAY)
            },
            units: self.options.units_for(if units.trim_matches('-').is_empty() { "" } else { &units }),
            ..Header::default()
        }
    }
}
