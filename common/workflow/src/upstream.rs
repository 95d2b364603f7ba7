//! The gauges above a location: which they are, and what the store holds of them.

use crate::error::Result;
use crate::known_gauges::UpstreamSeries;
use crate::options::LocationOptions;
use crate::workflow::Workflow;
use enspost_formats::archive::Input;
use enspost_formats::internal::UpstreamInput;
use enspost_science::{LocationId, Quantity, Role, Series, Time, TimeStep, Units, stats::sample};
use enspost_store::state::{Flags, Imported, LocationRecord, LocationState};
use enspost_store::{CONCURRENT_REQUESTS, Store};
use futures::{StreamExt, stream};
use std::collections::BTreeSet;
use std::sync::Arc;

impl Workflow {
    /// Reads the gauges that `records` name, or would with `flags`, and the gauges above those.
    #[doc(hidden)]
    pub async fn read_gauges_upstream(&self, store: &Store, records: &[LocationRecord], flags: &Flags) {
        let mut wanted = BTreeSet::new();
        for LocationRecord { location, state, .. } in records {
            let fitted = state.candidate.iter().chain(state.published()).flat_map(|set| &set.inputs.upstream);
            wanted.extend(fitted.map(|gauge| gauge.location.clone()));
            let failed_with = state.failure.iter().map(|failure| &failure.flags);
            for flags in failed_with.chain([flags]) {
                wanted.extend(
                    self.own_options(location, state, flags).into_iter().flat_map(|options| options.upstream),
                );
            }
            wanted.extend(self.named_by(location, state));
        }
        let mut seen = BTreeSet::new();
        while !wanted.is_empty() {
            seen.extend(wanted.iter().cloned());
            let read = |gauge: LocationId| async move { (store.last_record(&gauge).await, gauge) };
            let all: Vec<_> = stream::iter(std::mem::take(&mut wanted))
                .map(read)
                .buffered(CONCURRENT_REQUESTS)
                .collect()
                .await;
            for (record, gauge) in all {
                let reading = match record {
                    Ok(Some(record)) => Ok(Arc::new(record.state)),
                    Ok(None) => Err(no_such_gauge(&gauge)),
                    Err(error) => Err(format!("{gauge} upstream cannot be read: {error}")),
                };
                wanted.extend(
                    reading
                        .iter()
                        .flat_map(|state| self.named_by(&gauge, state))
                        .filter(|above| !seen.contains(above)),
                );
                self.gauges.insert(gauge, reading);
            }
        }
    }

    fn named_by(&self, location: &LocationId, state: &LocationState) -> Vec<LocationId> {
        self.gauge_options(location, state).map(|options| options.upstream).unwrap_or_default()
    }

    /// Whether it has only observations, and is there for a location below. Nothing is then fitted to it.
    pub(crate) fn is_only_a_gauge(&self, LocationRecord { location, state, .. }: &LocationRecord) -> bool {
        state.series.iter().all(|series| series.role == Role::Observed)
            && state.past_forecasts.is_empty()
            && state.candidate.is_none()
            && state.published().is_none()
            && (self.gauges.get(location).is_some() || self.configuration.names_upstream(location))
    }

    /// Those of the gauges that `options` name.
    pub(crate) fn upstream_series(&self, location: &LocationId, options: &LocationOptions) -> UpstreamSeries {
        let step = options.estimation.pairing.step;
        let inputs =
            match self.circle_from(&mut vec![location.clone()], &options.upstream, &mut BTreeSet::new()) {
                Some(circle) => Err(circle),
                None => options.upstream.iter().map(|gauge| self.series_of_gauge(gauge, step)).collect(),
            };
        UpstreamSeries { fault: inputs.as_ref().err().cloned(), inputs: inputs.unwrap_or_default() }
    }

    /// When the youngest record on the main stem begins. That is the largest of `gauges`, the largest above that, and so on.
    ///
    /// Members of two locations agree only where they take their order from the same past dates. So each keeps to the years
    /// that the stem above it has.
    pub(crate) async fn main_stem_since(
        &self,
        store: &Store,
        options: &LocationOptions,
    ) -> anyhow::Result<Option<Time>> {
        let (mut gauges, mut since, mut seen) = (options.upstream.clone(), None, BTreeSet::new());
        loop {
            let mut largest: Option<(f64, Series, LocationId)> = None;
            for gauge in gauges.into_iter().filter(|gauge| seen.insert(gauge.clone())) {
                let Ok(input) = self.series_of_gauge(&gauge, TimeStep::DAY) else { continue };
                let series = store.series(input.observed.digest).await?;
                let factor = series.units.factor_to(&Units("CMS".into())).unwrap_or(1.0);
                let mean = factor * sample::mean(series.values.iter().copied().filter(|flow| !flow.is_nan()));
                if largest.as_ref().is_none_or(|(other, ..)| mean > *other) {
                    largest = Some((mean, series, gauge));
                }
            }
            let Some((_, series, gauge)) = largest else { return Ok(since) };
            since = since.max(Some(series.start));
            gauges = self
                .gauges
                .get(&gauge)
                .into_iter()
                .flatten()
                .flat_map(|state| self.named_by(&gauge, &state))
                .collect();
        }
    }

    /// A sentence if the way up from the end of `path` through `above` leads back to its start.
    fn circle_from(
        &self,
        path: &mut Vec<LocationId>,
        above: &[LocationId],
        seen: &mut BTreeSet<LocationId>,
    ) -> Option<String> {
        for gauge in above {
            if *gauge == path[0] {
                let way: Vec<&str> = path.iter().chain([gauge]).map(LocationId::as_str).collect();
                return Some(match path.len() {
                    1 => {
                        format!("the option upstream puts {gauge} above itself: take it out of its own list")
                    }
                    _ => format!(
                        "the option upstream goes in a circle, {}: name only the gauges above each",
                        way.join(" below ")
                    ),
                });
            }
            if let Some(Ok(state)) = self.gauges.get(gauge).filter(|_| seen.insert(gauge.clone())) {
                path.push(gauge.clone());
                if let Some(circle) = self.circle_from(path, &self.named_by(gauge, &state), seen) {
                    return Some(circle);
                }
                path.pop();
            }
        }
        None
    }

    fn series_of_gauge(
        &self,
        gauge: &LocationId,
        step: TimeStep,
    ) -> std::result::Result<UpstreamInput, String> {
        let state = self.gauges.get(gauge).unwrap_or_else(|| Err(no_such_gauge(gauge)))?;
        let options =
            self.gauge_options(gauge, &state).map_err(|error| format!("at {gauge} upstream, {error}"))?;
        let observed = || state.series.iter().filter(|series| series.role == Role::Observed);
        let usual = if step == TimeStep::DAY { Quantity::Mean } else { Quantity::Instantaneous };
        let rank = |series: &&Imported| {
            let is_named = options.observed.as_deref().is_some_and(|name| series.answers_to(name));
            (
                series.step.divides(step),
                is_named,
                (series.step, series.quantity) == (step, usual),
                series.step.times(series.valid),
            )
        };
        let chosen = observed()
            .rev()
            .max_by_key(rank)
            .ok_or_else(|| format!("{gauge} upstream has no observations: import some"))?;
        let observed = Input { parameter: chosen.parameter.clone(), digest: chosen.digest };
        Ok(UpstreamInput { location: gauge.clone(), observed, answers: options.answers })
    }

    /// The flags that its candidate was made with count as still given.
    fn gauge_options(&self, gauge: &LocationId, state: &LocationState) -> Result<LocationOptions> {
        let flags = state.candidate.as_ref().map(|set| set.flags.clone()).unwrap_or_default();
        self.own_options(gauge, state, &flags)
    }
}

fn no_such_gauge(gauge: &LocationId) -> String {
    format!(
        "the option upstream names {gauge}, which is not in the store: import its observations, or correct the id"
    )
}
