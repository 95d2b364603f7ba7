//! Giving the series of a table their headers and their times.

use super::cells::{label_of, text_of, verbatim};
use super::columns::{Columns, Content, Values};
use super::events::Events;
use super::gather::{Gathered, Gatherer};
use super::numbers;
use super::preamble::Preamble;
use crate::daily::{self, Meaning};
use crate::error::refuse;
use crate::hints::{DateOrder, FileOptions};
use crate::text::dates::Stamp;
use crate::{Header, Member, Result, TimeSeries};
use enspost_science::{Role, Time, TimeStep, Units};

pub struct Naming<'a> {
    pub columns: &'a Columns,
    pub meaning: &'a Meaning,
    pub options: &'a FileOptions,
    pub file_location: &'a str,
    pub preamble: &'a Preamble,
    pub order: DateOrder,
    /// Whether the table says that its values are means, at whatever step.
    pub are_means: bool,
}

impl Naming<'_> {
    /// Hands the series to `sink`, once all have proved sound. Members keep the order of the file. Other series come
    /// by location and parameter.
    pub fn series(
        &self,
        gatherer: Gatherer<'_>,
        notes: &mut Vec<String>,
        sink: &mut dyn FnMut(TimeSeries),
    ) -> Result<()> {
        let Gatherer { mut all, stamps, texts, scratch, stations, .. } = gatherer;
        let order = self.order;
        if !all.is_sorted_by_key(|series| series.column) {
            all.sort_by_key(|series| series.column);
        }
        let has_one_parameter = all.iter().all(|series| series.key[1] == all[0].key[1]);
        let header_of = |series: &Gathered| {
            let (cells, units) =
                (series.key.map(|part| texts.get(part)), Units(texts.get(series.units).into()));
            self.header(cells, &self.columns.values[series.column], has_one_parameter, units)
                .map_err(|error| error.on_line(series.first_line as usize))
        };
        let place = |events: &mut Events| {
            let mut place = self.meaning.placer();
            let clock = |event: Option<&(Time, f64)>| {
                event.map(|(held, _)| stamps.written(*held, order)).map(|stamp| stamp.day + stamp.seconds)
            };
            let is_newest_first = clock(events.held.first()) > clock(events.held.last());
            let place = |(time, _): &mut (Time, f64)| *time = place(stamps.written(*time, order));
            if is_newest_first {
                events.held.iter_mut().rev().for_each(place)
            } else {
                events.held.iter_mut().for_each(place)
            }
        };

        let (mut first, mut has_forecasts) = (None, false);
        for series in &mut all {
            self.options.stop.check()?;
            let (header, mut fetched) = (header_of(series)?, series.events.fetched(&scratch)?);
            let events = fetched.as_mut().unwrap_or(&mut series.events);
            place(events);
            refuse_conflicts(events, &header.location)?;
            first = events.held.iter().map(|(time, _)| *time).chain(first).min();
            has_forecasts |= header.member.is_some() || header.forecast.is_some();
        }
        if !has_forecasts {
            all.sort_by_cached_key(|series| {
                header_of(series).ok().map(|header| (header.location, header.parameter))
            });
        }

        let mut lacks_issue = false;
        for series in all {
            self.options.stop.check()?;
            let (mut header, mut fetched) = (header_of(&series)?, series.events.fetched(&scratch)?);
            fetched.iter_mut().for_each(place);
            if header.member.is_some() && header.forecast.is_none() {
                header.forecast = self.options.issued.or(first);
                lacks_issue = self.options.issued.is_none();
            }
            let mut events = fetched.unwrap_or(series.events).held;
            header.descriptions =
                stations.get(&series.key[0]).unwrap_or(&self.preamble.station).descriptions();
            if let Some(missing) = self.preamble.missing {
                events
                    .iter_mut()
                    .filter(|(_, value)| *value == missing)
                    .for_each(|(_, value)| *value = f64::NAN);
            }
            // A member with a finer step than the others leaves them empty cells.
            if self.columns.values[series.column].member.is_some()
                && self.columns.values[series.column].location.is_none()
            {
                events.retain(|(_, value)| !value.is_nan());
            }
            events.shrink_to_fit();
            sink(TimeSeries::new(header, self.meaning.zone.clone(), events));
        }
        let note = "it names no time of issue, so its first stamp is taken for that; --issued gives another";
        notes.extend(lacks_issue.then(|| note.to_owned()));
        Ok(())
    }

    fn header(
        &self,
        [location, parameter, member, issued]: [&str; 4],
        values: &Values,
        has_one_parameter: bool,
        units: Units,
    ) -> Result<Header> {
        let is_only_one = has_one_parameter && parameter != "2";
        let content = match self.columns.picked {
            _ if parameter.is_empty() || is_only_one && self.options.parameter.is_some() => {
                values.content.clone()
            }
            // A flag that is meant for the observations of another file must not turn a forecast into those.
            Some(_) if self.is_standard(parameter) && !issued.is_empty() && !member.is_empty() => {
                Content::of_name(parameter)
            }
            None if parameter == "00060" && self.columns.statistic.is_some() => Content::Flow(Role::Observed),
            Some(role)
                if is_only_one
                    || Content::names_flow(parameter)
                        && Content::of_name(parameter) == Content::Named(parameter.into())
                        && !self.is_standard(parameter) =>
            {
                Content::picked(parameter, role)
            }
            _ => verbatim(parameter)
                .map_or_else(|| Content::of_name(parameter), |name| Content::Named(name.into())),
        };
        let of_heading = values.location.as_deref().filter(|own| {
            self.options.location.is_none()
                || self.columns.values.iter().any(|other| other.location.as_deref() != Some(own))
        });
        let location = Some(text_of(location))
            .filter(|id| !id.is_empty())
            .or(of_heading)
            .or(self.options.location.as_deref())
            .unwrap_or(self.file_location);
        let member = label_of(member).or(values.member.as_deref());
        let is_mean = self.meaning.are_daily_means || self.are_means;
        Ok(Header {
            kind: if is_mean { "mean" } else { "instantaneous" }.into(),
            location: location.to_owned(),
            parameter: daily::as_said(content.parameter(is_mean), self.options),
            member: member.map(Member::of_label),
            step: self.meaning.are_daily_means.then_some(TimeStep::DAY),
            forecast: self.issued(issued)?,
            units,
            ..Header::default()
        })
    }

    fn is_standard(&self, parameter: &str) -> bool {
        Header { parameter: parameter.into(), ..Header::default() }.role().is_some()
    }

    fn issued(&self, cell: &str) -> Result<Option<Time>> {
        if cell.eq_ignore_ascii_case("nat") || numbers::parse(cell, '.').is_some_and(f64::is_nan) {
            return Ok(None);
        }
        let stamp = Stamp::parse(cell, true);
        let Some(written) = stamp
            .as_ref()
            .filter(|stamp| stamp.day(self.order).is_some())
            .map(|stamp| stamp.written(self.order))
        else {
            refuse!("{cell:.40?} is no time of issue: write it as 1985-01-31T12:00:00Z")
        };
        Ok(Some(written.zone.unwrap_or(&self.meaning.zone).instant(written.day + written.seconds, None)))
    }
}

fn refuse_conflicts(series: &Events, location: &str) -> Result<()> {
    let events = &series.held;
    if events.is_sorted_by(|event, next| event.0 < next.0) {
        return Ok(());
    }
    let mut by_time: Vec<u32> = (0..events.len() as u32).collect();
    by_time.sort_by_key(|index| events[*index as usize].0);
    for [earlier, later] in by_time.array_windows().map(|pair| pair.map(|index| index as usize)) {
        if events[earlier].0 == events[later].0 && events[earlier].1.total_cmp(&events[later].1).is_ne() {
            refuse!(
                give: "location-column", "keep one, or name the column of locations with {}", "lines {} and {} give {location} two values for one time",
                series.line(earlier),
                series.line(later)
            );
        }
    }
    Ok(())
}
