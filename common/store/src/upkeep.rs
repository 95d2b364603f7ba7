//! Checking every digest in a store, and pruning what nothing refers to.

use crate::references::References;
use crate::state::LocationRecord;
use crate::{CONCURRENT_REQUESTS, Error, Result, Store, layout};
use enspost_formats::{Digest, bundle::Bundle, stored_forecasts};
use futures::{StreamExt, TryStreamExt, stream};
use object_store::ObjectMeta;
use serde::Serialize;
use std::collections::BTreeSet;
use std::time::Duration;

/// What a check found.
#[derive(Debug, Default, Serialize)]
pub struct Checked {
    /// The objects that were read.
    pub objects: usize,
    /// Each fault that remains, with its remedy.
    pub faults: Vec<String>,
    /// Each fault that was mended.
    pub repaired: Vec<String>,
}

/// What pruning removed, or would remove.
#[derive(Debug, Default, Serialize)]
pub struct Pruned {
    /// The objects removed.
    pub removed: usize,
    /// Their size.
    pub bytes: u64,
    /// The objects that nothing refers to, but that are too recent to remove.
    pub spared: usize,
}

impl Store {
    async fn contents(&self) -> Result<Vec<ObjectMeta>> {
        let mut objects = Vec::new();
        for folder in [layout::SERIES, layout::FORECASTS, layout::RESULTS, layout::ARCHIVES] {
            objects.extend(self.objects.list(folder).await?);
        }
        objects.retain(|object| layout::digest_in(object.location.as_ref()).is_some());
        Ok(objects)
    }

    /// Reads every record against the one before, every object against its digest, and every published file against its record.
    ///
    /// With `repair`, deletes damaged results, which are then computed again, and publishes anew.
    pub async fn check(&self, repair: bool) -> Result<Checked> {
        let References { needed, faults, last_records, doubt, .. } = self.references().await?;
        let mut keys: BTreeSet<String> = needed.keys().cloned().collect();
        keys.extend(self.contents().await?.iter().map(|object| object.location.to_string()));
        let mut checked = Checked { objects: keys.len(), faults, repaired: Vec::new() };
        let mut reads = stream::iter(&keys).map(|key| self.verify(key)).buffered(CONCURRENT_REQUESTS);
        while let Some(read) = reads.next().await {
            match read {
                Ok(()) => {}
                Err(Error::Damaged { key, fault }) if repair && key.starts_with(layout::RESULTS) => {
                    self.objects.delete(&key).await?;
                    checked
                        .repaired
                        .push(format!("{key} was {fault}: deleted, to be computed again when it is needed"));
                }
                Err(Error::Damaged { key, fault }) => {
                    let remedy = match needed.get(&key) {
                        Some(remedy) => remedy,
                        None if key.starts_with(layout::RESULTS) => "run `enspost check --repair`",
                        None if doubt.is_some() => "put it back from a backup",
                        None => "no location needs it, and `enspost prune` will remove it",
                    };
                    checked.faults.push(format!("{key} is {fault}: {remedy}"));
                }
                Err(other) => return Err(other),
            }
        }
        for record in &last_records {
            self.check_published(record, repair, &mut checked).await?;
        }
        Ok(checked)
    }

    async fn verify(&self, key: &str) -> Result<()> {
        let digest = layout::digest_in(key).ok_or_else(|| Error::absent(key))?;
        match key.split('/').next() {
            Some(layout::SERIES) => self.series(digest).await.map(drop),
            Some(layout::FORECASTS) => stored_forecasts::content(&self.required(key).await?, digest)
                .map(drop)
                .map_err(|error| Error::damaged(key, error)),
            Some(layout::ARCHIVES) => self.archive_bytes(digest).await.map(drop),
            _ => Bundle::<serde_json::Value>::unpack(&self.required(key).await?)
                .map(drop)
                .map_err(|error| Error::damaged(key, error)),
        }
    }

    async fn check_published(
        &self,
        record: &LocationRecord,
        repair: bool,
        checked: &mut Checked,
    ) -> Result<()> {
        let Some(accepted) = &record.state.accepted else { return Ok(()) };
        let key = layout::published(&record.location, accepted.set.inputs.parameter());
        checked.objects += 1;
        if self.objects.get(&key).await?.is_none_or(|bytes| Digest::of(&bytes) != accepted.set.archive) {
            let fault = format!("{key} is not the accepted version {}", accepted.version);
            match repair && self.publish_accepted(record).await.is_ok() {
                true => checked.repaired.push(format!("{fault}: published again")),
                false => checked.faults.push(format!("{fault}: run `enspost check --repair`")),
            }
        }
        Ok(())
    }

    /// Removes the series, forecasts, results and archives that no record refers to and that are older than
    /// `age`: a running coordinator may yet need recent ones.
    ///
    /// Fails, removing nothing, if damage may hide what is needed: a last record, an index of past forecasts or every
    /// record of some version cannot be read, or records contradict each other.
    pub async fn prune(&self, age: Duration, dry_run: bool) -> Result<Pruned> {
        // Records first: what is stored again after this has a new time in the listing below.
        let references = self.references().await?;
        if let Some(fault) = &references.doubt {
            return Err(Error::Refused(format!("nothing was pruned, because {fault}")));
        }
        let mut unused = self.contents().await?;
        unused.retain(|object| {
            let key = object.location.as_ref();
            !references.needed.contains_key(key) && !references.useful.contains(key)
        });
        let now = jiff::Timestamp::now().as_millisecond();
        let (old, recent): (Vec<_>, Vec<_>) = unused.iter().partition(|object| {
            i128::from(now - object.last_modified.timestamp_millis()) >= age.as_millis() as i128
        });
        if !dry_run {
            let deletions = stream::iter(&old).map(|object| self.objects.delete(object.location.as_ref()));
            deletions.buffer_unordered(CONCURRENT_REQUESTS).try_collect::<()>().await?;
        }
        Ok(Pruned {
            removed: old.len(),
            bytes: old.iter().map(|object| object.size).sum(),
            spared: recent.len(),
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::Store;
    use crate::test_records::{archive, calibration, change, rewrite};
    use serde_json::json;
    use std::time::Duration;

    #[tokio::test]
    async fn pruning_spares_what_is_recent_or_named_even_in_an_unknown_field() {
        let store = Store::in_memory();
        for name in ["candidate", "unknown", "unused"] {
            store.put_archive(archive(name)).await.unwrap();
        }
        change(&store, |state| state.propose(calibration("candidate"))).await;
        let named = json!([{ "key": format!("archives/{}.tgz", calibration("unknown").archive) }]);
        rewrite(&store, 1, |json| json["state"]["candidate"]["parts"] = named).await;

        assert_eq!(store.prune(Duration::from_hours(1), false).await.unwrap().spared, 1);
        assert_eq!(store.prune(Duration::ZERO, false).await.unwrap().removed, 1);
        assert!(store.archive_bytes(calibration("unused").archive).await.is_err());
    }

    #[tokio::test]
    async fn nothing_is_pruned_while_a_record_is_damaged() {
        let store = Store::in_memory();
        change(&store, |_| {}).await;
        rewrite(&store, 1, |json| json["state"] = json!("lost")).await;
        assert!(store.prune(Duration::ZERO, false).await.is_err());
    }
}
