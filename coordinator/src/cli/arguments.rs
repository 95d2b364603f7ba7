//! The commands, and the flags that all of them take.

use super::flags::{AnyLocations, NamedLocations, OneLocation, PeriodFlags, WorkerFlags, usage};
use super::option_flags::OptionFlags;
use super::{
    accept, apply, demo, estimate, explain, fetch, findings, import, inspect, remove, serve, upkeep, verify,
};
use crate::presentation::progress;
use clap::{Parser, Subcommand};
use enspost_worker::process::LogFormat;
use enspost_workflow::{Configuration, Workflow};
use std::path::{Path, PathBuf};
use tokio::sync::watch;

/// Calibrates, verifies and publishes the parameters that correct ensemble river forecasts.
#[derive(Parser)]
#[command(version = enspost_worker::process::version(),
    after_help = "\
Example:
  enspost demo
  enspost run history/

Exit codes: 0 done, 1 something failed (the rest was done), 2 wrong usage,
3 the gate held a location back or the monitor has an alarm, 130 interrupted."
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// A folder or s3://bucket/prefix [env: ENSPOST_STORE] [default: ./enspost-store]
    #[arg(long, global = true, value_name = "PATH|URL", help_heading = "Global options")]
    pub store: Option<String>,
    /// Options for all locations, groups and single ones [default: ./enspost.toml, if it is there]
    #[arg(long, global = true, env = "ENSPOST_CONFIG", value_name = "FILE", help_heading = "Global options")]
    pub config: Option<PathBuf>,
    /// Give up once the store, the broker or the workers have been away for this long [default: wait for ever]
    #[arg(
        long,
        global = true,
        env = "ENSPOST_WAIT_LIMIT",
        value_name = "SECONDS",
        help_heading = "Global options"
    )]
    pub wait_limit: Option<u64>,
    /// Print the result as one JSON document
    #[arg(long, global = true, help_heading = "Global options")]
    pub json: bool,
    /// The form of log lines
    #[arg(
        long,
        global = true,
        env = "ENSPOST_LOG_FORMAT",
        value_enum,
        default_value_t,
        help_heading = "Global options"
    )]
    pub log_format: LogFormat,
}

impl Cli {
    /// The workflow on the store and the configuration that the flags and the environment name.
    pub fn workflow(&self, stop: watch::Receiver<bool>) -> anyhow::Result<Workflow> {
        let address = self.store.clone().or_else(|| std::env::var("ENSPOST_STORE").ok());
        // GitHub gives an unset variable as an empty one, and the usual folder would vanish with its runner.
        if address.as_ref().is_some_and(|text| text.trim().is_empty()) {
            return Err(usage(
                "the store's address is empty: set --store or ENSPOST_STORE to a folder or s3://bucket/prefix",
            ));
        }
        let address = address.as_deref().unwrap_or("enspost-store").parse().map_err(usage)?;
        let path = self.config.as_deref().or(Some(Path::new("enspost.toml")).filter(|usual| usual.exists()));
        Ok(Workflow::at(address)
            .with_configuration(path.map(Configuration::load).transpose()?.unwrap_or_default())
            .with_progress(progress::observer(Default::default()))
            .with_wait_limit(self.wait_limit.map(std::time::Duration::from_secs))
            .with_stop(stop))
    }
}

#[derive(Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one command in a process")]
pub enum Command {
    /// Generate synthetic basins and run everything on them, the adapter too
    #[command(after_help = "Example:\n  enspost demo")]
    Demo(demo::Flags),
    /// List every series in files, as read and before any correction
    #[command(after_help = "Example:\n  enspost inspect history/WGCM8.QME.xml")]
    Inspect(inspect::Flags),
    /// Put observations, simulations and past forecasts into the store
    #[command(
        after_help = "Example:\n  enspost import history/ --start 1982-10-01\n  enspost import --hindcasts forecasts/"
    )]
    Import {
        #[command(flatten)]
        flags: import::Flags,
        #[command(flatten)]
        period: PeriodFlags,
    },
    /// List or import history from a FEWS PI web service
    #[command(
        after_help = "Example:\n  enspost fetch http://chps:8080 --list\n  enspost fetch http://chps:8080 WGCM8 --start 1982-10-01 --end 2022-09-30"
    )]
    Fetch(fetch::Flags),
    /// Fit parameters, which become each location's candidate
    #[command(after_help = "Example:\n  enspost estimate 'WG*' --seasons 11-4,5-10")]
    Estimate {
        #[command(flatten)]
        of: AnyLocations,
        #[command(flatten)]
        flags: estimate::Flags,
    },
    /// Score the error models on data that they were not fitted to
    #[command(after_help = "Example:\n  enspost verify WGCM8 --fit-until 2010-10-01 --csv scores.csv")]
    Verify {
        #[command(flatten)]
        of: AnyLocations,
        #[command(flatten)]
        flags: verify::Flags,
    },
    /// Publish candidates for the adapter
    #[command(after_help = "Example:\n  enspost accept --gate --summary gate.md")]
    Accept {
        #[command(flatten)]
        of: AnyLocations,
        #[command(flatten)]
        flags: accept::Flags,
        /// The history that the gate's forecasts get [default: each location's option]
        #[arg(long, value_name = "short|full", value_parser = ["short", "full"], hide_possible_values = true)]
        history: Option<String>,
        #[command(flatten)]
        workers: WorkerFlags,
    },
    /// Import, estimate and accept
    #[command(after_help = "Example:\n  enspost run history/ --seasons quarterly")]
    Run {
        #[command(flatten)]
        import: import::Flags,
        #[command(flatten)]
        estimate: estimate::Flags,
        #[command(flatten)]
        accept: accept::Flags,
    },
    /// Post-process the forecasts in files with the published parameters
    #[command(after_help = "Example:\n  enspost apply forecast.csv observed.csv --output corrected.csv")]
    Apply(apply::Flags),
    /// Give the crests, flood chances, volumes and low flows of the ensembles in files
    #[command(
        after_help = "Example:\n  enspost outlook corrected.csv --product crest:5d --product above:20000:10d --html outlook.html"
    )]
    Outlook(super::outlook::Flags),
    /// Say how and why the adapter changed a run's forecast
    #[command(after_help = "Example:\n  enspost explain run_info.xml --html forecast.html")]
    Explain(explain::Flags),
    /// Say whether each location's parameters are missing, stale, current or failed
    #[command(after_help = "Example:\n  enspost status")]
    Status {
        #[command(flatten)]
        of: AnyLocations,
        /// Only the locations that need a look, the worst first, with their reasons
        #[arg(long)]
        attention: bool,
        #[command(flatten)]
        options: OptionFlags,
    },
    /// Score the published versions on what came after their fitting period; exit with 3 on an alarm
    #[command(after_help = "Example:\n  enspost monitor")]
    Monitor(AnyLocations),
    /// Suggest gauges for the option `upstream`, as lines for enspost.toml; it changes nothing
    #[command(after_help = "Example:\n  enspost upstream 01463500")]
    Upstream(AnyLocations),
    /// List what the checks of the data found
    #[command(after_help = "Example:\n  enspost findings WGCM8")]
    Findings(AnyLocations),
    /// Answer a finding: leave out days, name a missing value, or accept it
    #[command(
        after_help = "Example:\n  enspost answer WGCM8 --leave-out 1999-10-01..2000-09-30\n  enspost answer WGCM8 --accept stuck-observed-2003-06-01 --reason 'a steady release'"
    )]
    Answer(findings::Flags),
    /// Show a location's parameters
    #[command(after_help = "Example:\n  enspost show WGCM8 --accepted --json")]
    Show {
        #[command(flatten)]
        of: OneLocation,
        /// The published parameters instead of the candidate
        #[arg(long)]
        accepted: bool,
        /// The backup instead of the candidate
        #[arg(long, conflicts_with = "accepted")]
        backup: bool,
    },
    /// Show the log of a location's estimation
    #[command(after_help = "Example:\n  enspost log WGCM8")]
    Log {
        #[command(flatten)]
        of: OneLocation,
        /// Every import, estimation and other change, oldest first
        #[arg(long)]
        all: bool,
    },
    /// List every version of a location that was published
    #[command(after_help = "Example:\n  enspost history WGCM8")]
    History(OneLocation),
    /// Save options for locations in the store, over enspost.toml and under flags; none clears them
    #[command(after_help = "Example:\n  enspost configure WGCM8 --seasons 8-3,4-7")]
    Configure {
        #[command(flatten)]
        of: NamedLocations,
        #[command(flatten)]
        options: OptionFlags,
    },
    /// Open the web console
    #[command(after_help = "Example:\n  enspost serve --listen 127.0.0.1:8642")]
    Serve(serve::Flags),
    /// Write the overview and the diagnostics as static pages
    #[command(after_help = "Example:\n  enspost report report/")]
    Report {
        /// The folder to write
        dir: PathBuf,
        #[command(flatten)]
        of: AnyLocations,
    },
    /// Swap the candidate and its backup
    #[command(after_help = "Example:\n  enspost restore WGCM8")]
    Restore(NamedLocations),
    /// Drop the candidate, or the imported data; what is published stays
    #[command(after_help = "Example:\n  enspost remove WGCM8 --no-backup")]
    Remove(remove::Flags),
    /// Publish an earlier accepted version
    #[command(after_help = "Example:\n  enspost rollback WGCM8 --to 2")]
    Rollback {
        #[command(flatten)]
        of: NamedLocations,
        /// The version, as `history` numbers them [default: the one before the published one]
        #[arg(long, value_name = "VERSION")]
        to: Option<u32>,
    },
    /// Withdraw a location's published file, and keep its history
    #[command(after_help = "Example:\n  enspost retire WGCM8")]
    Retire(NamedLocations),
    /// Try the store, the broker and the workers, and say what to fix
    #[command(
        after_help = "Example:\n  enspost doctor --store s3://rivers/enspost --broker amqp://localhost"
    )]
    Doctor(WorkerFlags),
    /// List failed tasks with their reasons, or retry them
    #[command(after_help = "Example:\n  enspost failures --retry --broker amqp://localhost")]
    Failures {
        #[command(flatten)]
        of: AnyLocations,
        /// Estimate the failed locations again, with the flags that they failed with
        #[arg(long)]
        retry: bool,
        #[command(flatten)]
        workers: WorkerFlags,
    },
    /// Check every object in the store against its digest
    #[command(after_help = "Example:\n  enspost check --repair")]
    Check {
        /// Delete damaged task results, and publish again what differs from its record
        #[arg(long)]
        repair: bool,
    },
    /// Remove the series, forecasts, results and archives that nothing refers to
    #[command(after_help = "Example:\n  enspost prune --dry-run")]
    Prune(upkeep::PruneFlags),
    /// Write the man pages and shell completions of all three programs
    #[command(after_help = "Example:\n  enspost manual ~/.local/share")]
    Manual {
        /// The folder to write, such as /usr/local/share
        dir: PathBuf,
    },
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::CommandFactory;

    #[test]
    fn no_two_flags_of_a_command_clash() {
        Cli::command().debug_assert();
    }

    #[test]
    fn a_command_that_removes_or_swaps_needs_a_location() {
        for command in ["restore", "remove", "rollback", "retire", "configure"] {
            assert!(Cli::try_parse_from(["enspost", command]).is_err(), "{command}");
            assert!(Cli::try_parse_from(["enspost", command, "A"]).is_ok(), "{command}");
        }
    }
}
