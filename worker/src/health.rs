//! The worker's HTTP endpoints: `/healthz`, `/readyz` and Prometheus `/metrics`.

use crate::Worker;
use axum::{Router, http::StatusCode, routing::get};
use enspost_queue::amqp::consumer::Vitals;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// The routes. `worker` is set once the store is open.
///
/// A worker that waits for the broker or the store is alive but not ready: restarting it would not help.
pub fn routes(worker: Arc<OnceLock<Arc<Worker>>>, vitals: Arc<Vitals>) -> Router {
    let connection = vitals.clone();
    let ready = move || match connection.connected.load(Relaxed) {
        true => std::future::ready((StatusCode::OK, "ready\n")),
        false => {
            std::future::ready((StatusCode::SERVICE_UNAVAILABLE, "waiting for the broker or the store\n"))
        }
    };
    Router::new()
        .route("/healthz", get("alive\n"))
        .route("/readyz", get(ready))
        .route("/metrics", get(move || std::future::ready(metrics(worker.get().map(Arc::as_ref), &vitals))))
}

fn metrics(worker: Option<&Worker>, vitals: &Vitals) -> String {
    let idle = Default::default();
    let counts = worker.map_or(&idle, |worker| &worker.counts);
    let read = |count: &AtomicU64| count.load(Relaxed) as f64;
    let family = |name: &str, kind: &str, help: &str, samples: &[(&str, f64)]| {
        let lines: String = samples
            .iter()
            .map(|(labels, value)| format!("enspost_worker_{name}{labels} {value}\n"))
            .collect();
        format!("# HELP enspost_worker_{name} {help}\n# TYPE enspost_worker_{name} {kind}\n{lines}")
    };
    let outcomes = [
        (r#"{outcome="computed"}"#, read(&counts.computed)),
        (r#"{outcome="reused"}"#, read(&counts.reused)),
        (r#"{outcome="failed"}"#, read(&counts.failed)),
        (r#"{outcome="retried"}"#, read(&counts.unavailable)),
        (r#"{outcome="set_aside"}"#, read(&vitals.set_aside)),
    ];
    [
        family("tasks_total", "counter", "Tasks by outcome.", &outcomes),
        family("tasks_held", "gauge", "Tasks being read, computed or uploaded.", &[("", read(&counts.held))]),
        family(
            "compute_seconds_total",
            "counter",
            "Time spent computing.",
            &[("", read(&counts.milliseconds) / 1000.0)],
        ),
        family(
            "connected",
            "gauge",
            "1 while taking tasks from the broker.",
            &[("", vitals.connected.load(Relaxed).into())],
        ),
        family(
            "connections_lost_total",
            "counter",
            "Connections lost or refused.",
            &[("", read(&vitals.connections_lost))],
        ),
    ]
    .concat()
}
