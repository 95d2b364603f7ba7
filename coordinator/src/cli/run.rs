//! `run`: import, estimate and accept.

use super::{accept, estimate, import};
use crate::presentation::{outcomes, output::Output};
use enspost_science::Period;
use enspost_workflow::Workflow;

pub async fn run(
    workflow: &Workflow,
    importing: &import::Flags,
    estimating: &estimate::Flags,
    accepting: &accept::Flags,
) -> anyhow::Result<Output> {
    let workflow = estimating.workers.applied_to(workflow)?;
    // `--start` and `--end` are those of both the import and the estimation.
    let day = |name: &str| estimating.options.0.get(name).map(|text| text.trim().parse()).transpose();
    let history = importing.request(Period { start: day("start")?, end: day("end")? });
    let outcome = workflow.run(history, &estimating.request(), &accepting.request()).await?;
    accepting.write_reports(&workflow, outcomes::acceptances(&outcome), outcomes::run(&outcome)?).await
}
