//! Joins a location's new series with those in the store, in one record.

use super::extract::SeriesPart;
use super::join::{Joined, join};
use super::outcome::{ImportedSeries, SeriesChange};
use enspost_science::series::quality::{Answers, Finding};
use enspost_science::{LocationId, Role, TimeStep};
use enspost_store::Store;
use enspost_store::state::{Imported, LocationEvent, LocationState, Station};
use std::collections::BTreeMap;

/// What makes two parts belong to one series.
pub type Key = (Role, String, Vec<String>, TimeStep);

pub fn key(series: &Imported) -> Key {
    (series.role, series.parameter.clone(), series.qualifiers.clone(), series.step)
}

/// One location's parts by their series, and what they say of its station.
pub fn sort_out(parts: Vec<SeriesPart>, station: &mut Station) -> BTreeMap<Key, Vec<SeriesPart>> {
    let mut by_series: BTreeMap<Key, Vec<SeriesPart>> = BTreeMap::new();
    for part in parts {
        station.update(&part.station);
        by_series
            .entry((part.role, part.parameter.clone(), part.qualifiers.clone(), part.series.step))
            .or_default()
            .push(part);
    }
    by_series
}

/// What becomes of the `stored` series, if there is one, when `joined` takes its place.
pub fn row(location: &LocationId, stored: Option<&Imported>, joined: Joined) -> ImportedSeries {
    let Joined { series, warnings } = joined;
    let (series, change) = match stored {
        Some(stored) if stored.digest == series.digest => (stored.clone(), SeriesChange::Unchanged),
        Some(_) => (series, SeriesChange::Changed),
        None => (series, SeriesChange::New),
    };
    ImportedSeries { location: location.clone(), series, change, warnings }
}

/// Extends the stored series by `parts`.
pub async fn into_store(
    store: &Store,
    location: &LocationId,
    parts: Vec<SeriesPart>,
    answers_in: impl Fn(&LocationState) -> Answers,
) -> anyhow::Result<Vec<ImportedSeries>> {
    let mut station = Station::default();
    let by_series = sort_out(parts, &mut station);
    loop {
        let state = last_state(store, location).await?;
        let (answers, before) = (answers_in(&state), state.series);
        let (mut rows, mut fill_values) = (Vec::new(), Vec::new());
        for (wanted, parts) in &by_series {
            let stored = before.iter().find(|series| key(series) == *wanted);
            let Some(joined) = join(store, stored, parts, &answers).await? else { continue };
            fill_values.extend(parts.iter().flat_map(|part| part.fill_values.clone()));
            rows.push(row(location, stored, joined));
        }
        if record(store, location, &before, &rows, &fill_values, &station).await? {
            return Ok(rows);
        }
    }
}

pub async fn last_state(store: &Store, location: &LocationId) -> enspost_store::Result<LocationState> {
    Ok(store.last_record(location).await?.map(|record| record.state).unwrap_or_default())
}

/// Records `rows`, and says so, unless another import has changed the series since they were as `before`.
pub async fn record(
    store: &Store,
    location: &LocationId,
    before: &[Imported],
    rows: &[ImportedSeries],
    fill_values: &[Finding],
    station: &Station,
) -> enspost_store::Result<bool> {
    let mut overtaken = false;
    let change = |state: &mut LocationState, _| {
        overtaken = state.series != before;
        Ok(if overtaken { None } else { record_changes(state, rows, fill_values, station) })
    };
    store.change_state(location, change).await?;
    Ok(!overtaken)
}

fn record_changes(
    state: &mut LocationState,
    rows: &[ImportedSeries],
    fill_values: &[Finding],
    station: &Station,
) -> Option<enspost_store::LogEntry> {
    let (mut log, known) = (Vec::new(), state.station.clone());
    state.station.update(station);
    log.extend((state.station != known).then(|| "the station's name or place".to_owned()));
    for ImportedSeries { series, warnings, .. } in
        rows.iter().filter(|row| row.change != SeriesChange::Unchanged)
    {
        state.series.retain(|stored| key(stored) != key(series));
        state.series.push(series.clone());
        log.push(format!(
            "{}@{}: {} values from {} to {}",
            series.label(),
            series.step,
            series.valid,
            series.first,
            series.last
        ));
        log.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
    }
    state.series.sort_by_cached_key(key);
    state.fill_values.retain(|old| !fill_values.iter().any(|new| new.id() == old.id()));
    state.fill_values.extend_from_slice(fill_values);
    state.failure = None;
    (!log.is_empty()).then_some((LocationEvent::Imported, log))
}
