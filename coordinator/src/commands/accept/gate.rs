//! Gathers the evidence for the gate, and records its verdict.

use super::Flags;
use crate::context::Context;
use crate::estimation::{Fleet, verification};
use anyhow::Context as _;
use enspost_formats::Digest;
use enspost_science::LocationId;
use enspost_science::erm::History;
use enspost_science::gate::Evidence;
use enspost_science::verify::folds::Scheme;
use enspost_store::state::{Event, Judgement, ParameterSet, Record, State};
use serde::Serialize;

/// The judged model's held-out scores over days 1 to 7, and what the gate made of them.
#[derive(Serialize)]
pub struct Verdict {
    pub model: String,
    pub crps: f64,
    pub raw_crps: f64,
    pub coverage_90: f64,
    pub correlation: f64,
    pub reasons: Vec<String>,
    pub remarks: Vec<String>,
}

pub async fn judge(
    context: &Context,
    fleet: &Fleet,
    record: &Record,
    flags: &Flags,
) -> anyhow::Result<Verdict> {
    let Record { location, state, .. } = record;
    let set = state.candidate.as_ref().context("there is no candidate to judge")?;
    let mut given = set.flags.clone();
    given.extend(flags.limits.0.clone());
    let limits = context.settings(record, &given)?.gate;

    let (scheme, history) = flags.scheme.trial();
    let (candidate, task) = evidence(fleet, location, set, scheme.clone(), history)
        .await
        .context("the gate cannot verify the candidate")?;
    let (mut tasks, mut accepted) = (vec![task], None);
    if let Some(version) = &state.accepted {
        // The accepted parameters have seen every year, so it is their data and options that are
        // fitted again, on the candidate's own blocks.
        let starts = candidate.verification.folds.iter().filter_map(|fold| fold.scored.start);
        let same = if matches!(scheme, Scheme::Folds(_)) { Scheme::Blocks(starts.collect()) } else { scheme };
        let context = "the gate cannot verify the accepted version on the candidate's folds (accept without --gate skips it)";
        let (found, task) = evidence(fleet, location, &version.set, same, history).await.context(context)?;
        tasks.push(task);
        accepted = Some(found);
    }
    let (reasons, remarks) = limits.judge(&candidate, accepted.as_ref());
    remarks.iter().for_each(|remark| tracing::warn!("{location}: {remark}"));

    let scores = &candidate.verification;
    let judgement = Some(Judgement { archive: set.archive, reasons: reasons.clone(), tasks });
    let note = |state: &mut State, _| {
        let is_news = state.judgement != judgement;
        (state.judgement, state.verified) =
            (judgement.clone(), Some(verification::note(&set.recipe, scores, task)));
        let outcome = if reasons.is_empty() { "passed the gate" } else { "was held back by the gate" };
        Ok(is_news.then(|| {
            (
                Event::Verified,
                [vec![format!("candidate {} {outcome}", set.archive.short())], reasons.clone()].concat(),
            )
        }))
    };
    if !flags.dry_run {
        fleet.store.update(location, note).await?;
    }
    Ok(Verdict {
        model: limits.model.to_string(),
        crps: scores.short_range(Some(limits.model), |row| row.crps),
        raw_crps: scores.short_range(None, |row| row.crps),
        coverage_90: scores.short_range(Some(limits.model), |row| row.coverage_90),
        correlation: scores.correlation,
        reasons,
        remarks,
    })
}

async fn evidence(
    fleet: &Fleet,
    location: &LocationId,
    set: &ParameterSet,
    scheme: Scheme,
    history: History,
) -> anyhow::Result<(Evidence, Digest)> {
    let (verification, task) =
        verification::obtain(fleet, location, &set.recipe, (scheme, history), false).await?;
    let archive = fleet.store.archive(set.archive).await?;
    Ok((
        Evidence {
            step: archive.manifest.time_step,
            quantity: archive.manifest.quantity,
            survey: archive.survey()?,
            verification,
        },
        task,
    ))
}
