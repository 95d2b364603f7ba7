//! The command line of `enspost-worker`.

use crate::process::{BrokerFlags, LogFormat};
use std::{net::SocketAddr, num::NonZeroUsize};

/// Computes estimation tasks from RabbitMQ and uploads their results. SIGTERM drains it.
#[derive(clap::Parser)]
#[command(
    version = crate::process::version(),
    after_help = "Example:\n  enspost-worker --broker amqp://localhost --store s3://rivers/enspost"
)]
pub struct Flags {
    /// The broker.
    #[command(flatten)]
    pub broker: BrokerFlags,
    /// The coordinator's store: a shared folder or s3://bucket/prefix
    #[arg(long, env = "ENSPOST_STORE", value_name = "PATH|URL", hide_env_values = true)]
    pub store: String,
    /// Tasks to compute at once [default: all cores]
    #[arg(long, env = "ENSPOST_JOBS", value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// Serve /healthz, /readyz and /metrics here, as in 0.0.0.0:9090
    #[arg(long, env = "ENSPOST_HEALTH", value_name = "ADDR")]
    pub health: Option<SocketAddr>,
    /// The form of log lines
    #[arg(long, env = "ENSPOST_LOG_FORMAT", value_enum, default_value_t)]
    pub log_format: LogFormat,
}
