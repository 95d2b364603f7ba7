//! The store's format version, and when it rises.
//!
//! Release 0.1.0 reads format 1, and drops from a record whatever it does not know. A store stays
//! format 1 until it gets a record that would suffer from that. From format 2 on, readers keep what
//! they do not know.

use crate::state::Record;
use crate::{Error, Objects, Result, layout};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

/// The newest version of the store's format that this release reads and writes.
pub const FORMAT_VERSION: u32 = 2;

/// The version of a new store.
pub(crate) const FIRST_FORMAT: u32 = 1;

/// The object that makes a folder or a bucket a store.
#[derive(Serialize, Deserialize)]
pub(crate) struct Marker {
    pub format_version: u32,
    #[serde(flatten)]
    unknown: Map<String, Value>,
}

impl Marker {
    pub fn of_new_store() -> Self {
        Self { format_version: FIRST_FORMAT, unknown: Map::new() }
    }

    /// The marker, if there is one. Fails if it is damaged, or names a newer format than this release's.
    pub async fn read(objects: &Objects) -> Result<Option<Self>> {
        let Some(bytes) = objects.get(layout::MARKER).await? else { return Ok(None) };
        let marker: Self =
            serde_json::from_slice(&bytes).map_err(|error| Error::damaged(layout::MARKER, error))?;
        if marker.format_version > FORMAT_VERSION {
            return Err(Error::Refused(format!(
                "the store {} has format version {}, newer than this program's {FORMAT_VERSION}: upgrade enspost",
                objects.address(),
                marker.format_version
            )));
        }
        Ok(Some(marker))
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        serde_json::to_vec(self).map_err(Error::refused)
    }
}

/// Raises the store's format to what `record` needs. It must be called before the record is written, so
/// that an older release never opens a store that holds it.
pub(crate) async fn raise_for(objects: &Objects, record: &Value) -> Result<()> {
    if is_first_format(record) {
        return Ok(());
    }
    let marker = Marker::read(objects).await?.unwrap_or_else(Marker::of_new_store);
    if marker.format_version < FORMAT_VERSION {
        let raised = Marker { format_version: FORMAT_VERSION, ..marker };
        objects.put(layout::MARKER, raised.to_bytes()?.into()).await?;
    }
    Ok(())
}

/// Whether release 0.1.0 would read `record`, and write the same again.
fn is_first_format(record: &Value) -> bool {
    Record::deserialize(record).and_then(serde_json::to_value).is_ok_and(|again| again == *record)
}
