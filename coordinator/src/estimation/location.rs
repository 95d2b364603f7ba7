//! The estimation of one location, which ends in a record whether it succeeds or fails.

use super::assemble::{Outline, assemble};
use super::plan::{Done, Plan, plan};
use super::{Fleet, recipe};
use crate::settings::Settings;
use enspost_formats::archive::Recipe;
use enspost_science::{LocationId, Seasons, record::Record as Paired, survey::Survey};
use enspost_store::state::{Event, Failure, Fault, Flags, ParameterSet, Record, State};
use serde::Serialize;

/// What is asked for one location.
pub struct Request {
    pub record: Record,
    pub settings: Settings,
    /// The part of the settings that came from flags or the environment.
    pub flags: Flags,
    pub force: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Estimated,
    /// The candidate already came from these data and options.
    Current,
    Failed,
}

pub struct Estimated {
    pub location: LocationId,
    pub verdict: Verdict,
    pub set: Option<ParameterSet>,
    pub warnings: Vec<String>,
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
    fn warn(&mut self, location: &LocationId, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            tracing::warn!("{location}: {warning}");
            self.lines.push(format!("warning: {warning}"));
            self.warnings.push(warning);
        }
    }
}

pub async fn estimate(fleet: &Fleet, request: Request) -> Estimated {
    let location = request.record.location.clone();
    let mut journal = Journal::default();
    journal.lines.push(format!(
        "run {} of enspost {}, with {}",
        fleet.run,
        env!("CARGO_PKG_VERSION"),
        Settings::describe(&request.settings.options)
    ));
    let (verdict, set, error) = match candidate(fleet, &request, &mut journal).await {
        Ok((verdict, set)) => (verdict, Some(set), None),
        Err(error) => {
            (Verdict::Failed, None, Some(record_failure(fleet, &request, &mut journal, error).await))
        }
    };
    Estimated { location, verdict, set, warnings: journal.warnings, error }
}

async fn candidate(
    fleet: &Fleet,
    request: &Request,
    journal: &mut Journal,
) -> anyhow::Result<(Verdict, ParameterSet)> {
    let Record { location, state, .. } = &request.record;
    let (recipe, choices) = recipe::choose(state, &request.settings)?;
    if let Some(set) = state.candidate.as_ref().filter(|set| set.recipe == recipe && !request.force) {
        fleet.count(|tally| tally.reused += set.tasks.len());
        if set.flags != request.flags || state.failure.is_some() {
            fleet.store.update(location, |state, _| Ok(confirm(state, &recipe, &request.flags))).await?;
        }
        return Ok((Verdict::Current, set.clone()));
    }
    journal.warn(location, choices);
    let outline = outline(fleet, &recipe).await?;
    let Survey { first, last, pairs, .. } = outline.survey;
    journal.lines.push(format!(
        "{} against {}: {pairs} pairs from {first} to {last}",
        recipe.observed.parameter, recipe.simulated.parameter
    ));
    journal.warn(location, outline.survey.warnings.clone());

    let (seasons, done) = run_tasks(fleet, request, &recipe, journal).await?;
    let tasks = done.keys().copied().collect();
    let parts = (location.clone(), recipe.clone(), seasons.clone());
    let assembled = fleet.cores.run(move || assemble(parts.0, parts.1, &outline, &parts.2, done)).await?;
    let trailer = assembled.bytes.last_chunk().copied().unwrap_or_default();
    let archive = fleet.store.put_archive(assembled.bytes).await?;
    journal.lines.extend(assembled.log);
    journal.lines.push(format!("candidate {}", archive.short()));

    let set = ParameterSet {
        archive,
        trailer,
        recipe,
        flags: request.flags.clone(),
        tasks,
        seasons,
        pairs,
        crps: assembled.crps,
        log: 0,
    };
    let propose = |state: &mut State, log| {
        state.propose(ParameterSet { log, ..set.clone() });
        Ok(Some((Event::Estimated, journal.lines.clone())))
    };
    fleet.store.update(location, propose).await?;
    Ok((Verdict::Estimated, set))
}

/// Notes that the candidate is what these flags ask for, which also ends any earlier failure.
fn confirm(state: &mut State, recipe: &Recipe, flags: &Flags) -> Option<enspost_store::Change> {
    state.candidate.as_mut().filter(|set| set.recipe == *recipe)?.flags = flags.clone();
    state.failure = None;
    Some((Event::Configured, vec!["the candidate already has the options that were asked for".into()]))
}

/// Pairs the series here too, so that a fault in them is told once, and before any task is sent.
async fn outline(fleet: &Fleet, recipe: &Recipe) -> anyhow::Result<Outline> {
    let _reader = fleet.readers.acquire().await?;
    let (observed, simulated) = futures::try_join!(
        fleet.store.series(recipe.observed.digest),
        fleet.store.series(recipe.simulated.digest)
    )?;
    let pairing = recipe.options.pairing.clone();
    let survey = move || {
        let record = Paired::pair(&observed, &simulated, &pairing)?;
        let mut survey = Survey::of(&record);
        if pairing.day_ends.is_some()
            && pairing.step == enspost_science::TimeStep::DAY
            && [observed.step, simulated.step].contains(&pairing.step)
        {
            survey.warnings.push("day-ends has no effect, because a daily series keeps its own days".into());
        }
        Ok(Outline { survey, units: record.units, quantity: record.quantity })
    };
    fleet.cores.run(survey).await
}

async fn run_tasks(
    fleet: &Fleet,
    request: &Request,
    recipe: &Recipe,
    journal: &mut Journal,
) -> anyhow::Result<(Seasons, Done)> {
    let (location, mut done) = (&request.record.location, Done::new());
    while journal.faults.is_empty() {
        let tasks = match plan(location, recipe, &done)? {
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
    request: &Request,
    journal: &mut Journal,
    error: anyhow::Error,
) -> String {
    if journal.faults.is_empty() {
        journal.faults.push(Fault { task: None, reason: format!("{error:#}") });
    }
    journal.lines.extend(journal.faults.iter().map(|fault| format!("error: {}", fault.reason)));
    let failure = Failure { flags: request.flags.clone(), faults: journal.faults.clone(), log: 0 };
    let fail = |state: &mut State, log| {
        state.failure = Some(Failure { log, ..failure.clone() });
        Ok(Some((Event::Failed, journal.lines.clone())))
    };
    if let Err(error) = fleet.store.update(&request.record.location, fail).await {
        tracing::warn!("{}: the failure could not be recorded: {error}", request.record.location);
    }
    failure.reason()
}
