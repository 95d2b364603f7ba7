//! CSV as people and spreadsheets save it. Whatever could be read in two ways is refused.

mod columns;
mod dates;
mod numbers;
mod sheet;

pub use sheet::delimiter;

use super::{end_of_day, zone_of_days};
use crate::contents::Contents;
use crate::error::refuse;
use crate::hints::Hints;
use crate::{Header, Result, TimeSeries, Zone};
use columns::{Columns, Content};
use enspost_science::{Role, Time, TimeStep, Units};
use sheet::{Row, Sheet};
use std::collections::BTreeMap;

/// Each value keeps its line, to name it if its stamp comes twice.
type Events = BTreeMap<Time, (f64, usize)>;

pub fn read(name: &str, text: &str, delimiter: u8, hints: &Hints) -> Result<Contents> {
    let mut notes = Vec::new();
    let Sheet { names, units_row, date, mut rows } = Sheet::read(text, delimiter, hints, &mut notes)?;
    let (file_location, file_content) = columns::from_file_name(name);
    let is_number = |cell: &str| {
        ['.', ','].into_iter().any(|mark| numbers::parse(cell, mark).is_some_and(|value| !value.is_nan()))
    };
    let columns = Columns::find(&names, &date, file_content, hints, |column| {
        rows.iter().any(|row| is_number(row.cell(column)))
    })?;
    if rows.iter().all(|row| row.stamp.seconds == 0) && rows.iter().any(|row| row.stamp.zone.is_some()) {
        notes.push("each midnight is taken as the start of its day's mean: if it marks the end, as in PI, export PI instead".into());
    }
    if let Some(column) = columns.zones {
        take_zones(&mut rows, column)?;
    }
    let cells = rows
        .iter()
        .flat_map(|row| columns.values.iter().map(move |values| (row.line, row.cell(values.column))));
    let mark = hints.decimal.map_or_else(|| numbers::decimal_mark(cells, delimiter), Ok)?;
    let (times, zone, step) = stamps(&rows, &columns, hints, &mut notes)?;

    let mut all: BTreeMap<(String, String), (String, Events)> = BTreeMap::new();
    for ((row, time), values) in
        rows.iter().zip(times).flat_map(|row| columns.values.iter().map(move |values| (row, values)))
    {
        let (line, cell) = (row.line, row.cell(values.column));
        let location = columns
            .location
            .map_or(hints.location.as_deref().unwrap_or(&file_location), |column| row.cell(column));
        let parameter = match columns
            .parameter
            .filter(|_| columns.values.len() == 1)
            .map_or_else(|| values.content.clone(), |column| Content::of_name(row.cell(column)))
        {
            Content::Named(name) => name,
            Content::Flow(role) => format!(
                "{}{}",
                if role == Role::Simulated { "S" } else { "" },
                if step.is_some() { "QME" } else { "QIN" }
            ),
        };
        let Some(value) = numbers::parse(cell, mark) else {
            refuse!(
                "line {line}: {cell:.40?} in the column {:?} is no number: mend it, or leave the cell empty",
                names[values.column]
            )
        };
        if location.is_empty() {
            refuse!("line {line}: the location is empty: fill it in on every row");
        }
        let said = [
            columns.units.map(|column| row.cell(column)),
            values.units.as_deref(),
            units_row.get(values.column).map(String::as_str),
            hints.units.as_deref(),
        ];
        let units = said.into_iter().flatten().find(|units| !units.is_empty()).unwrap_or_default();
        let (known_units, events) = all
            .entry((location.to_owned(), parameter))
            .or_insert_with(|| (units.to_owned(), BTreeMap::new()));
        if !value.is_nan() && Units(units.into()).factor_to(&Units(known_units.clone())) != Ok(1.0) {
            refuse!("line {line}: the units change from {known_units:?} to {units:?}: keep one to a series");
        }
        if let Some((_, earlier)) =
            events.insert(time, (value, line)).filter(|(other, _)| other.total_cmp(&value).is_ne())
        {
            refuse!(
                "lines {earlier} and {line} give {location} two values for one time: keep one, or name the column of locations with --location-column"
            );
        }
    }
    let series = all.into_iter().map(|((location, parameter), (units, events))| {
        let kind = if step.is_some() { "mean" } else { "instantaneous" }.into();
        let header = Header { kind, location, parameter, step, units: Units(units), ..Header::default() };
        TimeSeries::new(
            header,
            zone.clone(),
            events.into_iter().map(|(time, (value, _))| (time, value)).collect(),
        )
    });
    let series: Vec<TimeSeries> = series.collect();
    let has_flows = series.iter().any(|series| series.header.role().is_some());
    let lacks_units = |header: &Header| header.units.0.is_empty() && header.role().is_some() == has_flows;
    if series.iter().any(|series| lacks_units(&series.header)) {
        notes.push("it names no units, and the adapter needs them to convert forecasts: give --units".into());
    }
    Ok(Contents { series, notes })
}

/// Gives each stamp that has no zone of its own the one in `column`.
fn take_zones(rows: &mut [Row], column: usize) -> Result<()> {
    for row in rows.iter_mut().filter(|row| row.stamp.zone.is_none() && !row.cell(column).is_empty()) {
        let Ok(zone) = row.cell(column).parse() else {
            refuse!(
                "line {}: {:.40?} is no time zone: write one such as -6, CST or America/Chicago",
                row.line,
                row.cell(column)
            )
        };
        row.stamp.zone = Some(zone);
    }
    Ok(())
}

/// Each row's stamp, their zone, and a day as the step if they are calendar days.
fn stamps(
    rows: &[Row],
    columns: &Columns,
    hints: &Hints,
    notes: &mut Vec<String>,
) -> Result<(Vec<Time>, Zone, Option<TimeStep>)> {
    let order = dates::order(rows.iter().map(|row| (row.line, &row.stamp)), hints.date_order)?;
    let days: Vec<Time> = rows.iter().filter_map(|row| row.stamp.day(order)).collect();
    if rows.iter().any(|row| row.stamp.has_short_year) {
        notes.push(format!(
            "years of two digits are taken as {} to {}",
            1900 + dates::PIVOT,
            1999 + dates::PIVOT
        ));
    }
    let own_zones =
        rows.iter().zip(&days).filter_map(|(row, day)| Some(row.stamp.zone.as_ref()?.standard(*day).0));
    let said = own_zones
        .min()
        .map(|offset| Zone::Fixed(enspost_science::UtcOffset(offset)))
        .or(columns.zone.clone())
        .or(hints.zone.clone());

    // Spreadsheets and data frames write a midnight after every date.
    if rows.iter().all(|row| row.stamp.seconds == 0) {
        let mut sorted = days.clone();
        sorted.sort_unstable();
        sorted.dedup();
        if sorted.len() > 2 && sorted.windows(2).all(|pair| pair[1] - pair[0] >= 7 * TimeStep::DAY.seconds())
        {
            refuse!(
                "line {}: no two dates are within a week, so these are not daily flows, or day, month and year are in another order",
                rows[0].line
            );
        }
        let zone = zone_of_days(&Hints { zone: said, ..Hints::default() }, days[0], notes);
        return Ok((days.iter().map(|day| end_of_day(*day, &zone)).collect(), zone, Some(TimeStep::DAY)));
    }
    let Some(zone) = said else {
        refuse!("line {}: the times have no zone: give it with --time-zone", rows[0].line)
    };
    let mut before = None;
    let instant = |(row, day): (&Row, &Time)| {
        let time = row.stamp.zone.as_ref().unwrap_or(&zone).instant(*day + row.stamp.seconds, before);
        before = Some(time);
        time
    };
    Ok((rows.iter().zip(&days).map(instant).collect(), zone.clone(), None))
}
