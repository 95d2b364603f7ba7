//! What every command works with: the store, the configuration, and the locations that it is asked for.

use crate::cli::Cli;
use crate::config::Config;
use crate::{output::Output, progress::Watch, settings::Settings};
use anyhow::{Context as _, anyhow};
use enspost_science::LocationId;
use enspost_store::state::{Flags, Record, State};
use enspost_store::{Address, CONCURRENT_REQUESTS, Store};
use futures::{StreamExt, stream};
use std::collections::BTreeSet;
use std::{sync::Arc, time::Duration};
use tokio::sync::watch;

/// After Ctrl-C, how long a command has to sum up, and then its writes to end.
pub const GRACE: Duration = Duration::from_secs(2);

/// An error in how the program was called, which has an exit code of its own.
#[derive(Debug)]
pub struct Usage(String);

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Usage {}

pub fn usage(error: impl Into<anyhow::Error>) -> anyhow::Error {
    Usage(format!("{:#}", error.into())).into()
}

#[derive(Clone)]
pub struct Context {
    pub address: Address,
    /// Whether `address` came from `--store`, not from the environment or the default.
    pub address_is_flag: bool,
    pub config: Arc<Config>,
    /// Turns true on Ctrl-C.
    pub stop: watch::Receiver<bool>,
    /// Where the console reads the progress.
    pub watch: Watch,
}

/// The locations that a command is to work on, each with its last record.
pub struct Selection {
    pub store: Store,
    pub records: Vec<Record>,
    /// The names that matched nothing, and the locations that could not be read.
    pub errors: Vec<String>,
}

impl Context {
    pub fn new(cli: &Cli, stop: watch::Receiver<bool>) -> anyhow::Result<Self> {
        let address =
            cli.store.clone().or_else(|| std::env::var("ENSPOST_STORE").ok().filter(|text| !text.is_empty()));
        Ok(Self {
            address: address.as_deref().unwrap_or("enspost-store").parse().map_err(usage)?,
            address_is_flag: cli.store.is_some(),
            config: Arc::new(Config::load(cli.config.as_deref()).map_err(usage)?),
            stop,
            watch: Watch::default(),
        })
    }

    pub fn is_stopped(&self) -> bool {
        *self.stop.borrow()
    }

    /// Ends when the user asks to stop.
    pub async fn stopped(&self) {
        if self.stop.clone().wait_for(|stop| *stop).await.is_err() {
            std::future::pending().await
        }
    }

    /// Runs a command, and gives up on it soon after the user asks to stop.
    pub async fn until_stopped(
        &self,
        command: impl Future<Output = anyhow::Result<Output>>,
    ) -> anyhow::Result<Output> {
        let overdue = async {
            self.stopped().await;
            tokio::time::sleep(GRACE).await;
        };
        let output = tokio::select! {
            output = command => output?,
            () = overdue => Output::default(),
        };
        Ok(Output { interrupted: self.is_stopped(), ..output })
    }

    /// A location's settings: the configuration, then its saved options, then `flags`.
    pub fn settings(&self, record: &Record, flags: &Flags) -> anyhow::Result<Settings> {
        self.config.settings(
            &record.location,
            &record
                .state
                .options
                .iter()
                .flatten()
                .chain(flags)
                .map(|(name, value)| (name.clone(), value.clone()))
                .collect(),
        )
    }

    /// The store, which must exist.
    pub async fn store(&self) -> anyhow::Result<Store> {
        let absent = || {
            anyhow!("there is no store at {}: start with `enspost import`, or check --store", self.address)
        };
        Store::open(&self.address).await?.ok_or_else(absent)
    }

    /// The locations that ids, group names or globs mean; all if there are none.
    pub async fn select(&self, patterns: &[String]) -> anyhow::Result<Selection> {
        let store = self.store().await?;
        let mut known = store.locations().await?;
        let (mut chosen, mut errors) = (BTreeSet::new(), Vec::new());
        for pattern in patterns {
            let glob = || {
                globset::Glob::new(pattern).and_then(|glob| globset::GlobSet::new([glob])).unwrap_or_default()
            };
            let matches: Vec<LocationId> = match pattern.parse().ok().filter(|id| known.contains_key(id)) {
                Some(id) => vec![id],
                None => {
                    let set = self.config.group(pattern).cloned().unwrap_or_else(glob);
                    known.keys().filter(|id| set.is_match(id.as_str())).cloned().collect()
                }
            };
            if matches.is_empty() {
                errors.push(format!(
                    "{pattern}: no such location or group in {}; `enspost status` lists them",
                    self.address
                ));
            }
            chosen.extend(matches);
        }
        known.retain(|id, _| patterns.is_empty() || chosen.contains(id));

        let loads = stream::iter(known).map(|(id, number)| {
            let store = store.clone();
            async move {
                anyhow::Ok(
                    mended(&store, store.record(&id, number).await.with_context(|| id.to_string())?).await,
                )
            }
        });
        let mut records = Vec::new();
        for loaded in loads.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await {
            match loaded {
                // All that is left of this one is its history.
                Ok(record)
                    if record.state == State::default()
                        && !patterns.iter().any(|name| name == record.location.as_str()) => {}
                Ok(record) => records.push(record),
                Err(error) => errors.push(format!("{error:#}")),
            }
        }
        Ok(Selection { store, records, errors })
    }

    /// The last record of the location with this very id.
    pub async fn location(&self, id: &str) -> anyhow::Result<(Store, Record)> {
        let store = self.store().await?;
        let record = store.latest(&id.parse().map_err(usage)?).await?;
        let record = record.with_context(|| {
            format!("{id}: no such location in {}; `enspost status` lists them", self.address)
        })?;
        let record = mended(&store, record).await;
        Ok((store, record))
    }
}

/// Whoever reads a location finishes an acceptance that a crash cut short.
async fn mended(store: &Store, record: Record) -> Record {
    let location = &record.location;
    match store.mend(&record).await {
        Ok(false) => {}
        Ok(true) => tracing::warn!(
            "{location}: the published file was not the accepted version, and has been published again"
        ),
        Err(error) => tracing::warn!(
            "{location}: the published file may not be the accepted version, and could not be mended: {error}"
        ),
    }
    record
}
