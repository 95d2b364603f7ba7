//! Joins the pieces of a series that was exported over several files or periods.
//!
//! This works on events, not with [`Series::merged`], since a piece need not be regular until it is used.

use enspost_formats::{Header, TimeSeries};
use enspost_science::Series;
use std::collections::BTreeMap;

/// The series in their order, each extended by the later ones that continue it.
pub fn join(all: impl IntoIterator<Item = TimeSeries>) -> Vec<TimeSeries> {
    let (mut joined, mut places) = (Vec::<TimeSeries>::new(), BTreeMap::<_, Vec<usize>>::new());
    for piece in all {
        let Header { location, parameter, member, .. } = &piece.header;
        let namesakes =
            places.entry((location.clone(), parameter.to_ascii_uppercase(), member.clone())).or_default();
        match namesakes.iter().find(|place| continues(&joined[**place], &piece)) {
            Some(place) => extend(&mut joined[*place], piece),
            None => {
                namesakes.push(joined.len());
                joined.push(piece);
            }
        }
    }
    joined
}

/// Pieces cover different periods and agree where they overlap. Anything else is a rival series.
fn continues(whole: &TimeSeries, piece: &TimeSeries) -> bool {
    let kind = |series: &TimeSeries| {
        let Header { kind, qualifiers, ensemble, units, .. } = series.header.clone();
        (kind, qualifiers, ensemble, units)
    };
    let span = |series: &TimeSeries| {
        [series.events.first(), series.events.last()].map(|event| event.map(|(time, _)| *time))
    };
    let agrees = |(time, value)| {
        let place = whole.events.binary_search_by_key(&time, |(time, _)| *time);
        place
            .ok()
            .map(|place| whole.events[place].1)
            .is_none_or(|other| other.is_nan() || Series::agree(other, value))
    };
    let same_forecast = whole.header.member.is_none() || whole.header.forecast == piece.header.forecast;
    // A file of one instant shows no step.
    let same_step = whole.step() == piece.step()
        || [whole, piece].iter().any(|one| one.header.step.is_none() && one.events.len() == 1);
    same_forecast
        && same_step
        && kind(whole) == kind(piece)
        && span(whole) != span(piece)
        && piece.valid().all(agrees)
}

fn extend(whole: &mut TimeSeries, piece: TimeSeries) {
    let mut header = whole.header.clone();
    header.start = header.start.into_iter().chain(piece.header.start).min();
    header.end = header.end.max(piece.header.end);
    // Of a repeated stamp the last wins, so missing values go first.
    let mut events = [std::mem::take(&mut whole.events), piece.events].concat();
    events.sort_by_key(|(_, value)| !value.is_nan());
    *whole = TimeSeries::new(header, piece.zone, events);
}

#[cfg(test)]
mod tests {
    use super::*;
    use enspost_science::{Time, TimeStep};

    fn piece(first_day: i64, flows: &[f64]) -> TimeSeries {
        let header = Header { parameter: "QME".into(), step: Some(TimeStep::DAY), ..Header::default() };
        let events = (first_day..).zip(flows).map(|(day, flow)| (Time(day * 86_400), *flow)).collect();
        TimeSeries::new(header, Default::default(), events)
    }

    #[test]
    fn pieces_that_agree_become_one_series_and_fill_each_others_gaps() {
        let joined = join(vec![piece(0, &[1.0, 2.0, 3.0]), piece(1, &[2.0, f64::NAN, 4.0])]);
        assert_eq!(joined, [piece(0, &[1.0, 2.0, 3.0, 4.0])]);
    }

    #[test]
    fn pieces_that_disagree_stay_rivals() {
        assert_eq!(join(vec![piece(0, &[1.0, 2.0]), piece(1, &[9.0, 3.0])]).len(), 2);
    }
}
