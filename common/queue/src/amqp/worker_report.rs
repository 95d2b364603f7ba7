//! What a worker says of itself, to whichever coordinators are listening.

use crate::abilities;
use serde::{Deserialize, Serialize};

/// A worker, and how it is.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct WorkerReport {
    /// Its machine and process.
    pub name: String,
    /// What it can compute, as `--version` says it.
    pub abilities: String,
    /// The address of its store.
    pub store: String,
    /// Why it could not write to the store when it started, unless it has done so since.
    pub doubt: Option<String>,
    /// Why it has given its tasks back, and takes none.
    pub trouble: Option<String>,
}

impl WorkerReport {
    /// This process, working on `store`.
    pub fn of_this_process(store: String) -> Self {
        let host =
            std::fs::read_to_string("/proc/sys/kernel/hostname").or_else(|_| std::env::var("HOSTNAME"));
        let name =
            format!("{} (process {})", host.as_deref().map_or("a machine", str::trim), std::process::id());
        Self { name, abilities: abilities::describe(), store, doubt: None, trouble: None }
    }

    /// `None` if the message is a reply to a job instead.
    pub(super) fn read(message: &lapin::message::Delivery) -> Option<Self> {
        serde_json::from_slice(&message.data).ok().filter(|_| message.properties.correlation_id().is_none())
    }
}
