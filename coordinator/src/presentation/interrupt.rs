//! Ending soon after Ctrl-C, or after a job is cancelled.

use super::output::Output;
use enspost_workflow::Workflow;
use std::time::Duration;

/// After Ctrl-C, how long a command has to sum up, and then its writes to end.
pub const GRACE: Duration = Duration::from_secs(2);

/// Runs a command, and gives up on it soon after the user asks to stop, or once no task can be computed.
pub async fn until_stopped(
    workflow: &Workflow,
    command: impl Future<Output = anyhow::Result<Output>>,
) -> anyhow::Result<Output> {
    let overdue = async {
        workflow.stopped().await;
        tokio::time::sleep(GRACE).await;
    };
    let output = tokio::select! {
        reason = workflow.dead_end() => anyhow::bail!("{reason}; what was finished is kept"),
        output = command => output?,
        () = overdue => Output::default(),
    };
    Ok(Output { interrupted: workflow.is_stopped(), ..output })
}
