//! The worker's side: takes jobs, and acknowledges each only when its result is stored.

use super::lost::{Lost, Refusals};
use super::replies::{addressed, reply, with_heartbeat};
use super::session::{self, Session};
use super::{Broker, Lane, REPORT_EVERY, WorkerReport};
use crate::message::{ModelJob, Outcome};
use crate::{Backoff, Executor};
use futures::StreamExt;
use lapin::message::Delivery;
use lapin::options::{BasicAckOptions, BasicRejectOptions};
use lapin::types::AMQPValue;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use tokio::sync::{RwLock, Semaphore, watch};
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
    /// Each lane may deliver `prefetch` jobs, and only so many of them all may run.
    running: Semaphore,
    prefetch: u16,
    report: watch::Sender<WorkerReport>,
    /// The job that the store would not take. While there is one, no other is taken.
    stumbled_on: watch::Sender<Option<ModelJob>>,
}

/// Runs jobs from `broker`, at most `prefetch` at once, and reconnects for ever. When `stop` turns
/// true it takes no more, finishes those that it holds, and returns.
pub async fn serve(
    broker: Broker,
    executor: Arc<impl Executor>,
    prefetch: u16,
    vitals: Arc<Vitals>,
    stop: watch::Receiver<bool>,
) {
    let report = WorkerReport::of_this_process(String::new());
    while let Err(refusal) =
        serve_as(report.clone(), broker.clone(), executor.clone(), prefetch, vitals.clone(), stop.clone())
            .await
    {
        tracing::warn!("waiting for the broker: {refusal}");
    }
}

/// As [`serve`], and tells coordinators `report`. Fails, with the cause and the remedy, if the broker refuses for good.
pub async fn serve_as(
    report: WorkerReport,
    broker: Broker,
    executor: Arc<impl Executor>,
    prefetch: u16,
    vitals: Arc<Vitals>,
    mut stop: watch::Receiver<bool>,
) -> Result<(), String> {
    let consumer = Arc::new(Consumer {
        broker: broker.with_wait_limit(None),
        executor,
        vitals,
        floor: RwLock::new(()),
        running: Semaphore::new(prefetch.max(1).into()),
        prefetch,
        report: watch::Sender::new(report),
        stumbled_on: watch::Sender::new(None),
    });
    let (mut jobs, mut backoff, mut refusals) = (JoinSet::new(), Backoff::default(), Refusals::default());
    while !*stop.borrow() {
        let opened = tokio::select! {
            opened = Session::open(&consumer.broker, Some(stop.clone())) => opened.map(Arc::new),
            _ = stop.changed() => break,
        };
        let ended = match opened {
            Ok(session) => {
                let ended = consumer.work(&session, &mut jobs, &mut stop).await;
                if consumer.vitals.connected.swap(false, Relaxed) {
                    (backoff, refusals) = Default::default();
                }
                session.close().await;
                ended
            }
            Err(lost) => Err(lost),
        };
        if let Err(lost) = ended {
            consumer.vitals.connections_lost.fetch_add(1, Relaxed);
            if refusals.is_lasting(&lost) {
                return Err(lost.explain(&consumer.broker));
            }
            tracing::warn!("waiting for the broker {}: {lost}", consumer.broker);
            tokio::select! {
                () = backoff.wait() => {}
                _ = stop.changed() => {}
            }
        }
    }
    while jobs.join_next().await.is_some() {}
    Ok(())
}

impl<E: Executor> Consumer<E> {
    async fn work(
        self: &Arc<Self>,
        session: &Arc<Session>,
        jobs: &mut JoinSet<()>,
        stop: &mut watch::Receiver<bool>,
    ) -> Result<(), Lost> {
        session.try_publishing().await?;
        let turns = async {
            while !*stop.borrow() {
                let stumbled_on = self.stumbled_on.borrow().clone();
                match stumbled_on {
                    None => self.take_jobs(session, jobs, stop).await?,
                    Some(job) => tokio::select! {
                        () = self.recover(job) => {}
                        _ = stop.changed() => {}
                    },
                }
            }
            Ok(())
        };
        tokio::select! {
            ended = turns => ended,
            lost = self.keep_reporting(session) => Err(lost),
        }
    }

    async fn keep_reporting(&self, session: &Session) -> Lost {
        let mut changes = self.report.subscribe();
        loop {
            let report = changes.borrow_and_update().clone();
            if let Err(lost) = session.report(&self.broker.workers(), &report).await {
                return lost;
            }
            let _ = tokio::time::timeout(REPORT_EVERY, changes.changed()).await;
        }
    }

    /// Tries the job that it gave back until the store takes its result. Another copy of a result does no harm.
    async fn recover(&self, mut job: ModelJob) {
        job.force = true;
        let mut backoff = Backoff::default();
        backoff.wait().await;
        while matches!(self.executor.execute_any(&job).await, Outcome::Unavailable(_)) {
            backoff.wait().await;
        }
        tracing::info!("the store takes results again");
        self.report.send_modify(|report| (report.doubt, report.trouble) = (None, None));
        self.stumbled_on.send_replace(None);
    }

    /// Until it is told to stop, or the store will not take a result.
    async fn take_jobs(
        self: &Arc<Self>,
        session: &Arc<Session>,
        jobs: &mut JoinSet<()>,
        stop: &mut watch::Receiver<bool>,
    ) -> Result<(), Lost> {
        let (lanes, mut stumbles) = (self.broker.lanes(), self.stumbled_on.subscribe());
        let mut common = session.consume(&lanes[0].tasks, self.prefetch).await?;
        let mut own = session.consume(&lanes[1].tasks, self.prefetch).await?;
        self.vitals.connected.store(true, Relaxed);
        tracing::info!(
            "connected to the broker {}, taking tasks from {} and {}",
            self.broker,
            lanes[0].tasks,
            lanes[1].tasks
        );
        let mut ticks = tokio::time::interval(Duration::from_secs(1));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut trial: Option<tokio::task::AbortHandle> = None;
        while !*stop.borrow() && !self.has_stumbled() {
            tokio::select! {
                delivery = session::next(&mut common) => {
                    jobs.spawn(self.clone().admit(session.clone(), lanes[0].clone(), delivery?));
                }
                delivery = session::next(&mut own) => {
                    jobs.spawn(self.clone().admit(session.clone(), lanes[1].clone(), delivery?));
                }
                _ = ticks.tick() => for lane in &lanes {
                    // Asking also shows a channel that the broker has closed.
                    let (suspects, _) = session.depth(&lane.suspects).await?;
                    if suspects > 0 && trial.as_ref().is_none_or(|trial| trial.is_finished()) {
                        trial = Some(jobs.spawn(self.clone().try_suspects(session.clone(), lane.suspects.clone(), stop.clone())));
                    }
                },
                Some(_) = jobs.join_next() => {}
                _ = stumbles.changed() => {}
                _ = stop.changed() => break,
            }
        }
        self.vitals.connected.store(false, Relaxed);
        if *stop.borrow() {
            tracing::info!("draining: finishing {} tasks and taking no more", jobs.len());
        }
        for (mut deliveries, lane) in [common, own].into_iter().zip(&lanes) {
            session.cancel(&deliveries).await?;
            // Some may have been on their way.
            while let Ok(Some(Ok(delivery))) =
                tokio::time::timeout(Duration::from_secs(1), deliveries.next()).await
            {
                move_to(session, if delivery.redelivered { &lane.suspects } else { &lane.tasks }, &delivery)
                    .await;
            }
        }
        while jobs.join_next().await.is_some() {}
        Ok(())
    }

    fn has_stumbled(&self) -> bool {
        self.stumbled_on.borrow().is_some()
    }

    async fn admit(self: Arc<Self>, session: Arc<Session>, lane: Lane, delivery: Delivery) {
        if delivery.redelivered {
            return move_to(&session, &lane.suspects, &delivery).await;
        }
        let work = async {
            let _turn = (self.running.acquire().await, self.floor.read().await);
            self.settle(&session, &lane.tasks, &delivery).await;
        };
        with_heartbeat(&session, &delivery, work).await;
    }

    /// A suspect is fetched only once nothing else runs, so no other job's crash can count against it.
    async fn try_suspects(
        self: Arc<Self>,
        session: Arc<Session>,
        queue: String,
        stop: watch::Receiver<bool>,
    ) {
        let _alone = self.floor.write().await;
        while !*stop.borrow()
            && !self.has_stumbled()
            && let Ok(Some(delivery)) = session.fetch(&queue).await
        {
            if earlier_deliveries(&delivery) < SUSPECT_DELIVERIES {
                with_heartbeat(&session, &delivery, self.settle(&session, &queue, &delivery)).await;
            } else {
                let reason = format!(
                    "the task was set aside after its worker died {SUSPECT_DELIVERIES} times while running it alone: \
                     check the workers' memory and logs, then run `enspost failures --retry`"
                );
                self.set_aside(&session, &delivery, reason).await;
            }
        }
    }

    async fn settle(&self, session: &Session, queue: &str, delivery: &Delivery) {
        let job = match ModelJob::decode(&delivery.data) {
            Ok(job) => job,
            Err(unreadable) => return self.set_aside(session, delivery, unreadable.to_string()).await,
        };
        if let Some(reason) = job.task.unmet_need() {
            return self.set_aside(session, delivery, reason).await;
        }
        // Once the session is gone the broker has taken the job back, and another copy is on its way.
        if !session.is_open() {
            return;
        }
        if self.has_stumbled() {
            return move_to(session, queue, delivery).await;
        }
        match self.executor.execute_any(&job).await {
            Outcome::Unavailable(reason) => {
                if self.stumbled_on.send_replace(Some(job)).is_none() {
                    tracing::error!(
                        "giving its tasks back, and taking none until the store takes a result: {reason}"
                    );
                }
                self.report.send_modify(|report| report.trouble = Some(reason));
                move_to(session, queue, delivery).await;
            }
            outcome => {
                if matches!(outcome, Outcome::Computed { .. }) {
                    self.report.send_if_modified(|report| report.doubt.take().is_some());
                }
                reply(session, delivery, &outcome).await;
                let _ = delivery.ack(BasicAckOptions::default()).await;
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

/// Puts a job at the end of `queue` as a new message, so that no delivery counts against it.
async fn move_to(session: &Session, queue: &str, delivery: &Delivery) {
    // Confirmed before it is acknowledged: a crash in between leaves two copies, never none.
    if session.publish(queue, &delivery.data, addressed(delivery)).await.is_ok() {
        let _ = delivery.ack(BasicAckOptions::default()).await;
    } else {
        session.close().await;
    }
}

fn earlier_deliveries(delivery: &Delivery) -> i64 {
    match delivery.properties.headers().as_ref().and_then(|headers| headers.inner().get("x-delivery-count")) {
        Some(AMQPValue::LongLongInt(count)) => *count,
        Some(AMQPValue::LongInt(count)) => (*count).into(),
        _ => 0,
    }
}
