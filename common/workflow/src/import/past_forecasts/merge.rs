//! Joins a location's new past forecasts with those in the store, in one record.

use super::dropped;
use super::read::SetKey;
use super::staging::StagedSet;
use crate::import::join::unless_damaged;
use crate::import::outcome::{ImportedPastForecasts, SeriesChange};
use anyhow::ensure;
use enspost_formats::stored_forecasts::{ForecastIndex, ForecastMember, Forecasts, StoredMonth};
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
        for old in before.iter().filter(|_| replace) {
            // A set that has no successor is told of with the first that there is.
            let successor = sets.iter().position(|(key, _)| is_of(old, key));
            let months = successor.map(|place| sets[place].1.months.clone()).unwrap_or_default();
            rows[successor.unwrap_or(0)].warnings.extend(dropped::warning(store, old, &months).await?);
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
    let (mut replaced, mut mended) = (Vec::new(), Vec::new());
    let mut index = ForecastIndex::new(key.step, key.quantity());
    if let Some(stored) = stored {
        match unless_damaged(store.forecast_index(stored.digest).await)? {
            Some(sound) => index = sound,
            None => mended.push(in_place_of_index(stored, staged)?),
        }
    }
    for (name, new) in &staged.months {
        let month = match index.months.get(name) {
            Some(old) if old != new => {
                let newer = store.forecast_month(*new).await?;
                match unless_damaged(store.forecast_month(*old).await)? {
                    Some(older) => store.put_forecast_month(join_month(older, newer, &mut replaced)).await?,
                    None => {
                        mended.push(in_place_of_month(store, name, *old, newer).await?);
                        *new
                    }
                }
            }
            // Staging has written it anew, which mends any damage.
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
    Ok((forecasts, replacement.into_iter().chain(mended).chain(staged.corrections.warnings()).collect()))
}

/// The warning for an index that is damaged. Fails unless the import has as much as it listed.
fn in_place_of_index(stored: &ImportedForecasts, staged: &StagedSet) -> anyhow::Result<String> {
    let ImportedForecasts { forecasts, first, last, .. } = *stored;
    let months =
        || staged.months.values().filter(|month| month.issued[1] >= first && month.issued[0] <= last);
    ensure!(
        months().map(|month| month.forecasts).sum::<usize>() >= forecasts,
        "the list of its stored past forecasts is damaged, and these files have only a part of them: import the \
         {forecasts} from {first} to {last} all at once"
    );
    Ok("the list of the stored ones was damaged, and is made anew from this import".into())
}

/// The warning for a month that is damaged. Fails unless the import has some of that month's own time, since
/// tonight's forecast must not wipe out all trace of the damage.
async fn in_place_of_month(
    store: &Store,
    name: &str,
    old: StoredMonth,
    mut new: Forecasts,
) -> anyhow::Result<String> {
    let [first, last] = old.issued;
    new.retain(|t0, _| (first..=last).contains(t0));
    ensure!(
        !new.is_empty(),
        "its stored past forecasts of {name} are damaged: import the {} from {first} to {last} again, with these",
        old.forecasts
    );
    let lacking = old.forecasts.saturating_sub(new.len());
    // If these are what it held, this mends the object itself, which an accepted version may need.
    store.put_forecast_month(new).await?;
    Ok(match lacking {
        0 => format!("those of {name} were damaged, and this import takes their place"),
        _ => format!(
            "those of {name} were damaged, and this import lacks {lacking} of the {} from {first} to {last}: \
             import those too",
            old.forecasts
        ),
    })
}

fn join_month(mut forecasts: Forecasts, newer: Forecasts, replaced: &mut Vec<Time>) -> Forecasts {
    for (t0, members) in newer {
        let earlier = forecasts.insert(t0, members);
        replaced.extend(earlier.filter(|earlier| !are_same(earlier, &forecasts[&t0])).map(|_| t0));
    }
    forecasts
}

/// Compares bits, since a missing value does not equal itself.
fn are_same(one: &[ForecastMember], other: &[ForecastMember]) -> bool {
    let bits =
        |member: &ForecastMember| member.flows.values.iter().map(|flow| flow.to_bits()).collect::<Vec<_>>();
    one.iter().map(bits).eq(other.iter().map(bits))
}
