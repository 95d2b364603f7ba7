//! Joins a location's new series with those in the store, in one record.

use super::extract::SeriesPart;
use super::outcome::{ImportedSeries, SeriesChange};
use anyhow::Context;
use enspost_science::{Corrections, LocationId, Role, Series, TimeStep};
use enspost_store::Store;
use enspost_store::state::{Imported, LocationEvent, LocationState};
use std::collections::BTreeMap;

/// The most names of files that are remembered for a series.
const SOURCES_KEPT: usize = 5;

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
) -> anyhow::Result<Vec<ImportedSeries>> {
    let mut by_series: BTreeMap<Key, Vec<SeriesPart>> = BTreeMap::new();
    for part in parts {
        by_series
            .entry((part.role, part.parameter.clone(), part.qualifiers.clone(), part.series.step))
            .or_default()
            .push(part);
    }
    loop {
        let before = store.last_record(location).await?.map(|record| record.state.series).unwrap_or_default();
        let mut rows = Vec::new();
        for (wanted, parts) in &by_series {
            let stored = before.iter().find(|series| key(series) == *wanted);
            let extended = stored
                .filter(|_| keep_only.is_none_or(|kept| kept.iter().any(|series| key(series) == *wanted)));
            let (series, warnings) = join(store, extended, parts).await?;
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
            Ok(if overtaken { None } else { record_changes(state, &rows) })
        };
        store.change_state(location, change).await?;
        if !overtaken {
            return Ok(rows);
        }
    }
}

fn record_changes(state: &mut LocationState, rows: &[ImportedSeries]) -> Option<enspost_store::LogEntry> {
    let mut log = Vec::new();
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
    state.failure = None;
    (!log.is_empty()).then_some((LocationEvent::Imported, log))
}

/// Where values conflict, the later file wins.
async fn join(
    store: &Store,
    stored: Option<&Imported>,
    parts: &[SeriesPart],
) -> anyhow::Result<(Imported, Vec<String>)> {
    let (mut whole, mut sources, rest): (Series, _, _) = match stored {
        Some(stored) => (store.series(stored.digest).await?, stored.sources.clone(), parts),
        None => (parts[0].series.clone(), vec![parts[0].source.clone()], &parts[1..]),
    };
    let mut warnings = Vec::new();
    for SeriesPart { series, source, parameter, .. } in rest {
        let refusal = || {
            format!(
                "{parameter} in {source} cannot extend what was imported before (--replace starts afresh)"
            )
        };
        let (merged, conflicts) = whole.merged(series).with_context(refusal)?;
        if let Some(first) = conflicts.first() {
            let (old, new) = (whole.at(*first) as f32, merged.at(*first) as f32);
            warnings.push(format!("{} values conflict with earlier ones, and those of {source} win (first at {first}: {old} became {new})", conflicts.len()));
        }
        if series.units.factor_to(&whole.units)? != 1.0 {
            warnings.push(format!("{source} was converted from {} to {}", series.units, whole.units));
        }
        whole = merged;
        sources.retain(|known| known != source);
        sources.push(source.clone());
    }
    let mut corrections = Corrections::default();
    parts.iter().for_each(|part| corrections += part.corrections);
    warnings.extend(corrections.warnings());
    warnings.dedup();
    let series = Imported {
        role: parts[0].role,
        parameter: parts[0].parameter.clone(),
        qualifiers: parts[0].qualifiers.clone(),
        step: whole.step,
        quantity: whole.quantity,
        units: whole.units.clone(),
        first: whole.start,
        last: whole.end(),
        valid: whole.valid(),
        missing: whole.values.len() - whole.valid(),
        sources: sources.split_off(sources.len().saturating_sub(SOURCES_KEPT)),
        digest: store.put_series(whole).await?,
    };
    Ok((series, warnings))
}
