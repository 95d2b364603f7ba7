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
        let is_all_past =
            first < issued && last <= issued || series.events.last().is_some_and(|(end, _)| *end <= issued);
        if is_all_past || last - issued > if has_history { LONGEST_FORECAST } else { SEASON } {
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

/// Whether a simulated series is a member of a past forecast, and not a long simulation with the time of its run.
pub(super) fn is_past_forecast(series: &TimeSeries) -> bool {
    series.header.forecast.zip(span(series)).is_some_and(|(issued, (first, last))| {
        last > issued && last - issued <= LONGEST_FORECAST && issued - first <= LONGEST_FORECAST
    })
}

/// The first and the last stamp at which an import would change what is stored.
fn span(series: &TimeSeries) -> Option<(Time, Time)> {
    let mut telling =
        series.events.iter().filter(|(_, value)| !value.is_nan() || TimeSeries::is_retraction(*value));
    let first = telling.next()?.0;
    Some((first, telling.next_back().map_or(first, |(last, _)| *last)))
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

    #[test]
    fn a_forecast_is_never_history_however_few_values_it_has() {
        let only = |place: usize, value: f64| {
            let mut forecast = simulated(900..908, Some(900), None);
            forecast.events.iter_mut().for_each(|event| event.1 = f64::NAN);
            forecast.events[place].1 = value;
            forecast
        };
        let one_lead = simulated(901..902, Some(900), None);
        for forecast in [only(0, 1.0), only(3, 1.0), only(3, TimeSeries::RETRACTED), one_lead] {
            assert_eq!(lengths_left(vec![forecast]), [0; 0]);
        }
        assert_eq!(lengths_left(vec![simulated(900..901, Some(900), None)]), [1]);
    }
}
