//! What a location's state says of its parameters: how they were made, verified, judged and accepted.

use enspost_formats::Digest;
use enspost_formats::archive::{CalibrationInputs, Input};
use enspost_formats::internal::UpstreamInput;
use enspost_science::Seasons;
use enspost_science::series::quality::{Answers, Finding};
use enspost_science::verify::Conclusion;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Options by name, as the user wrote them.
pub type Flags = BTreeMap<String, String>;

/// An archive in the store, and how it came about.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Calibration {
    /// The archive.
    pub archive: Digest,
    /// Its last eight bytes, which are gzip's checksum and length.
    pub trailer: [u8; 8],
    /// Its data and options.
    #[serde(rename = "recipe")]
    pub inputs: CalibrationInputs,
    /// The options that came from flags or the environment, which `status` takes as still given.
    pub flags: Flags,
    /// The tasks whose results it was made from.
    pub tasks: Vec<Digest>,
    /// Its seasons.
    pub seasons: Seasons,
    /// The steps that had both flows.
    pub pairs: usize,
    /// The CRPS of ERS on the data that it was fitted to, over all seasons; `None` without a simulation.
    pub crps: Option<f64>,
    /// The number of the record that holds its log.
    pub log: u64,
    /// What the checks of its data found, unless that is nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub screening: Option<Screening>,
    /// What is doubtful in its record as a whole, such as a simulation that lags.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<String>,
}

/// The checks of a calibration's data. The series in its inputs are those that came out of them.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Screening {
    /// The observations as they were imported.
    pub observed: Digest,
    /// The simulation as it was imported.
    pub simulated: Option<Digest>,
    /// The past forecasts as they were imported, if some are left out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub past_forecasts: Option<Input>,
    /// The gauges upstream as they were imported.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub upstream: Vec<UpstreamInput>,
    /// The user's answers at the time.
    pub answers: Answers,
    /// All that was found, in order of date.
    pub findings: Vec<Finding>,
}

impl Screening {
    /// The checks of the `imported` series; `None` if there is nothing to record.
    pub fn of(imported: &CalibrationInputs, answers: Answers, findings: Vec<Finding>) -> Option<Self> {
        let (observed, simulated) =
            (imported.observed.digest, imported.simulated.as_ref().map(|input| input.digest));
        (!answers.is_empty() || !findings.is_empty() || !imported.upstream.is_empty()).then_some(Self {
            upstream: imported.upstream.clone(),
            observed,
            simulated,
            past_forecasts: None,
            answers,
            findings,
        })
    }
}

impl Calibration {
    /// Describes the packed `archive`. The flags, tasks, pairs, CRPS and log are left for the caller to fill in.
    pub fn new(archive: &[u8], inputs: CalibrationInputs, seasons: Seasons) -> Self {
        Self {
            archive: Digest::of(archive),
            trailer: archive.last_chunk().copied().unwrap_or_default(),
            inputs,
            flags: Flags::new(),
            tasks: Vec::new(),
            seasons,
            pairs: 0,
            crps: None,
            log: 0,
            screening: None,
            doubts: Vec::new(),
        }
    }

    /// Its inputs with the series as they were imported, before anything was left out.
    pub fn imported_inputs(&self) -> CalibrationInputs {
        let mut inputs = self.inputs.clone();
        if let Some(screening) = &self.screening {
            inputs.observed.digest = screening.observed;
            inputs
                .simulated
                .iter_mut()
                .zip(screening.simulated)
                .for_each(|(input, digest)| input.digest = digest);
            inputs.past_forecasts = screening.past_forecasts.clone().or(inputs.past_forecasts);
            (inputs.upstream, inputs.main_stem_since) = (screening.upstream.clone(), None);
        }
        inputs
    }

    /// The answers that it was made with.
    pub fn answers(&self) -> Answers {
        self.screening.as_ref().map(|screening| screening.answers.clone()).unwrap_or_default()
    }

    /// What the checks of its data found, accepted or not.
    pub fn findings(&self) -> &[Finding] {
        self.screening.as_ref().map_or(&[], |screening| &screening.findings)
    }

    /// Whether the `imported` series and options, with these `answers`, are what it was made from.
    pub fn is_made_from(&self, imported: &CalibrationInputs, answers: &Answers) -> bool {
        self.imported_inputs() == *imported && self.answers().is_same_as(answers)
    }
}

/// A published parameter set.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AcceptedVersion {
    /// From 1 up, in order of acceptance.
    pub version: u32,
    /// The parameters.
    pub set: Calibration,
}

/// A verification whose result is in the store.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VerifiedSkill {
    /// The data and options that were verified.
    #[serde(rename = "recipe")]
    pub inputs: CalibrationInputs,
    /// The task that holds the scores.
    pub task: Digest,
    /// Each model's skill against the raw forecast over days 1 to 7.
    pub skills: BTreeMap<String, f64>,
    /// The verification in one line.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub conclusion: Option<Conclusion>,
    /// How data were held out, in words, unless that was the usual way.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trial: Option<String>,
    /// The latest archive at the time, if the data or options had changed since it was made.
    #[doc(hidden)]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub newer_than: Option<Digest>,
}

impl VerifiedSkill {
    /// The `skills` that `task` found for `inputs`.
    pub fn new(inputs: CalibrationInputs, task: Digest, skills: BTreeMap<String, f64>) -> Self {
        Self { inputs, task, skills, conclusion: None, trial: None, newer_than: None }
    }
}

/// The gate's verdict on one archive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Judgement {
    /// The archive that was judged.
    pub archive: Digest,
    /// Why it was held back; none if it passed.
    pub reasons: Vec<String>,
    /// The verifications that were consulted.
    pub tasks: Vec<Digest>,
}

/// What the monitor last had against a published archive.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Decay {
    /// The archive.
    pub archive: Digest,
    /// The alarms, as sentences.
    pub alarms: Vec<String>,
}

impl Decay {
    /// `None` if there is no alarm.
    pub fn of(archive: Digest, alarms: Vec<String>) -> Option<Self> {
        (!alarms.is_empty()).then_some(Self { archive, alarms })
    }
}

/// An estimation that failed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    /// The options that came from flags or the environment, for a retry.
    pub flags: Flags,
    /// Each thing that went wrong.
    pub faults: Vec<Fault>,
    /// The number of the record that holds its log.
    pub log: u64,
}

/// One reason for a failure.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Fault {
    /// The task that failed, unless the fault showed before there were tasks.
    pub task: Option<Digest>,
    /// The cause and the remedy.
    pub reason: String,
}

impl Failure {
    /// Every distinct reason, on one line.
    pub fn reason(&self) -> String {
        let mut reasons: Vec<&str> = self.faults.iter().map(|fault| fault.reason.as_str()).collect();
        reasons.dedup();
        match reasons.as_slice() {
            [first, _, _, ..] => format!("{first} (and {} more: see `enspost failures`)", reasons.len() - 1),
            few => few.join("; "),
        }
    }
}
