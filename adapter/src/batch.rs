//! Any number of forecasts in memory, with the series of their past.

use crate::inputs::{Ensemble, Exported};
use crate::sorting::{Listed, Sorter, past_for};
use crate::split_series::join;
use enspost_formats::{Header, TimeSeries};
use enspost_science::models::erm::HISTORY_DAYS;
use enspost_science::{Time, TimeStep};
use std::collections::BTreeMap;

/// Series sorted into forecasts and their past.
#[derive(Debug)]
pub struct Batch {
    /// Each ensemble with its time of issue, in the order of the input.
    pub forecasts: Vec<(Time, Ensemble)>,
    past: BTreeMap<String, Vec<TimeSeries>>,
}

impl Batch {
    /// A forecast is a series with a member label, or else one trace of flow that runs past its time of issue.
    /// `issued` is that time for every forecast, whatever its file says. Fails if a member has none.
    pub fn sort(all: Vec<TimeSeries>, issued: Option<Time>) -> anyhow::Result<Self> {
        let mut sorter = Sorter::new(issued);
        all.into_iter().try_for_each(|series| sorter.add(series, Ok))?;
        let sorted = sorter.finish();
        Ok(Self {
            forecasts: sorted.forecasts.into_iter().map(|listed| (listed.t0, ensemble_of(listed))).collect(),
            past: sorted.past.into_iter().map(|(location, pieces)| (location, join(pieces))).collect(),
        })
    }

    /// What was known of `location` at `t0`, as a module would export it. With one location in all, its ids need not agree.
    pub fn past_of(&self, location: &str, t0: Time) -> Exported {
        let with_forecasts = self.forecasts.iter().map(|(_, ensemble)| &ensemble.location);
        known_at(past_for(&self.past, location, with_forecasts), t0)
    }

    /// What was known of every location at `t0`.
    #[doc(hidden)]
    pub fn whole_past(&self, t0: Time) -> Exported {
        known_at(self.past.values().flatten(), t0)
    }
}

pub fn ensemble_of(Listed { t0, location, parameter, mut members }: Listed<TimeSeries>) -> Ensemble {
    members.iter_mut().for_each(|member| member.header.forecast = Some(t0));
    Ensemble { location, parameter, members: join(members) }
}

/// The part of one location's past that a module would export at `t0`.
pub fn known_at<'a>(past: impl IntoIterator<Item = &'a TimeSeries>, t0: Time) -> Exported {
    let (from, mut exported) = (t0 + -TimeStep::DAY.times(HISTORY_DAYS.end() + 7), Exported::default());
    for series in past {
        let place = |time: Time| series.events.partition_point(|(own, _)| *own <= time);
        let events = series.events[place(from)..place(t0)].to_vec();
        let step = series.header.step.or_else(|| (events.len() < 3).then(|| series.step()).flatten());
        exported.add_past(TimeSeries {
            header: Header { step, ..series.header.clone() },
            zone: series.zone.clone(),
            events,
        });
    }
    exported
}
