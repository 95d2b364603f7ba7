//! The coordinator's side: publishes jobs, collects their outcomes, and publishes again what was lost.

use super::session::{self, Lost, Session};
use super::{Broker, LOST_AFTER};
use crate::Backoff;
use crate::executor::Request;
use crate::message::Outcome;
use lapin::{BasicProperties, message::Delivery};
use std::collections::HashMap;
use std::time::{Duration, Instant};
use tokio::sync::mpsc::UnboundedReceiver;

const FIRST_COMPLAINT: Duration = Duration::from_secs(3);
const LATER_COMPLAINTS: Duration = Duration::from_secs(30);

struct Pending {
    request: Request,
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
}

/// Runs until the dispatcher is dropped.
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
    };
    publisher.take(first);
    while !publisher.requests.is_closed() {
        let ended = match Session::open(&publisher.broker).await {
            Ok(session) => {
                let ended = publisher.exchange(&session).await;
                session.close().await;
                ended
            }
            Err(lost) => Err(lost),
        };
        if let Err(lost) = ended {
            tracing::warn!("waiting for the broker {}: {lost}", publisher.broker);
            publisher.backoff.wait().await;
        }
    }
}

impl Publisher {
    fn take(&mut self, request: Request) {
        self.serial += 1;
        self.pending.insert(self.serial, Pending { request, heard: None });
    }

    async fn exchange(&mut self, session: &Session) -> Result<(), Lost> {
        let mut replies = session.listen(&self.replies).await?;
        tracing::info!("connected to the broker {}", self.broker);
        self.refresh();
        let mut ticks = tokio::time::interval(Duration::from_secs(1));
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut complain_at = Instant::now() + FIRST_COMPLAINT;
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
                _ = ticks.tick() => self.watch(session, &mut complain_at).await?,
            }
        }
    }

    async fn publish(&mut self, session: &Session) -> Result<(), Lost> {
        let mut unsent: Vec<_> =
            self.pending.iter_mut().filter(|(_, pending)| pending.heard.is_none()).collect();
        unsent.sort_by_key(|(serial, _)| **serial);
        let (queue, replies) = (&self.broker.tasks(), self.replies.as_str());
        let sends = unsent.into_iter().map(|(serial, pending)| async move {
            let properties = BasicProperties::default()
                .with_reply_to(replies.into())
                .with_correlation_id(serial.to_string().into());
            session.publish(queue, &pending.request.job.encode(), properties).await?;
            pending.heard = Some(Instant::now());
            Ok(())
        });
        futures::future::try_join_all(sends).await.map(drop)
    }

    fn hear(&mut self, reply: &Delivery) {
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

    async fn watch(&mut self, session: &Session, complain_at: &mut Instant) -> Result<(), Lost> {
        self.pending.retain(|_, pending| !pending.request.reply.is_closed());
        let (waiting, workers) = session.depth(&self.broker.tasks()).await?;
        let (suspects, _) = session.depth(&self.broker.suspects()).await?;
        self.backoff = Backoff::default();
        if workers > 0 || self.pending.is_empty() {
            *complain_at = Instant::now() + FIRST_COMPLAINT;
        } else if Instant::now() >= *complain_at {
            *complain_at = Instant::now() + LATER_COMPLAINTS;
            tracing::warn!(
                "no workers: {} tasks are waiting in {}; start enspost-worker with the same --broker and --store",
                self.pending.len(),
                self.broker.tasks()
            );
        }
        // While a queue holds anything, it may be ours.
        if waiting + suspects > 0 {
            self.refresh();
        }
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
