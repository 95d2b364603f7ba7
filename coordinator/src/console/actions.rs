//! What the console's forms do: each becomes a request to the workflow, which runs as a job.

use super::form::Form;
use super::site::link;
use super::state::Console;
use crate::presentation::{outcomes, output::Output, pi_service, scores, wording::counted};
use anyhow::{bail, ensure};
use enspost_formats::source::{self, DateOrder, Hints};
use enspost_science::Period;
use enspost_science::Remedy;
use enspost_store::state::Flags;
use enspost_workflow::{
    AcceptRequest, EstimateRequest, FetchRequest, ImportRequest, VerifyRequest, Workflow,
};

/// What a form asks to have done to the selected locations.
enum Action {
    Run(EstimateRequest, AcceptRequest),
    Estimate(EstimateRequest),
    Verify,
    Accept(AcceptRequest),
    Rollback(Option<u32>),
    Restore,
    RemoveCandidate,
    DiscardCandidate,
    RemoveSeries(Option<String>),
    Configure(Flags),
}

impl Action {
    fn of(name: &str, form: &Form) -> anyhow::Result<Self> {
        let mut estimate = EstimateRequest::default();
        estimate.force = form.has("force");
        estimate.fail_fast = form.has("fail-fast");
        let mut accept = if form.has("gate") { AcceptRequest::gated() } else { AcceptRequest::default() };
        accept.override_reason = form.get("reason").filter(|reason| !reason.trim().is_empty());
        accept.gate |= accept.override_reason.is_some();
        accept.heed_earlier_verdict = true;
        if name == "accept" {
            accept.shown = form.get("shown").map(|digests| digests.split(' ').map(str::to_owned).collect());
        }
        Ok(match name {
            "run" => Self::Run(estimate, accept),
            "estimate" => Self::Estimate(estimate),
            "verify" => Self::Verify,
            "accept" => Self::Accept(accept),
            "rollback" => Self::Rollback(form.parsed("version")?),
            "restore" => Self::Restore,
            "remove" => Self::RemoveCandidate,
            "discard" => Self::DiscardCandidate,
            "remove-data" => Self::RemoveSeries(form.get("series")),
            other => bail!("{other} is no action"),
        })
    }

    /// The start of its job's title.
    fn verb(&self) -> &'static str {
        match self {
            Self::Run(..) => "Run all for",
            Self::Estimate(_) => "Estimate",
            Self::Verify => "Verify",
            Self::Accept(_) => "Accept",
            Self::Rollback(_) => "Roll back",
            Self::Restore => "Restore",
            Self::RemoveCandidate | Self::DiscardCandidate => "Remove the candidate of",
            Self::RemoveSeries(_) => "Remove imported data of",
            Self::Configure(_) => "Save the options of",
        }
    }

    async fn perform(self, workflow: &Workflow, ids: &[String]) -> anyhow::Result<Output> {
        match self {
            Self::Run(estimate, accept) => {
                outcomes::run(&workflow.estimate_and_accept(ids, &estimate, &accept).await?)
            }
            Self::Estimate(request) => outcomes::estimate(&workflow.estimate(ids, &request).await?),
            Self::Verify => {
                let request = VerifyRequest::default();
                scores::output(&workflow.verify(ids, &request).await?, &request, scores::Detail::Usual)
            }
            Self::Accept(request) => outcomes::accept(&workflow.accept(ids, &request).await?),
            Self::Rollback(version) => outcomes::change(&workflow.rollback(ids, version).await?),
            Self::Restore => outcomes::change(&workflow.restore(ids).await?),
            Self::RemoveCandidate => outcomes::change(&workflow.remove_candidate(ids).await?),
            Self::DiscardCandidate => outcomes::change(&workflow.discard_candidate(ids).await?),
            Self::RemoveSeries(name) => {
                outcomes::change(&workflow.remove_series(ids, name.as_deref()).await?)
            }
            Self::Configure(options) => outcomes::change(&workflow.configure(ids, &options).await?),
        }
    }

    fn start(self, console: &Console, workflow: &Workflow, ids: Vec<String>) -> u64 {
        let (title, back) = match ids.as_slice() {
            [id] => (format!("{} {id}", self.verb()), link("/location", &[("id", id)])),
            _ => (format!("{} {}", self.verb(), counted(ids.len(), "location")), "/".into()),
        };
        console
            .jobs
            .start(workflow, title, back, async move |workflow: &_| self.perform(workflow, &ids).await)
    }
}

/// Starts the job that a form asks for, and gives its number.
pub fn act(console: &Console, form: &Form) -> anyhow::Result<u64> {
    let (name, ids) = (form.required("action")?, form.all("id"));
    if name == "fetch" || name == "list" {
        return pull(console, form, name == "list");
    }
    // To the workflow, no location means all of them.
    ensure!(!ids.is_empty(), "no location is selected");
    let mut workers = console.workers.clone();
    if !form.has("broker") {
        workers.broker = None;
    }
    Ok(Action::of(&name, form)?.start(console, &console.workflow.clone().with_workers(workers), ids))
}

pub fn configure(console: &Console, ids: Vec<String>, options: Flags) -> u64 {
    Action::Configure(options).start(console, &console.workflow, ids)
}

fn in_the_forms_words(remedy: &Remedy) -> String {
    let field = match remedy {
        Remedy::Give { setting: "time-zone", .. } => "Time zone",
        Remedy::Give { setting: "date-order", .. } => "Order of 01/02/2020",
        Remedy::Give { .. } => {
            return format!("this form cannot say that, so use `enspost import` and {remedy}");
        }
        other => return other.to_string(),
    };
    format!("fill in \"{field}\", and upload it again")
}

/// `folder` holds the uploaded files, and goes when the import has ended.
pub fn upload(console: &Console, form: &Form, folder: tempfile::TempDir) -> anyhow::Result<u64> {
    let mut request = ImportRequest::default();
    request.paths = source::files(folder.path())?;
    ensure!(!request.paths.is_empty(), "choose one or more files to upload");
    request.file_options.hints = Hints {
        zone: form.parsed("time-zone")?,
        location: form.get("location"),
        units: form.get("units"),
        date_order: (form.get("date-order"))
            .map(|order| if order == "dmy" { DateOrder::DayFirst } else { DateOrder::MonthFirst }),
        ..Hints::default()
    };
    request.rules.period = period(form)?;
    let title = format!("Import {}", counted(request.paths.len(), "file"));
    let import = async move |workflow: &Workflow| {
        let mut outcome = workflow.import(request).await?;
        outcome.problems =
            outcome.problems.into_iter().map(|problem| problem.worded(in_the_forms_words)).collect();
        let mut output = outcomes::import(outcome)?;
        let prefix = format!("{}/", folder.path().display());
        output.errors.iter_mut().chain(&mut output.notes).for_each(|line| *line = line.replace(&prefix, ""));
        Ok(output)
    };
    Ok(console.jobs.start(&console.workflow, title, "/setup".into(), import))
}

fn pull(console: &Console, form: &Form, only_list: bool) -> anyhow::Result<u64> {
    let locations = form.get("locations").unwrap_or_default();
    let mut request = FetchRequest::default();
    request.rules.period = period(form)?;
    request.url = form.required("url")?;
    request.locations = locations.split([',', ' ']).filter(|id| !id.is_empty()).map(str::to_owned).collect();
    request.filter = form.get("filter");
    let title = if only_list { "List the PI service's series" } else { "Import from the PI service" };
    let fetch = async move |workflow: &_| pi_service::fetch(workflow, request, only_list).await;
    Ok(console.jobs.start(&console.workflow, title.into(), "/setup".into(), fetch))
}

fn period(form: &Form) -> anyhow::Result<Period> {
    Ok(Period { start: form.parsed("start")?, end: form.parsed("end")? })
}
