//! Telling history from the forecasts that a file or a service gives with it.

use enspost_formats::{Header, TimeSeries};
use enspost_science::{Role, Time, TimeStep};
use std::collections::{BTreeMap, BTreeSet};

/// A simulation of the past may carry the time of its run too, at either end. What goes on for longer than this
/// after that time is such a simulation.
const SEASON: i64 = 95 * TimeStep::DAY.seconds();
/// The same, where another series offers itself as the history.
const LONGEST_FORECAST: i64 = 400 * TimeStep::DAY.seconds();

/// Takes forecasts out of `all`, and gives their headers, each with what it is.
pub(crate) fn take_out_forecasts(
    all: &mut Vec<TimeSeries>,
    role: impl Fn(&Header) -> Option<Role>,
) -> Vec<(Header, &'static str)> {
    let key = |header: &Header| (header.location.clone(), header.parameter.clone());
    let (mut members, mut long_records) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
    for series in all.iter() {
        members.entry(key(&series.header)).or_default().extend(series.header.member.clone());
        let is_long = span(series).is_some_and(|(first, last)| last - first > LONGEST_FORECAST);
        if is_long || series.header.forecast.is_none() && series.header.member.is_none() {
            long_records.insert((series.header.location.clone(), role(&series.header)));
        }
    }
    let mut taken = Vec::new();
    all.retain_mut(|series| {
        let header = series.header.clone();
        if role(&header).is_some() && header.member.is_some() && members[&key(&header)].len() > 1 {
            taken
                .push((header, "it is an ensemble forecast, not history (`import --hindcasts` takes those)"));
            return false;
        }
        let (Some(issued), Some((first, last)), Some(Role::Simulated)) =
            (header.forecast, span(series), role(&header))
        else {
            return true;
        };
        let has_history = long_records.contains(&(header.location.clone(), role(&header)));
        // The National Water Model writes a simulation as one file for each hour, all with the start of its run.
        let is_snapshot = first == last && !has_history;
        if is_snapshot
            || last <= issued
            || last - issued > if has_history { LONGEST_FORECAST } else { SEASON }
        {
            return true;
        }
        let is_history_too = issued - first > if has_history { LONGEST_FORECAST } else { SEASON };
        series.events.retain(|(time, _)| *time <= issued);
        taken.push(match is_history_too {
            true => (header, "its values after its forecastDate are a forecast; those up to it are taken"),
            false => (header, "it is a forecast, not history (`import --hindcasts` takes those)"),
        });
        is_history_too
    });
    taken
}

fn span(series: &TimeSeries) -> Option<(Time, Time)> {
    Some((series.valid().next()?.0, series.valid().next_back()?.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use enspost_formats::{Member, Zone};
    use std::ops::Range;

    fn simulated(days: Range<i64>, issued: Option<i64>, member: Option<&str>) -> TimeSeries {
        let day = |day: i64| Time(TimeStep::DAY.seconds() * day);
        let header = Header {
            parameter: "SQIN".into(),
            forecast: issued.map(day),
            member: member.map(Member::of_label),
            ..Header::default()
        };
        TimeSeries::new(header, Zone::default(), days.map(|number| (day(number), 1.0)).collect())
    }

    fn lengths_left(mut all: Vec<TimeSeries>) -> Vec<usize> {
        take_out_forecasts(&mut all, Header::role);
        all.iter().map(|series| series.events.len()).collect()
    }

    #[test]
    fn history_outlives_the_forecasts_beside_it() {
        let member = |label| simulated(900..910, Some(900), Some(label));
        assert_eq!(lengths_left(vec![member("1"), simulated(0..1000, None, None), member("2")]), [1000]);
        assert_eq!(
            lengths_left(vec![simulated(0..1000, None, None), simulated(890..1200, Some(900), None)]),
            [1000]
        );
        assert_eq!(lengths_left(vec![simulated(890..910, Some(900), None)]), [0; 0]);
    }

    #[test]
    fn a_simulation_with_the_time_of_its_run_is_history_up_to_any_forecast_at_its_end() {
        assert_eq!(lengths_left(vec![simulated(0..1000, Some(0), None)]), [1000]);
        assert_eq!(lengths_left(vec![simulated(0..1000, Some(5000), None)]), [1000]);
        assert_eq!(lengths_left(vec![simulated(0..1000, Some(989), None)]), [990]);
    }
}
