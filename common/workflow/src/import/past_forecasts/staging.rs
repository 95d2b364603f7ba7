//! Gathering one import's past forecasts. They go to the store in batches that bound the memory, but
//! no record names them until all is read.

use super::read::{ReadMember, SetKey};
use crate::workflow::Workflow;
use anyhow::{Context, ensure};
use enspost_formats::stored_forecasts::{ForecastMember, Forecasts, StoredMonth, month_of};
use enspost_science::{Corrections, LocationId, Time};
use enspost_store::Store;
use std::collections::BTreeMap;

/// Values to gather before storing.
const BATCH_VALUES: usize = 2 << 20;

/// What this import has of one location and parameter.
#[derive(Default)]
pub struct StagedSet {
    pub months: BTreeMap<String, StoredMonth>,
    pub corrections: Corrections,
    waiting: BTreeMap<String, Vec<(Time, ForecastMember)>>,
}

#[derive(Default)]
pub struct Staging {
    pub sets: BTreeMap<SetKey, StagedSet>,
    /// The first fault of each location that has one.
    pub faults: BTreeMap<LocationId, anyhow::Error>,
    /// Opened when there is something to put in it, so that a failed import leaves nothing behind.
    pub store: Option<Store>,
    held: usize,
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

    /// Fails if the store cannot be opened or made.
    pub async fn flush(&mut self, workflow: &Workflow) -> crate::Result<()> {
        let store = match &self.store {
            _ if std::mem::take(&mut self.held) == 0 => return Ok(()),
            Some(store) => store.clone(),
            None => self.store.insert(workflow.store_or_new().await?).clone(),
        };
        for (key, staged) in &mut self.sets {
            if let Err(fault) = staged.flush(&store).await {
                self.faults.entry(key.location.clone()).or_insert(fault);
            }
        }
        Ok(())
    }
}

impl StagedSet {
    async fn flush(&mut self, store: &Store) -> anyhow::Result<()> {
        for (month, members) in std::mem::take(&mut self.waiting) {
            let mut forecasts = match self.months.get(&month) {
                Some(earlier) => store.forecast_month(*earlier).await?,
                None => Forecasts::new(),
            };
            for (t0, member) in members {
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
