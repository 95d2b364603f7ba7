//! Reading and extending a location's numbered records.

use crate::state::{Event, Record, State};
use crate::{Error, Result, Store, layout};
use enspost_science::LocationId;
use futures::{StreamExt, TryStreamExt, stream};
use std::collections::BTreeMap;

/// What a record is to say: its event and its log.
pub type Change = (Event, Vec<String>);

impl Store {
    /// Every location, with the number of its last record, from one listing.
    pub async fn locations(&self) -> Result<BTreeMap<LocationId, u64>> {
        self.last_numbers(layout::LOCATIONS).await
    }

    async fn last_numbers(&self, folder: &str) -> Result<BTreeMap<LocationId, u64>> {
        let mut last = BTreeMap::new();
        for (location, number) in self
            .objects
            .list(folder)
            .await?
            .iter()
            .filter_map(|object| layout::record_in(object.location.as_ref()))
        {
            last.entry(location).and_modify(|last: &mut u64| *last = number.max(*last)).or_insert(number);
        }
        Ok(last)
    }

    /// One record. Fails if it is absent or damaged.
    pub async fn record(&self, location: &LocationId, number: u64) -> Result<Record> {
        let key = layout::record(location, number);
        let record: Record = serde_json::from_slice(&self.required(&key).await?)
            .map_err(|error| Error::damaged(&key, error))?;
        match record.location == *location {
            true => Ok(record),
            // A file system that ignores case would otherwise mix two locations.
            false => Err(Error::damaged(&key, format!("it belongs to {}", record.location))),
        }
    }

    /// A location's last record, if it has any.
    pub async fn latest(&self, location: &LocationId) -> Result<Option<Record>> {
        match self.last_numbers(&layout::records(location)).await?.into_values().next() {
            Some(number) => self.record(location, number).await.map(Some),
            None => Ok(None),
        }
    }

    /// Every record up to `last`, oldest first.
    pub async fn history(&self, last: &Record) -> Result<Vec<Record>> {
        let reads = stream::iter(1..=last.number).map(|number| self.record(&last.location, number));
        reads.buffered(crate::CONCURRENT_REQUESTS).try_collect().await
    }

    /// Changes a location's state, and gives its last record afterwards.
    ///
    /// `change` gets the latest state and the number that its record would have, and gives `None` to
    /// write nothing. If another process writes that number first, `change` runs again on the new
    /// state, so neither change is lost.
    pub async fn update(
        &self,
        location: &LocationId,
        mut change: impl FnMut(&mut State, u64) -> Result<Option<Change>>,
    ) -> Result<Option<Record>> {
        loop {
            let latest = self.latest(location).await?;
            let (mut state, number) =
                latest.as_ref().map_or((State::default(), 1), |last| (last.state.clone(), last.number + 1));
            let Some((event, log)) = change(&mut state, number)? else { return Ok(latest) };
            let record =
                Record { location: location.clone(), number, at: jiff::Timestamp::now(), event, log, state };
            let json = serde_json::to_vec(&record).map_err(Error::refused)?;
            if self.objects.create(&layout::record(location, number), json.into()).await? {
                return Ok(Some(record));
            }
        }
    }
}
