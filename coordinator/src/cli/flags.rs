//! The flags that several commands share.

use clap::Args;
use enspost_science::verify::folds::Scheme;
use enspost_science::{Period, Role};
use enspost_worker::process::BrokerFlags;
use enspost_workflow::{HoldOut, ImportRules, Workers, Workflow};
use jiff::civil::Date;
use std::num::{NonZeroU16, NonZeroUsize};

/// An error in how the program was called, which has an exit code of its own.
pub fn usage(error: impl std::fmt::Display) -> anyhow::Error {
    enspost_workflow::Error::Invalid(format!("{error:#}")).into()
}

/// Locations, where none means all.
#[derive(Args, Default)]
pub struct AnyLocations {
    /// Location ids, globs or group names [default: all]
    #[arg(value_name = "LOC")]
    pub locations: Vec<String>,
}

/// Locations, for the commands that remove or swap something.
#[derive(Args)]
pub struct NamedLocations {
    /// Location ids, globs or group names
    #[arg(value_name = "LOC", required = true)]
    pub locations: Vec<String>,
}

#[derive(Args)]
pub struct OneLocation {
    /// A location id
    #[arg(value_name = "LOC")]
    pub location: String,
}

/// Where tasks are computed.
#[derive(Args, Clone, Default)]
pub struct WorkerFlags {
    #[command(flatten)]
    pub broker: BrokerFlags,
    /// Cores to compute on in this process [default: all]
    #[arg(long, env = "ENSPOST_JOBS", value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// The most tasks handed out at once; keep it above twice the fleet's cores [default: 256]
    #[arg(long, env = "ENSPOST_IN_FLIGHT", value_name = "N")]
    pub in_flight: Option<NonZeroU16>,
}

impl WorkerFlags {
    pub fn workers(&self) -> anyhow::Result<Workers> {
        let mut workers = Workers::default();
        workers.broker = self.broker.broker().map_err(usage)?;
        workers.jobs = self.jobs;
        workers.in_flight = self.in_flight;
        Ok(workers)
    }

    /// `workflow`, computing where these flags say.
    pub fn applied_to(&self, workflow: &Workflow) -> anyhow::Result<Workflow> {
        Ok(workflow.clone().with_workers(self.workers()?))
    }
}

#[derive(Args, Clone, Default)]
pub struct StoringFlags {
    /// The role of a parameterId other than QIN, QME, SQIN, QINE and SQME, as in Q.obs=observed
    #[arg(long = "role", value_name = "ID=observed|simulated", value_parser = parse_role)]
    pub roles: Vec<(String, Role)>,
    /// Replace a series that is already in the store, instead of extending it; not where a file is faulty
    #[arg(long)]
    pub replace: bool,
}

impl StoringFlags {
    pub fn rules(&self, period: Period) -> ImportRules {
        let mut rules = ImportRules::default();
        rules.period = period;
        rules.roles = self.roles.clone();
        rules.replace = self.replace;
        rules
    }
}

fn parse_role(text: &str) -> Result<(String, Role), &'static str> {
    match text.rsplit_once('=') {
        Some((id, "observed" | "obs")) => Ok((id.to_owned(), Role::Observed)),
        Some((id, "simulated" | "sim")) => Ok((id.to_owned(), Role::Simulated)),
        _ => Err("write ID=observed or ID=simulated"),
    }
}

#[derive(Args)]
pub struct PeriodFlags {
    /// The first day to import, as 1982-10-01; leave out the simulation's warm-up
    #[arg(long, value_name = "DATE")]
    start: Option<Date>,
    /// The last day to import
    #[arg(long, value_name = "DATE")]
    end: Option<Date>,
}

impl PeriodFlags {
    pub fn period(&self) -> Period {
        Period { start: self.start, end: self.end }
    }
}

/// How to divide the record into what is fitted to and what is scored.
#[derive(Args, Clone, Default)]
pub struct HoldOutFlags {
    /// Cross-validate over this many blocks of whole water years [default: 5]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=100))]
    folds: Option<u32>,
    /// Instead, fit to the days before this one, and score the forecasts issued from it on
    #[arg(long, value_name = "DATE", conflicts_with = "folds")]
    fit_until: Option<Date>,
}

impl HoldOutFlags {
    pub fn hold_out(&self) -> HoldOut {
        let mut hold_out = HoldOut::default();
        if let Some(scheme) = self.fit_until.map(Scheme::FitUntil).or(self.folds.map(Scheme::Folds)) {
            hold_out.scheme = scheme;
        }
        hold_out
    }
}
