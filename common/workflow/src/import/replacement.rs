//! The series that are to replace a location's own. They go to the store as they are read, but no record names
//! them until every file has proved sound.

use super::extract::SeriesPart;
use super::join::{Joined, join, unless_damaged};
use super::merge::{self, Key};
use super::outcome::{ImportedSeries, SeriesChange};
use enspost_science::series::quality::{Answers, Finding};
use enspost_science::{LocationId, Time};
use enspost_store::Store;
use enspost_store::state::{Imported, Station};
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Replacement {
    series: BTreeMap<Key, Joined>,
    fill_values: Vec<Finding>,
    station: Station,
}

impl Replacement {
    /// Joins `parts` to what this import has had of the location so far.
    pub async fn add(
        &mut self,
        store: &Store,
        parts: Vec<SeriesPart>,
        answers: &Answers,
    ) -> anyhow::Result<()> {
        for (key, parts) in merge::sort_out(parts, &mut self.station) {
            let earlier = self.series.get(&key);
            let Some(mut joined) = join(store, earlier.map(|one| &one.series), &parts, answers).await? else {
                continue;
            };
            joined.warnings.splice(..0, earlier.iter().flat_map(|one| one.warnings.clone()));
            self.fill_values.extend(parts.into_iter().flat_map(|part| part.fill_values));
            self.series.insert(key, joined);
        }
        Ok(())
    }

    /// Puts the series in place of the stored ones, in one record.
    pub async fn record(&self, store: &Store, location: &LocationId) -> anyhow::Result<Vec<ImportedSeries>> {
        loop {
            let (before, mut rows) = (merge::last_state(store, location).await?.series, Vec::new());
            for (key, joined) in &self.series {
                let stored = before.iter().find(|series| merge::key(series) == *key);
                let mut row = merge::row(location, stored, joined.clone());
                if let Some(stored) = stored.filter(|_| row.change == SeriesChange::Changed) {
                    row.warnings.extend(dropped(store, stored, &row.series).await?);
                }
                rows.push(row);
            }
            if merge::record(store, location, &before, &rows, &self.fill_values, &self.station).await? {
                return Ok(rows);
            }
        }
    }
}

/// The warning, if `old` has values at stamps where `new` has none.
async fn dropped(store: &Store, old: &Imported, new: &Imported) -> enspost_store::Result<Option<String>> {
    let Some(stored) = unless_damaged(store.series(old.digest).await)? else {
        let Imported { valid, first, last, .. } = old;
        return Ok(Some(format!(
            "--replace dropped a damaged series of {valid} values, from {first} to {last}"
        )));
    };
    let kept = store.series(new.digest).await?;
    let is_kept = |stamp: &Time| stamp.is_on_grid(kept.step, kept.start) && !kept.at(*stamp).is_nan();
    let stamps = (0..stored.values.len()).filter(|index| !stored.values[*index].is_nan());
    let lost: Vec<_> = stamps.map(|index| stored.time(index)).filter(|stamp| !is_kept(stamp)).collect();
    Ok(lost.first().zip(lost.last()).map(|(first, last)| {
        format!("--replace dropped {} of the {} stored values, from {first} to {last}", lost.len(), old.valid)
    }))
}
