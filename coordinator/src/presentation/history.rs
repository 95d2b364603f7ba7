//! A location's records as text.

use super::wording::minute;
use enspost_science::Time;
use enspost_store::state::{LocationEvent, LocationRecord};

pub fn when(record: &LocationRecord) -> String {
    minute(Time(record.at.as_second()))
}

pub fn event_name(event: &LocationEvent) -> String {
    serde_json::json!(event).as_str().unwrap_or_default().replace('_', " ")
}

/// A record's time and event, with its log indented below.
pub fn log_text(record: &LocationRecord) -> String {
    format!("{} {}\n  {}\n", when(record), event_name(&record.event), record.log.join("\n  "))
}
