//! Any number of forecasts with the series of their past, as `apply` and Python have them.

use crate::inputs::{Ensemble, Exported};
use anyhow::bail;
use enspost_formats::{Header, TimeSeries};
use enspost_science::models::erm::HISTORY_DAYS;
use enspost_science::{Role, Time, TimeStep};
use std::collections::{BTreeMap, BTreeSet};

/// Series sorted into forecasts and their past.
#[derive(Debug)]
pub struct Batch {
    /// Each ensemble with its time of issue, in the order of the input.
    pub forecasts: Vec<(Time, Ensemble)>,
    past: BTreeMap<String, Vec<TimeSeries>>,
}

fn is_observed(header: &Header) -> bool {
    header.role().or_else(|| header.role_by_name()) == Some(Role::Observed)
}

impl Batch {
    /// A forecast is a series with a member label, or else one trace of flow that runs past its time of issue.
    /// `issued` is that time for every forecast, whatever its file says. Fails if a member has none.
    pub fn sort(all: Vec<TimeSeries>, issued: Option<Time>) -> anyhow::Result<Self> {
        let may_be_flow = |header: &Header| {
            !is_observed(header)
                && (header.role().is_some() || header.units.is_discharge() || header.units.0.is_empty())
        };
        let labelled = all
            .iter()
            .map(|series| &series.header)
            .filter(|header| header.member.is_some() && may_be_flow(header));
        let with_members: BTreeSet<String> = labelled.map(|header| header.location.clone()).collect();
        let (mut forecasts, mut places, mut past) =
            (Vec::<(Time, Ensemble)>::new(), BTreeMap::new(), Vec::new());
        for mut series in all {
            let (header, t0) = (&series.header, issued.or(series.header.forecast));
            let runs_on = t0.is_some_and(|t0| series.valid().next_back().is_some_and(|(last, _)| last > t0));
            let is_trace = !with_members.contains(&header.location)
                && runs_on
                && (header.role().is_some() || header.units.is_discharge());
            if !may_be_flow(header) || header.member.is_none() && !is_trace {
                past.push(series);
                continue;
            }
            let Some(t0) = t0 else { bail!("{header} has no time of issue: give it with --issued") };
            let (location, parameter) = (header.location.clone(), header.parameter.clone());
            let place = *places
                .entry((t0, location.clone(), parameter.clone(), header.qualifiers.clone()))
                .or_insert(forecasts.len());
            if place == forecasts.len() {
                forecasts.push((t0, Ensemble { location, parameter, members: Vec::new() }));
            }
            series.header.forecast = Some(t0);
            forecasts[place].1.members.push(series);
        }
        // An archive pads the stations and times that had no forecast.
        forecasts
            .retain(|(_, ensemble)| ensemble.members.iter().any(|member| member.valid().next().is_some()));
        for (_, ensemble) in &mut forecasts {
            ensemble.members = crate::split_series::join(std::mem::take(&mut ensemble.members));
        }
        let mut by_location: BTreeMap<String, Vec<TimeSeries>> = BTreeMap::new();
        for series in crate::split_series::join(past) {
            by_location.entry(series.header.location.clone()).or_default().push(series);
        }
        Ok(Self { forecasts, past: by_location })
    }

    /// What was known of `location` at `t0`, as a module would export it. With one location in all, its ids need not agree.
    pub fn past_of(&self, location: &str, t0: Time) -> Exported {
        let is_alone =
            self.past.len() == 1 && self.forecasts.iter().all(|(_, ensemble)| ensemble.location == location);
        let (from, mut exported) = (t0 + -TimeStep::DAY.times(HISTORY_DAYS.end() + 7), Exported::default());
        for series in
            self.past.get(location).or(self.past.values().next().filter(|_| is_alone)).into_iter().flatten()
        {
            let place = |time: Time| series.events.partition_point(|(own, _)| *own <= time);
            let events = series.events[place(from)..place(t0)].to_vec();
            let step = series.header.step.or_else(|| series.step().filter(|_| events.len() < 3));
            exported.add_past(TimeSeries {
                header: Header { step, ..series.header.clone() },
                zone: series.zone.clone(),
                events,
            });
        }
        exported
    }
}
