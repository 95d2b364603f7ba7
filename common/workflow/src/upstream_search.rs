//! Suggesting gauges for the option `upstream`, from the stored observations. It changes nothing.

use crate::error::{Error, Problem, Result};
use crate::workflow::Workflow;
use enspost_science::internal::{GaugeChanges, Network};
use enspost_science::{LocationId, Role};
use enspost_store::state::LocationRecord;
use futures::{StreamExt, TryStreamExt, stream};
use serde::Serialize;
use std::sync::Arc;

/// A gauge whose changes lead a location's.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Suggested {
    /// The location.
    pub location: LocationId,
    /// The gauge.
    pub gauge: LocationId,
    /// How far it leads.
    pub lead_hours: f64,
    /// Its correlation with what the location's own past, and the gauges listed before it, leave of the next day's change.
    pub correlation: f64,
    /// Its mean flow over the location's.
    pub share_of_flow: f64,
    /// The days that both have.
    pub days: usize,
}

/// What the search found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SuggestOutcome {
    /// The locations that were searched for, in order of id.
    pub locations: Vec<LocationId>,
    /// By location, and the best gauge first.
    pub suggested: Vec<Suggested>,
    /// The names that matched nothing, and the gauges that could not be read.
    pub problems: Vec<Problem>,
}

impl Workflow {
    /// Searches all stored gauges for those that lead each of `locations`. Fails if there is no store.
    pub async fn suggest_upstream(&self, locations: &[String]) -> Result<SuggestOutcome> {
        let asked = self.select(locations).await?;
        let others = if locations.is_empty() { None } else { Some(self.select(&[]).await?) };
        let (fleet, all) = (&self.fleet(&asked.store), &others.as_ref().unwrap_or(&asked).records);
        let read = async |record: &LocationRecord| {
            let observed = record.state.series.iter().filter(|series| series.role == Role::Observed);
            let Some(longest) = observed.max_by_key(|series| series.step.times(series.valid)) else {
                return Ok(None);
            };
            let series = fleet.store.series(longest.digest).await?;
            fleet.cores.run(move || Ok(GaugeChanges::of(&series))).await
        };
        let (mut ids, mut gauges, mut problems) = (Vec::new(), Vec::new(), asked.problems.clone());
        let readings =
            stream::iter(0..all.len()).map(async |index| (read(&all[index]).await, &all[index].location));
        let mut readings = std::pin::pin!(readings.buffered(fleet.window).take_until(self.stopped()));
        while let Some((changes, location)) = readings.next().await {
            match changes {
                Ok(changes) => {
                    ids.extend(changes.map(|changes| gauges.push(changes)).map(|()| location.clone()))
                }
                Err(error) => problems.push(Problem::at(location, error)),
            }
        }
        let (network, ids) = (Arc::new(Network::new(gauges)), &ids);
        let locations: Vec<LocationId> = asked.records.iter().map(|record| record.location.clone()).collect();
        let search = |place: usize| {
            let network = network.clone();
            fleet.cores.run(move || Ok((place, network.leaders_of(place))))
        };
        let places: Vec<usize> =
            locations.iter().filter_map(|location| ids.binary_search(location).ok()).collect();
        let found: Vec<_> = stream::iter(places)
            .map(search)
            .buffered(fleet.window)
            .take_until(self.stopped())
            .try_collect()
            .await
            .map_err(Error::failed)?;
        let suggested = found.into_iter().flat_map(|(place, leaders)| {
            leaders.into_iter().map(move |leader| Suggested {
                location: ids[place].clone(),
                gauge: ids[leader.place].clone(),
                lead_hours: leader.lead_hours,
                correlation: leader.correlation,
                share_of_flow: leader.share_of_flow,
                days: leader.days,
            })
        });
        Ok(SuggestOutcome { locations, suggested: suggested.collect(), problems })
    }
}
