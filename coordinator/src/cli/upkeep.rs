//! `check`, `prune` and `doctor`.

use crate::presentation::{output::Output, wording::counted};
use enspost_workflow::Workflow;
use std::time::Duration;

#[derive(clap::Args)]
pub struct PruneFlags {
    /// Spare objects younger than this, which a running coordinator may yet need
    #[arg(long, value_name = "DAYS", default_value_t = 7)]
    older_than_days: u16,
    /// Only say what would be removed
    #[arg(long)]
    dry_run: bool,
}

pub async fn check(workflow: &Workflow, repair: bool) -> anyhow::Result<Output> {
    let checked = workflow.store().await?.check(repair).await?;
    let repairs: String = checked.repaired.iter().map(|repair| format!("{repair}\n")).collect();
    let text = format!(
        "{repairs}{} checked: {}",
        counted(checked.objects, "object"),
        counted(checked.faults.len(), "fault")
    );
    Output::new(text, &checked, checked.faults.clone())
}

pub async fn prune(workflow: &Workflow, flags: &PruneFlags) -> anyhow::Result<Output> {
    let age = Duration::from_hours(24 * u64::from(flags.older_than_days));
    let pruned = workflow.store().await?.prune(age, flags.dry_run).await?;
    let text = format!(
        "{} ({:.1} MB) {}; {} more are unused but under {} days old",
        counted(pruned.removed, "object"),
        pruned.bytes as f64 / 1e6,
        if flags.dry_run { "would be removed" } else { "removed" },
        pruned.spared,
        flags.older_than_days
    );
    Output::new(text, pruned, Vec::new())
}

pub async fn doctor(workflow: &Workflow) -> anyhow::Result<Output> {
    let checks = workflow.doctor().await;
    let (sound, faulty): (Vec<_>, Vec<_>) = checks.iter().partition(|check| check.ok);
    let text: String =
        sound.iter().map(|check| format!("ok  {}: {}\n", check.subject, check.message)).collect();
    let errors: Vec<String> =
        faulty.iter().map(|check| format!("{}: {}", check.subject, check.message)).collect();
    Output::new(
        format!("{text}{} to fix", counted(errors.len(), "fault")),
        serde_json::json!({ "checks": checks }),
        errors,
    )
}
