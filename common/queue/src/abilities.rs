//! What a worker of this release can compute.

use crate::wire::NEWEST_MESSAGE_VERSION;
use enspost_science::ALGORITHM_VERSION;
use enspost_science::internal::{FORECAST_CHECKS_VERSION, ForecastRules};
use enspost_science::models::newest_versions;

/// The versions of the messages, the mathematics and the models, for people.
pub fn describe() -> String {
    let models: String = newest_versions().map(|(name, version)| format!(", {name} {version}")).collect();
    format!(
        "message format {NEWEST_MESSAGE_VERSION}, algorithm {ALGORITHM_VERSION}{models}, forecast rules {}",
        ForecastRules::NEWEST
    )
}

/// The same for the name of a queue, so that a release with other abilities has other queues.
pub(crate) fn tag() -> String {
    let models: String = newest_versions()
        .map(|(name, version)| format!("-{}{version}", name.to_string().to_lowercase()))
        .collect();
    format!(
        "m{NEWEST_MESSAGE_VERSION}-a{ALGORITHM_VERSION}{models}-r{}-c{FORECAST_CHECKS_VERSION}",
        ForecastRules::NEWEST
    )
}
