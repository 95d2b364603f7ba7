//! Opening a store, and its objects that never change: series, results and archives.

use crate::format::Marker;
use crate::{Address, Error, Objects, Patience, Result, layout};
use bytes::Bytes;
use enspost_formats::Digest;
use enspost_formats::archive::{Archive, ParameterArchive};
use enspost_formats::stored_series;
use enspost_science::Series;
use std::time::Duration;

/// An open store. Once open, it waits out any outage of S3.
#[derive(Debug, Clone)]
pub struct Store {
    pub(crate) objects: Objects,
}

impl Store {
    /// Opens the store at `address`, or gives `None` if there is none yet.
    ///
    /// Fails soon if it cannot be reached, since the address may be wrong, or is of a newer format.
    pub async fn open(address: &Address) -> Result<Option<Self>> {
        if matches!(address, Address::Folder(path) if !path.exists()) {
            return Ok(None);
        }
        if Marker::read(&first_contact(address)?).await?.is_none() {
            return Ok(None);
        }
        Ok(Some(Self { objects: Objects::new(address, Patience::Endless)? }))
    }

    /// Opens the store at `address`, making it if there is none. Fails as [`open`](Self::open) does.
    pub async fn open_or_create(address: &Address) -> Result<Self> {
        if let Some(store) = Self::open(address).await? {
            return Ok(store);
        }
        if let Address::Folder(path) = address {
            std::fs::create_dir_all(path)
                .map_err(|error| Error::Unavailable(format!("cannot make the store {address}: {error}")))?;
        }
        let marker = Marker::of_new_store().to_bytes()?;
        let objects = first_contact(address)?;
        objects.create(layout::MARKER, marker.clone().into()).await?;
        // On a server that ignores "create only", two coordinators would silently undo each other's records.
        if objects.create(layout::MARKER, [marker.as_slice(), b"\n"].concat().into()).await? {
            objects.delete(layout::MARKER).await?;
            return Err(Error::Refused(format!(
                "{address} ignores conditional writes (If-None-Match): use a server that has them"
            )));
        }
        Self::open(address).await?.ok_or_else(|| Error::absent(layout::MARKER))
    }

    /// An empty store that lives in this process, until its last clone is dropped.
    ///
    /// Its [`address`](Self::address) only names it in messages, and cannot be opened.
    ///
    /// ```
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> enspost_store::Result<()> {
    /// let store = enspost_store::Store::in_memory();
    /// assert!(store.locations().await?.is_empty());
    /// # Ok(())
    /// # }
    /// ```
    pub fn in_memory() -> Self {
        Self { objects: Objects::in_memory() }
    }

    /// Fails every request once an outage has lasted for `limit`. With `None` it waits for ever.
    #[must_use]
    pub fn with_wait_limit(mut self, limit: Option<Duration>) -> Self {
        self.objects.wait_limit = limit;
        self
    }

    /// Where the store is.
    pub fn address(&self) -> &Address {
        self.objects.address()
    }

    /// Stores a series under the digest of its content.
    pub async fn put_series(&self, series: Series) -> Result<Digest> {
        let (digest, bytes) =
            off_runtime(move || stored_series::pack(&series)).await?.map_err(Error::refused)?;
        // Writing the same content again mends a damaged copy, and makes it too recent to prune.
        self.objects.put(&layout::series(digest), bytes.into()).await?;
        Ok(digest)
    }

    /// The series with `digest`. Fails if it is absent or damaged.
    pub async fn series(&self, digest: Digest) -> Result<Series> {
        let key = layout::series(digest);
        let bytes = self.required(&key).await?;
        off_runtime(move || stored_series::unpack(&bytes, digest))
            .await?
            .map_err(|error| Error::damaged(&key, error))
    }

    /// Whether the task with this id is done.
    pub async fn has_result(&self, task: Digest) -> Result<bool> {
        Ok(self.objects.size(&layout::result(task)).await?.is_some())
    }

    /// The `.tgz` of a task, if it is done.
    pub async fn result(&self, task: Digest) -> Result<Option<Bytes>> {
        self.objects.get(&layout::result(task)).await
    }

    /// Stores a task's result unless one is there, and says whether the stored one equals `bytes`.
    pub async fn put_result(&self, task: Digest, bytes: Vec<u8>) -> Result<bool> {
        self.objects.create(&layout::result(task), bytes.into()).await
    }

    /// Stores a parameter archive under its digest.
    pub async fn put_archive(&self, bytes: Vec<u8>) -> Result<Digest> {
        let digest = Digest::of(&bytes);
        self.objects.put(&layout::archive(digest), bytes.into()).await?;
        Ok(digest)
    }

    /// The bytes of the archive with `digest`. Fails if it is absent or damaged.
    pub async fn archive_bytes(&self, digest: Digest) -> Result<Bytes> {
        let key = layout::archive(digest);
        let bytes = self.required(&key).await?;
        if Digest::of(&bytes) == digest {
            Ok(bytes)
        } else {
            Err(Error::damaged(&key, "it does not match its digest"))
        }
    }

    /// The archive with `digest`, whose members are read as they are needed.
    ///
    /// Fails if it is absent, damaged or of a newer format.
    pub async fn parameter_archive(&self, digest: Digest) -> Result<ParameterArchive> {
        let bytes = self.archive_bytes(digest).await?;
        off_runtime(move || ParameterArchive::open(&bytes)).await?.map_err(Error::refused)
    }

    /// The archive with `digest`, for ERS and the first version of ERM. Fails if it is absent, damaged or of a newer format.
    pub async fn archive(&self, digest: Digest) -> Result<Archive> {
        let bytes = self.archive_bytes(digest).await?;
        off_runtime(move || Archive::unpack(&bytes)).await?.map_err(Error::refused)
    }

    pub(crate) async fn required(&self, key: &str) -> Result<Bytes> {
        self.objects.get(key).await?.ok_or_else(|| Error::absent(key))
    }
}

fn first_contact(address: &Address) -> Result<Objects> {
    Objects::new(address, Patience::Brief(Duration::from_secs(10)))
}

pub(crate) async fn off_runtime<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::refused)
}
