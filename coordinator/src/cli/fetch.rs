//! `fetch`: lists or imports history from a FEWS PI web service (manual 4.2.4.3 and 4.5.2.1).

use super::flags::{PeriodFlags, StoringFlags};
use crate::presentation::{output::Output, pi_service};
use enspost_workflow::{FetchRequest, Workflow};
use std::num::NonZeroU16;
use std::time::Duration;

#[derive(clap::Args)]
#[group(id = "fetch")]
pub struct Flags {
    /// The service, as http://host:8080; a token is read from ENSPOST_PI_TOKEN
    pub url: String,
    /// The service's location ids [default: all that have streamflow]
    #[arg(value_name = "LOC")]
    pub locations: Vec<String>,
    /// Only list what the service has
    #[arg(long)]
    pub list: bool,
    #[command(flatten)]
    pub period: PeriodFlags,
    /// The FEWS filter
    #[arg(long, value_name = "ID")]
    pub filter: Option<String>,
    /// Only this parameterId; may be repeated
    #[arg(long = "parameter", value_name = "ID")]
    pub parameters: Vec<String>,
    /// Only this moduleInstanceId; may be repeated
    #[arg(long = "module-instance", value_name = "ID")]
    pub modules: Vec<String>,
    /// The days to ask for in one request
    #[arg(long, value_name = "N", default_value_t = FetchRequest::default().days_per_request)]
    pub piece_days: NonZeroU16,
    /// The seconds that one request may take
    #[arg(long, value_name = "SECONDS", default_value = FetchRequest::default().timeout.as_secs().to_string())]
    pub timeout: NonZeroU16,
    /// How often to try a failed request again
    #[arg(long, value_name = "N", default_value_t = FetchRequest::default().retries)]
    pub retries: u8,
    #[command(flatten)]
    pub storing: StoringFlags,
}

pub async fn run(workflow: &Workflow, flags: Flags) -> anyhow::Result<Output> {
    let mut request = FetchRequest::default();
    request.rules = flags.storing.rules(flags.period.period());
    request.url = flags.url;
    request.locations = flags.locations;
    request.filter = flags.filter;
    request.parameters = flags.parameters;
    request.module_instances = flags.modules;
    request.days_per_request = flags.piece_days;
    request.timeout = Duration::from_secs(flags.timeout.get().into());
    request.retries = flags.retries;
    pi_service::fetch(workflow, request, flags.list).await
}
