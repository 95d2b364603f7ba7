//! Joins a location's new past forecasts with those in the store, in one record.

use super::read::SetKey;
use super::staging::StagedSet;
use crate::import::outcome::{ImportedPastForecasts, SeriesChange};
use enspost_formats::stored_forecasts::{ForecastIndex, ForecastMember, StoredMonth};
use enspost_science::{LocationId, Time};
use enspost_store::Store;
use enspost_store::state::{ImportedForecasts, LocationEvent, LocationState};

fn is_of(stored: &ImportedForecasts, key: &SetKey) -> bool {
    (&stored.parameter, &stored.qualifiers, stored.step, stored.quantity)
        == (&key.parameter, &key.qualifiers, key.step, key.quantity())
}

/// A new forecast takes the place of a stored one of the same T0. With `replace`, none that is stored stays.
pub async fn into_store(
    store: &Store,
    location: &LocationId,
    sets: &[(SetKey, StagedSet)],
    replace: bool,
) -> anyhow::Result<Vec<ImportedPastForecasts>> {
    loop {
        let before =
            store.last_record(location).await?.map(|record| record.state.past_forecasts).unwrap_or_default();
        let mut after = if replace { Vec::new() } else { before.clone() };
        let mut rows = Vec::new();
        for (key, staged) in sets {
            let stored = before.iter().find(|stored| is_of(stored, key));
            let (forecasts, warnings) = join(store, stored.filter(|_| !replace), key, staged).await?;
            let change = match stored {
                Some(stored) if stored.digest == forecasts.digest => SeriesChange::Unchanged,
                Some(_) => SeriesChange::Changed,
                None => SeriesChange::New,
            };
            after.retain(|stored| !is_of(stored, key));
            after.push(forecasts.clone());
            rows.push(ImportedPastForecasts { location: location.clone(), forecasts, change, warnings });
        }
        after.sort_by_cached_key(|set| (set.label(), set.step, set.digest));
        // Another import may have added forecasts since these were read; then join again.
        let mut overtaken = false;
        let change = |state: &mut LocationState, _| {
            overtaken = state.past_forecasts != before;
            if overtaken || after == before {
                return Ok(None);
            }
            (state.past_forecasts, state.failure) = (after.clone(), None);
            Ok(Some((LocationEvent::Imported, rows.iter().flat_map(log_lines).collect())))
        };
        store.change_state(location, change).await?;
        if !overtaken {
            return Ok(rows);
        }
    }
}

fn log_lines(ImportedPastForecasts { forecasts: set, warnings, .. }: &ImportedPastForecasts) -> Vec<String> {
    let line = format!(
        "{}@{}: {} past forecasts from {} to {}",
        set.label(),
        set.step,
        set.forecasts,
        set.first,
        set.last
    );
    [line].into_iter().chain(warnings.iter().map(|warning| format!("warning: {warning}"))).collect()
}

async fn join(
    store: &Store,
    stored: Option<&ImportedForecasts>,
    key: &SetKey,
    staged: &StagedSet,
) -> anyhow::Result<(ImportedForecasts, Vec<String>)> {
    let mut index = match stored {
        Some(stored) => store.forecast_index(stored.digest).await?,
        None => ForecastIndex::new(key.step, key.quantity()),
    };
    let mut replaced = Vec::new();
    for (name, new) in &staged.months {
        let month = match index.months.get(name) {
            Some(old) if old != new => join_month(store, *old, *new, &mut replaced).await?,
            _ => *new,
        };
        index.months.insert(name.clone(), month);
    }
    let replacement = replaced.first().map(|first| {
        format!(
            "{} forecasts differ from stored ones of the same T0, and replace them (first at {first})",
            replaced.len()
        )
    });
    let digest = store.put_forecast_index(&index).await?;
    let forecasts = ImportedForecasts::new(key.parameter.clone(), key.qualifiers.clone(), &index, digest);
    Ok((forecasts, replacement.into_iter().chain(staged.corrections.warnings()).collect()))
}

async fn join_month(
    store: &Store,
    old: StoredMonth,
    new: StoredMonth,
    replaced: &mut Vec<Time>,
) -> anyhow::Result<StoredMonth> {
    let (mut forecasts, newer) = futures::try_join!(store.forecast_month(old), store.forecast_month(new))?;
    for (t0, members) in newer {
        let earlier = forecasts.insert(t0, members);
        replaced.extend(earlier.filter(|earlier| !are_same(earlier, &forecasts[&t0])).map(|_| t0));
    }
    Ok(store.put_forecast_month(forecasts).await?)
}

/// Compares bits, since a missing value does not equal itself.
fn are_same(one: &[ForecastMember], other: &[ForecastMember]) -> bool {
    let bits =
        |member: &ForecastMember| member.flows.values.iter().map(|flow| flow.to_bits()).collect::<Vec<_>>();
    one.iter().map(bits).eq(other.iter().map(bits))
}
