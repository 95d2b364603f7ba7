//! Sorts the exported series into ensembles, observations and past simulations (manual 5.1.4).

use crate::sorting::{Listed, Sorted, Sorter};
use anyhow::bail;

use enspost_formats::{Header, TimeSeries, Zone};
use enspost_science::{Role, Series, Time};
use std::collections::{BTreeMap, BTreeSet};

/// The `ensembleId` of post-processed members.
pub(crate) const OUTPUT_ENSEMBLE: &str = "HEFSENSPOST";

/// The series of one forecast.
#[derive(Debug, Default)]
pub struct Inputs {
    /// Each ensemble, in the order of the input.
    pub ensembles: Vec<Ensemble>,
    /// Every observed series.
    pub observed: Vec<TimeSeries>,
    /// Every simulated series that has no member label and stands beside an ensemble.
    pub simulated: Vec<TimeSeries>,
    /// A note for each kind of series that is none of these.
    pub passed_over: BTreeSet<String>,
}

/// The members that share a location, a parameter and qualifiers.
#[derive(Debug)]
pub struct Ensemble {
    /// The `locationId`.
    pub location: String,
    /// The `parameterId`.
    pub parameter: String,
    /// The members.
    pub members: Vec<TimeSeries>,
}

/// Sorted series, with those whose role only a parameter archive can tell.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Exported {
    /// Those whose role is plain.
    pub inputs: Inputs,
    /// The others. One serves if the archive was fitted to its parameter.
    pub unknown: Vec<TimeSeries>,
}

impl Exported {
    /// Sorts as [`Inputs::sort`] does.
    pub fn sort(all: Vec<TimeSeries>) -> Self {
        // With no T0 to go by, every trace runs past it.
        Self::sort_at(all, Time(i64::MIN))
    }

    /// Sorts a module's export by the rule of [`Sorter`]. A forecast with no values stays one, so that it is reported.
    pub(crate) fn sort_at(all: Vec<TimeSeries>, t0: Time) -> Self {
        let mut sorter = Sorter::of_module(t0);
        for series in crate::split_series::join(all) {
            // Every forecast has a time of issue here, and keeping a series cannot fail.
            let _ = sorter.add(series, Ok);
        }
        let (Sorted { forecasts, past }, mut sorted) = (sorter.finish(), Self::default());
        let ensemble =
            |Listed { location, parameter, members, .. }| Ensemble { location, parameter, members };
        sorted.inputs.ensembles = forecasts.into_iter().map(ensemble).collect();
        past.into_values().flatten().for_each(|series| sorted.add_past(series));
        sorted
    }

    /// Each location's own series of the past, so that none has to search those of all.
    pub(crate) fn past_by_location(&self) -> BTreeMap<&str, Vec<&TimeSeries>> {
        let mut all: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for series in self.inputs.observed.iter().chain(&self.inputs.simulated).chain(&self.unknown) {
            all.entry(series.header.location.as_str()).or_default().push(series);
        }
        all
    }

    /// Adds a series of the past, which is no forecast whatever else there is.
    pub fn add_past(&mut self, series: TimeSeries) {
        match role(&series.header) {
            Some(Role::Observed) => self.inputs.observed.push(series),
            Some(Role::Simulated) => self.inputs.simulated.push(series),
            None => self.unknown.push(series),
        }
    }
}

fn role(header: &Header) -> Option<Role> {
    let of_member = (header.units.is_discharge() && header.member.is_some()).then_some(Role::Simulated);
    header.role().or_else(|| header.role_by_name()).or(of_member)
}

pub(crate) fn ignored(Header { location, parameter, .. }: &Header) -> String {
    format!(
        "{location} {parameter} is ignored: only QIN, QME, SQIN, QINE, SQME and the parameters that were fitted to are read"
    )
}

impl Inputs {
    /// Joins the pieces of each series, and sorts the series by their parameter. One that is not standard counts if
    /// its name says what it is, as `Q.obs` does, or if it has a member label and units of discharge.
    pub fn sort(all: Vec<TimeSeries>) -> Self {
        let Exported { mut inputs, unknown } = Exported::sort(all);
        inputs.passed_over = unknown.iter().map(|series| ignored(&series.header)).collect();
        inputs
    }

    /// The locations that have an ensemble.
    pub fn locations(&self) -> Vec<&str> {
        self.ensembles
            .iter()
            .map(|ensemble| ensemble.location.as_str())
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }
}

impl Ensemble {
    /// The members as regular series with no impossible flow, and a warning for each kind of correction.
    ///
    /// Fails if two members have one label, or a member is not regular.
    pub fn flows(&self) -> anyhow::Result<(Vec<Series>, Vec<String>)> {
        let (flows, mut warnings) = self.regular_flows()?;
        warnings.extend(self.export_warning());
        Ok((flows, warnings))
    }

    /// The zone, if the members are on its local days.
    pub(crate) fn local_days(&self) -> Option<&Zone> {
        self.members.first().filter(|member| member.is_on_local_days()).map(|member| &member.zone)
    }

    /// The same as [`flows`](Self::flows), for an ensemble that need not be raw.
    pub(crate) fn regular_flows(&self) -> anyhow::Result<(Vec<Series>, Vec<String>)> {
        let (mut labels, mut flows, mut corrections) = (BTreeSet::new(), Vec::new(), Default::default());
        let mut widest = None;
        for member in &self.members {
            let label = member.header.member.as_ref().map(ToString::to_string).unwrap_or_default();
            if !labels.insert(label.clone()) {
                bail!(
                    "two members of {} have the label {label:?}: export one ensemble, with each member once",
                    self.parameter
                );
            }
            let thinned = member.at_widest_step();
            widest = widest.or(thinned.as_ref().and_then(TimeSeries::step));
            let mut series = thinned.as_ref().unwrap_or(member).series_over_header_dates()?;
            corrections += series.correct();
            flows.push(series);
        }
        let warnings = enspost_science::Corrections::warnings(corrections)
            .map(|warning| format!("in the ensemble, {warning}"));
        let thinning = widest.map(|step| {
            format!("the ensemble's step widens to {step}, so it is taken at that step throughout")
        });
        Ok((flows, warnings.chain(thinning).collect()))
    }

    /// What the members' `ensembleId` suggests is wrong with the export.
    fn export_warning(&self) -> Option<String> {
        let ids: BTreeSet<&str> =
            self.members.iter().filter_map(|member| member.header.ensemble.as_deref()).collect();
        if ids.contains(OUTPUT_ENSEMBLE) {
            return Some(format!(
                "the ensemble {OUTPUT_ENSEMBLE} is post-processed already, and is corrected twice: export the raw one"
            ));
        }
        (ids.len() > 1).then(|| format!("the members of {ids:?} are taken as one ensemble"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Batch;

    #[test]
    fn the_adapter_and_apply_both_take_an_unlabelled_trace_beside_its_history_for_the_forecast() {
        let series = |parameter: &str, times: [i64; 2]| {
            let header = Header { location: "A".into(), parameter: parameter.into(), ..Header::default() };
            TimeSeries::new(header, Default::default(), times.map(|time| (Time(time), 1.0)).into())
        };
        let all =
            vec![series("SQME", [-86_400, 0]), series("SQIN", [0, 21_600]), series("QIN", [-21_600, 0])];
        let (exported, batch) =
            (Exported::sort_at(all.clone(), Time(0)), Batch::sort(all, Some(Time(0))).unwrap());
        let of_apply = batch.past_of("A", Time(0));
        let names =
            |all: &[TimeSeries]| all.iter().map(|series| series.header.parameter.clone()).collect::<Vec<_>>();
        assert_eq!([exported.inputs.ensembles.len(), batch.forecasts.len()], [1, 1]);
        assert_eq!(
            [names(&exported.inputs.ensembles[0].members), names(&batch.forecasts[0].1.members)],
            [["SQIN"], ["SQIN"]]
        );
        assert_eq!(
            [names(&exported.inputs.simulated), names(&of_apply.inputs.simulated)],
            [["SQME"], ["SQME"]]
        );
    }
}
