//! Requests to a folder or a bucket, and what happens when the network fails.

use crate::address::Address;
use crate::trouble::{self, one_line};
use crate::{Error, Result};
use backon::{ExponentialBuilder, Retryable};
use bytes::Bytes;
use futures::TryStreamExt;
use object_store::{GetOptions, GetRange, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode, path::Path};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long to bear with an S3 server that does not answer. A folder's errors are never retried here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Patience {
    /// Two tries, of at most this long each.
    Brief(Duration),
    /// For ever, with back-off, saying so.
    Endless,
}

/// What came of asking for an object.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Lookup {
    /// Its bytes.
    Found(Bytes),
    /// There is none.
    Absent,
    /// The server would not say, for this reason.
    Denied(String),
}

/// A folder or bucket of named objects. A write is visible whole or not at all.
#[derive(Debug, Clone)]
pub struct Objects {
    client: Arc<dyn ObjectStore>,
    address: Address,
    patience: Patience,
    last_complaint: Arc<Mutex<Option<Instant>>>,
    /// How long an outage may last before every request fails.
    pub(crate) wait_limit: Option<Duration>,
    /// When the present outage began, and its latest message.
    outage: Arc<Mutex<Option<(Instant, String)>>>,
}

impl Objects {
    /// Makes no request. Fails if a folder is absent, or S3 has no credentials.
    pub fn new(address: &Address, patience: Patience) -> Result<Self> {
        let timeout = match patience {
            Patience::Brief(timeout) => timeout,
            Patience::Endless => Duration::from_secs(60),
        };
        Ok(Self {
            client: address.client(timeout)?,
            address: address.clone(),
            patience,
            last_complaint: Arc::default(),
            wait_limit: None,
            outage: Arc::default(),
        })
    }

    pub(crate) fn in_memory() -> Self {
        Self {
            client: Arc::new(object_store::memory::InMemory::new()),
            address: Address::Folder("(memory)".into()),
            patience: Patience::Endless,
            last_complaint: Arc::default(),
            wait_limit: None,
            outage: Arc::default(),
        }
    }

    /// Where the objects are.
    pub fn address(&self) -> &Address {
        &self.address
    }

    /// An object, or `None` if there is none.
    pub async fn get(&self, key: &str) -> Result<Option<Bytes>> {
        self.read(key, GetOptions::default()).await
    }

    /// The same, for a key that may not list the bucket. S3 then denies an absent object as it does a forbidden one.
    pub async fn look_up(&self, key: &str) -> Result<Lookup> {
        let path = &parse(key)?;
        let attempt = || async {
            match found(async { self.client.get(path).await?.bytes().await }.await) {
                Err(error @ object_store::Error::PermissionDenied { .. })
                    if !trouble::is_clock_wrong(&one_line(&error)) =>
                {
                    Ok(Lookup::Denied(one_line(&error)))
                }
                other => other.map(|bytes| bytes.map_or(Lookup::Absent, Lookup::Found)),
            }
        };
        self.request(attempt).await
    }

    /// The last `count` bytes of an object.
    pub(crate) async fn tail(&self, key: &str, count: u64) -> Result<Option<Bytes>> {
        // S3 refuses a range of an empty object, and would be asked for ever.
        if self.is_on_s3() && self.size(key).await?.is_none_or(|size| size == 0) {
            return Ok(None);
        }
        self.read(key, GetOptions::new().with_range(Some(GetRange::Suffix(count)))).await
    }

    async fn read(&self, key: &str, options: GetOptions) -> Result<Option<Bytes>> {
        let path = &parse(key)?;
        self.request(|| async {
            found(async { self.client.get_opts(path, options.clone()).await?.bytes().await }.await)
        })
        .await
    }

    pub(crate) async fn size(&self, key: &str) -> Result<Option<u64>> {
        let path = &parse(key)?;
        self.request(|| async { found(self.client.head(path).await.map(|meta| meta.size)) }).await
    }

    /// Writes an object, over any that is there.
    pub(crate) async fn put(&self, key: &str, bytes: Bytes) -> Result<()> {
        let path = &parse(key)?;
        self.request(|| self.client.put(path, bytes.clone().into())).await.map(drop)
    }

    /// Writes an object unless one is there, and says whether the key now holds these very bytes.
    ///
    /// Comparing also covers a write that arrived but whose answer was lost.
    pub(crate) async fn create(&self, key: &str, bytes: Bytes) -> Result<bool> {
        let path = &parse(key)?;
        let attempt = || async {
            match self.client.put_opts(path, bytes.clone().into(), PutMode::Create.into()).await {
                // The client calls a conflict with a write that is still under way by the same name.
                Err(error) if self.patience == Patience::Endless && self.is_busy(&error) => Err(error),
                Err(object_store::Error::AlreadyExists { .. }) => Ok(false),
                other => other.map(|_| true),
            }
        };
        // S3 may turn down both of two writers at once, which leaves nothing to compare with.
        for _ in 0..20 {
            if self.request(attempt).await? {
                return Ok(true);
            }
            if let Some(existing) = self.get(key).await? {
                return Ok(existing == bytes);
            }
        }
        Err(Error::Unavailable(format!("{key} in {} can be neither written nor read", self.address)))
    }

    pub(crate) async fn delete(&self, key: &str) -> Result<()> {
        let path = &parse(key)?;
        self.request(|| async { found(self.client.delete(path).await) }).await.map(drop)
    }

    /// Every object in and below `folder`.
    pub(crate) async fn list(&self, folder: &str) -> Result<Vec<ObjectMeta>> {
        let path = &parse(folder)?;
        self.request(|| self.client.list(Some(path)).try_collect()).await
    }

    /// The names of the objects straight in `folder`.
    pub async fn names(&self, folder: &str) -> Result<Vec<String>> {
        let path = &parse(folder)?;
        let listing = self.request(|| self.client.list_with_delimiter(Some(path))).await?;
        Ok(listing
            .objects
            .iter()
            .filter_map(|object| object.location.filename())
            .map(str::to_owned)
            .collect())
    }

    async fn request<T, F>(&self, attempt: impl Fn() -> F) -> Result<T>
    where
        F: Future<Output = object_store::Result<T>>,
    {
        let retries = if self.patience == Patience::Endless { usize::MAX } else { 1 };
        // Jitter lengthens each wait by up to its own length, so that a fleet does not come back all at once.
        let waits = ExponentialBuilder::new()
            .with_min_delay(Duration::from_millis(100))
            .with_max_delay(Duration::from_millis(6400))
            .with_max_times(retries)
            .with_jitter()
            .with_jitter_seed(rand::random());
        if let Some(error) = self.overdue() {
            return Err(error);
        }
        let start = Instant::now();
        let result = attempt.retry(waits).when(|error| self.will_wait(error, start)).await;
        match result {
            Ok(value) => {
                *self.outage.lock().unwrap_or_else(PoisonError::into_inner) = None;
                Ok(value)
            }
            Err(error) => Err(self.overdue().unwrap_or_else(|| trouble::error(&self.address, &error))),
        }
    }

    /// Notes an outage, which a request that began at `start` has met, and says whether to try again.
    fn will_wait(&self, error: &object_store::Error, start: Instant) -> bool {
        let is_outage = matches!(error, object_store::Error::Generic { .. })
            && trouble::remedy_for_refusal(&one_line(error)).is_none();
        if !(self.is_on_s3() && is_outage || self.is_busy(error)) {
            return false;
        }
        let message = trouble::message(&self.address, error);
        self.complain(&message);
        let mut outage = self.outage.lock().unwrap_or_else(PoisonError::into_inner);
        *outage = Some((outage.as_ref().map_or(start, |(since, _)| *since), message));
        drop(outage);
        self.overdue().is_none()
    }

    /// The error, once an outage has outlasted the limit.
    fn overdue(&self) -> Option<Error> {
        let (limit, outage) = (self.wait_limit?, self.outage.lock().unwrap_or_else(PoisonError::into_inner));
        let (_, message) = outage.as_ref().filter(|(since, _)| since.elapsed() > limit)?;
        Some(Error::Unavailable(format!(
            "gave up after the --wait-limit of {} s: {message}",
            limit.as_secs()
        )))
    }

    fn is_busy(&self, error: &object_store::Error) -> bool {
        self.is_on_s3() && trouble::is_busy(&one_line(error))
    }

    fn is_on_s3(&self) -> bool {
        matches!(self.address, Address::S3 { .. })
    }

    /// Many requests fail at once in an outage; one line every ten seconds speaks for all.
    fn complain(&self, message: &str) {
        let mut last = self.last_complaint.lock().unwrap_or_else(PoisonError::into_inner);
        if self.patience == Patience::Endless
            && last.is_none_or(|last| last.elapsed() > Duration::from_secs(10))
        {
            *last = Some(Instant::now());
            tracing::warn!("waiting for the store: {message}");
        }
    }
}

fn parse(key: &str) -> Result<Path> {
    Path::parse(key).map_err(Error::refused)
}

fn found<T>(result: object_store::Result<T>) -> object_store::Result<Option<T>> {
    match result {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        other => other.map(Some),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::Cell;

    /// How many tries a request gets when the first `failures` fail, and whether it succeeds.
    async fn tries(address: &str, patience: Patience, failures: u32) -> (u32, bool) {
        let objects = Objects { address: address.parse().unwrap(), patience, ..Objects::in_memory() };
        let count = Cell::new(0);
        let attempt = || async {
            match count.replace(count.get() + 1) < failures {
                true => Err(object_store::Error::Generic { store: "test", source: "no answer".into() }),
                false => Ok(()),
            }
        };
        let succeeded = objects.request(attempt).await.is_ok();
        (count.get(), succeeded)
    }

    #[tokio::test]
    async fn a_bucket_is_tried_twice_or_until_it_answers_and_a_folder_once() {
        assert_eq!(tries("s3://bucket", Patience::Brief(Duration::ZERO), 9).await, (2, false));
        assert_eq!(tries("s3://bucket", Patience::Endless, 2).await, (3, true));
        assert_eq!(tries("folder", Patience::Endless, 9).await, (1, false));
    }

    #[tokio::test]
    async fn creating_never_replaces_and_says_whether_the_bytes_are_there() {
        let objects = Objects::in_memory();
        for (bytes, is_there) in [("first", true), ("second", false), ("first", true)] {
            assert_eq!(objects.create("key", bytes.into()).await, Ok(is_there));
        }
    }
}
