//! Gathering one import's past forecasts. They go to the store in batches that bound the memory, but
//! no record names them until all is read.
//!
//! With a file a day, every batch adds to the same months. What comes for a month that is stored already therefore
//! waits on disk, and is joined to it once the files have moved on.

use super::read::{ReadMember, SetKey};
use crate::workflow::Workflow;
use anyhow::{Context, ensure};
use enspost_formats::Header;
use enspost_formats::internal::{Spool, Ticket};
use enspost_formats::stored_forecasts::{ForecastMember, Forecasts, StoredMonth, month_of};
use enspost_science::{Corrections, LocationId, Time};
use enspost_store::Store;
use std::collections::{BTreeMap, BTreeSet};

/// Values to gather before storing.
const BATCH_VALUES: usize = 2 << 20;
const NO_ROOM: &str = "cannot keep past forecasts in a scratch file: set TMPDIR to a folder with more room";

/// What this import has of one location and parameter.
#[derive(Default)]
pub struct StagedSet {
    pub months: BTreeMap<String, StoredMonth>,
    pub corrections: Corrections,
    waiting: BTreeMap<String, Vec<(Time, ForecastMember)>>,
    spooled: BTreeMap<String, Vec<(Time, Ticket)>>,
}

#[derive(Default)]
pub struct Staging {
    pub sets: BTreeMap<SetKey, StagedSet>,
    /// The first fault of each location that has one.
    pub faults: BTreeMap<LocationId, anyhow::Error>,
    /// Opened when there is something to put in it, so that a failed import leaves nothing behind.
    pub store: Option<Store>,
    held: usize,
    spool: Option<Spool>,
}

impl Staging {
    pub fn add(&mut self, ReadMember { set, t0, member, corrections }: ReadMember) {
        self.held += member.flows.values.len();
        let staged = self.sets.entry(set).or_default();
        staged.corrections += corrections;
        staged.waiting.entry(month_of(t0)).or_default().push((t0, member));
    }

    pub fn is_full(&self) -> bool {
        self.held > BATCH_VALUES
    }

    /// Empties the memory. With `is_last`, everything is in the store afterwards. Fails if that cannot be opened or made.
    pub async fn flush(&mut self, workflow: &Workflow, is_last: bool) -> crate::Result<()> {
        let store = match &self.store {
            _ if std::mem::take(&mut self.held) == 0 && self.spool.is_none() => return Ok(()),
            Some(store) => store.clone(),
            None => self.store.insert(workflow.store_or_new().await?).clone(),
        };
        let of_batch: BTreeSet<&String> =
            self.sets.values().flat_map(|staged| staged.waiting.keys()).collect();
        let mut spooled = self.sets.values().flat_map(|staged| staged.spooled.keys());
        let joins = is_last || spooled.any(|month| !of_batch.contains(month));
        let mut spool = self.spool.take().unwrap_or_else(|| Spool::new(std::env::temp_dir()));
        for (key, staged) in &mut self.sets {
            if let Err(fault) = staged.flush(&store, &mut spool, joins).await {
                staged.spooled.clear();
                self.faults.entry(key.location.clone()).or_insert(fault);
            }
        }
        self.spool = (!joins).then_some(spool);
        Ok(())
    }
}

impl StagedSet {
    /// Unless it `joins` all that waits, members of a stored month go to `spool`.
    async fn flush(&mut self, store: &Store, spool: &mut Spool, joins: bool) -> anyhow::Result<()> {
        let mut waiting = std::mem::take(&mut self.waiting);
        for month in self.spooled.keys().filter(|_| joins) {
            waiting.entry(month.clone()).or_default();
        }
        for (month, members) in waiting {
            let mut forecasts = match self.months.get(&month) {
                Some(_) if !joins => {
                    let tickets = self.spooled.entry(month).or_default();
                    for (t0, ForecastMember { label, flows }) in members {
                        let header = Header { member: label, ..Header::of("", "", &flows) };
                        tickets.push((t0, spool.put_regular(&header, &flows).context(NO_ROOM)?));
                    }
                    continue;
                }
                Some(earlier) => store.forecast_month(*earlier).await?,
                None => Forecasts::new(),
            };
            let mut all = Vec::new();
            for (t0, ticket) in self.spooled.remove(&month).unwrap_or_default() {
                let (header, flows) = spool.get_regular(ticket).context(NO_ROOM)?;
                all.push((t0, ForecastMember { label: header.member, flows }));
            }
            for (t0, member) in all.into_iter().chain(members) {
                join(forecasts.entry(t0).or_default(), member)
                    .with_context(|| format!("the past forecast of {t0}"))?;
            }
            self.months.insert(month, store.put_forecast_month(forecasts).await?);
        }
        Ok(())
    }
}

/// Adds a member to a forecast, or extends the one that has its label.
fn join(members: &mut Vec<ForecastMember>, new: ForecastMember) -> anyhow::Result<()> {
    // Beside labelled members, a series with no label is the simulation or a deterministic run.
    if members.first().is_some_and(|first| first.label.is_some() != new.label.is_some()) {
        if new.label.is_none() {
            return Ok(());
        }
        members.clear();
    }
    match members.binary_search_by(|member| member.label.cmp(&new.label)) {
        Err(place) => members.insert(place, new),
        Ok(same) => {
            let (flows, conflicts) = members[same].flows.merged(&new.flows)?;
            ensure!(
                conflicts.is_empty(),
                "it comes twice with different values{}: import one ensemble, with each member once",
                new.label.map(|label| format!(" for member {label}")).unwrap_or_default()
            );
            members[same].flows = flows;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use enspost_formats::Member;
    use enspost_science::{Quantity, Series, TimeStep};

    fn member(label: Option<&str>, values: &[f64]) -> ForecastMember {
        let (step, quantity, values) = (TimeStep::DAY, Quantity::Mean, values.into());
        let flows = Series {
            start: Time(0),
            step,
            quantity,
            units: Default::default(),
            zone: Default::default(),
            values,
        };
        ForecastMember { label: label.map(|label| Member::Index(label.into())), flows }
    }

    #[tokio::test]
    async fn a_month_that_comes_a_day_at_a_time_is_stored_twice_and_ends_as_if_it_came_whole() {
        let workflow = Workflow::new(Store::in_memory());
        let stored_after_each = async |batches: &[std::ops::Range<i64>]| {
            let (mut staging, mut stored) = (Staging::default(), Vec::new());
            for (number, days) in batches.iter().enumerate() {
                for day in days.clone() {
                    let member = member(Some("1"), &[1.0, day as f64]);
                    let set = SetKey::new(
                        "A".parse().unwrap(),
                        &Header::of("A", "SQIN", &member.flows),
                        &member.flows,
                    );
                    staging.add(ReadMember {
                        set,
                        t0: Time(day * 86_400),
                        member,
                        corrections: Default::default(),
                    });
                }
                staging.flush(&workflow, number + 1 == batches.len()).await.unwrap();
                stored.push(staging.sets.values().next().unwrap().months["1970-01"]);
            }
            stored
        };
        let by_day = stored_after_each(&[0..1, 1..2, 2..3, 3..4]).await;
        assert_eq!(by_day.iter().map(|month| month.forecasts).collect::<Vec<_>>(), [1, 1, 1, 4]);
        assert_eq!(by_day[3], stored_after_each(&[0..4, 4..4]).await[1]);
        // January is joined as soon as a batch has only February.
        assert_eq!(stored_after_each(&[0..1, 1..4, 31..32, 32..33]).await[2], by_day[3]);
    }

    #[test]
    fn pieces_of_a_member_are_joined_and_rivals_refused() {
        let mut members = vec![member(Some("1"), &[1.0])];
        join(&mut members, member(Some("1"), &[f64::NAN, 2.0])).unwrap();
        assert_eq!(members, [member(Some("1"), &[1.0, 2.0])]);
        assert!(join(&mut members, member(Some("1"), &[5.0])).unwrap_err().to_string().contains("twice"));
    }

    #[test]
    fn a_series_with_no_label_is_no_member_of_an_ensemble_whichever_comes_first() {
        for labels in [[None, Some("1")], [Some("1"), None]] {
            let mut members = Vec::new();
            labels.into_iter().for_each(|label| join(&mut members, member(label, &[1.0])).unwrap());
            assert_eq!(members, [member(Some("1"), &[1.0])]);
        }
    }
}
