//! Telling the forecasts among any number of series from their past, by their headers and without keeping them.
//! The adapter, `apply` and Python all sort by this one rule.

use anyhow::bail;
use enspost_formats::{Header, TimeSeries};
use enspost_science::{Role, Time};
use std::collections::{BTreeMap, BTreeSet};

/// Takes series one at a time. It keeps a `T` for each: the series itself, or where to find it.
pub struct Sorter<T> {
    issued: Option<Time>,
    /// A module exports other discharges too, such as a dam's outflow, and pads nothing. So there a trace must be named as
    /// simulated flow, and a forecast with no values is a fault that must be told.
    is_of_module: bool,
    count: usize,
    candidates: Vec<Candidate<T>>,
    places: BTreeMap<(Time, String, String, Vec<String>, bool), usize>,
    with_members: BTreeSet<String>,
    /// Each with its place in the input.
    past: BTreeMap<String, Vec<(usize, T)>>,
}

/// A forecast, unless it has no values, or has no labels where its location proves to have members.
struct Candidate<T> {
    t0: Time,
    location: String,
    parameter: String,
    is_labelled: bool,
    has_values: bool,
    members: Vec<(usize, T)>,
}

/// One forecast.
pub struct Listed<T> {
    pub t0: Time,
    pub location: String,
    pub parameter: String,
    pub members: Vec<T>,
}

/// Everything in the order of the input.
pub struct Sorted<T> {
    pub forecasts: Vec<Listed<T>>,
    pub past: BTreeMap<String, Vec<T>>,
}

fn may_be_forecast(header: &Header) -> bool {
    header.role().or_else(|| header.role_by_name()) != Some(Role::Observed)
        && (header.role().or_else(|| header.role_by_name()).is_some()
            || header.units.is_discharge()
            || header.units.0.is_empty())
}

impl<T> Sorter<T> {
    /// `issued` is the time of issue of every forecast, whatever its file says.
    pub fn new(issued: Option<Time>) -> Self {
        let (candidates, places, with_members, past) = Default::default();
        Self { issued, is_of_module: false, count: 0, candidates, places, with_members, past }
    }

    /// For what a module has exported at `t0`.
    pub fn of_module(t0: Time) -> Self {
        Self { is_of_module: true, ..Self::new(Some(t0)) }
    }

    /// A forecast is a series with a member label, or else one trace of flow that runs past its time of issue.
    /// Fails if a member has no such time, or `keep` fails.
    pub fn add(
        &mut self,
        series: TimeSeries,
        keep: impl FnOnce(TimeSeries) -> anyhow::Result<T>,
    ) -> anyhow::Result<()> {
        self.count += 1;
        let (header, t0) = (&series.header, self.issued.or(series.header.forecast));
        let (is_labelled, last) = (header.member.is_some(), series.valid().next_back().map(|(last, _)| last));
        let is_named = header.role().or_else(|| header.role_by_name()).is_some();
        let runs_past_t0 = t0.is_some() && (last > t0 || self.is_of_module && last.is_none());
        let is_trace = runs_past_t0 && (is_named || header.units.is_discharge() && !self.is_of_module);
        if !may_be_forecast(header) || !is_labelled && !is_trace {
            self.past.entry(header.location.clone()).or_default().push((self.count, keep(series)?));
            return Ok(());
        }
        let Some(t0) = t0 else { bail!("{header} has no time of issue: give it with --issued") };
        let (location, parameter) = (header.location.clone(), header.parameter.clone());
        let key =
            (t0, location.clone(), parameter.to_ascii_uppercase(), header.qualifiers.clone(), is_labelled);
        let place = *self.places.entry(key).or_insert(self.candidates.len());
        if place == self.candidates.len() {
            self.with_members.extend(is_labelled.then(|| location.clone()));
            let members = Vec::new();
            self.candidates.push(Candidate {
                t0,
                location,
                parameter,
                is_labelled,
                has_values: false,
                members,
            });
        }
        self.candidates[place].has_values |= last.is_some();
        self.candidates[place].members.push((self.count, keep(series)?));
        Ok(())
    }

    pub fn finish(mut self) -> Sorted<T> {
        let in_order = |mut all: Vec<(usize, T)>| {
            all.sort_by_key(|(place, _)| *place);
            all.into_iter().map(|(_, kept)| kept).collect()
        };
        let mut forecasts = Vec::new();
        for Candidate { t0, location, parameter, is_labelled, has_values, members } in self.candidates {
            if !is_labelled && self.with_members.contains(&location) {
                self.past.entry(location).or_default().extend(members);
            // An archive pads the stations and times that had no forecast.
            } else if has_values || self.is_of_module {
                forecasts.push(Listed { t0, location, parameter, members: in_order(members) });
            }
        }
        Sorted {
            forecasts,
            past: self.past.into_iter().map(|(location, all)| (location, in_order(all))).collect(),
        }
    }
}

/// The past that serves `location`, among that of each. With one location in all, its ids need not agree.
pub fn past_for<'a, T>(
    past: &'a BTreeMap<String, Vec<T>>,
    location: &str,
    mut with_forecasts: impl Iterator<Item = &'a String>,
) -> &'a [T] {
    let only =
        || past.values().next().filter(|_| past.len() == 1 && with_forecasts.all(|other| other == location));
    past.get(location).or_else(only).map_or(&[], Vec::as_slice)
}

#[cfg(test)]
mod tests {
    use super::*;
    use enspost_formats::Member;

    #[test]
    fn a_trace_is_a_forecast_only_where_no_members_come_before_or_after_it() {
        let all = [
            ("A", None, 1.0),
            ("B", None, 1.0),
            ("A", Some("1"), 1.0),
            ("C", Some("1"), f64::NAN),
            ("A", None, 1.0),
        ];
        let mut sorter = Sorter::new(Some(Time(0)));
        for (place, (location, label, flow)) in all.into_iter().enumerate() {
            let (location, member) = (location.into(), label.map(Member::of_label));
            let header = Header { location, parameter: "SQIN".into(), member, ..Header::default() };
            sorter
                .add(TimeSeries::new(header, Default::default(), vec![(Time(60), flow)]), |_| Ok(place))
                .unwrap();
        }
        let Sorted { forecasts, past } = sorter.finish();
        assert_eq!(forecasts.into_iter().map(|one| one.members).collect::<Vec<_>>(), [[1], [2]]);
        assert_eq!(past, [("A".to_owned(), vec![0, 4])].into());
    }
}
