//! Giving the series of a table their headers and their times.

use super::columns::{Columns, Content, Values};
use super::gather::{Gathered, Gatherer};
use super::numbers;
use crate::daily::Meaning;
use crate::error::refuse;
use crate::hints::{DateOrder, FileOptions};
use crate::text::dates::Stamp;
use crate::{Header, Member, Result, TimeSeries};
use enspost_science::{Time, TimeStep, Units};
use std::collections::BTreeSet;

pub struct Naming<'a> {
    pub columns: &'a Columns,
    pub meaning: &'a Meaning,
    pub options: &'a FileOptions,
    pub file_location: &'a str,
}

impl Naming<'_> {
    /// Members keep the order of the file. Other series come by location and parameter.
    pub fn series(
        &self,
        gatherer: Gatherer<'_>,
        order: DateOrder,
        notes: &mut Vec<String>,
    ) -> Result<Vec<TimeSeries>> {
        let Gatherer { all: mut gathered, stamps, .. } = gatherer;
        gathered.sort_by_key(|series| series.column);
        let parameters: BTreeSet<String> = gathered.iter().map(|series| series.key[1].clone()).collect();
        let mut all = Vec::new();
        for mut series in gathered {
            let mut place = self.meaning.placer();
            series.events.iter_mut().for_each(|(time, _)| *time = place(stamps.written(*time, order)));
            let header = self
                .header(
                    series.key.each_ref().map(String::as_str),
                    &self.columns.values[series.column],
                    &parameters,
                    series.units.clone(),
                )
                .map_err(|error| error.on_line(series.line(0)))?;
            refuse_conflicts(&series, &header.location)?;
            series.events.shrink_to_fit();
            all.push(TimeSeries::new(header, self.meaning.zone.clone(), series.events));
        }
        if all.iter().all(|series| series.header.member.is_none() && series.header.forecast.is_none()) {
            all.sort_by(|a, b| {
                (&a.header.location, &a.header.parameter).cmp(&(&b.header.location, &b.header.parameter))
            });
        }
        let first = all.iter().filter_map(|series| Some(series.events.first()?.0)).min();
        let headers = all.iter_mut().map(|series| &mut series.header);
        for header in headers.filter(|header| header.member.is_some() && header.forecast.is_none()) {
            header.forecast = self.options.issued.or(first);
            let note =
                "it names no time of issue, so its first stamp is taken for that; --issued gives another"
                    .to_owned();
            notes.extend((self.options.issued.is_none() && !notes.contains(&note)).then_some(note));
        }
        Ok(all)
    }

    /// `parameters` has every cell of the column of parameters.
    fn header(
        &self,
        [location, parameter, member, issued]: [&str; 4],
        values: &Values,
        parameters: &BTreeSet<String>,
        units: Units,
    ) -> Result<Header> {
        let is_only_one = parameters.len() == 1 && parameter != "2";
        let content = match self.columns.picked {
            _ if parameter.is_empty() || is_only_one && self.options.parameter.is_some() => {
                values.content.clone()
            }
            Some(role)
                if is_only_one
                    || Content::names_flow(parameter)
                        && Content::of_name(parameter) == Content::Named(parameter.into())
                        && !self.is_standard(parameter) =>
            {
                Content::picked(parameter, role)
            }
            _ => Content::of_name(parameter),
        };
        let of_heading = values.location.as_deref().filter(|own| {
            self.options.location.is_none()
                || self.columns.values.iter().any(|other| other.location.as_deref() != Some(own))
        });
        let location = Some(location)
            .filter(|id| !id.is_empty())
            .or(of_heading)
            .or(self.options.location.as_deref())
            .unwrap_or(self.file_location);
        // A data frame writes a column of whole numbers with gaps as 1.0, 2.0 and NA.
        let member = Some(member.trim_end_matches(".0"))
            .filter(|label| !numbers::parse(label, '.').is_some_and(f64::is_nan))
            .or(values.member.as_deref());
        let is_mean = self.meaning.are_daily_means;
        Ok(Header {
            kind: if is_mean { "mean" } else { "instantaneous" }.into(),
            location: location.to_owned(),
            parameter: content.parameter(is_mean),
            member: member.map(Member::of_label),
            step: is_mean.then_some(TimeStep::DAY),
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
            .map(|stamp| stamp.written(self.options.date_order.unwrap_or(DateOrder::DayFirst)))
            .filter(|_| !cell.contains('/') || self.options.date_order.is_some())
        else {
            refuse!("{cell:.40?} is no time of issue: write it as 1985-01-31T12:00:00Z")
        };
        Ok(Some(written.zone.unwrap_or(&self.meaning.zone).instant(written.day + written.seconds, None)))
    }
}

fn refuse_conflicts(series: &Gathered, location: &str) -> Result<()> {
    let events = &series.events;
    if events.is_sorted_by(|event, next| event.0 < next.0) {
        return Ok(());
    }
    let mut by_time: Vec<u32> = (0..events.len() as u32).collect();
    by_time.sort_by_key(|index| events[*index as usize].0);
    for [earlier, later] in by_time.array_windows().map(|pair| pair.map(|index| index as usize)) {
        if events[earlier].0 == events[later].0 && events[earlier].1.total_cmp(&events[later].1).is_ne() {
            refuse!(
                "lines {} and {} give {location} two values for one time: keep one, or name the column of locations with --location-column",
                series.line(earlier),
                series.line(later)
            );
        }
    }
    Ok(())
}
