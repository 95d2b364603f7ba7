//! Reading and extending a location's numbered records.

use crate::state::{LocationEvent, LocationRecord, LocationState};
use crate::unknown_fields::Reading;
use crate::{Error, Result, Store, format, layout};
use bytes::Bytes;
use enspost_science::LocationId;
use futures::{StreamExt, TryStreamExt, stream};
use serde_json::Value;
use std::collections::BTreeMap;

/// What a record is to say: its event and its log.
pub type LogEntry = (LocationEvent, Vec<String>);

/// What can still be read of a location's records.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadableRecords {
    /// Those that are sound, oldest first.
    pub records: Vec<LocationRecord>,
    /// The error of each of the others, which are absent or damaged.
    pub unreadable: Vec<Error>,
}

/// A record with its bytes, which may hold more than this build knows.
pub(crate) struct StoredRecord {
    pub record: LocationRecord,
    bytes: Bytes,
}

/// The two sides of a [`Reading`].
pub(crate) struct RecordJson {
    stored: Value,
    understood: Value,
}

impl StoredRecord {
    pub fn json(&self) -> Result<RecordJson> {
        Ok(RecordJson {
            stored: serde_json::from_slice(&self.bytes).map_err(Error::refused)?,
            understood: serde_json::to_value(&self.record).map_err(Error::refused)?,
        })
    }
}

impl RecordJson {
    pub fn reading(&self) -> Reading<'_> {
        Reading { stored: &self.stored, understood: &self.understood }
    }
}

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

    pub(crate) async fn stored_record(&self, location: &LocationId, number: u64) -> Result<StoredRecord> {
        let key = layout::record(location, number);
        let bytes = self.required(&key).await?;
        let record: LocationRecord =
            serde_json::from_slice(&bytes).map_err(|error| Error::damaged(&key, error))?;
        // A file system that ignores case would otherwise mix two locations.
        if record.location != *location {
            return Err(Error::damaged(&key, format!("it belongs to {}", record.location)));
        }
        if record.number != number {
            return Err(Error::damaged(&key, format!("it is a copy of record {}", record.number)));
        }
        Ok(StoredRecord { record, bytes })
    }

    async fn last_stored_record(&self, location: &LocationId) -> Result<Option<StoredRecord>> {
        match self.last_numbers(&layout::records(location)).await?.into_values().next() {
            Some(number) => self.stored_record(location, number).await.map(Some),
            None => Ok(None),
        }
    }

    /// One record. Fails if it is absent or damaged.
    pub async fn read_record(&self, location: &LocationId, number: u64) -> Result<LocationRecord> {
        Ok(self.stored_record(location, number).await?.record)
    }

    /// A location's last record, if it has any.
    pub async fn last_record(&self, location: &LocationId) -> Result<Option<LocationRecord>> {
        Ok(self.last_stored_record(location).await?.map(|stored| stored.record))
    }

    /// Every record up to `last`, oldest first. Fails if one is absent or damaged.
    pub async fn records_until(&self, last: &LocationRecord) -> Result<Vec<LocationRecord>> {
        let reads = stream::iter(1..=last.number).map(|number| self.read_record(&last.location, number));
        reads.buffered(crate::CONCURRENT_REQUESTS).try_collect().await
    }

    /// The records up to `last`, without those that are absent or damaged. Each holds the whole state, so the
    /// others still tell most of the past.
    pub async fn readable_records(&self, last: &LocationRecord) -> Result<ReadableRecords> {
        let reads = stream::iter(1..=last.number).map(|number| self.read_record(&last.location, number));
        let (mut reads, mut found) = (reads.buffered(crate::CONCURRENT_REQUESTS), ReadableRecords::default());
        while let Some(read) = reads.next().await {
            match read {
                Ok(record) => found.records.push(record),
                Err(damage @ Error::Damaged { .. }) => found.unreadable.push(damage),
                Err(other) => return Err(other),
            }
        }
        Ok(found)
    }

    /// Changes a location's state, and gives its last record afterwards.
    ///
    /// `change` gets the latest state and the number that its record would have, and gives `None` to
    /// write nothing. If another process writes that number first, `change` runs again on the new
    /// state, so neither change is lost. Fields that this build does not know are carried into the new record.
    pub async fn change_state(
        &self,
        location: &LocationId,
        change: impl FnMut(&mut LocationState, u64) -> Result<Option<LogEntry>>,
    ) -> Result<Option<LocationRecord>> {
        self.append(location, None, change).await
    }

    /// Records a rollback to the version that was accepted in the record `earlier`, with the fields that
    /// this build does not know, and gives the new record. It does not publish.
    ///
    /// Fails if `earlier` has no accepted version.
    pub async fn record_rollback(
        &self,
        earlier: &LocationRecord,
        log: Vec<String>,
    ) -> Result<LocationRecord> {
        let nothing = || Error::refused(format!("record {} has no accepted version", earlier.number));
        let source = self.stored_record(&earlier.location, earlier.number).await?;
        let version = source.record.state.accepted.as_ref().ok_or_else(nothing)?;
        let change = |state: &mut LocationState, _| {
            // The scores of the version that is withdrawn give way to those of the one that comes back.
            let withdrawn = state.published().map(|set| set.inputs.clone());
            state.verified.take_if(|verified| Some(&verified.inputs) == withdrawn.as_ref());
            let of_version =
                earlier.state.verified.clone().filter(|verified| verified.inputs == version.set.inputs);
            state.verified = state.verified.take().or(of_version);
            state.publish(version.clone());
            Ok(Some((LocationEvent::RolledBack, log.clone())))
        };
        self.append(&earlier.location, Some(&source), change).await?.ok_or_else(nothing)
    }

    async fn append(
        &self,
        location: &LocationId,
        earlier: Option<&StoredRecord>,
        mut change: impl FnMut(&mut LocationState, u64) -> Result<Option<LogEntry>>,
    ) -> Result<Option<LocationRecord>> {
        loop {
            let last = self.last_stored_record(location).await?;
            let number = last.as_ref().map_or(1, |last| last.record.number + 1);
            let mut state = last.as_ref().map(|last| last.record.state.clone()).unwrap_or_default();
            let Some((event, log)) = change(&mut state, number)? else {
                return Ok(last.map(|last| last.record));
            };
            let record = LocationRecord {
                location: location.clone(),
                number,
                at: jiff::Timestamp::now(),
                event,
                log,
                state,
            };
            let (json, bytes) = encode(&record, last.as_ref(), earlier)?;
            format::raise_for(&self.objects, &json).await?;
            if self.objects.create(&layout::record(location, number), bytes.into()).await? {
                return Ok(Some(record));
            }
        }
    }
}

/// `record` with the unknown fields of those that it was made from.
fn encode(
    record: &LocationRecord,
    last: Option<&StoredRecord>,
    earlier: Option<&StoredRecord>,
) -> Result<(Value, Vec<u8>)> {
    let known = serde_json::to_value(record).map_err(Error::refused)?;
    let mut whole = known.clone();
    if let Some(last) = last {
        let earlier = earlier.map(StoredRecord::json).transpose()?;
        last.json()?.reading().graft_onto(&mut whole, earlier.as_ref().map(RecordJson::reading));
    }
    // A `Value` sorts its keys, and format 1 has them in the order of the fields.
    let bytes = if whole == known { serde_json::to_vec(record) } else { serde_json::to_vec(&whole) };
    Ok((whole, bytes.map_err(Error::refused)?))
}

#[cfg(test)]
mod tests {
    use crate::format::Marker;
    use crate::state::{LocationEvent, Record};
    use crate::test_records::{calibration, change, location, rewrite, stored_json};
    use crate::{Address, Store, layout};
    use serde_json::json;

    async fn with_candidate(store: Store) -> Store {
        change(&store, |state| state.propose(calibration("a"))).await;
        store
    }

    async fn format_of(store: &Store) -> u32 {
        Marker::read(&store.objects).await.unwrap().unwrap().format_version
    }

    #[tokio::test]
    async fn unknown_fields_survive_at_every_depth_and_move_with_their_object() {
        let store = with_candidate(Store::in_memory()).await;
        rewrite(&store, 1, |json| {
            json["site"] = json!("west");
            json["state"]["hindcasts"] = json!([{ "members": 40 }]);
            json["state"]["candidate"]["recipe"]["options"]["fit"]["ridge"] = json!(0.5);
        })
        .await;
        change(&store, |state| state.propose(calibration("b"))).await;
        let next = stored_json(&store, 2).await;
        assert_eq!(
            [&next["site"], &next["state"]["hindcasts"]],
            [&json!("west"), &json!([{ "members": 40 }])]
        );
        assert_eq!(next["state"]["backup"]["recipe"]["options"]["fit"]["ridge"], 0.5);
        assert_eq!(next["state"]["candidate"], json!(calibration("b")));
    }

    #[tokio::test]
    async fn a_version_has_its_unknown_fields_again_after_a_rollback_and_no_other_inherits_them() {
        let store = Store::in_memory();
        change(&store, |state| state.accept(calibration("a"))).await;
        rewrite(&store, 1, |json| {
            json["state"]["accepted"]["approver"] = json!("duty officer");
            json["state"]["accepted"]["set"]["models"] = json!(["erh"]);
        })
        .await;
        change(&store, |state| state.accept(calibration("b"))).await;
        assert_eq!(
            stored_json(&store, 2).await["state"]["accepted"],
            json!({ "version": 2, "set": calibration("b") })
        );

        store.record_rollback(&store.read_record(&location(), 1).await.unwrap(), Vec::new()).await.unwrap();
        assert_eq!(stored_json(&store, 3).await["state"], {
            let mut first = stored_json(&store, 1).await["state"].take();
            first["versions"] = json!(2);
            first
        });
    }

    #[tokio::test]
    async fn an_unknown_event_is_no_damage() {
        let store = with_candidate(Store::in_memory()).await;
        rewrite(&store, 1, |json| json["event"] = json!("archived")).await;
        let record = store.read_record(&location(), 1).await.unwrap();
        assert_eq!(record.event, LocationEvent::Other("archived".into()));
        assert_eq!(json!(record.event), "archived");
    }

    #[tokio::test]
    async fn a_store_stays_format_1_byte_for_byte_until_a_record_needs_more() {
        let folder = tempfile::tempdir().unwrap();
        let address = Address::Folder(folder.path().into());
        let store = with_candidate(Store::open_or_create(&address).await.unwrap()).await;
        change(&store, |state| state.accept(calibration("a"))).await;
        let bytes = store.required(&layout::record(&location(), 2)).await.unwrap();
        assert_eq!(serde_json::to_vec(&serde_json::from_slice::<Record>(&bytes).unwrap()).unwrap(), bytes);
        assert_eq!(store.required(layout::MARKER).await.unwrap(), r#"{"format_version":1}"#);

        let entry = (LocationEvent::Other("archived".into()), Vec::new());
        store.change_state(&location(), |_, _| Ok(Some(entry.clone()))).await.unwrap();
        assert_eq!(format_of(&Store::open(&address).await.unwrap().unwrap()).await, 2);
    }

    #[tokio::test]
    async fn carrying_an_unknown_field_raises_the_format() {
        let store = with_candidate(Store::in_memory()).await;
        rewrite(&store, 1, |json| json["state"]["archived"] = json!(true)).await;
        change(&store, |_| {}).await;
        assert_eq!(format_of(&store).await, 2);
    }

    #[tokio::test]
    async fn a_record_is_not_written_unless_the_format_was_raised_first() {
        let store = Store::in_memory();
        store.objects.put(layout::MARKER, r#"{"format_version":3}"#.into()).await.unwrap();
        let entry = (LocationEvent::Other("archived".into()), Vec::new());
        let refusal = store.change_state(&location(), |_, _| Ok(Some(entry.clone()))).await.unwrap_err();
        assert!(refusal.to_string().contains("format version 3"));
        assert!(store.locations().await.unwrap().is_empty());
    }
}
