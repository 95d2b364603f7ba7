//! Trying the store, the broker and the workers, before a run depends on them.

use crate::workflow::Workflow;
use enspost_queue::abilities;
use enspost_queue::amqp::{self, Survey};
use enspost_store::Address;
use serde::Serialize;
use std::time::Duration;

/// The result of one trial.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Diagnosis {
    /// What was tried: `store`, `broker` or `workers`.
    pub subject: &'static str,
    /// Whether it is in order.
    pub ok: bool,
    /// What was found, and for a fault what to do.
    pub message: String,
}

fn diagnosis(subject: &'static str, found: Result<String, String>) -> Diagnosis {
    Diagnosis { subject, ok: found.is_ok(), message: found.unwrap_or_else(|fault| fault) }
}

impl Workflow {
    /// Tries the store, and any broker with its workers. It writes only below `probes/`, and hands out no task.
    pub async fn doctor(&self) -> Vec<Diagnosis> {
        let mut all: Vec<_> =
            self.try_store().await.into_iter().map(|found| diagnosis("store", found)).collect();
        let Some(broker) = &self.workers.broker else {
            all.push(diagnosis("broker", Ok("none is named, so this machine computes".into())));
            return all;
        };
        match amqp::survey(broker, &format!("doctor-{:08x}", rand::random::<u32>())).await {
            Err(fault) => all.push(diagnosis("broker", Err(fault))),
            Ok(survey) => {
                let found =
                    format!("{broker} takes messages; {} holds {}", broker.set_aside(), survey.set_aside);
                all.push(diagnosis("broker", Ok(found)));
                all.extend(
                    judge_workers(&survey, self.address())
                        .into_iter()
                        .map(|found| diagnosis("workers", found)),
                );
            }
        }
        all
    }

    async fn try_store(&self) -> Vec<Result<String, String>> {
        let store = match self.store().await {
            Ok(store) => store.with_wait_limit(Some(Duration::from_secs(10))),
            Err(error) => return vec![Err(error.to_string())],
        };
        let listed = store
            .locations()
            .await
            .map(|all| format!("{} can be read and listed; locations in it: {}", store.address(), all.len()));
        let raced = async {
            store.try_writing().await?;
            store
                .try_racing()
                .await
                .map(|()| "it can be written, and each race to create an object had one winner".to_owned())
        };
        [listed, raced.await].into_iter().map(|found| found.map_err(|error| error.to_string())).collect()
    }
}

fn judge_workers(survey: &Survey, store: &Address) -> Vec<Result<String, String>> {
    let (needed, others) =
        (abilities::describe(), survey.of_any_release.saturating_sub(survey.of_this_release));
    let mut all = vec![match survey.of_this_release {
        0 => Err(format!(
            "none with {needed} takes tasks, and {others} of other releases: start enspost-worker of this release, with the same --broker and --queue"
        )),
        count => Ok(format!(
            "{count} of this release take tasks, and {others} of other releases, which get only what they can do"
        )),
    }];
    for worker in &survey.workers {
        // One shared folder may have another path on each machine.
        let is_elsewhere = (matches!(store, Address::S3 { .. }) || worker.store.starts_with("s3://"))
            && worker.store != store.to_string();
        if let Some(fault) = worker.trouble.as_ref().or(worker.doubt.as_ref()) {
            all.push(Err(format!("{} cannot write: {fault}", worker.name)));
        } else if is_elsewhere && !worker.store.is_empty() {
            all.push(Err(format!(
                "{} works on {}: give it --store {store}, or another --queue",
                worker.name, worker.store
            )));
        }
    }
    all
}
