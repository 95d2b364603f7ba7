//! Gathers the evidence for the gate, and records its judgement.

use crate::fleet::Fleet;
use crate::options::LocationOptions;
use crate::verify::{HeldOutScores, HoldOut};
use anyhow::Context as _;
use enspost_formats::Digest;
use enspost_queue::task::ModelWork;
use enspost_science::LocationId;
use enspost_science::models::{Basis, ModelName, ModelVersion};
use enspost_science::verify::gate::ScoredVersion;
use enspost_science::verify::{NOTHING_SCORED, RAW, Verification, folds::Scheme};
use enspost_store::state::{Calibration, Judgement, LocationEvent, LocationState, VerifiedSkill};
use serde::Serialize;

/// Beside a simulation, fewer scored past forecasts than this are not judged: chance would decide.
const FEWEST_FORECASTS: usize = 30;
const CANNOT_VERIFY: &str = "the gate cannot verify the candidate";

/// The judged model's held-out scores over days 1 to 7, and what the gate made of them.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GateReport {
    /// The error model that was judged.
    pub model: String,
    /// What the scores here are on: past forecasts, if those were judged.
    pub basis: Basis,
    /// Its continuous ranked probability score (CRPS).
    pub crps: f64,
    /// That of the raw forecast.
    pub raw_crps: f64,
    /// The share of observations inside its 90 % intervals.
    pub coverage_90: f64,
    /// The rank correlation of observations and raw forecasts within months.
    pub correlation: f64,
    /// Why the candidate should be held back; none if it passed.
    pub reasons: Vec<String>,
    /// What could not be checked.
    pub remarks: Vec<String>,
}

/// A judgement that is not yet recorded.
pub(super) struct Judged {
    pub report: GateReport,
    judgement: Judgement,
    skill: VerifiedSkill,
}

/// One candidate before the gate.
pub(super) struct Hearing<'a> {
    pub fleet: &'a Fleet,
    pub location: &'a LocationId,
    pub candidate: &'a Calibration,
    pub published: Option<&'a Calibration>,
    pub options: &'a LocationOptions,
    pub hold_out: &'a HoldOut,
}

/// What the gate found on the simulation, or on past forecasts.
struct Finding {
    report: GateReport,
    skill: VerifiedSkill,
    tasks: Vec<Digest>,
}

impl Hearing<'_> {
    /// Judges the candidate by itself and against the published version, on each kind of data that it has.
    pub async fn judge(&self) -> anyhow::Result<Judged> {
        let (mut reasons, mut remarks, mut tasks, mut last) = (Vec::new(), Vec::new(), Vec::new(), None);
        for basis in self.candidate.inputs.bases() {
            let Some(finding) = self.judge_on(basis).await? else {
                remarks.push(format!(
                    "BEST is not judged on {basis}, since under {FEWEST_FORECASTS} could be scored"
                ));
                continue;
            };
            // The checks of the data themselves are the same on both.
            let is_new = |reason: &&String| !reasons.contains(*reason);
            reasons.extend(finding.report.reasons.iter().filter(is_new).cloned().collect::<Vec<_>>());
            remarks.extend_from_slice(&finding.report.remarks);
            tasks.extend_from_slice(&finding.tasks);
            last = Some(finding);
        }
        let Finding { report, skill, .. } = last.context(NOTHING_SCORED).context(CANNOT_VERIFY)?;
        self.fleet.reporter.warn_about(self.location, &remarks);
        Ok(Judged {
            judgement: Judgement { archive: self.candidate.archive, reasons: reasons.clone(), tasks },
            skill,
            report: GateReport { reasons, remarks, ..report },
        })
    }

    /// `None` if too few past forecasts could be scored.
    async fn judge_on(&self, basis: Basis) -> anyhow::Result<Option<Finding>> {
        let inputs = &self.candidate.inputs;
        let is_beside_simulation = basis == Basis::PastForecasts && inputs.simulated.is_some();
        let is_enough = |(version, _): &(ScoredVersion, _)| {
            !is_beside_simulation
                || version.verification.scores.iter().any(|row| row.forecasts >= FEWEST_FORECASTS)
        };
        let scored = self.score(self.candidate, basis, self.hold_out).await.context(CANNOT_VERIFY)?;
        let Some((version, held_out)) = scored.filter(is_enough) else { return Ok(None) };
        let (rival, rival_scores) = self.score_published(basis, &held_out.scores).await?.unzip();

        let (scores, model) = (&held_out.scores, self.model_to_judge(basis, &held_out.scores));
        let (mut reasons, mut remarks) =
            self.options.gate.judge_model(model, basis, &version, rival.as_ref());
        // That check of the simulation's units is for the judgement on the simulation to make.
        reasons
            .retain(|reason| !is_beside_simulation || Some(reason) != version.survey.unit_factor().as_ref());
        if self.published.is_some() && rival.is_none() && !is_beside_simulation {
            remarks.push(
                "not compared with the accepted version, which was fitted to another kind of data".into(),
            );
        }
        let report = GateReport {
            model: model.to_string(),
            basis,
            crps: scores.mean_to_day_7(&model.to_string(), |row| row.crps),
            raw_crps: scores.mean_to_day_7(RAW, |row| row.crps),
            coverage_90: scores.mean_to_day_7(&model.to_string(), |row| row.coverage_90),
            correlation: scores.correlation,
            reasons,
            remarks,
        };
        let tasks = [held_out.task].into_iter().chain(rival_scores.map(|rival| rival.task)).collect();
        Ok(Some(Finding { report, skill: held_out.skill(inputs), tasks }))
    }

    /// A model that needs past forecasts is judged on those. On the simulation, what stands behind it is.
    fn model_to_judge(&self, basis: Basis, scores: &Verification) -> ModelName {
        let asked = self.options.gate_model.0;
        let needs_forecasts = asked.newest().and_then(ModelVersion::basis) == Some(Basis::PastForecasts);
        let has_best = scores.scores.iter().any(|row| row.model == ModelName::BEST.to_string());
        match (basis, needs_forecasts) {
            (Basis::PastForecasts, true) => asked,
            (Basis::PastForecasts, false) => ModelName::BEST,
            _ if needs_forecasts && self.candidate.inputs.past_forecasts.is_none() => asked,
            _ if needs_forecasts || asked == ModelName::BEST => {
                if has_best {
                    ModelName::BEST
                } else {
                    ModelName::ERS
                }
            }
            _ => asked,
        }
    }

    /// The accepted parameters have seen every year, so it is their data and options that are fitted
    /// again, on the blocks of the candidate's `scores`.
    async fn score_published(
        &self,
        basis: Basis,
        scores: &Verification,
    ) -> anyhow::Result<Option<(ScoredVersion, HeldOutScores)>> {
        let is_comparable = |set: &&Calibration| {
            set.inputs.bases().contains(&basis)
                && set.inputs.simulated.is_some() == self.candidate.inputs.simulated.is_some()
        };
        let Some(published) = self.published.filter(is_comparable) else { return Ok(None) };
        self.score(published, basis, &same_blocks(self.hold_out, scores)).await.context(
            "the gate cannot verify the accepted version on the candidate's folds (accept without --gate skips it)",
        )
    }

    async fn score(
        &self,
        set: &Calibration,
        basis: Basis,
        hold_out: &HoldOut,
    ) -> anyhow::Result<Option<(ScoredVersion, HeldOutScores)>> {
        let work = ModelWork::verify(hold_out.plan(&set.inputs, basis), basis);
        let Some(held_out) =
            HeldOutScores::obtain(self.fleet, self.location, &set.inputs, work, false).await?
        else {
            return Ok(None);
        };
        let archive = self.fleet.store.parameter_archive(set.archive).await?;
        let version = ScoredVersion {
            step: archive.manifest().time_step,
            quantity: archive.manifest().quantity,
            survey: archive.record_summary()?,
            verification: held_out.scores.clone(),
        };
        Ok(Some((version, held_out)))
    }
}

impl Judged {
    /// Puts the judgement in `state`, and gives the record for it unless it was there already.
    pub fn record_in(&self, state: &mut LocationState) -> Option<enspost_store::LogEntry> {
        let Judgement { archive, reasons, .. } = &self.judgement;
        let is_news = state.judgement.as_ref() != Some(&self.judgement);
        state.judgement = Some(self.judgement.clone());
        state.verified = Some(self.skill.clone());
        let outcome = if reasons.is_empty() { "passed the gate" } else { "was held back by the gate" };
        let log = [vec![format!("candidate {} {outcome}", archive.short())], reasons.clone()].concat();
        is_news.then_some((LocationEvent::Verified, log))
    }
}

/// `hold_out`, with a number of folds fixed to the blocks that it gave in `scores`.
fn same_blocks(hold_out: &HoldOut, scores: &Verification) -> HoldOut {
    let scheme = match &hold_out.scheme {
        Scheme::Folds(_) => {
            Scheme::Blocks(scores.folds.iter().filter_map(|fold| fold.scored.start).collect())
        }
        fixed => fixed.clone(),
    };
    HoldOut { scheme, ..hold_out.clone() }
}
