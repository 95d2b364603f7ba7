//! What a variable, or its producer, says of the period that each value covers.

use super::coordinates::{Axis, Coordinates, attribute, dimension, global, is_stf, offsets};
use super::origin::clock_times;
use crate::daily::{self, Convention, Timeline, Written};
use crate::hints::{DailyStamp, FileOptions};
use crate::{Result, Zone};
use enspost_science::{Time, TimeStep};
use netcdf_reader::{NcFile, NcVariable};

/// What is done over time to give a value.
#[derive(Debug, Clone, PartialEq)]
pub enum Statistic {
    Unknown,
    Reading,
    Mean,
    Sum,
    /// Such as a maximum, which is no flow to fit to.
    Other(String),
}

impl Statistic {
    pub fn of(variable: &NcVariable, coordinates: &Coordinates<'_>) -> Self {
        let times = [Axis::Time, Axis::Lead].into_iter().filter_map(|axis| coordinates.get(axis));
        let names: Vec<&str> = times
            .flat_map(|time| dimension(time).into_iter().chain([time.name.as_str()]))
            .chain(["time", "forecast_period"])
            .collect();
        let description = attribute(variable, "type_description");
        let of_stf = [("averag", "mean"), ("accumul", "sum"), ("instantan", "point")]
            .into_iter()
            .find(|(word, _)| description.contains(word));
        let method = method_over(&attribute(variable, "cell_methods"), &names)
            .or(of_stf.map(|(_, method)| method.to_owned()))
            .unwrap_or_else(|| attribute(variable, "GRIB_stepType"));
        match method.as_str() {
            _ if is_from_copernicus(variable) && ["", "instant"].contains(&method.as_str()) => Self::Mean,
            "" => Self::Unknown,
            "point" | "instant" | "instantaneous" => Self::Reading,
            "mean" | "avg" | "average" => Self::Mean,
            "sum" | "accum" => Self::Sum,
            _ => Self::Other(method),
        }
    }
}

/// GloFAS and EFAS name a mean after the hours that it covers.
fn is_from_copernicus(variable: &NcVariable) -> bool {
    ["dis24", "dis06", "avg_dis"]
        .iter()
        .any(|name| variable.name == *name || attribute(variable, "GRIB_shortName") == *name)
}

/// The last method that `cell_methods`, such as `area: mean time: point (interval: 1 hr)`, applies to one of `names`.
fn method_over(cell_methods: &str, names: &[&str]) -> Option<String> {
    let outside_brackets =
        cell_methods.split(['(', ')']).step_by(2).collect::<Vec<_>>().join(" ").replace(':', ": ");
    let (mut is_named, mut found) = (false, None);
    for word in outside_brackets.split_whitespace() {
        match word.strip_suffix(':') {
            Some(name) => is_named |= names.contains(&name),
            None if std::mem::take(&mut is_named) => found = Some(word.to_lowercase()),
            None => {}
        }
    }
    found
}

/// The stamps of a variable, and whether its values are means.
pub struct Periods {
    pub timeline: Timeline,
    pub are_means: bool,
}

/// Gathers the evidence on one variable.
pub struct Evidence<'a> {
    pub file: &'a NcFile,
    pub variable: &'a NcVariable,
    pub statistic: &'a Statistic,
    pub is_forecast: bool,
    pub options: &'a FileOptions,
}

impl Evidence<'_> {
    fn is_from_raven(&self) -> bool {
        ["history", "title", "description"]
            .iter()
            .any(|name| global(self.file, name).is_some_and(|text| text.contains("Raven")))
    }

    fn convention(&self, has_bounds: bool) -> Convention {
        let is_from_fews = self.variable.attribute("timeseries_sets_xml").is_some()
            || self.file.dimension("char_leng_id").is_ok();
        let ends = |reason| Convention::Known(DailyStamp::End, reason);
        match self.statistic {
            Statistic::Reading => Convention::Known(DailyStamp::Reading, "the variable's attributes say so"),
            _ if has_bounds => ends("the bounds of its times give the periods"),
            Statistic::Mean
                if is_from_copernicus(self.variable)
                    || self.variable.attribute("GRIB_stepType").is_some() =>
            {
                ends("GloFAS, EFAS and other GRIB means end at their stamps")
            }
            Statistic::Mean if is_stf(self.file) => ends("STF's means end at their stamps"),
            Statistic::Unknown if self.is_from_raven() => ends("Raven's means end at their stamps"),
            _ if is_from_fews || is_stf(self.file) => Convention::Instants,
            _ if self.is_forecast => Convention::OfForecast,
            Statistic::Mean => Convention::Named,
            _ => Convention::Unknown,
        }
    }

    /// The upper bound of each of `stamps`, if the file has bounds and `--daily` does not speak against them.
    fn upper_bounds(
        &self,
        coordinate: &NcVariable,
        stamps: &[Time],
        read: impl Fn(&NcVariable) -> Result<Vec<Time>>,
    ) -> Result<Option<Vec<Time>>> {
        let bounds = self.file.variable(&attribute(coordinate, "bounds")).ok();
        let Some(bounds) = bounds.filter(|bounds| {
            bounds.shape().last() == Some(&2) && bounds.num_elements().ok() == Some(2 * stamps.len() as u64)
        }) else {
            return Ok(None);
        };
        // Bounds take their coordinate's units, unless they have their own.
        let described = if bounds.attribute("units").is_some() { bounds } else { coordinate };
        let edges = read(&NcVariable { attributes: described.attributes.clone(), ..bounds.clone() })?;
        let (lower, upper): (Vec<Time>, Vec<Time>) =
            edges.as_chunks().0.iter().map(|[one, other]| (*one.min(other), *one.max(other))).unzip();
        let is_overruled = match self.options.daily.filter(|_| {
            lower
                .first()
                .zip(upper.first())
                .is_some_and(|(from, to)| *to - *from > TimeStep::SIX_HOURS.times(3))
        }) {
            None => false,
            Some(DailyStamp::Start) => upper == stamps || lower == stamps,
            Some(DailyStamp::End) => lower == stamps,
            Some(_) => true,
        };
        Ok((!is_overruled && lower != upper && *self.statistic != Statistic::Reading).then_some(upper))
    }

    /// Along leads, the times count from T0.
    pub fn periods(&self, along: Axis, coordinate: &NcVariable, notes: &mut Vec<String>) -> Result<Periods> {
        let read = |variable: &NcVariable| match along {
            Axis::Lead => Ok((offsets(self.file, variable)?.into_iter().map(Time).collect(), None)),
            _ => clock_times(self.file, variable),
        };
        let (stamps, zone): (Vec<Time>, _) = read(coordinate)?;
        let ends = self.upper_bounds(coordinate, &stamps, |bounds| Ok(read(bounds)?.0))?;
        let (convention, mut options) = (self.convention(ends.is_some()), self.options.clone());
        options.daily.take_if(|_| ends.is_some());
        let stamps = ends.unwrap_or(stamps);
        let is_daily = stamps.len() > 1
            && daily::spaced_beyond(TimeStep::SIX_HOURS.times(3), stamps.iter().copied()).is_some();
        let timeline = if along == Axis::Lead {
            daily::leads(stamps, convention, &options, notes)
        } else {
            // A time with no zone is UTC, by the CF conventions. One instant is never taken for a date.
            let (zone, day) = (zone.unwrap_or_default(), TimeStep::DAY);
            let written = |clock: &Time| Written {
                day: clock.floor(day, Time(0)),
                seconds: clock.0.rem_euclid(day.seconds()),
                zone: Some(&zone),
            };
            let convention = if stamps.len() == 1 && !matches!(convention, Convention::Known(..)) {
                Convention::Instants
            } else {
                convention
            };
            let timeline = daily::timeline(
                &stamps.iter().map(written).collect::<Vec<_>>(),
                None,
                convention,
                &options,
                notes,
            )?;
            let given = options.zone.clone().filter(|zone| matches!(zone, Zone::Fixed(_)));
            Timeline { zone: given.unwrap_or(timeline.zone), ..timeline }
        };
        let are_stated_means = *self.statistic == Statistic::Mean
            || matches!(convention, Convention::Known(DailyStamp::End, _))
                && *self.statistic != Statistic::Sum;
        if are_stated_means && convention == Convention::Named && !timeline.are_daily_means && !is_daily {
            notes.push("its means have no bounds, and are taken to end at their stamps".into());
        }
        let are_readings = is_daily && options.daily == Some(DailyStamp::Reading);
        Ok(Periods { are_means: timeline.are_daily_means || are_stated_means && !are_readings, timeline })
    }
}

#[cfg(test)]
mod tests {
    use super::method_over;

    #[test]
    fn only_the_method_over_time_counts() {
        let method = |text| method_over(text, &["time"]);
        assert_eq!(method("area: mean time: point (interval: 1 hr)").as_deref(), Some("point"));
        assert_eq!(method("time: lat: maximum area: mean where land").as_deref(), Some("maximum"));
        assert_eq!(method("area: mean (comment: time: none)"), None);
    }
}
