//! What every step works with: the store, the configuration, the workers and the caller.

use crate::configuration::Configuration;
use crate::error::{Error, Result};
use crate::fleet::{Fleet, Workers};
use crate::known_gauges::KnownGauges;
use crate::options::LocationOptions;
use crate::progress::{Progress, Reporter};
use enspost_science::LocationId;
use enspost_store::state::LocationState;
use enspost_store::state::{Flags, LocationRecord};
use enspost_store::{Address, Store};
use std::sync::Arc;
use std::time::Duration;
use tokio::sync::watch;

/// The way into every step. It is cheap to clone, and its methods need a Tokio runtime.
///
/// A step takes `locations` as ids, globs or the names of groups. None means all, except for the steps
/// that remove or swap something.
#[derive(Clone)]
pub struct Workflow {
    source: StoreSource,
    stop: watch::Receiver<bool>,
    /// Why no task can be computed, once that is so.
    dead_end: watch::Sender<Option<String>>,
    wait_limit: Option<Duration>,
    pub(crate) configuration: Arc<Configuration>,
    pub(crate) gauges: KnownGauges,
    pub(crate) workers: Workers,
    pub(crate) reporter: Reporter,
}

#[derive(Clone)]
enum StoreSource {
    Open(Store),
    At(Address),
}

impl Workflow {
    /// Works on an open store, with the default options, on all cores of this process.
    pub fn new(store: Store) -> Self {
        Self::of(StoreSource::Open(store))
    }

    /// Works on the store at `address`, which each step opens. An import that has something to store makes it.
    pub fn at(address: Address) -> Self {
        Self::of(StoreSource::At(address))
    }

    fn of(source: StoreSource) -> Self {
        Self {
            source,
            stop: watch::channel(false).1,
            dead_end: watch::Sender::new(None),
            wait_limit: None,
            configuration: Arc::default(),
            gauges: KnownGauges::default(),
            workers: Workers::default(),
            reporter: Reporter(Arc::new(drop)),
        }
    }

    /// Works on the store at `address` instead, as [`at`](Self::at) does.
    #[must_use]
    pub fn with_address(self, address: Address) -> Self {
        Self { source: StoreSource::At(address), gauges: KnownGauges::default(), ..self }
    }

    /// Takes options, groups and gauge numbers from `configuration`.
    #[must_use]
    pub fn with_configuration(self, configuration: Configuration) -> Self {
        Self { configuration: Arc::new(configuration), ..self }
    }

    /// Computes on `workers`.
    #[must_use]
    pub fn with_workers(self, workers: Workers) -> Self {
        Self { workers, ..self }
    }

    /// Tells `observer` of each event. It may be called from any thread, and should return at once.
    #[must_use]
    pub fn with_progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { reporter: Reporter(Arc::new(observer)), ..self }
    }

    /// Once `stop` is true, a step starts nothing more, and gives the outcome of what it has finished.
    #[must_use]
    pub fn with_stop(self, stop: watch::Receiver<bool>) -> Self {
        Self { stop, dead_end: watch::Sender::new(None), ..self }
    }

    /// Gives up once the store, the broker or the workers have been away for `limit`. With `None` it waits for ever.
    #[must_use]
    pub fn with_wait_limit(self, limit: Option<Duration>) -> Self {
        Self { wait_limit: limit, ..self }
    }

    /// Ends, with the cause, once a step has found that no task can be computed: the broker refuses, or a wait has
    /// passed its limit. The step would go on to fail each location for that cause, so the caller may as well drop it.
    pub async fn dead_end(&self) -> String {
        let mut reasons = self.dead_end.subscribe();
        reasons.wait_for(Option::is_some).await.ok().and_then(|reason| reason.clone()).unwrap_or_default()
    }

    /// Whether the caller has asked to stop.
    pub fn is_stopped(&self) -> bool {
        *self.stop.borrow()
    }

    /// Ends when the caller asks to stop.
    pub async fn stopped(&self) {
        if self.stop.clone().wait_for(|stop| *stop).await.is_err() {
            std::future::pending().await
        }
    }

    /// Where the store is.
    pub fn address(&self) -> &Address {
        match &self.source {
            StoreSource::Open(store) => store.address(),
            StoreSource::At(address) => address,
        }
    }

    /// The store. Fails with [`Error::NotFound`] if there is none yet.
    pub async fn store(&self) -> Result<Store> {
        match &self.source {
            StoreSource::Open(store) => Ok(store.clone().with_wait_limit(self.wait_limit)),
            StoreSource::At(address) => Store::open(address)
                .await?
                .map(|store| store.with_wait_limit(self.wait_limit))
                .ok_or_else(|| {
                    Error::NotFound(format!(
                        "there is no store at {address}: start with `enspost import`, or check --store"
                    ))
                }),
        }
    }

    pub(crate) async fn store_or_new(&self) -> Result<Store> {
        match &self.source {
            StoreSource::Open(store) => Ok(store.clone().with_wait_limit(self.wait_limit)),
            StoreSource::At(address) => {
                Ok(Store::open_or_create(address).await?.with_wait_limit(self.wait_limit))
            }
        }
    }

    pub(crate) fn fleet(&self, store: &Store) -> Fleet {
        let mut workers = self.workers.clone();
        workers.broker = workers.broker.map(|broker| broker.with_wait_limit(self.wait_limit));
        Fleet::new(store.clone(), &workers, self.reporter.clone(), self.dead_end.clone())
    }

    /// The configuration that it was given.
    pub fn configuration(&self) -> &Configuration {
        &self.configuration
    }

    /// A location's options: the configuration, then those saved in its record, then `given`.
    pub(crate) fn options(&self, record: &LocationRecord, given: &Flags) -> Result<LocationOptions> {
        self.options_in(&record.location, &record.state, given)
    }

    /// The same, for a location that may have no record yet.
    pub(crate) fn options_in(
        &self,
        location: &LocationId,
        state: &LocationState,
        given: &Flags,
    ) -> Result<LocationOptions> {
        let mut options = self.own_options(location, state, given)?;
        options.upstream_series = self.upstream_series(location, &options);
        Ok(options)
    }

    /// The same, without a look at the gauges upstream.
    pub(crate) fn own_options(
        &self,
        location: &LocationId,
        state: &LocationState,
        given: &Flags,
    ) -> Result<LocationOptions> {
        let mut above = state.options.clone().unwrap_or_default();
        above.extend(given.clone());
        let mut options = self.configuration.options(location, &above)?;
        options.answers.extend(&state.answers);
        Ok(options)
    }
}
