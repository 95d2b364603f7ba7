//! CSV as people, spreadsheets and models save it. Whatever could be read in two ways is refused.

mod cells;
mod columns;
mod cut;
mod events;
mod gather;
mod grid;
mod headings;
mod naming;
mod numbers;
mod preamble;
mod sheet;
mod stamps;
mod statistics;

pub use cells::{cell_for_label, cell_for_text};
pub use sheet::{column_names, delimiter};

use super::dates;
use super::pieces::Pieces;
use crate::daily::{self, Convention, Meaning};
use crate::error::refuse;
use crate::hints::{DailyStamp, DateOrder, FileOptions};
use crate::{Result, TimeSeries, Zone};
use columns::{Columns, Content};
use enspost_science::{Role, TimeStep};
use gather::Gatherer;
use preamble::Preamble;
use sheet::Sheet;
use statistics::Statistics;

/// The role that a name such as `obs` gives, or else the parameter that it is.
pub fn content_of_name(name: &str) -> std::result::Result<Role, String> {
    match Content::of_name(name) {
        Content::Flow(role) => Ok(role),
        Content::Named(name) => Err(name),
    }
}

/// The first piece decides what the columns hold. What the dates mean is decided by all of them.
pub fn read(
    name: &str,
    pieces: &mut Pieces<'_>,
    delimiter: u8,
    options: &FileOptions,
    sink: &mut dyn FnMut(TimeSeries),
) -> Result<Vec<String>> {
    let mut text = pieces.next()?.unwrap_or_default().0;
    let preamble = Preamble::take_from(&mut text, delimiter, |cells| columns::is_names(cells, options));
    let options =
        &if preamble.has_decimal_point { options.clone().with_decimal_point() } else { options.clone() };
    let mut sheet = Sheet::read(text, delimiter, options)?;
    let (file_location, file_content) = columns::from_file_name(name);
    let file_location = preamble.location.clone().unwrap_or(file_location);
    let (is_known, first_line) = (sheet.headings.is_some(), sheet.line(&sheet.rows[0]));
    let are_step_means = sheet.headings.as_ref().is_some_and(|known| known.are_step_means);
    let mut columns = match sheet.headings.take() {
        Some(known) => {
            if known.are_step_means && sheet.rows.len() > 1 {
                sheet.rows.remove(0);
            }
            Columns { zone: known.zone, values: known.values, ..Columns::default() }
        }
        None => find_columns(&sheet, file_content, options)?,
    };
    complete(&mut columns, &preamble, options);
    let (mut gatherer, mut statistics) = (Gatherer::new(options, delimiter), Statistics::default());
    loop {
        if let Some(column) = columns.zones {
            take_zones(&mut sheet, column)?;
        }
        columns.statistic.iter().for_each(|column| statistics.sift(&mut sheet, *column));
        gatherer.add(&sheet, &columns)?;
        let Some((text, lines_before)) = pieces.next()? else { break };
        sheet.go_on(text, lines_before)?;
        if !is_known && columns.parameter.is_none() && columns.member.is_none() {
            add_late_columns(&sheet, &mut columns, options);
        }
    }
    gatherer.finish()?;

    if let Some(note) = statistics.note().filter(|_| gatherer.all.is_empty()) {
        refuse!("{note}; export daily means (00003) or readings (00011)");
    }
    let mut notes = Vec::from_iter(sheet.closing_note().into_iter().chain(statistics.note()));
    let cut_row = if pieces.ends_with_break { None } else { sheet.note_of_cut_row() };
    notes.extend(cut_row.or_else(|| cut::note(&gatherer.all, gatherer.last?, &gatherer.texts)));
    let order = date_order(&mut gatherer, options)?;
    let stated = match (are_step_means, is_known || columns.has_value_times) {
        (true, _) => Some(Convention::Known(DailyStamp::End, "Raven's means end at their stamps")),
        (_, is_known) => statistics.convention.or(is_known.then_some(Convention::Instants)),
    };
    let meaning = meaning(&gatherer, order, &columns, stated, options, &mut notes)
        .map_err(|error| error.on_line(first_line))?;
    let naming = naming::Naming {
        columns: &columns,
        meaning: &meaning,
        options,
        file_location: &file_location,
        preamble: &preamble,
        order,
        are_means: matches!(stated, Some(Convention::Known(DailyStamp::End, _))) && options.daily.is_none(),
    };
    let (mut has_flows, mut flows_lack_units, mut any_lacks_units) = (false, false, false);
    naming.series(gatherer, &mut notes, &mut |series| {
        let (is_flow, lacks_units) = (series.header.role().is_some(), series.header.units.0.is_empty());
        has_flows |= is_flow;
        flows_lack_units |= is_flow && lacks_units;
        any_lacks_units |= lacks_units;
        sink(series);
    })?;
    if flows_lack_units || any_lacks_units && !has_flows {
        notes.push("it names no units, and the adapter needs them to convert forecasts: give --units".into());
    }
    Ok(notes)
}

/// Adds what `--parameter` and the lines above the table say.
fn complete(columns: &mut Columns, preamble: &Preamble, options: &FileOptions) {
    let is_one_series = columns.values.len() == 1
        || columns.values.iter().all(|values| values.member.is_some() && values.location.is_none());
    let has_role = columns.values.iter().any(|values| values.content.role().is_some());
    for values in &mut columns.values {
        match &options.parameter {
            Some(parameter) if is_one_series => values.content = Content::Named(parameter.clone()),
            _ if is_one_series && !has_role && preamble.is_of_observed_flow => {
                values.content = Content::Flow(Role::Observed)
            }
            _ => {}
        }
        if values.units.is_none() && (is_one_series || values.content.role().is_some()) {
            values.units = preamble.units.clone();
        }
    }
}

/// The times of issue are written in the same order as the stamps, and may be what shows it.
fn date_order(gatherer: &mut Gatherer<'_>, options: &FileOptions) -> Result<DateOrder> {
    let mut seen = std::collections::BTreeSet::new();
    for series in gatherer.all.iter().filter(|series| seen.insert(series.key[3])) {
        if let Some(issued) = dates::Stamp::parse(gatherer.texts.get(series.key[3]), false) {
            gatherer.stamps.evidence.add(series.first_line as usize, &issued);
        }
    }
    gatherer.stamps.evidence.order(options.date_order)
}

fn find_columns(sheet: &Sheet, of_file: Option<Content>, options: &FileOptions) -> Result<Columns> {
    let is_number = |cell: &str| {
        ['.', ','].into_iter().any(|mark| numbers::parse(cell, mark).is_some_and(|value| !value.is_nan()))
    };
    Columns::find(&sheet.names, &sheet.date, of_file, options, |column| {
        sheet.rows.iter().any(|row| is_number(sheet.cell(row, column)))
    })
}

/// A column may have its first number far down the table.
fn add_late_columns(sheet: &Sheet, columns: &mut Columns, options: &FileOptions) {
    for late in find_columns(sheet, None, options).into_iter().flat_map(|found| found.values) {
        if columns.values.iter().all(|known| known.column != late.column) {
            columns.values.push(late);
        }
    }
}

/// Gives each stamp that has no zone of its own the one in `column`.
fn take_zones(Sheet { rows, grid, .. }: &mut Sheet, column: usize) -> Result<()> {
    for row in
        rows.iter_mut().filter(|row| row.stamp.zone.is_none() && !grid.cell(row.index, column).is_empty())
    {
        let (line, cell) = (grid.line(row.index), grid.cell(row.index, column));
        let Ok(zone) = Zone::of_gauge(cell) else {
            refuse!("line {line}: {cell:.40?} is no time zone: write one such as -6, CST or America/Chicago")
        };
        row.stamp.zone = Some(zone);
    }
    Ok(())
}

fn meaning(
    gatherer: &Gatherer<'_>,
    order: DateOrder,
    columns: &Columns,
    stated: Option<Convention>,
    options: &FileOptions,
    notes: &mut Vec<String>,
) -> Result<Meaning> {
    let are_named = columns.parameter.is_some()
        || columns.values.iter().all(|values| matches!(values.content, Content::Named(_)));
    let is_forecast = columns.issued.is_some()
        || columns.member.is_some()
        || columns.values.iter().any(|values| values.member.is_some());
    let convention = match stated {
        Some(convention) => convention,
        None if !gatherer.stamps.has_times => Convention::Dates,
        None if is_forecast => Convention::OfForecast,
        None if are_named => Convention::Named,
        None => Convention::Unknown,
    };
    if is_forecast && convention == Convention::Dates && options.daily.is_none() {
        notes.push("each date is taken to name the day that its value is the mean of: if it marks that day's end, give --daily end".into());
    }
    if gatherer.stamps.has_short_years {
        notes.push(format!(
            "years of two digits are taken as {} to {}",
            1900 + dates::PIVOT,
            1999 + dates::PIVOT
        ));
    }
    let stamps = gatherer.held_stamps().map(|held| gatherer.stamps.written(held, order));
    if !is_forecast
        && stamps.clone().all(|stamp| stamp.seconds == 0)
        && daily::spaced_beyond(TimeStep::DAY.times(6), stamps.clone().map(|stamp| stamp.day))
            .is_some_and(|days| days.len() > 2)
    {
        refuse!(
            "no two dates are within a week, so these are not daily flows, or day, month and year are in another order"
        );
    }
    daily::meaning(stamps, columns.zone.as_ref(), convention, options, notes)
}

#[cfg(test)]
mod tests {
    use crate::source::{Hints, read_bytes};
    use crate::text::pieces::PIECE_BYTES;
    use std::fmt::Write;

    /// Rows of many sites for the first twelve days of a month, which fill more than a piece.
    fn long_table(row: impl Fn(usize, usize) -> String) -> String {
        let mut table = String::new();
        for site in (0..).take_while(|site| *site < PIECE_BYTES / 150) {
            (1..=12).for_each(|day| writeln!(table, "{}", row(site, day)).unwrap());
        }
        assert!(table.len() > PIECE_BYTES);
        table
    }

    #[test]
    fn the_last_piece_may_settle_the_order_of_dates_the_decimal_mark_and_a_column() {
        let table = format!(
            "site;date;obs;stage\n{}Z;3/13/2001;1,5;2\n",
            long_table(|site, day| format!("S{site};3/{day}/2001;7;"))
        );
        let read = read_bytes("t.csv", table.as_bytes(), &Hints::default()).unwrap().series;
        assert_eq!(read[0].events[0], ("2001-03-02T00:00:00Z".parse().unwrap(), 7.0));
        let last: Vec<_> = read
            .iter()
            .filter(|series| series.header.location == "Z")
            .map(|series| series.events[0].1)
            .collect();
        assert_eq!(last, [1.5, 2.0]);
    }

    #[test]
    fn a_late_location_is_picked_and_a_late_fault_has_its_line() {
        let table = format!(
            "site,date,obs\n{}Z,2001-03-01,5\n",
            long_table(|site, day| format!("S{site},2001-03-{day:02},7"))
        );
        let hints = Hints { location: Some("Z".into()), ..Hints::default() };
        let read = read_bytes("t.csv", table.as_bytes(), &hints).unwrap().series;
        assert_eq!((read.len(), read[0].events.len(), read[0].events[0].1), (1, 1, 5.0));
        let error = read_bytes("t.csv", format!("{table}S1,2001-03-04,8\n").as_bytes(), &Hints::default())
            .unwrap_err();
        assert!(
            error.to_string().contains(&format!("lines 17 and {} give S1", table.lines().count() + 1)),
            "{error}"
        );
    }
}
