//! A look at a broker and its workers, for `enspost doctor`.

use super::lost::Lost;
use super::session::{self, Session};
use super::{Broker, REPORT_EVERY, WorkerReport};
use std::collections::BTreeMap;
use std::time::Duration;
use tokio::time::{Instant, timeout_at};

/// What was seen.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Survey {
    /// The workers that reported, by name. Those of the first release do not.
    pub workers: Vec<WorkerReport>,
    /// How many take the tasks that every release can do.
    pub of_any_release: u32,
    /// How many take the tasks that need this release's models.
    pub of_this_release: u32,
    /// The messages that were set aside.
    pub set_aside: u32,
}

/// Does all that a coordinator does but hand out a task, and listens to the workers for a few seconds.
///
/// Fails, with the cause and the remedy, if the broker is away, refuses, or has an alarm.
pub async fn survey(broker: &Broker, run: &str) -> Result<Survey, String> {
    let broker = &broker.clone().with_wait_limit(Some(Duration::ZERO));
    let session = Session::open(broker, None).await.map_err(|lost| lost.explain(broker))?;
    let seen = look(broker, &session, &broker.replies(run)).await;
    session.close().await;
    seen.map_err(|lost| lost.explain(broker))
}

async fn look(broker: &Broker, session: &Session, queue: &str) -> Result<Survey, Lost> {
    let mut messages = session.listen(queue, &broker.workers()).await?;
    session.publish(queue, b"", Default::default()).await?;
    let (mut workers, end) = (BTreeMap::new(), Instant::now() + REPORT_EVERY + Duration::from_secs(2));
    while let Ok(message) = timeout_at(end, session::next(&mut messages)).await {
        workers.extend(WorkerReport::read(&message?).map(|report| (report.name.clone(), report)));
    }
    let [any, this] = broker.lanes();
    Ok(Survey {
        workers: workers.into_values().collect(),
        of_any_release: session.depth(&any.tasks).await?.1,
        of_this_release: session.depth(&this.tasks).await?.1,
        set_aside: session.depth(&broker.set_aside()).await?.0,
    })
}
