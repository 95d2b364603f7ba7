//! Sorts the exported series into ensembles, observations and past simulations (manual 5.1.4).

use anyhow::bail;
use enspost_formats::source::{self, Hints};
use enspost_formats::{Header, TimeSeries};
use enspost_science::{Role, Series};
use std::collections::BTreeSet;
use std::path::PathBuf;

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

impl Inputs {
    /// Reads the files. Fails if one cannot be read, or none holds an ensemble.
    pub(crate) fn read(paths: &[PathBuf], hints: &Hints) -> anyhow::Result<Self> {
        if paths.is_empty() {
            bail!("the run file names no inputTimeSeriesFile: export the time series before the run file");
        }
        let mut all = Vec::new();
        for path in paths {
            all.extend(source::read(path, hints)?.series);
        }
        let inputs = Self::sort(all);
        if inputs.ensembles.is_empty() {
            bail!("{} holds no streamflow ensemble: export SQIN, QINE or SQME members", paths[0].display());
        }
        Ok(inputs)
    }

    /// Joins the pieces of each series, and sorts the series by their parameter. One that is not
    /// standard but is in units of discharge is taken as simulated if it has a member label.
    pub fn sort(all: Vec<TimeSeries>) -> Self {
        let all = crate::split_series::join(all);
        let role = |header: &Header| {
            header
                .role()
                .or((header.units.is_discharge() && header.member.is_some()).then_some(Role::Simulated))
        };
        let labelled = all
            .iter()
            .map(|series| &series.header)
            .filter(|header| header.member.is_some() && role(header) == Some(Role::Simulated));
        let with_members: BTreeSet<String> = labelled.map(|header| header.location.clone()).collect();
        let mut inputs = Self::default();
        for series in all {
            let header = &series.header;
            match role(header) {
                Some(Role::Observed) => inputs.observed.push(series),
                Some(Role::Simulated)
                    if header.member.is_none() && with_members.contains(&header.location) =>
                {
                    inputs.simulated.push(series)
                }
                Some(Role::Simulated) => inputs.add_member(series),
                None => {
                    let (location, parameter) = (&header.location, &header.parameter);
                    inputs.passed_over.insert(format!(
                        "{location} {parameter} is ignored: only QIN, QME, SQIN, QINE and SQME are read"
                    ));
                }
            }
        }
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
