//! `enspost-worker`: computes tasks from RabbitMQ until it is told to stop.

use crate::process;
use crate::{Cores, Flags, Worker, health};
use anyhow::Context;
use clap::Parser;
use enspost_queue::Backoff;
use enspost_queue::amqp::WorkerReport;
use enspost_queue::amqp::consumer::{self, Vitals};
use enspost_store::{Address, Store};
use std::ffi::OsString;
use std::sync::{Arc, OnceLock};

/// Runs the program on its command line, which starts with its name, and gives its exit code.
///
/// It takes over the process's logging and signals, so it can be called only once.
#[tokio::main(worker_threads = 2)]
pub async fn run_program(arguments: Vec<OsString>) -> u8 {
    process::fit_address_space();
    let flags = Flags::parse_from(arguments);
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
            code
        },
        |()| 0,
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
    let mut report = WorkerReport::of_this_process(address.to_string());
    // Only a doubt, since a key may be allowed to write results and nothing else.
    report.doubt = tokio::select! {
        tried = store.try_writing() => tried.err().map(|error| error.to_string()),
        _ = stop.changed() => return Ok(()),
    };
    report.doubt.iter().for_each(|doubt| tracing::warn!("a trial write failed: {doubt}"));
    let cores = Cores::new(flags.jobs);
    let worker = shown.get_or_init(|| Arc::new(Worker::new(store, cores.clone()))).clone();
    consumer::serve_as(report, broker, worker, cores.tasks_held() as u16, vitals, stop)
        .await
        .map_err(anyhow::Error::msg)?;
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
            Err(outage) if !outage.is_lasting() => outage.to_string(),
            Err(refusal) => return Err(refusal.into()),
        };
        if said.replace(reason.clone()).as_ref() != Some(&reason) {
            tracing::warn!("waiting for the store: {reason}");
        }
        backoff.wait().await;
    }
}
