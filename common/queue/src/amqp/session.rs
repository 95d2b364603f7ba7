//! One connection and its channel. On any fault the whole session is dropped and made anew:
//! lapin's own recovery does not reopen a channel that the broker closed.

use super::Broker;
use futures::StreamExt;
use lapin::message::Delivery;
use lapin::options::*;
use lapin::types::{AMQPValue, FieldTable};
use lapin::{
    BasicProperties, Channel, Confirmation, Connection, Consumer, DefaultConnectionBuilder,
    tcp::OwnedTLSConfig,
};
use std::time::Duration;

/// A queue without a leader answers nothing, for ever.
const PATIENCE: Duration = Duration::from_secs(20);
/// The broker's own limit on deliveries, behind the workers' lower one.
const DELIVERY_LIMIT: i32 = 10;
const SET_ASIDE_KEPT: i32 = 10_000;

/// Why a session ended.
#[derive(Debug, thiserror::Error)]
pub enum Lost {
    #[error("{0}")]
    Broker(#[from] lapin::Error),
    #[error("{0}")]
    Other(&'static str),
}

pub struct Session {
    connection: Connection,
    channel: Channel,
}

async fn in_time<T>(request: impl Future<Output = lapin::Result<T>>) -> Result<T, Lost> {
    Ok(tokio::time::timeout(PATIENCE, request)
        .await
        .map_err(|_| Lost::Other("no answer in 20 seconds"))??)
}

impl Session {
    /// Connects, turns publisher confirms on, and declares the three queues.
    pub async fn open(broker: &Broker) -> Result<Self, Lost> {
        let tls = OwnedTLSConfig { identity: None, cert_chain: broker.authorities.clone() };
        let builder = DefaultConnectionBuilder::new()?.with_uri(broker.uri.clone()).with_tls_config(tls);
        let connection = in_time(builder.connect()).await?;
        let session = Self { channel: in_time(connection.create_channel()).await?, connection };
        in_time(session.channel.confirm_select(ConfirmSelectOptions::default())).await?;

        let text = |text: &str| AMQPValue::LongString(text.into());
        let kept = [("x-max-length", AMQPValue::LongInt(SET_ASIDE_KEPT))];
        let limited = [
            ("x-delivery-limit", AMQPValue::LongInt(DELIVERY_LIMIT)),
            ("x-dead-letter-exchange", text("")),
            ("x-dead-letter-routing-key", text(&broker.set_aside())),
        ];
        for (queue, settings) in
            [(broker.set_aside(), &kept[..]), (broker.suspects(), &limited), (broker.tasks(), &limited)]
        {
            let mut arguments = FieldTable::default();
            arguments.insert("x-queue-type".into(), text("quorum"));
            for (key, value) in settings {
                arguments.insert((*key).into(), value.clone());
            }
            in_time(session.channel.queue_declare(queue.into(), QueueDeclareOptions::durable(), arguments))
                .await?;
        }
        Ok(session)
    }

    /// The jobs that wait in `queue`, and its consumers.
    pub async fn depth(&self, queue: &str) -> Result<(u32, u32), Lost> {
        let options = QueueDeclareOptions::default().passive();
        let queue = in_time(self.channel.queue_declare(queue.into(), options, FieldTable::default())).await?;
        Ok((queue.message_count(), queue.consumer_count()))
    }

    /// Consumes from a queue that lives and dies with this connection.
    pub async fn listen(&self, queue: &str) -> Result<Consumer, Lost> {
        in_time(self.channel.queue_declare(
            queue.into(),
            QueueDeclareOptions::exclusive(),
            FieldTable::default(),
        ))
        .await?;
        let options = BasicConsumeOptions { no_ack: true, ..Default::default() };
        in_time(self.channel.basic_consume(queue.into(), "".into(), options, FieldTable::default())).await
    }

    /// Consumes from `queue`, holding at most `prefetch` unacknowledged messages.
    pub async fn consume(&self, queue: &str, prefetch: u16) -> Result<Consumer, Lost> {
        in_time(self.channel.basic_qos(prefetch, BasicQosOptions::default())).await?;
        in_time(self.channel.basic_consume(
            queue.into(),
            "".into(),
            BasicConsumeOptions::default(),
            FieldTable::default(),
        ))
        .await
    }

    pub async fn cancel(&self, consumer: &Consumer) -> Result<(), Lost> {
        in_time(self.channel.basic_cancel(consumer.tag(), BasicCancelOptions::default())).await
    }

    /// One message of `queue`, if it has any.
    pub async fn fetch(&self, queue: &str) -> Result<Option<Delivery>, Lost> {
        Ok(in_time(self.channel.basic_get(queue.into(), BasicGetOptions::default()))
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
        match in_time(async { sent.await?.await }).await? {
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
        let _ = in_time(async { sent.await?.await }).await;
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
