//! Signs that a table of forecasts has lost its end. It has no mark of one, but its members and forecasts are mostly alike.

use super::gather::{Gathered, Texts};
use crate::contents::cut_note;

/// How many of the forecasts before the last must be alike to show what it should be.
const WITNESSES: usize = 3;

/// The note for a table whose last row is of `all[last]`, if it seems to stop early. `all` is in the order of the file.
pub fn note(all: &[Gathered], last: usize, texts: &Texts) -> Option<String> {
    let own = &all[last];
    let [location, parameter, member, issued] = own.key;
    let is_labelled = |series: &Gathered| !texts.get(series.key[2]).is_empty();
    let is_alike = |series: &&Gathered| {
        (series.column, series.key[1], is_labelled(series)) == (own.column, parameter, is_labelled(own))
    };
    if !is_labelled(own) && texts.get(issued).is_empty() {
        return None;
    }
    let (count, earlier) = (own.events.count(), all[..last].iter().rev().filter(is_alike));
    let name = match is_labelled(own) {
        true => format!("member {:.40}", texts.get(member)),
        false => "the forecast".into(),
    };

    // Rows that go time by time leave all later members one row short.
    let mut later = all[last + 1..].iter().filter(is_alike).peekable();
    if later.peek().is_some() {
        let is_cut = later.all(|series| series.events.count() + 1 == count);
        return is_cut.then(|| cut_note(format_args!("the last time has no rows after that of {name}")));
    }

    let forecast_of = |series: &Gathered| [series.key[0], series.key[3]];
    let (fellows, others): (Vec<&Gathered>, Vec<&Gathered>) =
        earlier.partition(|series| forecast_of(series) == [location, issued]);
    let fewest = fellows.iter().map(|series| series.events.count()).min();
    if let Some(fewest) = fewest.filter(|fewest| count < *fewest) {
        return Some(cut_note(format_args!(
            "it ends in {name}, which has {count} rows where the others have {fewest}"
        )));
    }

    let before: Vec<&[&Gathered]> =
        others.chunk_by(|one, other| forecast_of(one) == forecast_of(other)).take(WITNESSES).collect();
    let shape = |forecast: &[&Gathered]| (forecast.len(), forecast[0].events.count());
    let (members, rows) = shape(before.first()?);
    let is_usual = before.iter().all(|forecast| shape(forecast) == (members, rows));
    // Two stations may well differ in one way.
    let (has_fewer, is_shorter) = (fellows.len() + 1 < members, count < rows);
    let is_comparable = before.len() > 1 || before[0][0].key[0] == location || has_fewer && is_shorter;
    (is_usual && is_comparable && (has_fewer || is_shorter)).then(|| {
        cut_note(format_args!(
            "the last forecast has {} members of {count} rows, where the one before has {members} of {rows}",
            fellows.len() + 1
        ))
    })
}
