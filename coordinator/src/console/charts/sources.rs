//! Everything in the store that a location's charts are made from.

use super::past_forecast::PastForecast;
use super::version::Version;
use crate::console::form::Form;
use crate::presentation::{parameters::Slot, wording::counted};
use anyhow::Context as _;
use enspost_queue::task::{ModelTask, THRESHOLDS, VERIFICATION};
use enspost_science::series::{quality::Finding, record::PairedRecord};
use enspost_science::{Series, Time, verify::ThresholdScore, verify::Verification};
use enspost_store::Store;
use enspost_store::state::LocationRecord;
use enspost_worker::{Cores, DataSources};
use enspost_workflow::{Error, Workflow};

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
    /// Whether the raw forecast that was scored has no spread.
    pub(super) raw_is_one_trace: bool,
    /// The end of the published version's fit, if the monitor has an alarm for the time since.
    pub(super) alarm_since: Option<Time>,
    /// The one that the page asks for, if there are past forecasts and parameters.
    pub past_forecast: Option<anyhow::Result<PastForecast>>,
    pub(super) thresholds: Vec<ThresholdScore>,
    /// What could not be read. The rest is still shown.
    pub problems: Vec<String>,
}

impl ChartSources {
    pub async fn load(workflow: &Workflow, store: &Store, record: &LocationRecord, form: &Form) -> Self {
        let open = workflow.findings(record).into_iter().filter(|one| one.accepted.is_none());
        let mut sources = Self { findings: open.map(|one| one.finding).collect(), ..Self::default() };
        let outcomes = [
            sources.load_imported(workflow, store, record).await,
            sources.load_versions(store, record, workflow.has_waiting_candidate(record).await).await,
        ];
        sources
            .problems
            .extend(outcomes.into_iter().filter_map(Result::err).map(|error| format!("{error:#}")));
        let sets = &record.state.past_forecasts;
        if let Some((version, first)) = sources.versions.first().zip(sets.first()) {
            let fitted_to = version.inputs.past_forecasts.as_ref().map(|input| input.digest);
            let set = sets.iter().find(|set| Some(set.digest) == fitted_to).unwrap_or(first);
            sources.past_forecast =
                Some(PastForecast::load(store, record, (version, set), &sources.imported, form).await);
        }
        sources
    }

    /// How the scored data were held out, as a sentence.
    pub fn held_out(&self) -> Option<String> {
        let folds = &self.scores.as_ref()?.folds;
        let (first, last) = (folds.first()?.scored.start, folds.last()?.scored.end);
        let span = [("from", first), ("to", last)].map(|(word, day)| day.map(|day| format!(" {word} {day}")));
        let span: String = span.into_iter().flatten().collect();
        Some(format!(
            "The days{span} were scored in {}, with parameters fitted to other days.",
            counted(folds.len(), "part")
        ))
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

    async fn load_versions(
        &mut self,
        store: &Store,
        record: &LocationRecord,
        is_waiting: bool,
    ) -> anyhow::Result<()> {
        let state = &record.state;
        let accepted = state.accepted.as_ref().map(|accepted| {
            (Slot::Accepted, format!("Accepted version {}", accepted.version), &accepted.set)
        });
        let candidate = state
            .candidate
            .as_ref()
            .filter(|_| is_waiting || state.accepted.is_none())
            .map(|set| (Slot::Candidate, "Candidate".to_owned(), set));
        for (slot, name, set) in candidate.into_iter().chain(accepted) {
            self.versions.push(Version::load(store, slot, name, set).await?);
        }
        let is_alarming = |version: &&Version| {
            version.slot == Slot::Accepted
                && state.decay.as_ref().is_some_and(|decay| decay.archive == version.archive)
        };
        self.alarm_since = self.versions.iter().find(is_alarming).map(|version| version.summary.last);
        if let Some(Version { inputs, .. }) = self.versions.first() {
            let data = DataSources::from(inputs).for_record().load(store, &Cores::new(None)).await?;
            self.record = Some(data.record_to_describe());
        }
        if let Some((verified, _)) = state.scores()
            && let Some(bytes) = store.result(verified.task).await?
        {
            let result = ModelTask::unpack_result(&bytes)?;
            self.scores = Some(result.member(VERIFICATION)?);
            self.scores_are_on_forecasts = result.manifest.past_forecasts.is_some();
            self.raw_is_one_trace =
                !self.scores_are_on_forecasts || state.past_forecasts.iter().all(|set| set.members[1] == 1);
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
