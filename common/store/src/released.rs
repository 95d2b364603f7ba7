//! The methods of release 0.1.0, which see a record through the types of format 1.

use crate::state::{Event, LocationState, Record, State};
use crate::unknown_fields::Reading;
use crate::{Error, Result, Store};
use enspost_science::LocationId;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;

/// What a record of format 1 is to say: its event and its log. Prefer [`LogEntry`](crate::LogEntry).
pub type Change = (Event, Vec<String>);

impl Store {
    /// [`read_record`](Self::read_record), as format 1. Fails too if its event is a later one.
    pub async fn record(&self, location: &LocationId, number: u64) -> Result<Record> {
        convert(&self.read_record(location, number).await?)
    }

    /// [`last_record`](Self::last_record), as format 1. Fails too if its event is a later one.
    pub async fn latest(&self, location: &LocationId) -> Result<Option<Record>> {
        convert(&self.last_record(location).await?)
    }

    /// [`records_until`](Self::records_until), as format 1. Fails too if an event is a later one.
    pub async fn history(&self, last: &Record) -> Result<Vec<Record>> {
        convert(&self.records_until(&convert(last)?).await?)
    }

    /// [`change_state`](Self::change_state), as format 1. What [`State`] cannot hold is kept.
    pub async fn update(
        &self,
        location: &LocationId,
        mut change: impl FnMut(&mut State, u64) -> Result<Option<Change>>,
    ) -> Result<Option<Record>> {
        let change_whole = |state: &mut LocationState, number| {
            let mut released: State = convert(state)?;
            let (stored, understood) = (json(state)?, json(&released)?);
            let entry = change(&mut released, number)?;
            let mut next = json(&released)?;
            Reading { stored: &stored, understood: &understood }.graft_onto(&mut next, None);
            *state = convert(&next)?;
            convert(&entry)
        };
        convert(&self.change_state(location, change_whole).await?)
    }

    /// [`publish_accepted`](Self::publish_accepted), for a record of format 1.
    pub async fn publish(&self, record: &Record) -> Result<()> {
        self.publish_accepted(&convert(record)?).await
    }

    /// [`mend_published`](Self::mend_published), for a record of format 1.
    pub async fn mend(&self, record: &Record) -> Result<bool> {
        self.mend_published(&convert(record)?).await
    }
}

fn json(value: &impl Serialize) -> Result<Value> {
    serde_json::to_value(value).map_err(Error::refused)
}

/// The old types and the new have the same JSON.
fn convert<T: DeserializeOwned>(value: &impl Serialize) -> Result<T> {
    serde_json::from_value(json(value)?).map_err(|error| {
        Error::Refused(format!("the record does not fit the types of store format 1: {error}"))
    })
}

#[cfg(test)]
mod tests {
    use crate::Store;
    use crate::state::{Event, State};
    use crate::test_records::{calibration, change, location, rewrite, stored_json};

    #[tokio::test]
    async fn the_released_update_changes_the_state_and_keeps_what_it_does_not_know() {
        let store = Store::in_memory();
        change(&store, |state| state.propose(calibration("a"))).await;
        rewrite(&store, 1, |json| json["state"]["candidate"]["new"] = 1.into()).await;
        let remove = |state: &mut State, _| state.remove(true).map(|()| Some((Event::Removed, Vec::new())));
        let written = store.update(&location(), remove).await.unwrap();
        assert_eq!(written, store.latest(&location()).await.unwrap());
        assert_eq!(stored_json(&store, 2).await["state"]["backup"]["new"], 1);
    }
}
