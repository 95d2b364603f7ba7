//! USGS RDB: comments, then for each site a row of names, a row of widths and tab-separated data.

use super::dates::{self, Stamp};
use super::{finite, numbered};
use crate::contents::Contents;
use crate::daily::{self, Timeline, Written};
use crate::error::refuse;
use crate::hints::{DateOrder, FileOptions, Hints};
use crate::{Header, Result, TimeSeries, Zone};
use enspost_science::{Time, TimeStep, Units};
use std::collections::BTreeMap;

const DATE_NAMES: [&str; 3] = ["datetime", "dv_dt", "date"];

fn rows(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let lines = numbered(text)
        .filter(|(_, line)| !line.trim_start_matches('"').starts_with('#') && !line.trim().is_empty());
    lines.map(|(number, line)| (number, line.split('\t').map(str::trim).collect()))
}

fn is_names(row: &[&str]) -> bool {
    row.contains(&"site_no") && row.iter().any(|name| DATE_NAMES.contains(name))
}

fn is_widths(row: &[&str]) -> bool {
    row.iter().all(|width| {
        width.len() < 5
            && width
                .trim_end_matches(['s', 'd', 'n', 'S', 'D', 'N'])
                .bytes()
                .all(|byte| byte.is_ascii_digit())
    })
}

pub(super) fn recognises(start: &str) -> bool {
    let mut rows = rows(start).map(|(_, row)| row);
    rows.next().is_some_and(|row| {
        is_names(&row) && (row.contains(&"agency_cd") || rows.next().is_some_and(|row| is_widths(&row)))
    })
}

/// QME for a daily mean discharge, QIN for an instantaneous one.
fn discharge(column: &str) -> Option<&'static str> {
    match column {
        _ if column.ends_with("_00060_00003") || column == "dv_va" => Some("QME"),
        _ if column.ends_with("_00060")
            || column.ends_with("_00060_00000")
            || column.ends_with("_00060_00011") =>
        {
            Some("QIN")
        }
        _ => None,
    }
}

fn units_of(column: &str) -> &'static str {
    match column {
        _ if column.contains("_00060") || column == "dv_va" => "CFS",
        _ if column.contains("_00065") => "FT",
        _ => "",
    }
}

/// The series by site and column, in order of appearance.
#[derive(Default)]
struct Sites {
    series: Vec<TimeSeries>,
    places: BTreeMap<(String, String), usize>,
    notes: Vec<String>,
}

/// Reads every column of values. Those that are not discharge keep their column's name as parameter.
///
/// Fails, naming the line, on a bad date or number, or a time of day with no zone.
pub fn read(text: &str, hints: &Hints) -> Result<Contents> {
    read_with(text, &hints.clone().into())
}

pub(super) fn read_with(text: &str, hints: &FileOptions) -> Result<Contents> {
    let (mut sites, mut names, order) = (Sites::default(), Vec::new(), date_order(text, hints)?);
    for (number, row) in rows(text) {
        if is_names(&row) {
            names = row;
        } else if !is_widths(&row) {
            sites.add(&names, &row, order, hints).map_err(|error| error.on_line(number))?;
        }
    }
    if let Some((line, _)) = (!text.ends_with('\n')).then(|| numbered(text).last()).flatten() {
        let widths: Vec<usize> = rows(text).map(|(_, row)| row.len()).collect();
        sites.notes.extend(super::note_of_cut_row(line, widths.into_iter()));
    }
    let series = sites
        .series
        .into_iter()
        .map(|series| TimeSeries::new(series.header, series.zone, series.events))
        .collect();
    Ok(Contents { series, notes: sites.notes })
}

/// A spreadsheet rewrites dates in its own way.
fn date_order(text: &str, hints: &Hints) -> Result<DateOrder> {
    let (mut column, mut stamps) = (None, Vec::new());
    for (number, row) in rows(text) {
        column = row.iter().position(|name| DATE_NAMES.contains(name)).or(column);
        let rewritten =
            column.and_then(|column| row.get(column)).filter(|date| date.as_bytes().get(4) != Some(&b'-'));
        stamps.extend(rewritten.and_then(|date| Stamp::parse(date, false)).map(|stamp| (number, stamp)));
    }
    dates::order(stamps.iter().map(|(number, stamp)| (*number, stamp)), hints.date_order)
}

impl Sites {
    fn add(&mut self, names: &[&str], row: &[&str], order: DateOrder, hints: &FileOptions) -> Result<()> {
        let cell = |wanted: &[&str]| {
            names.iter().position(|name| wanted.contains(name)).and_then(|column| row.get(column)).copied()
        };
        let (Some(site), Some(date)) = (cell(&["site_no"]), cell(&DATE_NAMES)) else {
            refuse!("the row needs a site_no and a date, separated by tabs")
        };
        // A spreadsheet drops the zero that most gauge numbers start with.
        let site = &if site.len() == 7 && site.bytes().all(|byte| byte.is_ascii_digit()) {
            format!("0{site}")
        } else {
            site.to_owned()
        };
        let Some(stamp) = Stamp::parse(date, false) else {
            refuse!("{date:.40?} is no date: write it as 1985-01-31")
        };
        let Written { day, seconds, .. } = stamp.written(order);
        let is_daily = !names.contains(&"tz_cd")
            && (!date.contains(':') || seconds == 0 && names.iter().any(|name| name.ends_with("_00003")));
        let (time, zone, step) = if is_daily {
            let Timeline { times, zone, .. } =
                daily::calendar_days([day].into_iter(), hints.zone.as_ref(), &mut self.notes);
            (times[0], zone, Some(TimeStep::DAY))
        } else {
            let Some(zone) = cell(&["tz_cd"]).map(Zone::of_gauge).transpose()?.or(hints.zone.clone()) else {
                refuse!(give: "time-zone", "give their zone with {}", "the times have no tz_cd")
            };
            let time = zone.instant(day + seconds, None);
            (time, Zone::Fixed(zone.standard(time)), None)
        };
        let is_values = |name: &str| {
            name == "dv_va" || (name.starts_with(|c: char| c.is_ascii_digit()) && !name.ends_with("_cd"))
        };
        for (column, name) in names.iter().enumerate().filter(|(_, name)| is_values(name)) {
            let text = row.get(column).copied().unwrap_or_default();
            let value = match finite(text) {
                Some(value) => value,
                None if text.contains(|c: char| c.is_ascii_digit()) => {
                    refuse!("{text:.40?} in {name:.40} is no number")
                }
                // Such as Ice, Eqp or ***.
                None => f64::NAN,
            };
            self.push((site, name), names, hints, (&zone, step), (time, value));
        }
        Ok(())
    }

    fn push(
        &mut self,
        (site, name): (&str, &str),
        names: &[&str],
        hints: &Hints,
        (zone, step): (&Zone, Option<TimeStep>),
        event: (Time, f64),
    ) {
        let place = *self.places.entry((site.to_owned(), name.to_owned())).or_insert(self.series.len());
        if place == self.series.len() {
            let rivals: Vec<&str> = names
                .iter()
                .copied()
                .filter(|other| discharge(other).is_some() && discharge(other) == discharge(name))
                .collect();
            let chosen = hints.observed_column.as_deref().filter(|chosen| rivals.contains(chosen));
            let parameter = discharge(name).filter(|_| chosen.is_none_or(|chosen| chosen == name));
            let is_ambiguous = rivals.len() > 1 && chosen.is_none();
            if is_ambiguous && rivals[0] == name {
                self.notes.push(format!("site {site} has the discharge columns {}: each is kept, with its name as qualifier; --obs-column picks one", rivals.join(" and ")));
            }
            let header = Header {
                kind: if step.is_some() { "mean" } else { "instantaneous" }.into(),
                location: site.to_owned(),
                parameter: parameter.unwrap_or(name).to_owned(),
                qualifiers: is_ambiguous.then(|| name.to_owned()).into_iter().collect(),
                step,
                units: Units(units_of(name).into()),
                ..Header::default()
            };
            self.series.push(TimeSeries { header, zone: zone.clone(), events: Vec::new() });
        }
        let series = &mut self.series[place];
        // Of a site's summer and winter offsets, the lower is its standard time.
        if zone.standard(event.0).0 < series.zone.standard(event.0).0 {
            series.zone = zone.clone();
        }
        series.events.push(event);
    }
}
