//! Joins a location's new series with those in the store, in one record.

use super::gather::Piece;
use super::summary::{Effect, Row};
use anyhow::Context;
use enspost_science::{Corrections, LocationId, Role, Series, TimeStep};
use enspost_store::Store;
use enspost_store::state::{Event, Imported, State};
use std::collections::BTreeMap;

/// The most names of files that are remembered for a series.
const SOURCES_KEPT: usize = 5;

/// What makes two pieces parts of one series.
type Key = (Role, String, Vec<String>, TimeStep);

pub fn key(series: &Imported) -> Key {
    (series.role, series.parameter.clone(), series.qualifiers.clone(), series.step)
}

/// With `keep_only`, the pieces replace stored series other than those, instead of extending them.
pub async fn into_store(
    store: &Store,
    location: &LocationId,
    pieces: Vec<Piece>,
    keep_only: Option<&Vec<&Imported>>,
) -> anyhow::Result<Vec<Row>> {
    let mut by_series: BTreeMap<Key, Vec<Piece>> = BTreeMap::new();
    for piece in pieces {
        by_series
            .entry((piece.role, piece.parameter.clone(), piece.qualifiers.clone(), piece.series.step))
            .or_default()
            .push(piece);
    }
    loop {
        let before = store.latest(location).await?.map(|record| record.state.series).unwrap_or_default();
        let mut rows = Vec::new();
        for (wanted, pieces) in &by_series {
            let stored = before.iter().find(|series| key(series) == *wanted);
            let extended = stored
                .filter(|_| keep_only.is_none_or(|kept| kept.iter().any(|series| key(series) == *wanted)));
            let (series, warnings) = join(store, extended, pieces).await?;
            let (series, result) = match stored {
                Some(stored) if stored.digest == series.digest => (stored.clone(), Effect::Unchanged),
                Some(_) => (series, Effect::Changed),
                None => (series, Effect::New),
            };
            rows.push(Row { location: location.clone(), series, result, warnings });
        }
        // Another import may have changed the series since they were read; then join again.
        let mut overtaken = false;
        let change = |state: &mut State, _| {
            overtaken = state.series != before;
            Ok(if overtaken { None } else { apply(state, &rows) })
        };
        store.update(location, change).await?;
        if !overtaken {
            return Ok(rows);
        }
    }
}

fn apply(state: &mut State, rows: &[Row]) -> Option<enspost_store::Change> {
    let mut log = Vec::new();
    for Row { series, warnings, .. } in rows.iter().filter(|row| row.result != Effect::Unchanged) {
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
    (!log.is_empty()).then_some((Event::Imported, log))
}

/// Where values conflict, the later file wins.
async fn join(
    store: &Store,
    stored: Option<&Imported>,
    pieces: &[Piece],
) -> anyhow::Result<(Imported, Vec<String>)> {
    let (mut whole, mut sources, rest): (Series, _, _) = match stored {
        Some(stored) => (store.series(stored.digest).await?, stored.sources.clone(), pieces),
        None => (pieces[0].series.clone(), vec![pieces[0].source.clone()], &pieces[1..]),
    };
    let mut warnings = Vec::new();
    for Piece { series, source, parameter, .. } in rest {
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
    pieces.iter().for_each(|piece| corrections += piece.corrections);
    warnings.extend(corrections.warnings());
    warnings.dedup();
    let series = Imported {
        role: pieces[0].role,
        parameter: pieces[0].parameter.clone(),
        qualifiers: pieces[0].qualifiers.clone(),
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
