//! Takes series from any source into the store, in batches that bound the memory.

use super::gather::{Gathered, Piece, Rules};
use super::summary::{Effect, Summary};
use super::{StoringFlags, merge};
use crate::context::Context;
use enspost_science::{LocationId, Period};
use enspost_store::state::Imported;
use enspost_store::{CONCURRENT_REQUESTS, Store};
use futures::{StreamExt, stream};
use std::collections::BTreeMap;

/// Values to gather before storing. A location's files are usually neighbours, so most get one record.
const BATCH_VALUES: usize = 4 << 20;

pub struct Importer<'a> {
    pub rules: Rules,
    context: &'a Context,
    replace: bool,
    /// Opened when there is something to put in it, so that a failed import leaves nothing behind.
    store: Option<Store>,
    batch: BTreeMap<LocationId, Vec<Piece>>,
    held: usize,
    summary: Summary,
}

impl<'a> Importer<'a> {
    pub fn new(context: &'a Context, flags: &StoringFlags, period: Period) -> Self {
        let rules = Rules { period, roles: flags.roles.clone(), gauges: context.config.gauges.clone() };
        Self {
            rules,
            context,
            replace: flags.replace,
            store: None,
            batch: BTreeMap::new(),
            held: 0,
            summary: Summary::default(),
        }
    }

    pub async fn add(&mut self, gathered: Gathered) -> anyhow::Result<()> {
        gathered.notes.iter().for_each(|note| tracing::warn!("{note}"));
        self.summary.notes.extend(gathered.notes);
        self.summary.errors.extend(gathered.errors);
        self.summary.failed.extend(gathered.failed);
        for piece in gathered.pieces {
            self.held += piece.series.values.len();
            self.batch.entry(piece.location.clone()).or_default().push(piece);
        }
        if self.held > BATCH_VALUES { self.flush().await } else { Ok(()) }
    }

    async fn flush(&mut self) -> anyhow::Result<()> {
        let store = match &self.store {
            _ if self.batch.is_empty() => return Ok(()),
            Some(store) => store.clone(),
            None => self.store.insert(Store::open_or_create(&self.context.address).await?).clone(),
        };
        self.held = 0;
        let (store, replace, earlier) = (&store, self.replace, &self.summary.rows);
        let merges = stream::iter(std::mem::take(&mut self.batch)).map(|(location, pieces)| async move {
            // `--replace` drops what was there before this import, not this import's earlier files.
            let kept: Vec<&Imported> = earlier
                .iter()
                .filter(|row| replace && row.location == location)
                .map(|row| &row.series)
                .collect();
            (merge::into_store(store, &location, pieces, replace.then_some(&kept)).await, location)
        });
        for (merged, location) in merges.buffered(CONCURRENT_REQUESTS).collect::<Vec<_>>().await {
            match merged {
                Ok(rows) => self.summary.rows.extend(rows),
                Err(error) => {
                    self.summary.errors.push(format!("{location}: {error:#}"));
                    self.summary.failed.insert(location);
                }
            }
        }
        Ok(())
    }

    pub async fn finish(mut self) -> anyhow::Result<Summary> {
        self.flush().await?;
        let mut summary = self.summary;
        // A series that was spread over batches has a row from each; the last describes all of it.
        summary.rows.sort_by_cached_key(|row| (row.location.clone(), merge::key(&row.series)));
        summary.rows.dedup_by(|later, earlier| {
            let same = later.location == earlier.location
                && merge::key(&later.series) == merge::key(&earlier.series);
            if same {
                earlier.series = later.series.clone();
                earlier.warnings.append(&mut later.warnings);
                earlier.result =
                    if earlier.result == Effect::Unchanged { later.result } else { earlier.result };
            }
            same
        });
        for row in &summary.rows {
            row.warnings
                .iter()
                .for_each(|warning| tracing::warn!("{} {}: {warning}", row.location, row.series.label()));
        }
        if summary.rows.is_empty() && summary.errors.is_empty() && !self.context.is_stopped() {
            summary
                .errors
                .push("no streamflow history was found: `enspost inspect` shows what the files hold".into());
        }
        Ok(summary)
    }
}
