//! Gathers the evidence for the gate, and records its judgement.

use crate::fleet::Fleet;
use crate::verify::{HeldOutScores, HoldOut};
use anyhow::Context as _;
use enspost_science::LocationId;
use enspost_science::verify::gate::{Limits, ScoredVersion};
use enspost_science::verify::{Verification, folds::Scheme};
use enspost_store::state::{Calibration, Judgement, LocationEvent, LocationState, VerifiedSkill};
use serde::Serialize;

/// The judged model's held-out scores over days 1 to 7, and what the gate made of them.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GateReport {
    /// The error model that was judged.
    pub model: String,
    /// Its continuous ranked probability score (CRPS).
    pub crps: f64,
    /// That of the raw simulation.
    pub raw_crps: f64,
    /// The share of observations inside its 90 % intervals.
    pub coverage_90: f64,
    /// The rank correlation of observations and simulation within months.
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

/// Judges `candidate` by itself, and against the `published` version if there is one.
pub(super) async fn judge(
    fleet: &Fleet,
    location: &LocationId,
    candidate: &Calibration,
    published: Option<&Calibration>,
    limits: &Limits,
    hold_out: &HoldOut,
) -> anyhow::Result<Judged> {
    let (evidence, held_out) = gather_evidence(fleet, location, candidate, hold_out.clone())
        .await
        .context("the gate cannot verify the candidate")?;
    let (mut tasks, mut rival) = (vec![held_out.task], None);
    if let Some(published) = published {
        // The accepted parameters have seen every year, so it is their data and options that are
        // fitted again, on the candidate's own blocks.
        let (evidence, held_out) = gather_evidence(fleet, location, published, same_blocks(hold_out, &held_out.scores))
            .await
            .context("the gate cannot verify the accepted version on the candidate's folds (accept without --gate skips it)")?;
        tasks.push(held_out.task);
        rival = Some(evidence);
    }
    let (reasons, remarks) = limits.judge(&evidence, rival.as_ref());
    fleet.reporter.warn_about(location, &remarks);

    let scores = &held_out.scores;
    Ok(Judged {
        judgement: Judgement { archive: candidate.archive, reasons: reasons.clone(), tasks },
        skill: held_out.skill(&candidate.inputs),
        report: GateReport {
            model: limits.model.to_string(),
            crps: scores.short_range(Some(limits.model), |row| row.crps),
            raw_crps: scores.short_range(None, |row| row.crps),
            coverage_90: scores.short_range(Some(limits.model), |row| row.coverage_90),
            correlation: scores.correlation,
            reasons,
            remarks,
        },
    })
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

async fn gather_evidence(
    fleet: &Fleet,
    location: &LocationId,
    set: &Calibration,
    hold_out: HoldOut,
) -> anyhow::Result<(ScoredVersion, HeldOutScores)> {
    let held_out = HeldOutScores::obtain(fleet, location, &set.inputs, hold_out, false).await?;
    let archive = fleet.store.parameter_archive(set.archive).await?;
    let evidence = ScoredVersion {
        step: archive.manifest().time_step,
        quantity: archive.manifest().quantity,
        survey: archive.record_summary()?,
        verification: held_out.scores.clone(),
    };
    Ok((evidence, held_out))
}
