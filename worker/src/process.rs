//! What the worker and the coordinator have in common as processes: broker flags, logs and signals.

use anyhow::Context;
use enspost_queue::amqp::Broker;
use std::path::PathBuf;
use tokio::sync::watch;
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::{self, MakeWriter};
use tracing_subscriber::prelude::*;

/// The release with the versions of its formats, for `--version`.
pub fn version() -> String {
    format!("{}, {}", enspost_store::version(), enspost_queue::abilities::describe())
}

/// The flags that name a broker.
#[derive(Clone, Default, clap::Args)]
pub struct BrokerFlags {
    /// RabbitMQ, as amqp://user:password@host:5672/vhost or amqps://...
    #[arg(long, env = "ENSPOST_BROKER", value_name = "URL", hide_env_values = true)]
    pub broker: Option<String>,
    /// The start of the queues' names; give each store that shares a broker its own [default: enspost]
    #[arg(long, env = "ENSPOST_QUEUE", value_name = "NAME")]
    pub queue: Option<String>,
    /// PEM certificates to trust for amqps, beside the system's
    #[arg(long, env = "ENSPOST_BROKER_CA", value_name = "FILE")]
    pub broker_ca: Option<PathBuf>,
}

impl BrokerFlags {
    /// The broker, if one is named. Fails if its URL is malformed or the certificates cannot be read.
    pub fn broker(&self) -> anyhow::Result<Option<Broker>> {
        let Some(url) = self.broker.as_deref().filter(|url| !url.is_empty()) else { return Ok(None) };
        let read = |path: &PathBuf| {
            std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let authorities = self.broker_ca.as_ref().map(read).transpose()?;
        Ok(Some(Broker::new(url, self.queue.as_deref().unwrap_or("enspost"), authorities)?))
    }
}

/// The form of log lines.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum LogFormat {
    /// Plain lines
    #[default]
    Text,
    /// One JSON object a line
    Json,
}

/// Sends logs to `writer`. Only enspost's own crates are heard: others may print URLs with passwords.
///
/// A coordinator's text is for a person watching, so it has no times and no lines from single tasks.
pub fn start_logging<W>(format: LogFormat, is_coordinator: bool, writer: W)
where
    W: for<'a> MakeWriter<'a> + Send + Sync + 'static,
{
    let ours = Targets::new().with_target("enspost", LevelFilter::INFO);
    let (registry, lines) =
        (tracing_subscriber::registry(), fmt::layer().with_target(false).with_writer(writer));
    match format {
        LogFormat::Json => {
            registry.with(ours).with(lines.json().flatten_event(true).with_span_list(false)).init()
        }
        LogFormat::Text if is_coordinator => {
            let ours = ours
                .with_target("enspost_worker", LevelFilter::OFF)
                .with_target("enspost::span", LevelFilter::OFF);
            registry.with(ours).with(lines.without_time()).init();
        }
        LogFormat::Text => registry.with(ours).with(lines).init(),
    }
}

/// Starts the program again with two heaps, if its address space is limited, as by `ulimit -v`.
///
/// The C library reserves 64 MiB of addresses for each thread's heap, and a dozen threads that only wait for
/// files would use up a gibibyte. Its setting for that is read only when a program starts.
pub fn fit_address_space() {
    use std::os::unix::process::CommandExt;
    const HEAPS: &str = "MALLOC_ARENA_MAX";
    let limits = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    let is_limited = limits
        .lines()
        .filter_map(|line| line.strip_prefix("Max address space"))
        .any(|limit| !limit.trim().starts_with("unlimited"));
    if let (true, None, Ok(program)) = (is_limited, std::env::var_os(HEAPS), std::env::current_exe()) {
        // Python finds its environment by the name that it was started under.
        let mut arguments = std::env::args_os();
        let name = arguments.next().unwrap_or_default();
        // It returns only if it fails, and then the program goes on as it is.
        let _ = std::process::Command::new(program).arg0(name).args(arguments).env(HEAPS, "2").exec();
    }
}

/// A flag that turns true on Ctrl-C or SIGTERM. A second signal ends the process at once.
///
/// Fails if the handlers cannot be installed.
pub fn stop_signal() -> std::io::Result<watch::Receiver<bool>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut terminate) = (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let (stop, stopped) = watch::channel(false);
    tokio::spawn(async move {
        loop {
            tokio::select! {
                _ = interrupt.recv() => {}
                _ = terminate.recv() => {}
            }
            if stop.send_replace(true) {
                std::process::exit(130);
            }
        }
    });
    Ok(stopped)
}
