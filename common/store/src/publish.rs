//! Keeping the published copy equal to what the last record says.

use crate::state::LocationRecord;
use crate::{Result, Store, layout};

impl Store {
    /// Copies the accepted archive to its published name, and over any file that an earlier version left under
    /// another. If the location is retired, it deletes those files instead.
    ///
    /// The copy is not atomic with the record, so a slow publisher could overwrite a later version.
    /// Each one therefore reads the records again after its write, and writes again if they moved on:
    /// whoever writes last has checked last.
    pub async fn publish_accepted(&self, record: &LocationRecord) -> Result<()> {
        let archive_of = |record: &LocationRecord| record.state.published().map(|set| set.archive);
        let mut wanted = Some(record.clone());
        while let Some(record) = wanted {
            let earlier = self.earlier_files(&record).await?;
            if let Some(set) = record.state.published() {
                let bytes = self.archive_bytes(set.archive).await?;
                for key in
                    [layout::published(&record.location, set.inputs.parameter())].iter().chain(&earlier)
                {
                    self.objects.put(key, bytes.clone()).await?;
                }
            } else {
                for key in &earlier {
                    self.objects.delete(key).await?;
                }
            }
            let latest = self.last_record(&record.location).await?;
            wanted = latest.filter(|latest| archive_of(latest) != archive_of(&record));
        }
        Ok(())
    }

    /// The files of earlier names that are still there.
    async fn earlier_files(&self, record: &LocationRecord) -> Result<Vec<String>> {
        let mut found = Vec::new();
        for key in record.state.earlier_names.iter().map(|name| layout::published(&record.location, name)) {
            found.extend(self.objects.size(&key).await?.map(|_| key));
        }
        Ok(found)
    }

    /// Publishes again if the published copy is absent or is another archive, as after a crash
    /// between record and copy, and says whether it did.
    ///
    /// Only gzip's checksum is fetched, so that every command can afford to ask.
    pub async fn mend_published(&self, record: &LocationRecord) -> Result<bool> {
        let (set, mut keys) = (record.state.published(), self.earlier_files(record).await?);
        keys.extend(set.map(|set| layout::published(&record.location, set.inputs.parameter())));
        for key in keys {
            if self.objects.tail(&key, 8).await?.zip(set).is_none_or(|(tail, set)| *tail != set.trailer) {
                // `record` may be the one that is out of date, and must not go out even for a moment.
                let latest = self.last_record(&record.location).await?;
                self.publish_accepted(latest.as_ref().unwrap_or(record)).await?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}

#[cfg(test)]
mod tests {
    use crate::test_records::{archive, calibration, change, location};
    use crate::{Store, layout};

    #[tokio::test]
    async fn a_slow_publisher_ends_with_the_latest_version_and_a_lost_copy_is_mended() {
        let (store, key) = (Store::in_memory(), layout::published(&location(), "SQME"));
        for name in ["a", "b"] {
            store.put_archive(archive(name)).await.unwrap();
            change(&store, |state| state.accept(calibration(name))).await;
        }
        let overtaken = store.read_record(&location(), 1).await.unwrap();
        store.publish_accepted(&overtaken).await.unwrap();
        assert_eq!(store.required(&key).await.unwrap(), archive("b"));

        let last = store.read_record(&location(), 2).await.unwrap();
        assert_eq!(store.mend_published(&last).await, Ok(false));
        store.objects.delete(&key).await.unwrap();
        assert_eq!(store.mend_published(&last).await, Ok(true));
        assert_eq!(store.required(&key).await.unwrap(), archive("b"));
    }
}
