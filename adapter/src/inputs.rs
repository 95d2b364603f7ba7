//! Sorts the exported series into ensembles, observations and past simulations (manual 5.1.4).

use anyhow::bail;

use enspost_formats::{Header, TimeSeries};
use enspost_science::{Role, Series};
use std::collections::BTreeSet;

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
        let all = crate::split_series::join(all);
        let labelled = all
            .iter()
            .map(|series| &series.header)
            .filter(|header| header.member.is_some() && role(header) == Some(Role::Simulated));
        let with_members: BTreeSet<String> = labelled.map(|header| header.location.clone()).collect();
        let mut sorted = Self::default();
        for series in all {
            let header = &series.header;
            match role(header) {
                Some(Role::Observed) => sorted.inputs.observed.push(series),
                Some(Role::Simulated)
                    if header.member.is_none() && with_members.contains(&header.location) =>
                {
                    sorted.inputs.simulated.push(series)
                }
                Some(Role::Simulated) => sorted.inputs.add_member(series),
                None => sorted.unknown.push(series),
            }
        }
        sorted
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

    fn add_member(&mut self, member: TimeSeries) {
        let Header { location, parameter, qualifiers, .. } = &member.header;
        let same = |ensemble: &&mut Ensemble| {
            (&ensemble.location, &ensemble.parameter, &ensemble.members[0].header.qualifiers)
                == (location, parameter, qualifiers)
        };
        match self.ensembles.iter_mut().rfind(same) {
            Some(ensemble) => ensemble.members.push(member),
            None => self.ensembles.push(Ensemble {
                location: location.clone(),
                parameter: parameter.clone(),
                members: vec![member],
            }),
        }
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
        let (mut labels, mut flows, mut corrections) = (BTreeSet::new(), Vec::new(), Default::default());
        for member in &self.members {
            let label = member.header.member.as_ref().map(ToString::to_string).unwrap_or_default();
            if !labels.insert(label.clone()) {
                bail!(
                    "two members of {} have the label {label:?}: export one ensemble, with each member once",
                    self.parameter
                );
            }
            let mut series = member.series_over_header_dates()?;
            corrections += series.correct();
            flows.push(series);
        }
        let warnings = enspost_science::Corrections::warnings(corrections)
            .map(|warning| format!("in the ensemble, {warning}"));
        Ok((flows, warnings.chain(self.export_warning()).collect()))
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
