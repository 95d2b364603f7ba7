//! What the gate made of a candidate, for the caller and for the location's record.

use enspost_science::models::Basis;
use enspost_science::series::quality::Finding;
use enspost_store::state::{Judgement, LocationEvent, LocationState, VerifiedSkill};
use serde::Serialize;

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
    pub judgement: Judgement,
    pub skill: VerifiedSkill,
    pub findings: Vec<Finding>,
}

impl Judged {
    /// Puts the judgement in `state`, and gives the record for it unless it was there already.
    pub fn record_in(&self, state: &mut LocationState) -> Option<enspost_store::LogEntry> {
        let Judgement { archive, reasons, .. } = &self.judgement;
        // What `verify` has found of the same data goes further than the gate looks, and stays.
        let is_the_gates = |task| state.judgement.iter().any(|earlier| earlier.tasks.contains(&task));
        let fuller = state.verified.clone().filter(|earlier| {
            (self.report.basis == Basis::Simulation
                || earlier.conclusion.as_ref().is_some_and(|conclusion| conclusion.on_real_forecasts))
                && earlier.inputs == self.skill.inputs
                && !is_the_gates(earlier.task)
        });
        let verified = Some(fuller.unwrap_or_else(|| self.skill.clone()));
        let is_news = state.judgement.as_ref() != Some(&self.judgement)
            || state.verified != verified
            || state.gate_findings != self.findings;
        state.gate_findings = self.findings.clone();
        state.judgement = Some(self.judgement.clone());
        state.verified = verified;
        let outcome = if reasons.is_empty() { "passed the gate" } else { "was held back by the gate" };
        let log = [vec![format!("candidate {} {outcome}", archive.short())], reasons.clone()].concat();
        is_news.then_some((LocationEvent::Verified, log))
    }
}
