//! The estimation of one location, which ends in a record whether it succeeds or fails.

use super::assemble::{Outline, assemble};
use super::plan::{Done, Plan, plan};
use crate::fleet::Fleet;
use crate::location_request::LocationRequest;
use crate::products;
use crate::progress::Completion;
use crate::screening::{self, Screened};
use crate::series_choice;
use crate::workflow::Workflow;
use enspost_formats::archive::{ArchiveManifest, CalibrationInputs};
use enspost_science::series::quality::Effect;
use enspost_science::series::summary::RecordSummary;
use enspost_science::{LocationId, Seasons, TimeStep};
use enspost_store::LogEntry;
use enspost_store::state::{
    Calibration, Failure, Fault, Flags, LocationEvent, LocationRecord, LocationState, Screening,
};
use enspost_worker::DataSources;

/// What became of one location.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Estimation {
    /// The location.
    pub location: LocationId,
    /// [`Completion::Current`] if the candidate already came from these data and options.
    pub completion: Completion,
    /// The candidate, unless the estimation failed.
    pub candidate: Option<Calibration>,
    /// What is doubtful in the data, and the choices that the user did not make.
    pub warnings: Vec<String>,
    /// Why it failed, if it did.
    pub error: Option<String>,
}

/// The log of an estimation, as it gathers.
#[derive(Default)]
struct Journal {
    lines: Vec<String>,
    warnings: Vec<String>,
    faults: Vec<Fault>,
}

impl Journal {
    fn warn(&mut self, fleet: &Fleet, location: &LocationId, warnings: &[String]) {
        fleet.reporter.warn_about(location, warnings);
        self.lines.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
        self.warnings.extend_from_slice(warnings);
    }
}

pub(super) async fn estimate(workflow: &Workflow, fleet: &Fleet, request: LocationRequest) -> Estimation {
    let mut journal = Journal::default();
    journal.lines.push(format!(
        "run {} of enspost {}, with {}",
        fleet.run,
        env!("CARGO_PKG_VERSION"),
        request.options.describe()
    ));
    let (completion, candidate, error) = match candidate(workflow, fleet, &request, &mut journal).await {
        Ok((completion, set)) => (completion, Some(set), None),
        Err(error) => {
            (Completion::Failed, None, Some(record_failure(fleet, &request, &mut journal, error).await))
        }
    };
    Estimation { location: request.record.location, completion, candidate, warnings: journal.warnings, error }
}

async fn candidate(
    workflow: &Workflow,
    fleet: &Fleet,
    request: &LocationRequest,
    journal: &mut Journal,
) -> anyhow::Result<(Completion, Calibration)> {
    let LocationRecord { location, state, .. } = &request.record;
    let ((inputs, choices), answers) =
        (series_choice::choose(state, &request.options)?, &request.options.answers);
    if let Some(set) =
        state.candidate.as_ref().filter(|set| set.is_made_from(&inputs, answers) && !request.force)
    {
        fleet.count(|counts| counts.reused += set.tasks.len());
        if set.flags != request.flags || state.failure.is_some() {
            fleet
                .store
                .change_state(location, |state, _| Ok(confirm(state, &set.inputs, &request.flags)))
                .await?;
        }
        let open = screening::unanswered(set.findings(), answers)
            .filter(|finding| finding.effect != Effect::LeftOut);
        journal.warn(fleet, location, &open.map(ToString::to_string).collect::<Vec<_>>());
        return Ok((Completion::Current, set.clone()));
    }
    journal.warn(fleet, location, &choices);
    let Screened { mut inputs, mut screening } = screening::screen(fleet, state, inputs, answers).await?;
    if !inputs.upstream.is_empty() {
        inputs.main_stem_since = workflow.main_stem_since(&fleet.store, &request.options).await?;
    }
    let checks = screening::check_forecasts(fleet, location, &inputs, request.force).await?;
    if let Some((checks, _)) = &checks {
        journal.warn(
            fleet,
            location,
            &checks.warnings.iter().filter(|_| inputs.simulated.is_some()).cloned().collect::<Vec<_>>(),
        );
        match &mut screening {
            Some(screening) => screening.findings.extend(checks.findings.clone()),
            None => screening = Screening::of(&inputs, answers.clone(), checks.findings.clone()),
        }
        screening.iter_mut().for_each(|screening| screening.findings.sort_by_key(|finding| finding.first));
    }
    let open = screening.iter().flat_map(|screening| screening::unanswered(&screening.findings, answers));
    journal.warn(fleet, location, &open.map(ToString::to_string).collect::<Vec<_>>());
    let mut set = calibrate(fleet, request, inputs, journal).await?;
    set.screening = screening;
    set.tasks.extend(checks.map(|(_, task)| task));
    let propose = |state: &mut LocationState, number| {
        set.log = number;
        state.propose(set.clone());
        Ok(Some((LocationEvent::Estimated, journal.lines.clone())))
    };
    fleet.store.change_state(location, propose).await?;
    Ok((Completion::Done, set))
}

/// Has the tasks computed, and puts their archive in the store.
async fn calibrate(
    fleet: &Fleet,
    request: &LocationRequest,
    inputs: CalibrationInputs,
    journal: &mut Journal,
) -> anyhow::Result<Calibration> {
    let location = &request.record.location;
    let mut outline = outline(fleet, location, &inputs).await?;
    outline.rating = products::rating_of(&request.options, &outline.manifest.units, &mut Vec::new())?;
    anyhow::ensure!(
        outline.rating.as_ref().map(enspost_formats::rating::digest_of) == inputs.rating,
        "its rating was changed during the estimation: estimate again"
    );
    let RecordSummary { first, last, pairs, .. } = outline.summary;
    journal.lines.push(format!(
        "{} against {}: {pairs} pairs from {first} to {last}",
        inputs.observed.parameter,
        inputs.parameter()
    ));
    journal.warn(fleet, location, &outline.summary.warnings);

    let doubts = outline.doubts.clone();
    journal.warn(
        fleet,
        location,
        &doubts.iter().filter(|doubt| !outline.summary.warnings.contains(doubt)).cloned().collect::<Vec<_>>(),
    );

    let (seasons, done) = run_tasks(fleet, request, &inputs, journal).await?;
    let tasks = done.keys().copied().collect();
    let chosen = seasons.clone();
    let assembled = fleet.cores.run(move || assemble(outline, &chosen, done)).await?;

    let mut set = Calibration::new(&assembled.bytes, inputs, seasons);
    set.doubts = doubts;
    (set.flags, set.tasks, set.pairs, set.crps) = (request.flags.clone(), tasks, pairs, assembled.crps);
    fleet.store.put_archive(assembled.bytes).await?;
    journal.warn(fleet, location, &assembled.warnings);
    journal.lines.extend(assembled.log);
    journal.lines.push(format!("candidate {}", set.archive.short()));
    Ok(set)
}

/// Notes that the candidate is what these flags ask for, which also ends any earlier failure.
fn confirm(state: &mut LocationState, inputs: &CalibrationInputs, flags: &Flags) -> Option<LogEntry> {
    state.candidate.as_mut().filter(|set| set.inputs == *inputs)?.flags = flags.clone();
    state.failure = None;
    Some((
        LocationEvent::Configured,
        vec!["the candidate already has the options that were asked for".into()],
    ))
}

/// Pairs the series here too, so that a fault in them is told once, and before any task is sent.
async fn outline(
    fleet: &Fleet,
    location: &LocationId,
    inputs: &CalibrationInputs,
) -> anyhow::Result<Outline> {
    let _reader = fleet.readers.acquire().await?;
    let data = fleet.load(DataSources::from(inputs).for_record()).await?;
    let (location, inputs) = (location.clone(), inputs.clone());
    let summarise = move || {
        let (pairing, record, mut summary) =
            (&inputs.options.pairing, data.record_to_describe(), data.summary()?);
        // The status can tell for itself that a record is short.
        let mut doubts: Vec<String> = summary.doubts().cloned().collect();
        doubts.extend(
            data.paired_record()
                .filter(|_| summary.unit_factor().is_none())
                .and_then(enspost_science::verify::doubt_about_simulation),
        );
        if pairing.day_ends.is_some() && pairing.step == TimeStep::DAY && data.has_series_at_step() {
            summary.warnings.push("day-ends has no effect, because a daily series keeps its own days".into());
        }
        Ok(Outline {
            summary,
            doubts,
            rating: None,
            manifest: ArchiveManifest::new(location, &record, inputs),
        })
    };
    fleet.cores.run(summarise).await
}

async fn run_tasks(
    fleet: &Fleet,
    request: &LocationRequest,
    inputs: &CalibrationInputs,
    journal: &mut Journal,
) -> anyhow::Result<(Seasons, Done)> {
    let (location, mut done) = (&request.record.location, Done::new());
    while journal.faults.is_empty() {
        let tasks = match plan(location, inputs, &done)? {
            Plan::Complete(seasons) => return Ok((seasons, done)),
            Plan::Ready(tasks) => tasks,
        };
        let outcomes =
            futures::future::join_all(tasks.iter().map(|task| fleet.obtain(task, request.force))).await;
        for (task, outcome) in tasks.iter().zip(outcomes) {
            let (id, work) = (task.id(), &task.work);
            let reason = match outcome {
                Ok(obtained) if !obtained.differs => {
                    journal.lines.push(format!("task {} ({work}): {}", id.short(), obtained.remark));
                    done.insert(id, obtained.result);
                    continue;
                }
                Ok(_) => format!(
                    "computing {work} again gave a result that differs from the stored results/{id}.tgz, which is kept: \
                     run `enspost check`, and if that finds nothing, a worker is at fault"
                ),
                Err(error) => format!("{error:#}"),
            };
            journal.faults.push(Fault { task: Some(id), reason });
        }
    }
    anyhow::bail!("a task failed")
}

async fn record_failure(
    fleet: &Fleet,
    request: &LocationRequest,
    journal: &mut Journal,
    error: anyhow::Error,
) -> String {
    if journal.faults.is_empty() {
        journal.faults.push(Fault { task: None, reason: format!("{error:#}") });
    }
    journal.lines.extend(journal.faults.iter().map(|fault| format!("error: {}", fault.reason)));
    let failure = Failure { flags: request.flags.clone(), faults: journal.faults.clone(), log: 0 };
    let fail = |state: &mut LocationState, log| {
        state.failure = Some(Failure { log, ..failure.clone() });
        Ok(Some((LocationEvent::Failed, journal.lines.clone())))
    };
    if let Err(error) = fleet.store.change_state(&request.record.location, fail).await {
        fleet
            .reporter
            .warn_about(&request.record.location, [format!("the failure could not be recorded: {error}")]);
    }
    failure.reason()
}
