//! Times, counts and reasons in words.

use enspost_science::Time;
use enspost_workflow::{Status, StepStatus};

/// An instant to the minute, in UTC.
pub fn minute(time: Time) -> String {
    format!("{:.16}Z", time.to_string().replace('T', " "))
}

/// "1 task", "2 tasks".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Why a location's steps are not current, on one line.
pub fn status_reasons(status: &Status) -> String {
    let reasons = [&status.estimate_reason, &status.accept_reason].into_iter().flatten();
    reasons.map(String::as_str).collect::<Vec<_>>().join("; ")
}

/// How the locations stand, in one sentence.
pub fn totals(all: &[Status]) -> String {
    let count = |is_one: fn(&Status) -> bool| all.iter().filter(|status| is_one(status)).count();
    format!(
        "{}: {} published, {} to estimate or accept, {} in need of a look.",
        counted(all.len(), "location"),
        count(|status| status.version.is_some()),
        count(needs_processing),
        count(|status| !status.attention.is_empty())
    )
}

pub fn needs_processing(status: &Status) -> bool {
    [status.estimate, status.accept] != [StepStatus::Current; 2]
}
