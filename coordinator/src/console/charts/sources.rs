//! Everything in the store that a location's charts are made from.

use crate::presentation::parameters::Slot;
use anyhow::Context as _;
use enspost_formats::archive::CalibrationInputs;
use enspost_queue::task::{ModelTask, THRESHOLDS, VERIFICATION};
use enspost_science::models::{FittedModels, ers::Ers};
use enspost_science::series::{quality::Finding, record::PairedRecord, summary::RecordSummary};
use enspost_science::{Series, verify::ThresholdScore, verify::Verification};
use enspost_store::Store;
use enspost_store::state::{Calibration, LocationRecord};
use enspost_worker::{Cores, DataSources};
use enspost_workflow::{Error, FitRemarks, Workflow};

pub struct Version {
    pub slot: Slot,
    pub name: String,
    pub inputs: CalibrationInputs,
    /// Those that are not the defaults, in words.
    pub options: String,
    pub models: FittedModels,
    pub summary: RecordSummary,
    pub remarks: Vec<String>,
}

#[derive(Default)]
pub struct ChartSources {
    /// The two series that an estimation would use now, or whichever of them is there.
    pub(super) imported: Vec<(&'static str, Series)>,
    /// The findings that are not accepted.
    pub(super) findings: Vec<Finding>,
    /// The candidate, then the accepted version if it is another.
    pub versions: Vec<Version>,
    /// The record that the first of those was fitted to. Without a simulation, past forecasts stand in for it.
    pub(super) record: Option<PairedRecord>,
    pub(super) scores: Option<Verification>,
    pub(super) scores_are_on_forecasts: bool,
    pub(super) thresholds: Vec<ThresholdScore>,
    /// What could not be read. The rest is still shown.
    pub problems: Vec<String>,
}

impl ChartSources {
    pub async fn load(workflow: &Workflow, store: &Store, record: &LocationRecord) -> Self {
        let open = workflow.findings(record).into_iter().filter(|one| one.accepted.is_none());
        let mut sources = Self { findings: open.map(|one| one.finding).collect(), ..Self::default() };
        let outcomes = [
            sources.load_imported(workflow, store, record).await,
            sources.load_versions(store, record).await,
        ];
        sources
            .problems
            .extend(outcomes.into_iter().filter_map(Result::err).map(|error| format!("{error:#}")));
        sources
    }

    async fn load_imported(
        &mut self,
        workflow: &Workflow,
        store: &Store,
        record: &LocationRecord,
    ) -> anyhow::Result<()> {
        let state = &record.state;
        let flags = state.candidate.as_ref().map(|set| set.flags.clone()).unwrap_or_default();
        let chosen = match workflow.calibration_inputs(record, &flags) {
            Ok(inputs) => Some([Some(inputs.observed.digest), inputs.simulated.map(|input| input.digest)]),
            Err(error @ Error::Invalid(_)) => return Err(error.into()),
            Err(_) => None,
        };
        for (role, name) in
            [(enspost_science::Role::Observed, "Observed"), (enspost_science::Role::Simulated, "Simulated")]
        {
            if let Some(series) = state.series.iter().find(|series| {
                series.role == role && chosen.is_none_or(|pair| pair.contains(&Some(series.digest)))
            }) {
                self.imported.push((name, store.series(series.digest).await?));
            }
        }
        Ok(())
    }

    async fn load_versions(&mut self, store: &Store, record: &LocationRecord) -> anyhow::Result<()> {
        let state = &record.state;
        let accepted = state.accepted.as_ref().map(|accepted| {
            (Slot::Accepted, format!("Accepted version {}", accepted.version), &accepted.set)
        });
        let candidate = state
            .candidate
            .as_ref()
            .filter(|_| !state.is_accepted())
            .map(|set| (Slot::Candidate, "Candidate".to_owned(), set));
        for (slot, name, set) in candidate.into_iter().chain(accepted) {
            self.versions.push(Version::load(store, slot, name, set).await?);
        }
        if let Some(Version { inputs, .. }) = self.versions.first() {
            let data = DataSources::from(inputs).for_record().load(store, &Cores::new(None)).await?;
            self.record = Some(data.record_to_describe());
        }
        let verified = state
            .verified
            .as_ref()
            .filter(|verified| self.versions.first().is_none_or(|version| version.inputs == verified.inputs));
        if let Some(verified) = verified
            && let Some(bytes) = store.result(verified.task).await?
        {
            let result = ModelTask::unpack_result(&bytes)?;
            self.scores = Some(result.member(VERIFICATION)?);
            self.scores_are_on_forecasts = result.manifest.past_forecasts.is_some();
            if result.members.contains_key(THRESHOLDS) {
                self.thresholds = result.member(THRESHOLDS)?;
            }
        }
        Ok(())
    }

    /// The version that is being judged, and its record.
    pub(super) fn fitted(&self) -> anyhow::Result<(&Version, &PairedRecord)> {
        self.versions
            .first()
            .zip(self.record.as_ref())
            .context("There are no parameters yet. Estimate this location to see them.")
    }
}

impl Version {
    async fn load(store: &Store, slot: Slot, name: String, set: &Calibration) -> anyhow::Result<Self> {
        let archive = store.parameter_archive(set.archive).await?;
        let (models, summary) = (archive.all_models()?, archive.record_summary()?);
        let remarks = FitRemarks::of(&archive, &models)?;
        let remarks = remarks.season_selection.into_iter().chain(remarks.models).collect();
        let options = enspost_workflow::options::describe_with_answers(set);
        Ok(Self { slot, name, options, inputs: set.inputs.clone(), summary, models, remarks })
    }

    pub(super) fn ers(&self) -> anyhow::Result<&Ers> {
        self.models.ers().context("These parameters have no ERS, which needs a simulation.")
    }
}
