//! Answering whoever waits for a job.

use super::HEARTBEAT;
use super::session::Session;
use crate::message::Outcome;
use lapin::{BasicProperties, message::Delivery};

pub async fn with_heartbeat(session: &Session, delivery: &Delivery, work: impl Future<Output = ()>) {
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

pub async fn reply(session: &Session, delivery: &Delivery, outcome: &Outcome) {
    if let Some(queue) = delivery.properties.reply_to() {
        session.notify(queue.as_str(), &outcome.encode(), addressed(delivery)).await;
    }
}

/// The properties that say who waits for a job, without the broker's count of its deliveries.
pub fn addressed(delivery: &Delivery) -> BasicProperties {
    let mut properties = BasicProperties::default();
    if let (Some(queue), Some(serial)) =
        (delivery.properties.reply_to(), delivery.properties.correlation_id())
    {
        properties = properties.with_reply_to(queue.clone()).with_correlation_id(serial.clone());
    }
    properties
}
