//! Telling at once where history seems to have been read a day off, while the user still has the files and flags in mind.

use super::outcome::ImportOutcome;
use crate::screening::series_of;
use crate::series_choice;
use crate::workflow::Workflow;
use enspost_science::LocationId;
use enspost_science::internal::shift_between;
use enspost_science::series::record::PairedRecord;
use enspost_store::{CONCURRENT_REQUESTS, Store};
use futures::{StreamExt, stream};
use std::collections::BTreeSet;

impl Workflow {
    pub(super) async fn warn_of_shifts(&self, outcome: &ImportOutcome) {
        let locations: BTreeSet<LocationId> = outcome.series.iter().map(|row| row.location.clone()).collect();
        let Ok(store) = &self.store().await else { return };
        let looks = stream::iter(locations)
            .map(|location| async move { (self.shift_at(store, &location).await, location) });
        let mut looks = std::pin::pin!(looks.buffered(CONCURRENT_REQUESTS).take_until(self.stopped()));
        while let Some((shift, location)) = looks.next().await {
            let remedy = "`enspost inspect` says how each file's days were read, and --daily or --time-zone with --replace changes that";
            self.reporter.warn_about(&location, shift.map(|shift| format!("{shift}; {remedy}")));
        }
    }

    /// Whatever keeps the two series from being compared is told by the estimation.
    async fn shift_at(&self, store: &Store, location: &LocationId) -> Option<String> {
        let state = store.last_record(location).await.ok()??.state;
        let options = self.own_options(location, &state, &Default::default()).ok()?;
        let (inputs, _) =
            series_choice::choose(&state, &options).ok().filter(|(inputs, _)| inputs.simulated.is_some())?;
        let (observed, simulated) = series_of(store, &inputs).await.ok()?;
        let look =
            move || shift_between(&PairedRecord::pair(&observed, &simulated?, &inputs.options.pairing).ok()?);
        tokio::task::spawn_blocking(look).await.ok()?
    }
}
