//! A run on real workers, a real broker and S3, slow enough for a fault to land in the middle of it.

use crate::process::Background;
use crate::rabbit::{PASSWORD, Rabbit};
use crate::s3::{Bucket, SECRET_KEY};
use crate::{Ran, Sandbox, wait_until};
use std::collections::BTreeMap;
use std::sync::LazyLock;

const LOCATIONS: [&str; 4] = ["A", "B", "C", "D"];
pub const RUN: &str = "run history --seasons quarterly --objective sampled --members 300";
pub const TASKS: usize = 20;
/// Those of them that every release can do, which wait in the common queue.
pub const SEASON_TASKS: usize = 16;

pub struct Cluster {
    pub sandbox: Sandbox,
    pub bucket: Bucket,
    /// The flags that name the broker and this cluster's queues.
    pub broker: String,
    queue: String,
}

/// What the same run publishes on one machine, undisturbed.
pub fn undisturbed() -> &'static BTreeMap<String, Vec<u8>> {
    static PUBLISHED: LazyLock<BTreeMap<String, Vec<u8>>> = LazyLock::new(|| {
        let sandbox = Sandbox::with_basins(&LOCATIONS, 3);
        sandbox.enspost(RUN).exits(0);
        sandbox.published()
    });
    &PUBLISHED
}

impl Cluster {
    pub fn on(rabbit: &Rabbit) -> Self {
        let mut sandbox = Sandbox::with_basins(&LOCATIONS, 3);
        let bucket = Bucket::for_sandbox(&mut sandbox);
        let queue = format!("test{}", bucket.port());
        Self { broker: format!("--broker {} --queue {queue}", rabbit.url()), sandbox, bucket, queue }
    }

    /// The full name of `tasks`, `suspects` or `set-aside`.
    pub fn queue(&self, kind: &str) -> String {
        format!("{}.{kind}", self.queue)
    }

    pub fn worker(&self) -> Background {
        self.worker_with("--jobs 1")
    }

    pub fn worker_with(&self, flags: &str) -> Background {
        self.sandbox.start("enspost-worker", &format!("{} {flags}", self.broker))
    }

    pub fn coordinator(&self) -> Background {
        self.sandbox.start("enspost", &format!("{RUN} {} --json", self.broker))
    }

    pub fn results(&self) -> usize {
        self.bucket.list("results/").len()
    }

    /// Waits until some tasks are done and `worker` is in the middle of another.
    #[track_caller]
    pub fn wait_until_busy(&self, worker: &Background) {
        wait_until("a worker is busy", || {
            let log = worker.log();
            let done = log.matches("computed in").count();
            done > 0 && log.matches("computing").count() > done
        });
    }

    /// Proves that a fault has landed while work was outstanding, and says how much was done.
    #[track_caller]
    pub fn assert_unfinished(&self) -> usize {
        let results = self.results();
        assert!(results < TASKS, "the fault came too late");
        results
    }

    /// The coordinator succeeds, with the very bytes of an undisturbed local run and no secret in its log.
    #[track_caller]
    pub fn assert_ends_well(&self, coordinator: Background) -> Ran {
        let ran = coordinator.finish().exits(0);
        assert_eq!(
            (ran.json()["tasks"]["total"].as_u64(), self.results(), undisturbed().len()),
            (Some(TASKS as u64), TASKS, LOCATIONS.len())
        );
        assert!(self.bucket.published() == *undisturbed());
        assert_no_secret(&ran.stderr);
        ran
    }
}

#[track_caller]
pub fn assert_no_secret(text: &str) {
    assert!(!text.contains(PASSWORD) && !text.contains(SECRET_KEY), "{text}");
}
