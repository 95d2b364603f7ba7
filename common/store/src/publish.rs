//! Keeping the published copy equal to what the last record says.

use crate::state::LocationRecord;
use crate::{Result, Store, layout};

impl Store {
    /// Copies the accepted archive to its published name.
    ///
    /// The copy is not atomic with the record, so a slow publisher could overwrite a later version.
    /// Each one therefore reads the records again after its write, and writes again if they moved on:
    /// whoever writes last has checked last.
    pub async fn publish_accepted(&self, record: &LocationRecord) -> Result<()> {
        let mut wanted = record.state.accepted.clone();
        while let Some(accepted) = wanted {
            let key = layout::published(&record.location, accepted.set.inputs.parameter());
            self.objects.put(&key, self.archive_bytes(accepted.set.archive).await?).await?;
            let latest = self.last_record(&record.location).await?.and_then(|latest| latest.state.accepted);
            wanted = latest.filter(|latest| latest.set.archive != accepted.set.archive);
        }
        Ok(())
    }

    /// Publishes again if the published copy is absent or is another archive, as after a crash
    /// between record and copy, and says whether it did.
    ///
    /// Only gzip's checksum is fetched, so that every command can afford to ask.
    pub async fn mend_published(&self, record: &LocationRecord) -> Result<bool> {
        let Some(accepted) = &record.state.accepted else { return Ok(false) };
        let key = layout::published(&record.location, accepted.set.inputs.parameter());
        if self.objects.tail(&key, 8).await?.is_some_and(|tail| *tail == accepted.set.trailer) {
            return Ok(false);
        }
        // `record` may be the one that is out of date, and must not go out even for a moment.
        let latest = self.last_record(&record.location).await?;
        self.publish_accepted(latest.as_ref().unwrap_or(record)).await?;
        Ok(true)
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
