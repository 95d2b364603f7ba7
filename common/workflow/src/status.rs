//! How far each location has come, and why.

use crate::accept::withdrawn_version;
use crate::attention::Urgency;
use crate::options::{self, Difference, LocationOptions};
use crate::series_choice;
use crate::workflow::Workflow;
use enspost_formats::internal::stored_inputs;
use enspost_science::verify::Conclusion;
use enspost_science::{LocationId, Role};
use enspost_store::state::{Calibration, Flags, LocationRecord, LocationState, Station};
use serde::Serialize;
use std::collections::BTreeMap;
use std::fmt;

/// How a location stands in one step. It displays as its name in lower case.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum StepStatus {
    /// The step was never done.
    Missing,
    /// It was done, but what it rests on has changed.
    Stale,
    /// Doing it again would change nothing.
    Current,
    /// The estimation failed, or the gate held the candidate back.
    Failed,
}

/// What the gate said of a candidate. It displays as "passed" or "held back".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub enum GateResult {
    /// It had no objection.
    #[serde(rename = "passed")]
    Passed,
    /// It had.
    #[serde(rename = "held back")]
    HeldBack,
}

impl fmt::Display for StepStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for GateResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// How far a location has come.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Status {
    /// The location.
    pub location: LocationId,
    /// The `parameterId` that names the published file.
    pub parameter: Option<String>,
    /// Whether the candidate is what estimating would give now.
    pub estimate: StepStatus,
    /// Why not.
    pub estimate_reason: Option<String>,
    /// Whether the candidate is published.
    pub accept: StepStatus,
    /// Why not.
    pub accept_reason: Option<String>,
    /// The published version.
    pub version: Option<u32>,
    /// Whether there is a backup to restore.
    pub backup: bool,
    /// The configuration's groups that hold it.
    pub groups: Vec<String>,
    /// The held-out skill of each model against the raw forecast over days 1 to 7, once verified.
    pub skill: Option<BTreeMap<String, f64>>,
    /// What the gate said, once it has judged the candidate.
    pub gate: Option<GateResult>,
    /// The station's name and place, where its files give them.
    #[serde(flatten)]
    pub station: Station,
    /// Its verification in one line, once it is verified.
    pub conclusion: Option<Conclusion>,
    /// Whose data and options `skill` and `conclusion` are of, as in "version 2".
    pub scores_of: Option<String>,
    /// Why it needs a look, as sentences, the worst first.
    pub attention: Vec<String>,
    /// How bad the worst of those is.
    #[serde(skip)]
    pub urgency: Option<Urgency>,
}

impl Status {
    /// The skill against the better of persistence and climatology, by which locations are ranked.
    pub fn reference_skill(&self) -> Option<f64> {
        Some(self.conclusion.as_ref()?.against_reference?.value)
    }

    /// Puts those that need a look first, by their worst reason, and otherwise the least skilful.
    pub fn sort_worst_first(all: &mut [Self]) {
        let (rank, skill) = (
            |one: &Self| (one.urgency.is_none(), one.urgency),
            |one: &Self| one.reference_skill().unwrap_or(2.0),
        );
        all.sort_by(|a, b| rank(a).cmp(&rank(b)).then(skill(a).total_cmp(&skill(b))));
    }
}

impl Workflow {
    /// The status of the location whose last record this is, if it were estimated with `options` given.
    pub fn status(&self, record: &LocationRecord, options: &Flags) -> Status {
        let LocationRecord { location, state, .. } = record;
        let (estimate, estimate_reason) = self.estimate_status(record, options);
        let (accept, accept_reason) = accept_status(state);
        let set = state.candidate.as_ref().or(state.published());
        let (verified, scores_of) = state.scores().unzip();
        let attention = self.attention(record);
        Status {
            station: state.station.clone(),
            scores_of,
            conclusion: verified.and_then(|verified| verified.conclusion.clone()),
            urgency: attention.first().map(|(urgency, _)| *urgency),
            attention: attention.into_iter().map(|(_, reason)| reason).collect(),
            location: location.clone(),
            parameter: match set {
                Some(set) => Some(set.inputs.parameter().to_owned()),
                None => self.likely_parameter(record, options),
            },
            estimate,
            estimate_reason,
            accept,
            accept_reason,
            version: state.accepted.as_ref().map(|accepted| accepted.version),
            backup: state.backup.is_some(),
            groups: self.configuration.groups_of(location),
            skill: verified.map(|verified| verified.skills.clone()),
            gate: (state.candidate_judgement()).map(|judged| {
                if judged.reasons.is_empty() { GateResult::Passed } else { GateResult::HeldBack }
            }),
        }
    }

    /// Whether `accept` has a candidate to publish. One that was rolled back or retired does not wait.
    #[doc(hidden)]
    pub async fn has_waiting_candidate(&self, record: &LocationRecord) -> bool {
        let state = &record.state;
        let is_withdrawn =
            async || anyhow::Ok(withdrawn_version(&self.store().await?, record).await?.is_some());
        let was_rolled_back =
            state.accepted.as_ref().is_some_and(|accepted| accepted.version < state.versions);
        state.has_pending_candidate()
            && state.retired.is_none()
            && !(was_rolled_back && is_withdrawn().await.unwrap_or(true))
    }

    /// The status of each of `records`, the worst first.
    pub fn worst_first(&self, records: &[LocationRecord]) -> Vec<Status> {
        let mut all: Vec<Status> = records.iter().map(|record| self.status(record, &Flags::new())).collect();
        Status::sort_worst_first(&mut all);
        all
    }

    /// The simulation that an estimation would use, or any if it could not start.
    fn likely_parameter(&self, record: &LocationRecord, given: &Flags) -> Option<String> {
        let any = record.state.series.iter().find(|series| series.role == Role::Simulated);
        let chosen = self.calibration_inputs(record, given).map(|inputs| inputs.parameter().to_owned());
        chosen.ok().or_else(|| Some(any?.parameter.clone()))
    }

    fn estimate_status(&self, record: &LocationRecord, given: &Flags) -> (StepStatus, Option<String>) {
        if let Some(failure) = &record.state.failure {
            return (StepStatus::Failed, Some(failure.reason()));
        }
        let Some(candidate) = &record.state.candidate else {
            if self.is_only_a_gauge(record) {
                return (
                    StepStatus::Missing,
                    Some("only a gauge upstream, which needs no parameters".into()),
                );
            }
            let obstacle = self.calibration_inputs(record, given).err().map(|error| error.to_string());
            return (StepStatus::Missing, obstacle.or_else(|| Some("not estimated yet".into())));
        };
        match self.staleness(record, candidate, given) {
            Ok(reasons) if reasons.is_empty() => (StepStatus::Current, None),
            Ok(reasons) => (StepStatus::Stale, Some(reasons.join("; "))),
            Err(error) => (StepStatus::Stale, Some(format!("{error:#}"))),
        }
    }

    /// Why the candidate is not what estimating it again would give.
    ///
    /// The flags that it was made with count as still given. Without a configuration file or saved options
    /// there is nothing to say that the rest of its options have changed.
    fn staleness(
        &self,
        record: &LocationRecord,
        candidate: &Calibration,
        given: &Flags,
    ) -> anyhow::Result<Vec<String>> {
        let made = &candidate.imported_inputs();
        let is_configured = self.configuration.exists || record.state.options.is_some();
        let mut flags = if is_configured { Flags::new() } else { options::as_flags(made) };
        flags.extend(candidate.flags.clone().into_iter().chain(given.clone()));
        let mut options = self.options(record, &flags)?;
        options.estimation.drop_idle();
        let (wanted, _) = series_choice::choose(&record.state, &options)?;

        let mut reasons = Vec::new();
        let own_data = |inputs| stored_inputs(inputs).into_iter().filter(|input| input.location.is_none());
        if own_data(&wanted).ne(own_data(made)) || wanted.parameter() != made.parameter() {
            reasons.push("new data".to_owned());
        }
        for (now, then) in wanted
            .upstream
            .iter()
            .filter_map(|now| Some((now, made.upstream.iter().find(|then| then.location == now.location)?)))
        {
            let what = if now.observed == then.observed { "changed answers to findings" } else { "new data" };
            reasons.extend((now != then).then(|| format!("{what} at {} upstream", now.location)));
        }
        let changes: Vec<String> =
            options::differences(&LocationOptions::of(made), &LocationOptions::of(&wanted))
                .iter()
                .map(in_words)
                .collect();
        if !changes.is_empty() {
            reasons.push(format!("changed options ({})", changes.join(", ")));
        }
        if wanted.rating != made.rating && (is_configured || wanted.rating.is_some()) {
            reasons.push("another rating".to_owned());
        }
        if !is_configured {
            options.answers.extend(&candidate.answers());
        }
        if !options.answers.is_same_as(&candidate.answers()) {
            reasons.push("changed answers to findings".to_owned());
        }
        if wanted.algorithm != made.algorithm {
            reasons.push("made by another version of the algorithm".to_owned());
        }
        if wanted.forecast_rules != made.forecast_rules {
            reasons.push("made for another version of the forecast rules".to_owned());
        }
        if wanted.version_of_best().zip(made.version_of_best()).is_some_and(|(wanted, made)| wanted != made) {
            reasons.push("made by another version of BEST".to_owned());
        }
        for model in wanted.models() {
            if made.models().iter().any(|old| old.name == model.name && old.version != model.version) {
                reasons.push(format!("made by another version of {}", model.name));
            }
        }
        Ok(reasons)
    }
}

fn in_words(Difference { name, old, new }: &Difference) -> String {
    let [old, new] = [old, new].map(|text| if text.is_empty() { "unset" } else { text });
    format!("{name} was {old}, is {new}")
}

fn accept_status(state: &LocationState) -> (StepStatus, Option<String>) {
    if state.retired.is_some() {
        return (StepStatus::Missing, Some("retired: `enspost rollback` publishes it again".into()));
    }
    let objections = state.candidate_judgement().map(|judged| judged.reasons.join("; ")).unwrap_or_default();
    match (state.has_pending_candidate(), &state.accepted) {
        (false, None) => (StepStatus::Missing, None),
        (false, Some(_)) => (StepStatus::Current, None),
        (true, _) if !objections.is_empty() => {
            (StepStatus::Failed, Some(format!("held back by the gate: {objections}")))
        }
        (true, None) if state.candidate_judgement().is_some() => {
            (StepStatus::Missing, Some("passed the gate, and is not published yet".into()))
        }
        (true, None) => (StepStatus::Missing, Some("not accepted yet".into())),
        (true, Some(_)) => (StepStatus::Stale, Some("the candidate is not the published version".into())),
    }
}

#[cfg(test)]
mod tests {
    use super::StepStatus::{Current, Missing, Stale};
    use crate::Configuration;
    use crate::test_basins::{estimate, flags, history, imported, publish, record};

    #[tokio::test]
    async fn each_step_goes_from_missing_to_current_and_is_stale_when_the_one_before_moves_on() {
        let workflow = imported(&["A"], 1).await;
        let steps = async || {
            let status = workflow.status(&record(&workflow).await, &flags(&[]));
            [status.estimate, status.accept]
        };
        assert_eq!(steps().await, [Missing, Missing]);
        publish(&workflow, "0.3").await;
        assert_eq!(steps().await, [Current, Current]);
        workflow.import(history(&["A"], 2)).await.unwrap();
        assert_eq!(steps().await, [Stale, Current]);
        estimate(&workflow, "0.3").await;
        assert_eq!(steps().await, [Current, Stale]);
    }

    #[tokio::test]
    async fn a_candidates_own_flags_count_as_still_given_and_other_changes_are_named() {
        let workflow = imported(&["A"], 1).await;
        estimate(&workflow, "0.3").await;
        let mut record = record(&workflow).await;
        let reason = |toml, given| {
            let workflow = workflow.clone().with_configuration(Configuration::parse(toml).unwrap());
            workflow.status(&record, &flags(given)).estimate_reason
        };
        assert_eq!(reason("defaults.cutoff = 0.6", &[]), None);
        assert_eq!(reason("", &[("cutoff", "0.6")]).unwrap(), "changed options (cutoff was 0.3, is 0.6)");
        assert_eq!(
            reason("defaults.end = 2000-01-01", &[]).unwrap(),
            "changed options (end was unset, is 2000-01-01)"
        );

        record.state.candidate.as_mut().unwrap().inputs.algorithm = 0;
        let reason = workflow.status(&record, &flags(&[])).estimate_reason;
        assert_eq!(reason.unwrap(), "made by another version of the algorithm");
    }
}
