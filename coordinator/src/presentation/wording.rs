//! Times, counts and reasons in words.

use enspost_science::Time;
use enspost_workflow::Status;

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
