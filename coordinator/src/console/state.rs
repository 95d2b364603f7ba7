//! What every request to the console works with.

use super::jobs::Jobs;
use super::site::Site;
use enspost_workflow::{Workers, Workflow};

pub struct Console {
    pub workflow: Workflow,
    /// Where jobs compute. One uses the broker only if its form says so.
    pub workers: Workers,
    pub site: Site,
    pub jobs: Jobs,
}
