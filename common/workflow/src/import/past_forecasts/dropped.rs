//! Counting the past forecasts that a replacement does not bring back.

use crate::import::join::unless_damaged;
use enspost_formats::stored_forecasts::StoredMonth;
use enspost_store::state::ImportedForecasts;
use enspost_store::{Result, Store};
use std::collections::BTreeMap;

/// The warning, if any forecasts of `old` have a T0 that the `new` months lack.
pub async fn warning(
    store: &Store,
    old: &ImportedForecasts,
    new: &BTreeMap<String, StoredMonth>,
) -> Result<Option<String>> {
    let mut count = 0;
    match unless_damaged(store.forecast_index(old.digest).await)? {
        Some(index) => {
            for (name, month) in &index.months {
                count += in_month(store, *month, new.get(name)).await?;
            }
        }
        None => count = old.forecasts.saturating_sub(new.values().map(|month| month.forecasts).sum()),
    }
    Ok((count > 0).then(|| {
        format!(
            "--replace dropped {count} of the {} stored past forecasts of {}@{}, which ran from {} to {}",
            old.forecasts,
            old.label(),
            old.step,
            old.first,
            old.last
        )
    }))
}

async fn in_month(store: &Store, old: StoredMonth, new: Option<&StoredMonth>) -> Result<usize> {
    let new = match new {
        None => return Ok(old.forecasts),
        Some(new) if *new == old => return Ok(0),
        Some(new) => store.forecast_month(*new).await?,
    };
    Ok(match unless_damaged(store.forecast_month(old).await)? {
        Some(stored) => stored.keys().filter(|t0| !new.contains_key(t0)).count(),
        None => old.forecasts.saturating_sub(new.range(old.issued[0]..=old.issued[1]).count()),
    })
}
