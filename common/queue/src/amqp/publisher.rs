//! The coordinator's side: publishes jobs, collects their outcomes, and publishes again what was lost.

use super::lost::{Lost, Refusals};
use super::session::{self, Session};
use super::{Broker, LOST_AFTER, WorkerReport};
use crate::executor::Request;
use crate::message::Outcome;
use crate::{Backoff, abilities};
use lapin::{BasicProperties, message::Delivery};
use std::collections::HashMap;
use std::time::{Duration, Instant};
use tokio::sync::mpsc::UnboundedReceiver;

const FIRST_COMPLAINT: Duration = Duration::from_secs(3);
const LATER_COMPLAINTS: Duration = Duration::from_secs(30);

struct Pending {
    request: Request,
    /// Its place among the broker's lanes.
    lane: usize,
    /// When there was last reason to believe that the broker or a worker has it; `None` until confirmed.
    heard: Option<Instant>,
}

struct Publisher {
    broker: Broker,
    replies: String,
    requests: UnboundedReceiver<Request>,
    /// By a serial number, which replies carry back. Two requests may be for the same task.
    pending: HashMap<u64, Pending>,
    serial: u64,
    backoff: Backoff,
    /// Since when the broker has been away.
    away: Option<Instant>,
    /// For each lane whose tasks have no worker: since when, and when to say so next.
    unserved: [Option<(Instant, Instant)>; 2],
    /// When each worker's trouble was last passed on.
    told: HashMap<String, Instant>,
}

/// Why an exchange ended before its time.
enum End {
    Lost(Lost),
    /// The wait for a worker has passed its limit.
    NoWorker(String),
}

impl From<Lost> for End {
    fn from(lost: Lost) -> Self {
        Self::Lost(lost)
    }
}

/// Runs until the dispatcher is dropped. Once it has given up, it answers every job with the reason.
pub async fn serve(broker: Broker, run: String, mut requests: UnboundedReceiver<Request>) {
    let Some(first) = requests.recv().await else { return };
    let replies = broker.replies(&run);
    let mut publisher = Publisher {
        broker,
        replies,
        requests,
        pending: HashMap::new(),
        serial: 0,
        backoff: Backoff::default(),
        away: None,
        unserved: [None; 2],
        told: HashMap::new(),
    };
    publisher.take(first);
    let Err(reason) = publisher.run().await else { return };
    for (_, pending) in publisher.pending.drain() {
        let _ = pending.request.reply.send(Outcome::Unavailable(reason.clone()));
    }
    while let Some(request) = publisher.requests.recv().await {
        let _ = request.reply.send(Outcome::Unavailable(reason.clone()));
    }
}

impl Publisher {
    /// Fails on a lasting refusal, or when a wait passes its limit.
    async fn run(&mut self) -> Result<(), String> {
        let mut refusals = Refusals::default();
        while !self.requests.is_closed() {
            let ended = match Session::open(&self.broker, None).await {
                Ok(session) => {
                    let ended = self.exchange(&session).await;
                    session.close().await;
                    ended
                }
                Err(lost) => Err(lost.into()),
            };
            let lost = match ended {
                Ok(()) => continue,
                Err(End::NoWorker(complaint)) => return Err(self.gave_up(&complaint)),
                Err(End::Lost(lost)) => lost,
            };
            if self.away.is_none() {
                refusals = Refusals::default();
            }
            let since = *self.away.get_or_insert_with(Instant::now);
            if refusals.is_lasting(&lost) {
                return Err(lost.explain(&self.broker));
            }
            if matches!(lost, Lost::Alarm(_)) || self.is_overdue(since) {
                return Err(self.gave_up(&lost.explain(&self.broker)));
            }
            if lost.remedy().is_none() {
                tracing::warn!("waiting for the broker {}: {lost}", self.broker);
            }
            self.backoff.wait().await;
        }
        Ok(())
    }

    fn is_overdue(&self, since: Instant) -> bool {
        self.broker.wait_limit.is_some_and(|limit| since.elapsed() > limit)
    }

    fn gave_up(&self, cause: &str) -> String {
        format!(
            "gave up after the --wait-limit of {} s: {cause}",
            self.broker.wait_limit.unwrap_or_default().as_secs()
        )
    }

    fn take(&mut self, request: Request) {
        self.serial += 1;
        self.pending
            .insert(self.serial, Pending { lane: Broker::lane_of(&request.job), request, heard: None });
    }

    async fn exchange(&mut self, session: &Session) -> Result<(), End> {
        let mut replies = session.listen(&self.replies, &self.broker.workers()).await?;
        session.try_publishing().await?;
        tracing::info!("connected to the broker {}", self.broker);
        self.refresh();
        self.unserved = [None; 2];
        let mut ticks = tokio::time::interval(Duration::from_secs(1));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            self.publish(session).await?;
            // Replies come first, so that a job is not taken for lost while its heartbeat waits here.
            tokio::select! {
                biased;
                reply = session::next(&mut replies) => self.hear(&reply?),
                request = self.requests.recv() => {
                    let Some(request) = request else { return Ok(()) };
                    self.take(request);
                    while let Ok(request) = self.requests.try_recv() {
                        self.take(request);
                    }
                }
                _ = ticks.tick() => self.watch(session).await?,
            }
        }
    }

    async fn publish(&mut self, session: &Session) -> Result<(), Lost> {
        let mut unsent: Vec<_> =
            self.pending.iter_mut().filter(|(_, pending)| pending.heard.is_none()).collect();
        unsent.sort_by_key(|(serial, _)| **serial);
        let (lanes, replies) = (&self.broker.lanes(), self.replies.as_str());
        let sends = unsent.into_iter().map(|(serial, pending)| async move {
            let properties = BasicProperties::default()
                .with_reply_to(replies.into())
                .with_correlation_id(serial.to_string().into());
            session.publish(&lanes[pending.lane].tasks, &pending.request.job.encode(), properties).await?;
            pending.heard = Some(Instant::now());
            Ok(())
        });
        futures::future::try_join_all(sends).await.map(drop)
    }

    fn hear_worker(&mut self, WorkerReport { name, trouble, .. }: WorkerReport) {
        if let Some(trouble) =
            trouble.filter(|_| self.told.get(&name).is_none_or(|told| told.elapsed() > LATER_COMPLAINTS))
        {
            tracing::warn!("the worker {name} has given its tasks back, and takes none: {trouble}");
            self.told.insert(name, Instant::now());
        }
    }

    fn hear(&mut self, reply: &Delivery) {
        if let Some(report) = WorkerReport::read(reply) {
            return self.hear_worker(report);
        }
        let serial =
            reply.properties.correlation_id().as_ref().and_then(|serial| serial.as_str().parse().ok());
        match (serial, Outcome::decode(&reply.data)) {
            (Some(serial), Ok(Outcome::Working)) => {
                self.pending.entry(serial).and_modify(|pending| pending.heard = Some(Instant::now()));
            }
            (Some(serial), Ok(outcome)) => {
                if let Some(pending) = self.pending.remove(&serial) {
                    let _ = pending.request.reply.send(outcome);
                }
            }
            _ => tracing::warn!("ignored a reply that could not be read"),
        }
    }

    fn refresh(&mut self) {
        self.pending
            .values_mut()
            .filter_map(|pending| pending.heard.as_mut())
            .for_each(|heard| *heard = Instant::now());
    }

    /// Says so if the tasks of a lane have no worker. Fails once that has outlasted the limit.
    fn watch_lane(&mut self, lane: usize, workers: u32) -> Result<(), End> {
        let (count, now) =
            (self.pending.values().filter(|pending| pending.lane == lane).count(), Instant::now());
        if workers > 0 || count == 0 {
            self.unserved[lane] = None;
            return Ok(());
        }
        let (since, complain_at) = self.unserved[lane].unwrap_or((now, now + FIRST_COMPLAINT));
        let which = match lane {
            0 => String::new(),
            _ => format!(
                " of release {} ({}), which they need,",
                env!("CARGO_PKG_VERSION"),
                abilities::describe()
            ),
        };
        let complaint = format!(
            "no workers: {count} tasks are waiting in {}; start enspost-worker{which} with the same --broker and --store",
            self.broker.lanes()[lane].tasks
        );
        if self.is_overdue(since) {
            return Err(End::NoWorker(complaint));
        }
        if now >= complain_at {
            tracing::warn!("{complaint}");
        }
        self.unserved[lane] =
            Some((since, if now >= complain_at { now + LATER_COMPLAINTS } else { complain_at }));
        Ok(())
    }

    async fn watch(&mut self, session: &Session) -> Result<(), End> {
        self.pending.retain(|_, pending| !pending.request.reply.is_closed());
        for (index, lane) in self.broker.lanes().iter().enumerate() {
            let ((waiting, workers), (suspects, _)) =
                (session.depth(&lane.tasks).await?, session.depth(&lane.suspects).await?);
            self.watch_lane(index, workers)?;
            // While a queue holds anything, it may be ours.
            for pending in
                self.pending.values_mut().filter(|pending| pending.lane == index && waiting + suspects > 0)
            {
                pending.heard = pending.heard.map(|_| Instant::now());
            }
        }
        (self.backoff, self.away) = (Backoff::default(), None);
        let lost = self
            .pending
            .values_mut()
            .filter_map(|pending| pending.heard.take_if(|heard| heard.elapsed() > LOST_AFTER))
            .count();
        if lost > 0 {
            tracing::warn!(
                "publishing {lost} tasks again: the broker does not have them, and no worker does"
            );
        }
        Ok(())
    }
}
