//! One connection and its channel. On any fault the whole session is dropped and made anew:
//! lapin's own recovery does not reopen a channel that the broker closed.

use super::lost::Lost;
use super::{Broker, WorkerReport};
use futures::StreamExt;
use lapin::message::Delivery;
use lapin::options::*;
use lapin::types::{AMQPValue, FieldTable};
use lapin::{
    BasicProperties, Channel, Confirmation, Connection, Consumer, DefaultConnectionBuilder, Event,
    ExchangeKind, tcp::OwnedTLSConfig,
};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use tokio::sync::watch;

/// A queue without a leader answers nothing, for ever.
const PATIENCE: Duration = Duration::from_secs(20);
/// The broker's own limit on deliveries, behind the workers' lower one.
const DELIVERY_LIMIT: i32 = 10;
const SET_ASIDE_KEPT: i32 = 10_000;

pub struct Session {
    connection: Connection,
    channel: Channel,
    news: Arc<Mutex<News>>,
    listener: tokio::task::AbortHandle,
    /// How long to wait out an alarm, and what ends that wait early.
    wait_limit: Option<Duration>,
    stop: Option<watch::Receiver<bool>>,
}

/// What the broker has said unasked.
#[derive(Default)]
struct News {
    /// Since when it takes no messages, and why.
    alarm: Option<(Instant, String)>,
    /// Why it closed the channel. Later requests say only that it is closed.
    closed: Option<lapin::Error>,
}

async fn hear(events: impl futures::Stream<Item = Event>, news: Arc<Mutex<News>>, broker: String) {
    let mut events = std::pin::pin!(events);
    while let Some(event) = events.next().await {
        let mut news = news.lock().unwrap_or_else(PoisonError::into_inner);
        match event {
            Event::ConnectionBlocked(reason) => {
                tracing::warn!("waiting for the broker {broker}: {}", Lost::Alarm(reason.clone()));
                news.alarm = Some((Instant::now(), reason));
            }
            Event::ConnectionUnblocked => {
                tracing::info!("the alarm of the broker {broker} is over");
                news.alarm = None;
            }
            Event::Error(error) if error.is_amqp_error() => news.closed = Some(error),
            _ => {}
        }
    }
}

async fn soon<T>(request: impl Future<Output = lapin::Result<T>>) -> Result<T, Lost> {
    Ok(tokio::time::timeout(PATIENCE, request).await.map_err(|_| NO_ANSWER)??)
}

const NO_ANSWER: Lost = Lost::Other("no answer in 20 seconds");

impl Drop for Session {
    fn drop(&mut self) {
        self.listener.abort();
    }
}

impl Session {
    /// Waits for an answer. The time of an alarm does not count, since the broker then reads nothing from a publisher.
    async fn in_time<T>(&self, request: impl Future<Output = lapin::Result<T>>) -> Result<T, Lost> {
        let (mut request, mut asked) = (std::pin::pin!(request), Instant::now());
        loop {
            let answer = tokio::time::timeout(Duration::from_secs(1), &mut request).await;
            let news = self.news.lock().unwrap_or_else(PoisonError::into_inner);
            match (answer, &news.alarm) {
                (Ok(answer), _) => {
                    return answer.map_err(|error| news.closed.clone().unwrap_or(error).into());
                }
                (Err(_), Some((since, reason))) => {
                    let is_stopped = self.stop.as_ref().is_some_and(|stop| *stop.borrow());
                    if is_stopped || self.wait_limit.is_some_and(|limit| since.elapsed() > limit) {
                        return Err(Lost::Alarm(reason.clone()));
                    }
                    asked = Instant::now();
                }
                (Err(_), None) if asked.elapsed() > PATIENCE => return Err(NO_ANSWER),
                (Err(_), None) => {}
            }
        }
    }

    /// Connects, turns publisher confirms on, and declares the queues and the workers' exchange.
    pub async fn open(broker: &Broker, stop: Option<watch::Receiver<bool>>) -> Result<Self, Lost> {
        let tls = OwnedTLSConfig { identity: None, cert_chain: broker.authorities.clone() };
        let builder = DefaultConnectionBuilder::new()?.with_uri(broker.uri.clone()).with_tls_config(tls);
        let connection = soon(builder.connect()).await?;
        let (channel, news) = (soon(connection.create_channel()).await?, Arc::<Mutex<News>>::default());
        let listener =
            tokio::spawn(hear(connection.events_listener(), news.clone(), broker.to_string())).abort_handle();
        let session = Self { channel, connection, news, listener, wait_limit: broker.wait_limit, stop };
        session.in_time(session.channel.confirm_select(ConfirmSelectOptions::default())).await?;

        let text = |text: &str| AMQPValue::LongString(text.into());
        let kept = [("x-max-length", AMQPValue::LongInt(SET_ASIDE_KEPT))];
        let limited = [
            ("x-delivery-limit", AMQPValue::LongInt(DELIVERY_LIMIT)),
            ("x-dead-letter-exchange", text("")),
            ("x-dead-letter-routing-key", text(&broker.set_aside())),
        ];
        let lanes = broker.lanes().into_iter().flat_map(|lane| [lane.suspects, lane.tasks]);
        for (queue, settings) in
            [(broker.set_aside(), &kept[..])].into_iter().chain(lanes.map(|queue| (queue, &limited[..])))
        {
            let mut arguments = FieldTable::default();
            arguments.insert("x-queue-type".into(), text("quorum"));
            for (key, value) in settings {
                arguments.insert((*key).into(), value.clone());
            }
            session
                .in_time(session.channel.queue_declare(
                    queue.into(),
                    QueueDeclareOptions::durable(),
                    arguments,
                ))
                .await?;
        }
        let durable = ExchangeDeclareOptions { durable: true, ..Default::default() };
        session
            .in_time(session.channel.exchange_declare(
                broker.workers().into(),
                ExchangeKind::Fanout,
                durable,
                FieldTable::default(),
            ))
            .await?;
        Ok(session)
    }

    /// The jobs that wait in `queue`, and its consumers.
    pub async fn depth(&self, queue: &str) -> Result<(u32, u32), Lost> {
        let options = QueueDeclareOptions::default().passive();
        let queue =
            self.in_time(self.channel.queue_declare(queue.into(), options, FieldTable::default())).await?;
        Ok((queue.message_count(), queue.consumer_count()))
    }

    /// Consumes from a queue that lives and dies with this connection, and gets all that is said on `exchange` too.
    pub async fn listen(&self, queue: &str, exchange: &str) -> Result<Consumer, Lost> {
        self.in_time(self.channel.queue_declare(
            queue.into(),
            QueueDeclareOptions::exclusive(),
            FieldTable::default(),
        ))
        .await?;
        self.in_time(self.channel.queue_bind(
            queue.into(),
            exchange.into(),
            "".into(),
            QueueBindOptions::default(),
            FieldTable::default(),
        ))
        .await?;
        let options = BasicConsumeOptions { no_ack: true, ..Default::default() };
        self.in_time(self.channel.basic_consume(queue.into(), "".into(), options, FieldTable::default()))
            .await
    }

    /// Consumes from `queue`, holding at most `prefetch` unacknowledged messages.
    pub async fn consume(&self, queue: &str, prefetch: u16) -> Result<Consumer, Lost> {
        self.in_time(self.channel.basic_qos(prefetch, BasicQosOptions::default())).await?;
        self.in_time(self.channel.basic_consume(
            queue.into(),
            "".into(),
            BasicConsumeOptions::default(),
            FieldTable::default(),
        ))
        .await
    }

    pub async fn cancel(&self, consumer: &Consumer) -> Result<(), Lost> {
        self.in_time(self.channel.basic_cancel(consumer.tag(), BasicCancelOptions::default())).await
    }

    /// One message of `queue`, if it has any.
    pub async fn fetch(&self, queue: &str) -> Result<Option<Delivery>, Lost> {
        Ok(self
            .in_time(self.channel.basic_get(queue.into(), BasicGetOptions::default()))
            .await?
            .map(|message| message.delivery))
    }

    /// Publishes a persistent message, and waits until the broker has it safe in `queue`.
    pub async fn publish(&self, queue: &str, body: &[u8], properties: BasicProperties) -> Result<(), Lost> {
        let options = BasicPublishOptions { mandatory: true, ..Default::default() };
        let sent = self.channel.basic_publish(
            "".into(),
            queue.into(),
            options,
            body,
            properties.with_delivery_mode(2),
        );
        match self.in_time(async { sent.await?.await }).await? {
            Confirmation::Ack(None) => Ok(()),
            // A message for a queue that is gone is acknowledged too, but comes back.
            _ => Err(Lost::Other("the broker did not take a message")),
        }
    }

    /// Publishes a message that may be lost without harm.
    pub async fn notify(&self, queue: &str, body: &[u8], properties: BasicProperties) {
        let sent = self.channel.basic_publish(
            "".into(),
            queue.into(),
            BasicPublishOptions::default(),
            body,
            properties,
        );
        let _ = self.in_time(async { sent.await?.await }).await;
    }

    /// Tells whoever listens on `exchange`, and waits until the broker has taken it.
    pub async fn report(&self, exchange: &str, report: &WorkerReport) -> Result<(), Lost> {
        let body = serde_json::to_vec(report).unwrap_or_default();
        let sent = self.channel.basic_publish(
            exchange.into(),
            "".into(),
            BasicPublishOptions::default(),
            &body,
            BasicProperties::default(),
        );
        self.in_time(async { sent.await?.await }).await.map(drop)
    }

    /// Fails if this user may not publish to queues, which would otherwise show only after a task is computed.
    pub async fn try_publishing(&self) -> Result<(), Lost> {
        let sent = self.channel.basic_publish(
            "".into(),
            "".into(),
            BasicPublishOptions::default(),
            b"",
            BasicProperties::default(),
        );
        self.in_time(async { sent.await?.await }).await.map(drop)
    }

    pub fn is_open(&self) -> bool {
        self.channel.status().connected()
    }

    /// Ends the connection; the broker takes back whatever was not acknowledged.
    pub async fn close(&self) {
        let _ = tokio::time::timeout(Duration::from_secs(2), self.connection.close(200, "done".into())).await;
    }
}

/// The next message of `consumer`.
pub async fn next(consumer: &mut Consumer) -> Result<Delivery, Lost> {
    Ok(consumer.next().await.ok_or(Lost::Other("the broker ended the subscription"))??)
}
