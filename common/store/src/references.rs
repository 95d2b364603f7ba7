//! What the records of a store refer to, and what is wrong with the records themselves.

use crate::state::{LocationRecord, LocationState};
use crate::{CONCURRENT_REQUESTS, Error, Result, Store, layout, succession};
use enspost_formats::Digest;
use enspost_formats::internal::{StoredInput, stored_inputs};
use enspost_formats::stored_forecasts::StoredMonth;
use enspost_science::LocationId;
use enspost_science::internal::InputRole;
use futures::{StreamExt, stream};
use std::collections::{BTreeMap, BTreeSet};

const FROM_BACKUP: &str = "put it back from a backup";

#[derive(Default)]
pub(crate) struct References {
    /// The keys that must be there, each with what mends it.
    pub needed: BTreeMap<String, String>,
    /// Results only save computing, so one that is absent is no fault.
    pub useful: BTreeSet<String>,
    pub last_records: Vec<LocationRecord>,
    /// The faults of records, each with its remedy.
    pub faults: Vec<String>,
    /// The first fault that may hide a reference, if there is one.
    pub doubt: Option<String>,
    /// These are needed too, with the months that they list.
    forecast_indexes: BTreeMap<Digest, LocationId>,
}

/// How far the records of one location have been followed.
#[derive(Default)]
struct Followed {
    previous: Option<LocationRecord>,
    versions: BTreeSet<u32>,
    first_unreadable: Option<String>,
}

impl References {
    /// A digest in a field that this build does not know may name an object of any kind, or none.
    fn add_unknown(&mut self, digests: Vec<Digest>) {
        for digest in digests {
            self.useful.extend(
                [layout::series, layout::forecasts, layout::result, layout::archive].map(|key| key(digest)),
            );
        }
    }

    /// Every version ever accepted stays whole, with its data, for rollback and for the gate.
    fn add_parameters(&mut self, location: &LocationId, state: &LocationState, is_last: bool) {
        let current = [&state.candidate, &state.backup].into_iter().flatten().filter(|_| is_last);
        for set in current.chain(state.published()) {
            let mut keys = vec![layout::archive(set.archive)];
            for StoredInput { role, digest, .. } in stored_inputs(&set.inputs) {
                match role {
                    InputRole::Observed | InputRole::Simulated | InputRole::Upstream => {
                        keys.push(layout::series(digest))
                    }
                    InputRole::PastForecasts => drop(self.forecast_indexes.insert(digest, location.clone())),
                }
            }
            for key in keys {
                self.needed.entry(key).or_insert_with(|| {
                    format!("estimate {location} with the data and options of that time and --force, or {FROM_BACKUP}")
                });
            }
            self.useful.extend(set.tasks.iter().copied().map(layout::result));
        }
    }

    /// What only a location's last record needs.
    fn add_present(&mut self, location: &LocationId, state: &LocationState) {
        let judged = state.judgement.iter().flat_map(|judgement| judgement.tasks.iter().copied());
        let verified = state.verified.as_ref().map(|verified| verified.task);
        self.useful.extend(judged.chain(verified).map(layout::result));
        for series in &state.series {
            let remedy = format!(
                "import {location} {} from {} to {} again, all in one `enspost import` and without --replace",
                series.label(),
                series.first,
                series.last
            );
            self.needed.insert(layout::series(series.digest), remedy);
        }
        for set in &state.past_forecasts {
            self.forecast_indexes.insert(set.digest, location.clone());
            let remedy = import_again(location, set.forecasts, [set.first, set.last]);
            self.needed.insert(layout::forecasts(set.digest), remedy);
        }
    }

    fn add_record(&mut self, followed: &mut Followed, record: LocationRecord, is_last: bool) {
        let LocationRecord { location, number, state, .. } = &record;
        self.add_parameters(location, state, is_last);
        followed.versions.extend(state.accepted.as_ref().map(|accepted| accepted.version));
        if let Some(previous) = &followed.previous
            && let Some(how) = succession::contradiction(previous, &record)
        {
            let fault = format!(
                "{} contradicts record {} ({how}): put the wrong one back from a backup, or delete it",
                layout::record(location, *number),
                previous.number
            );
            self.doubt.get_or_insert_with(|| fault.clone());
            self.faults.push(fault);
        }
        if !is_last {
            followed.previous = Some(record);
            return;
        }
        self.add_present(location, state);
        // An old record is needed only for its version, which its neighbours usually have too.
        if !(1..=state.versions).all(|version| followed.versions.contains(&version)) {
            self.doubt = self.doubt.take().or(followed.first_unreadable.take());
        }
        self.last_records.push(record);
    }

    fn add_unreadable(&mut self, followed: &mut Followed, key: &str, fault: &str, is_last: bool) {
        let otherwise = match is_last {
            true => ", or delete it, which undoes the location's last change",
            false => "; until then `history` and `rollback` do without it",
        };
        let fault = format!("{key} is {fault}: {FROM_BACKUP}{otherwise}");
        let first = if is_last { &mut self.doubt } else { &mut followed.first_unreadable };
        first.get_or_insert_with(|| fault.clone());
        self.faults.push(fault);
    }
}

fn import_again(location: &LocationId, count: usize, [first, last]: [enspost_science::Time; 2]) -> String {
    format!(
        "import again the {count} past forecasts of {location} that were issued from {first} to {last}, \
         with `enspost import --hindcasts`; all others are kept"
    )
}

impl Store {
    pub(crate) async fn references(&self) -> Result<References> {
        let locations = self.locations().await?;
        let numbers = locations
            .iter()
            .flat_map(|(location, last)| (1..=*last).map(move |number| (location, number, *last)));
        let mut records = stream::iter(numbers)
            .map(|(location, number, last)| async move {
                (self.stored_record(location, number).await, number == last)
            })
            .buffered(CONCURRENT_REQUESTS);
        let (mut references, mut followed) = (References::default(), Followed::default());
        while let Some((record, is_last)) = records.next().await {
            match record {
                Ok(stored) => {
                    references.add_unknown(stored.json()?.reading().unknown_digests());
                    references.add_record(&mut followed, stored.record, is_last);
                }
                Err(Error::Damaged { key, fault }) => {
                    references.add_unreadable(&mut followed, &key, &fault, is_last);
                }
                Err(other) => return Err(other),
            }
            if is_last {
                followed = Followed::default();
            }
        }
        self.add_months(&mut references).await?;
        Ok(references)
    }

    async fn add_months(&self, references: &mut References) -> Result<()> {
        for (digest, location) in std::mem::take(&mut references.forecast_indexes) {
            let remedy =
                references.needed.entry(layout::forecasts(digest)).or_insert_with(|| FROM_BACKUP.into());
            match self.forecast_index(digest).await {
                Ok(index) => {
                    let needed = |month: &StoredMonth| {
                        (
                            layout::forecasts(month.digest),
                            import_again(&location, month.forecasts, month.issued),
                        )
                    };
                    references.needed.extend(index.months.values().map(needed));
                }
                Err(Error::Damaged { key, fault }) => {
                    references.doubt.get_or_insert_with(|| format!("{key} is {fault}: {remedy}"));
                }
                Err(other) => return Err(other),
            }
        }
        Ok(())
    }
}
