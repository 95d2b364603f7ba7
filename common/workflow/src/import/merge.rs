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
type Key = (Role, String, Vec<String>, TimeStep);

pub fn key(series: &Imported) -> Key {
    (series.role, series.parameter.clone(), series.qualifiers.clone(), series.step)
}

/// With `keep_only`, the parts replace stored series other than those, instead of extending them.
pub async fn into_store(
    store: &Store,
    location: &LocationId,
    parts: Vec<SeriesPart>,
    keep_only: Option<&[&Imported]>,
    answers_in: impl Fn(&LocationState) -> Answers,
) -> anyhow::Result<Vec<ImportedSeries>> {
    let mut by_series: BTreeMap<Key, Vec<SeriesPart>> = BTreeMap::new();
    let mut station = Station::default();
    for part in parts {
        station.update(&part.station);
        by_series
            .entry((part.role, part.parameter.clone(), part.qualifiers.clone(), part.series.step))
            .or_default()
            .push(part);
    }
    loop {
        let state = store.last_record(location).await?.map(|record| record.state).unwrap_or_default();
        let (answers, before) = (answers_in(&state), state.series);
        let (mut rows, mut fill_values) = (Vec::new(), Vec::new());
        for (wanted, parts) in &by_series {
            let stored = before.iter().find(|series| key(series) == *wanted);
            let extended = stored
                .filter(|_| keep_only.is_none_or(|kept| kept.iter().any(|series| key(series) == *wanted)));
            let Some(Joined { series, warnings }) = join(store, extended, parts, &answers).await? else {
                continue;
            };
            fill_values.extend(parts.iter().flat_map(|part| part.fill_values.clone()));
            let (series, change) = match stored {
                Some(stored) if stored.digest == series.digest => (stored.clone(), SeriesChange::Unchanged),
                Some(_) => (series, SeriesChange::Changed),
                None => (series, SeriesChange::New),
            };
            rows.push(ImportedSeries { location: location.clone(), series, change, warnings });
        }
        // Another import may have changed the series since they were read; then join again.
        let mut overtaken = false;
        let change = |state: &mut LocationState, _| {
            overtaken = state.series != before;
            Ok(if overtaken { None } else { record_changes(state, &rows, &fill_values, &station) })
        };
        store.change_state(location, change).await?;
        if !overtaken {
            return Ok(rows);
        }
    }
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
