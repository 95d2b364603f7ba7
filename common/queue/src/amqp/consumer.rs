//! The worker's side: takes jobs, and acknowledges each only when its result is stored.

use super::session::{self, Lost, Session};
use super::{Broker, HEARTBEAT};
use crate::message::{ModelJob, Outcome};
use crate::{Backoff, Executor};
use lapin::options::{BasicAckOptions, BasicRejectOptions};
use lapin::types::AMQPValue;
use lapin::{BasicProperties, message::Delivery};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use tokio::sync::{RwLock, watch};
use tokio::task::JoinSet;

/// A suspect that has been handed out this often, each time to run alone, and never came back, is set aside.
const SUSPECT_DELIVERIES: i64 = 3;

/// How the consumer is doing, for health checks and metrics.
#[derive(Debug, Default)]
pub struct Vitals {
    /// Whether it is taking jobs from the broker.
    pub connected: AtomicBool,
    /// How often the connection was lost or refused.
    pub connections_lost: AtomicU64,
    /// How many messages were set aside.
    pub set_aside: AtomicU64,
}

struct Consumer<E> {
    broker: Broker,
    executor: Arc<E>,
    vitals: Arc<Vitals>,
    /// Ordinary jobs share this, and a suspect holds it alone. It outlives sessions, as jobs do.
    floor: RwLock<()>,
}

/// Runs jobs from `broker`, holding at most `prefetch`, and reconnects for ever. When `stop` turns
/// true it takes no more, finishes those that it holds, and returns.
pub async fn serve(
    broker: Broker,
    executor: Arc<impl Executor>,
    prefetch: u16,
    vitals: Arc<Vitals>,
    mut stop: watch::Receiver<bool>,
) {
    let consumer = Arc::new(Consumer { broker, executor, vitals, floor: RwLock::new(()) });
    let (mut jobs, mut backoff) = (JoinSet::new(), Backoff::default());
    while !*stop.borrow() {
        let opened = tokio::select! {
            opened = Session::open(&consumer.broker) => opened.map(Arc::new),
            _ = stop.changed() => break,
        };
        let ended = match opened {
            Ok(session) => {
                let ended = consumer.take_jobs(&session, prefetch, &mut jobs, &mut stop).await;
                if consumer.vitals.connected.swap(false, Relaxed) {
                    backoff = Backoff::default();
                }
                session.close().await;
                ended
            }
            Err(lost) => Err(lost),
        };
        if let Err(lost) = ended {
            consumer.vitals.connections_lost.fetch_add(1, Relaxed);
            tracing::warn!("waiting for the broker {}: {lost}", consumer.broker);
            tokio::select! {
                () = backoff.wait() => {}
                _ = stop.changed() => {}
            }
        }
    }
    while jobs.join_next().await.is_some() {}
}

impl<E: Executor> Consumer<E> {
    async fn take_jobs(
        self: &Arc<Self>,
        session: &Arc<Session>,
        prefetch: u16,
        jobs: &mut JoinSet<()>,
        stop: &mut watch::Receiver<bool>,
    ) -> Result<(), Lost> {
        let mut deliveries = session.consume(&self.broker.tasks(), prefetch).await?;
        self.vitals.connected.store(true, Relaxed);
        tracing::info!("connected to the broker {}, taking tasks from {}", self.broker, self.broker.tasks());
        let mut ticks = tokio::time::interval(Duration::from_secs(1));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut trial: Option<tokio::task::AbortHandle> = None;
        while !*stop.borrow() {
            tokio::select! {
                delivery = session::next(&mut deliveries) => {
                    jobs.spawn(self.clone().admit(session.clone(), delivery?));
                }
                _ = ticks.tick() => {
                    // Asking also shows a channel that the broker has closed.
                    let (suspects, _) = session.depth(&self.broker.suspects()).await?;
                    if suspects > 0 && trial.as_ref().is_none_or(|trial| trial.is_finished()) {
                        trial = Some(jobs.spawn(self.clone().try_suspects(session.clone(), stop.clone())));
                    }
                }
                Some(_) = jobs.join_next() => {}
                _ = stop.changed() => break,
            }
        }
        tracing::info!("draining: finishing {} tasks and taking no more", jobs.len());
        session.cancel(&deliveries).await?;
        while jobs.join_next().await.is_some() {}
        Ok(())
    }

    async fn admit(self: Arc<Self>, session: Arc<Session>, delivery: Delivery) {
        if delivery.redelivered {
            // Confirmed before it is acknowledged: a crash in between leaves two copies, never none.
            if session.publish(&self.broker.suspects(), &delivery.data, addressed(&delivery)).await.is_ok() {
                let _ = delivery.ack(BasicAckOptions::default()).await;
            } else {
                session.close().await;
            }
            return;
        }
        let work = async {
            let _shared = self.floor.read().await;
            self.settle(&session, &delivery).await;
        };
        with_heartbeat(&session, &delivery, work).await;
    }

    /// A suspect is fetched only once nothing else runs, so no other job's crash can count against it.
    async fn try_suspects(self: Arc<Self>, session: Arc<Session>, stop: watch::Receiver<bool>) {
        let _alone = self.floor.write().await;
        while !*stop.borrow()
            && let Ok(Some(delivery)) = session.fetch(&self.broker.suspects()).await
        {
            if earlier_deliveries(&delivery) < SUSPECT_DELIVERIES {
                with_heartbeat(&session, &delivery, self.settle(&session, &delivery)).await;
            } else {
                let reason = format!(
                    "the task was set aside after its worker died {SUSPECT_DELIVERIES} times while running it alone: \
                     check the workers' memory and logs, then run `enspost failures --retry`"
                );
                self.set_aside(&session, &delivery, reason).await;
            }
        }
    }

    async fn settle(&self, session: &Session, delivery: &Delivery) {
        let job = match ModelJob::decode(&delivery.data) {
            Ok(job) => job,
            Err(unreadable) => return self.set_aside(session, delivery, unreadable.to_string()).await,
        };
        if let Some(reason) = job.task.unmet_need() {
            return self.set_aside(session, delivery, reason).await;
        }
        let mut backoff = Backoff::default();
        // Once the session is gone the broker has taken the job back, and another copy is on its way.
        while session.is_open() {
            match self.executor.execute_any(&job).await {
                Outcome::Unavailable(_) => backoff.wait().await,
                outcome => {
                    reply(session, delivery, &outcome).await;
                    let _ = delivery.ack(BasicAckOptions::default()).await;
                    return;
                }
            }
        }
    }

    async fn set_aside(&self, session: &Session, delivery: &Delivery, reason: String) {
        tracing::error!("a message goes to {}: {reason}", self.broker.set_aside());
        self.vitals.set_aside.fetch_add(1, Relaxed);
        reply(session, delivery, &Outcome::Failed(reason)).await;
        let _ = delivery.reject(BasicRejectOptions { requeue: false }).await;
    }
}

async fn with_heartbeat(session: &Session, delivery: &Delivery, work: impl Future<Output = ()>) {
    let beat = async {
        loop {
            tokio::time::sleep(HEARTBEAT).await;
            reply(session, delivery, &Outcome::Working).await;
        }
    };
    tokio::select! {
        () = work => {}
        () = beat => {}
    }
}

async fn reply(session: &Session, delivery: &Delivery, outcome: &Outcome) {
    if let Some(queue) = delivery.properties.reply_to() {
        session.notify(queue.as_str(), &outcome.encode(), addressed(delivery)).await;
    }
}

/// The properties that say who waits for a job, without the broker's count of its deliveries.
fn addressed(delivery: &Delivery) -> BasicProperties {
    let mut properties = BasicProperties::default();
    if let (Some(queue), Some(serial)) =
        (delivery.properties.reply_to(), delivery.properties.correlation_id())
    {
        properties = properties.with_reply_to(queue.clone()).with_correlation_id(serial.clone());
    }
    properties
}

fn earlier_deliveries(delivery: &Delivery) -> i64 {
    match delivery.properties.headers().as_ref().and_then(|headers| headers.inner().get("x-delivery-count")) {
        Some(AMQPValue::LongLongInt(count)) => *count,
        Some(AMQPValue::LongInt(count)) => (*count).into(),
        _ => 0,
    }
}
