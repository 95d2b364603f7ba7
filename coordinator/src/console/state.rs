//! What every request to the console works with.

use super::jobs::Jobs;
use super::site::Site;
use super::uploads::Uploads;
use enspost_science::LocationId;
use enspost_workflow::{Workers, Workflow};
use std::sync::Mutex;

pub struct Console {
    pub workflow: Workflow,
    /// Where jobs compute. One uses the broker only if its form says so.
    pub workers: Workers,
    pub site: Site,
    pub jobs: Jobs,
    pub uploads: Uploads,
    /// The order of the review that is under way. It stays put while its locations get better or worse.
    pub review: Mutex<Vec<LocationId>>,
}
