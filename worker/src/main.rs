//! `enspost-worker`: computes tasks from RabbitMQ until it is told to stop.

use anyhow::Context;
use clap::Parser;
use enspost_queue::Backoff;
use enspost_queue::amqp::consumer::{self, Vitals};
use enspost_store::{Address, Store};
use enspost_worker::process::{self, BrokerFlags, LogFormat};
use enspost_worker::{Cores, Worker, health};
use std::sync::{Arc, OnceLock};
use std::{net::SocketAddr, num::NonZeroUsize, process::ExitCode};

/// Computes estimation tasks from RabbitMQ and uploads their results. SIGTERM drains it.
#[derive(Parser)]
#[command(
    version,
    after_help = "Example:\n  enspost-worker --broker amqp://localhost --store s3://rivers/enspost"
)]
struct Flags {
    #[command(flatten)]
    broker: BrokerFlags,
    /// The coordinator's store: a shared folder or s3://bucket/prefix
    #[arg(long, env = "ENSPOST_STORE", value_name = "PATH|URL", hide_env_values = true)]
    store: String,
    /// Tasks to compute at once [default: all cores]
    #[arg(long, env = "ENSPOST_JOBS", value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Serve /healthz, /readyz and /metrics here, as in 0.0.0.0:9090
    #[arg(long, env = "ENSPOST_HEALTH", value_name = "ADDR")]
    health: Option<SocketAddr>,
    /// The form of log lines
    #[arg(long, env = "ENSPOST_LOG_FORMAT", value_enum, default_value_t)]
    log_format: LogFormat,
}

#[tokio::main(worker_threads = 2)]
async fn main() -> ExitCode {
    let flags = Flags::parse();
    process::start_logging(flags.log_format, false, std::io::stderr);
    let settings =
        || anyhow::Ok((flags.broker.broker()?.context("--broker URL is required")?, flags.store.parse()?));
    let (outcome, code) = match settings() {
        Ok((broker, address)) => (work(&flags, broker, &address).await, 1),
        Err(usage) => (Err(usage), 2),
    };
    outcome.map_or_else(
        |error| {
            tracing::error!("{error:#}");
            ExitCode::from(code)
        },
        |()| ExitCode::SUCCESS,
    )
}

async fn work(flags: &Flags, broker: enspost_queue::amqp::Broker, address: &Address) -> anyhow::Result<()> {
    let mut stop = process::stop_signal()?;
    let (shown, vitals) = (Arc::new(OnceLock::new()), Arc::new(Vitals::default()));
    if let Some(address) = flags.health {
        let listener = tokio::net::TcpListener::bind(address)
            .await
            .with_context(|| format!("cannot listen on {address}"))?;
        tracing::info!("health and metrics on http://{}", listener.local_addr()?);
        tokio::spawn(axum::serve(listener, health::routes(shown.clone(), vitals.clone())).into_future());
    }
    let store = tokio::select! {
        store = open_patiently(address) => store?,
        _ = stop.changed() => return Ok(()),
    };
    let cores = Cores::new(flags.jobs);
    let worker = shown.get_or_init(|| Arc::new(Worker::new(store, cores.clone()))).clone();
    consumer::serve(broker, worker, cores.tasks_held() as u16, vitals, stop).await;
    tracing::info!("stopped");
    Ok(())
}

/// A worker never makes a store: one with a wrong address would then fail the tasks of a whole fleet.
async fn open_patiently(address: &Address) -> anyhow::Result<Store> {
    let mut said = None;
    let mut backoff = Backoff::default();
    loop {
        let reason = match Store::open(address).await {
            Ok(Some(store)) => return Ok(store),
            Ok(None) => {
                backoff = Backoff::default();
                format!("there is none at {address} yet; `enspost import` makes it")
            }
            Err(enspost_store::Error::Unavailable(reason)) => reason,
            Err(refusal) => return Err(refusal.into()),
        };
        if said.replace(reason.clone()).as_ref() != Some(&reason) {
            tracing::warn!("waiting for the store: {reason}");
        }
        backoff.wait().await;
    }
}
