//! Why a location needs a look. Every view shows this one list, which comes from the location's last record alone.

use crate::workflow::Workflow;
use enspost_science::series::quality::Effect;
use enspost_store::state::{Calibration, LocationRecord, LocationState};

const SHORT_RECORD_YEARS: f64 = 10.0;
/// A series that lacks more than this share of its values is gappy.
const MOST_MISSING: f64 = 0.25;

/// How much a reason matters, the worst first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Urgency {
    /// Forecasts are being issued with parameters that have gone stale.
    Decayed,
    /// There are no new parameters.
    Failed,
    /// The gate, or a finding, keeps them from being published.
    HeldBack,
    /// They may be wrong.
    Doubtful,
    /// They rest on little.
    Weak,
}

impl Workflow {
    /// The reasons, the worst first. A retired location has none.
    pub(crate) fn attention(&self, record: &LocationRecord) -> Vec<(Urgency, String)> {
        let state = &record.state;
        if state.retired.is_some() {
            return Vec::new();
        }
        let mut reasons = Vec::new();
        let decay = state
            .decay
            .iter()
            .filter(|decay| state.published().is_some_and(|set| set.archive == decay.archive));
        reasons.extend(decay.flat_map(|decay| &decay.alarms).map(|alarm| (Urgency::Decayed, alarm.clone())));
        reasons.extend(
            state
                .failure
                .iter()
                .map(|failure| (Urgency::Failed, format!("the estimation failed: {}", failure.reason()))),
        );
        let objections = state
            .candidate_judgement()
            .filter(|_| state.has_pending_candidate())
            .map_or(&[][..], |judged| &judged.reasons);
        reasons.extend(
            objections.iter().map(|reason| (Urgency::HeldBack, format!("held back by the gate: {reason}"))),
        );

        let open =
            self.findings(record).into_iter().filter(|one| one.accepted.is_none()).map(|one| one.finding);
        let findings = open.map(|finding| {
            (
                if finding.effect == Effect::HoldsBack { Urgency::HeldBack } else { Urgency::Doubtful },
                finding.to_string(),
            )
        });
        let of_record =
            state.candidate.as_ref().or(state.published()).into_iter().flat_map(|set| weaknesses(state, set));
        reasons.extend(findings.chain(of_record).filter(|(_, reason)| !objections.contains(reason)));
        reasons.sort_by_key(|(urgency, _)| *urgency);
        reasons
    }
}

fn weaknesses(state: &LocationState, set: &Calibration) -> Vec<(Urgency, String)> {
    let mut reasons: Vec<_> = set.doubts.iter().map(|doubt| (Urgency::Doubtful, doubt.clone())).collect();
    let conclusion = state.scores().and_then(|(verified, _)| verified.conclusion.as_ref());
    reasons.extend(
        conclusion.iter().flat_map(|conclusion| conclusion.harms()).map(|harm| (Urgency::Doubtful, harm)),
    );
    if let Some([_, best_case]) = conclusion
        .and_then(|conclusion| conclusion.against_reference?.interval)
        .filter(|[_, high]| *high < 0.0)
    {
        reasons.push((
            Urgency::Doubtful,
            format!(
                "its forecasts are at least {:.0} % worse than the better of persistence and climatology",
                -100.0 * best_case
            ),
        ));
    }
    let years = set.pairs as f64 / (365.0 * set.inputs.options.pairing.step.per_day() as f64);
    if set.inputs.simulated.is_some() && years < SHORT_RECORD_YEARS {
        reasons.push((
            Urgency::Weak,
            format!(
                "a short record: {:.1} years of pairs, where 10 are needed and 20 are best",
                (10.0 * years).floor() / 10.0
            ),
        ));
    }
    let imported = set.imported_inputs();
    let is_used = |digest| {
        imported.observed.digest == digest
            || imported.simulated.as_ref().is_some_and(|input| input.digest == digest)
    };
    for series in state.series.iter().filter(|series| is_used(series.digest)) {
        let missing = series.missing as f64 / (series.missing + series.valid) as f64;
        if missing > MOST_MISSING {
            reasons.push((
                Urgency::Weak,
                format!("a gappy record: {:.0} % of {} is missing", 100.0 * missing, series.label()),
            ));
        }
    }
    reasons
}
