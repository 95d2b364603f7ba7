//! What the console's forms do: each becomes a request to the workflow, which runs as a job.

use super::form::Form;
use super::jobs::Order;
use super::site::link;
use super::state::Console;
use super::uploads;
use crate::presentation::{outcomes, output::Output, pi_service, scores, wording::counted};
use anyhow::{bail, ensure};
use enspost_science::series::quality::{Answers, LeftOutDays};
use enspost_store::state::Flags;
use enspost_workflow::{AcceptRequest, EstimateRequest, FetchRequest, VerifyRequest, Workflow};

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
    ChangeOptions(Flags),
    Answer(Answers),
    ForgetAnswers,
}

fn answers(form: &Form) -> anyhow::Result<Answers> {
    let mut answers = Answers::default();
    answers.leave_out.extend(form.parsed::<LeftOutDays>("leave-out")?);
    answers.missing_values.extend(form.parsed::<f64>("missing-value")?);
    if let Some(id) = form.get("finding") {
        answers.accepted.push(format!("{id}: {}", form.required("reason")?).parse()?);
    }
    Ok(answers)
}

/// Takes out of `ids` the locations whose options clash, which would stop all the others, and says why.
async fn set_aside_clashes(workflow: &Workflow, ids: &mut Vec<String>) -> anyhow::Result<Vec<String>> {
    let mut errors = Vec::new();
    for record in workflow.select(ids).await?.records {
        let saved = record.state.options.unwrap_or_default();
        if let Err(error) = workflow.configuration().options(&record.location, &saved) {
            errors.push(format!("{}: {error}", record.location));
            ids.retain(|id| id != record.location.as_str());
        }
    }
    Ok(errors)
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
            "answer" => Self::Answer(answers(form)?),
            "forget" => Self::ForgetAnswers,
            other => bail!("{other} is no action"),
        })
    }

    /// The start of its job's title.
    fn verb(&self) -> &'static str {
        match self {
            Self::Run(..) => "Estimate and publish",
            Self::Estimate(_) => "Estimate",
            Self::Verify => "Verify",
            Self::Accept(_) => "Publish",
            Self::Rollback(_) => "Roll back",
            Self::Restore => "Restore",
            Self::RemoveCandidate | Self::DiscardCandidate => "Remove the candidate of",
            Self::RemoveSeries(_) => "Remove imported data of",
            Self::Configure(_) | Self::ChangeOptions(_) => "Save the options of",
            Self::Answer(_) => "Answer a finding of",
            Self::ForgetAnswers => "Forget the answers of",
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
            Self::ChangeOptions(changes) => outcomes::change(&workflow.change_options(ids, &changes).await?),
            Self::Answer(answers) => outcomes::change(&workflow.answer(ids, &answers, false).await?),
            Self::ForgetAnswers => outcomes::change(&workflow.answer(ids, &Answers::default(), true).await?),
        }
    }

    async fn perform_where_possible(
        self,
        workflow: &Workflow,
        mut ids: Vec<String>,
    ) -> anyhow::Result<Output> {
        let needs_options = matches!(self, Self::Run(..) | Self::Estimate(_) | Self::Verify);
        let clashes = if needs_options { set_aside_clashes(workflow, &mut ids).await? } else { Vec::new() };
        let mut output =
            if ids.is_empty() { Output::default() } else { self.perform(workflow, &ids).await? };
        output.errors.extend(clashes);
        Ok(output)
    }

    fn start(self, console: &Console, workflow: &Workflow, form: &Form) -> u64 {
        let ids = form.all("id");
        let (title, back) = match ids.as_slice() {
            [id] => (format!("{} {id}", self.verb()), link("/location", &[("id", id)])),
            _ => (format!("{} {}", self.verb(), counted(ids.len(), "location")), "/".into()),
        };
        let publishes = matches!(self, Self::Run(..));
        let order = Order { locations: ids.clone(), publishes, ..order(title, back, form) };
        console.jobs.start(workflow, order, async move |workflow: &_| {
            self.perform_where_possible(workflow, ids).await
        })
    }
}

fn order(title: String, back: String, form: &Form) -> Order {
    Order { title, back, request: format!("{form:?}"), ..Order::default() }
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
    Ok(Action::of(&name, form)?.start(console, &console.workflow.clone().with_workers(workers), form))
}

/// A form that does not say what it showed replaces all the saved options.
pub fn save_options(console: &Console, form: &Form, options: Flags) -> u64 {
    let action = if form.has("only-changes") { Action::ChangeOptions } else { Action::Configure };
    action(options).start(console, &console.workflow, form)
}

/// Imports the upload that `form` names.
pub fn import(console: &Console, form: &Form) -> anyhow::Result<u64> {
    let folder = console.uploads.of(form)?;
    let request = uploads::request(folder.path(), form)?;
    let title = format!("Import {}", counted(request.paths.len(), "file"));
    let order = Order { upload: Some(folder.path().into()), ..order(title, "/setup#series".into(), form) };
    let import = async move |workflow: &Workflow| {
        let _kept_until_the_end = folder;
        outcomes::import(workflow.import(workflow.preview(request).request).await?)
    };
    Ok(console.jobs.start(&console.workflow, order, import))
}

fn pull(console: &Console, form: &Form, only_list: bool) -> anyhow::Result<u64> {
    let locations = form.get("locations").unwrap_or_default();
    let mut request = FetchRequest::default();
    request.rules.period = uploads::period(form)?;
    request.url = form.required("url")?;
    request.locations = locations.split([',', ' ']).filter(|id| !id.is_empty()).map(str::to_owned).collect();
    request.filter = form.get("filter");
    let title = if only_list { "List the PI service's series" } else { "Import from the PI service" };
    let fetch = async move |workflow: &_| pi_service::fetch(workflow, request, only_list).await;
    Ok(console.jobs.start(&console.workflow, order(title.into(), "/setup".into(), form), fetch))
}
