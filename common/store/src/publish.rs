//! Keeping the published copy equal to what the last record says.

use crate::state::Record;
use crate::{Result, Store, layout};

impl Store {
    /// Copies the accepted archive to its published name.
    ///
    /// The copy is not atomic with the record, so a slow publisher could overwrite a later version.
    /// Each one therefore reads the records again after its write, and writes again if they moved on:
    /// whoever writes last has checked last.
    pub async fn publish(&self, record: &Record) -> Result<()> {
        let mut wanted = record.state.accepted.clone();
        while let Some(accepted) = wanted {
            let key = layout::published(&record.location, &accepted.set.recipe.simulated.parameter);
            self.objects.put(&key, self.archive_bytes(accepted.set.archive).await?).await?;
            let latest = self.latest(&record.location).await?.and_then(|latest| latest.state.accepted);
            wanted = latest.filter(|latest| latest.set.archive != accepted.set.archive);
        }
        Ok(())
    }

    /// Publishes again if the published copy is absent or is another archive, as after a crash
    /// between record and copy, and says whether it did.
    ///
    /// Only gzip's checksum is fetched, so that every command can afford to ask.
    pub async fn mend(&self, record: &Record) -> Result<bool> {
        let Some(accepted) = &record.state.accepted else { return Ok(false) };
        let key = layout::published(&record.location, &accepted.set.recipe.simulated.parameter);
        if self.objects.tail(&key, 8).await?.is_some_and(|tail| *tail == accepted.set.trailer) {
            return Ok(false);
        }
        // `record` may be the one that is out of date, and must not go out even for a moment.
        let latest = self.latest(&record.location).await?;
        self.publish(latest.as_ref().unwrap_or(record)).await?;
        Ok(true)
    }
}
