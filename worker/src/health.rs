//! The worker's HTTP endpoints: `/healthz`, `/readyz` and Prometheus `/metrics`.

use crate::Worker;
use axum::{Router, http::StatusCode, routing::get};
use enspost_queue::amqp::consumer::Vitals;
use prometheus::{Counter, CounterVec, Gauge, Opts, Registry, TextEncoder};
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
    let counts = move || {
        let text = metrics(worker.get().map(Arc::as_ref), &vitals);
        std::future::ready(text.map_err(|fault| (StatusCode::INTERNAL_SERVER_ERROR, fault.to_string())))
    };
    Router::new()
        .route("/healthz", get("alive\n"))
        .route("/readyz", get(ready))
        .route("/metrics", get(counts))
}

/// The counts as they stand, in Prometheus's text format.
fn metrics(worker: Option<&Worker>, vitals: &Vitals) -> prometheus::Result<String> {
    let idle = Default::default();
    let counts = worker.map_or(&idle, |worker| &worker.counts);
    let read = |count: &AtomicU64| count.load(Relaxed) as f64;
    let registry = Registry::new_custom(Some("enspost_worker".into()), None)?;

    let tasks = CounterVec::new(Opts::new("tasks_total", "Tasks by outcome."), &["outcome"])?;
    for (outcome, count) in [
        ("computed", &counts.computed),
        ("reused", &counts.reused),
        ("failed", &counts.failed),
        ("retried", &counts.unavailable),
        ("set_aside", &vitals.set_aside),
    ] {
        tasks.with_label_values(&[outcome]).inc_by(read(count));
    }
    registry.register(Box::new(tasks))?;
    for (name, help, value) in [
        ("compute_seconds_total", "Time spent computing.", read(&counts.milliseconds) / 1000.0),
        ("connections_lost_total", "Connections lost or refused.", read(&vitals.connections_lost)),
    ] {
        let counter = Counter::new(name, help)?;
        counter.inc_by(value);
        registry.register(Box::new(counter))?;
    }
    for (name, help, value) in [
        ("tasks_held", "Tasks being read, computed or uploaded.", read(&counts.held)),
        ("connected", "1 while taking tasks from the broker.", vitals.connected.load(Relaxed).into()),
    ] {
        let gauge = Gauge::new(name, help)?;
        gauge.set(value);
        registry.register(Box::new(gauge))?;
    }
    TextEncoder::new().encode_to_string(&registry.gather())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_metric_is_there_before_the_store_is_open() {
        let vitals = Vitals { set_aside: 3.into(), ..Vitals::default() };
        let text = metrics(None, &vitals).unwrap();
        for line in [
            "# TYPE enspost_worker_tasks_total counter",
            "enspost_worker_tasks_total{outcome=\"set_aside\"} 3",
            "enspost_worker_tasks_total{outcome=\"computed\"} 0",
            "enspost_worker_tasks_held 0",
            "enspost_worker_compute_seconds_total 0",
            "enspost_worker_connected 0",
            "enspost_worker_connections_lost_total 0",
        ] {
            assert!(text.lines().any(|found| found == line), "{line} is not in {text}");
        }
    }
}
