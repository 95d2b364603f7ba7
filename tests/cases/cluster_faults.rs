//! Each fault lands in the middle of a real run, which still ends with an undisturbed run's bytes.

use enspost_queue::message::Job;
use enspost_tests::cluster::{Cluster, SEASON_TASKS, TASKS, assert_no_secret, undisturbed};
use enspost_tests::rabbit::Rabbit;
use enspost_tests::{assert_says, wait_until};
use std::time::Duration;

#[test]
fn a_killed_worker_loses_no_task() {
    let cluster = Cluster::on(Rabbit::common());
    let (mut victim, _survivor, coordinator) = (cluster.worker(), cluster.worker(), cluster.coordinator());
    cluster.wait_until_busy(&victim);
    victim.kill();
    cluster.assert_unfinished();
    cluster.assert_ends_well(coordinator);
}

#[test]
fn with_every_worker_gone_the_coordinator_says_so_and_goes_on_when_they_return() {
    let cluster = Cluster::on(Rabbit::common());
    let (workers, coordinator) = ([cluster.worker(), cluster.worker()], cluster.coordinator());
    cluster.wait_until_busy(&workers[0]);
    let said = coordinator.log().len();
    drop(workers);
    wait_until("the coordinator says so", || coordinator.log()[said..].contains("no workers"));
    cluster.assert_unfinished();
    let _workers = [cluster.worker(), cluster.worker()];
    cluster.assert_ends_well(coordinator);
}

#[test]
fn a_killed_coordinator_is_run_again_and_computes_only_the_rest() {
    let cluster = Cluster::on(Rabbit::common());
    let (worker, mut coordinator) = (cluster.worker(), cluster.coordinator());
    cluster.wait_until_busy(&worker);
    coordinator.kill();
    let done = cluster.assert_unfinished();
    let ran = cluster.assert_ends_well(cluster.coordinator());
    assert!(done > 0 && ran.json()["tasks"]["reused"].as_u64().unwrap() >= done as u64);
    wait_until("the queue is empty", || Rabbit::common().depth(&cluster.queue("tasks")) == 0);
    // The worker holds two tasks, so the last of the first run and its copy from the second may overlap.
    assert!(worker.log().matches("computing").count() <= TASKS + 1);
}

#[test]
fn a_killed_broker_comes_back_and_everyone_reconnects() {
    let mut rabbit = Rabbit::start("", "[].");
    let cluster = Cluster::on(&rabbit);
    // RabbitMQ 3.10 never recovers a quorum queue that is killed in its first seconds.
    let mut coordinator = cluster.coordinator();
    coordinator.wait_for("no workers");
    let mut worker = cluster.worker();
    cluster.wait_until_busy(&worker);
    rabbit.kill();
    coordinator.wait_for("waiting for the broker");
    worker.wait_for("waiting for the broker");
    cluster.assert_unfinished();
    rabbit.boot();
    cluster.assert_ends_well(coordinator);
    assert_no_secret(&worker.log());
}

#[test]
fn a_purged_queue_is_filled_again() {
    let cluster = Cluster::on(Rabbit::common());
    let (worker, coordinator) = (cluster.worker(), cluster.coordinator());
    cluster.wait_until_busy(&worker);
    assert!(Rabbit::common().purge(&cluster.queue("tasks")) > 0);
    cluster.assert_unfinished();
    cluster.assert_ends_well(coordinator).says(&["tasks again"]);
}

#[test]
fn a_channel_closed_by_the_consumer_time_out_is_opened_again() {
    let rabbit = Rabbit::start("consumer_timeout = 3000\n", "[{rabbit, [{channel_tick_interval, 500}]}].");
    let cluster = Cluster::on(&rabbit);
    let (mut worker, coordinator) = (cluster.worker(), cluster.coordinator());
    cluster.wait_until_busy(&worker);
    worker.signal("STOP");
    std::thread::sleep(Duration::from_secs(5));
    cluster.assert_unfinished();
    worker.signal("CONT");
    worker.wait_for("waiting for the broker");
    cluster.assert_ends_well(coordinator);
    assert_says(&rabbit.log(), &["timed out waiting for"]);
}

#[test]
fn an_outage_of_s3_is_waited_out() {
    let cluster = Cluster::on(Rabbit::common());
    let (mut worker, mut coordinator) = (cluster.worker(), cluster.coordinator());
    cluster.wait_until_busy(&worker);
    cluster.bucket.set_down(true);
    let said = worker.log().len();
    wait_until("the worker says so", || worker.log()[said..].contains("waiting for the store"));
    coordinator.wait_for("waiting for the store");
    assert!(cluster.bucket.refused() > 0);
    cluster.assert_unfinished();
    cluster.bucket.set_down(false);
    cluster.assert_ends_well(coordinator);
    assert!(worker.is_running());
    assert_no_secret(&worker.log());
}

#[test]
fn every_task_delivered_twice_is_harmless() {
    let (rabbit, cluster) = (Rabbit::common(), Cluster::on(Rabbit::common()));
    let (coordinator, queue) = (cluster.coordinator(), cluster.queue("tasks"));
    wait_until("every season waits", || rabbit.depth(&queue) as usize == SEASON_TASKS);
    let twice: Vec<_> =
        rabbit.take_all(&queue).into_iter().flat_map(|message| [message.clone(), message]).collect();
    rabbit.publish(&queue, &twice);
    assert_eq!((twice.len(), cluster.assert_unfinished()), (2 * SEASON_TASKS, 0));
    let workers = [cluster.worker(), cluster.worker()];
    cluster.assert_ends_well(coordinator);
    let handled = || {
        workers
            .iter()
            .map(|worker| {
                ["computed in", "already in the store"]
                    .map(|said| worker.log().matches(said).count())
                    .iter()
                    .sum::<usize>()
            })
            .sum::<usize>()
    };
    wait_until("both copies are handled", || handled() >= TASKS + SEASON_TASKS);
}

#[test]
fn messages_that_cannot_be_run_are_set_aside_and_the_run_goes_on() {
    let (rabbit, cluster) = (Rabbit::common(), Cluster::on(Rabbit::common()));
    let (coordinator, queue) = (cluster.coordinator(), cluster.queue("tasks"));
    wait_until("every season waits", || rabbit.depth(&queue) as usize == SEASON_TASKS);
    let mut messages = rabbit.take_all(&queue);
    let real = messages[0].0.clone();
    let mut foreign = Job::decode(&real).unwrap();
    foreign.task.algorithm += 1;
    let poison = [
        b"".to_vec(),
        [&real[..2], &[253], &[0x7f; 8]].concat(),
        vec![0; 2 << 20],
        [&[0, 99], &real[2..]].concat(),
        foreign.encode(),
    ];
    messages.splice(3..3, poison.map(|body| (body, Default::default())));
    rabbit.publish(&queue, &messages);

    let mut worker = cluster.worker();
    worker.wait_for("algorithm version");
    cluster.assert_unfinished();
    cluster.assert_ends_well(coordinator);
    assert_says(&worker.log(), &["corrupt", "over the limit", "version 99"]);
    assert_eq!(rabbit.depth(&cluster.queue("set-aside")), 5);
}

#[test]
fn a_task_that_kills_its_worker_is_set_aside_alone_listed_and_retried() {
    let cluster = Cluster::on(Rabbit::common());
    let sandbox = &cluster.sandbox;
    sandbox.pair("0POISON", &enspost_tests::data::daily("0POISON", 3));
    sandbox.configure("[groups.healthy]\nlocations = [\"[A-D]\"]\nseasons = \"quarterly\"\nmembers = 300\n[locations.0POISON]\nmembers = 100000\n");
    let mut coordinator =
        sandbox.start("enspost", &format!("run history --objective sampled --json {}", cluster.broker));
    let mut deaths = 0;
    while coordinator.is_running() {
        let worker = cluster.worker_with("--jobs 3");
        let has_poison =
            || worker.log().lines().any(|line| line.contains("0POISON") && line.contains("computing season"));
        wait_until("the worker meets the poison or the run ends", || {
            has_poison() || !coordinator.is_running()
        });
        deaths += usize::from(has_poison());
        assert!(deaths <= 4);
    }
    let ran = coordinator.finish().exits(1).says(&["0POISON", "set aside"]);
    assert_eq!((deaths, &ran.json()["tasks"]["failed"]), (4, &1.into()));
    assert!(cluster.bucket.published() == *undisturbed());
    assert_eq!(Rabbit::common().depth(&cluster.queue("set-aside")), 1);

    sandbox.enspost("failures").exits(0).prints(&["0POISON", "worker died 3 times"]);
    sandbox.configure("[locations.0POISON]\nmembers = 10\n");
    let _worker = cluster.worker();
    assert_eq!(sandbox.json(&format!("failures --retry {}", cluster.broker))["tasks"]["computed"], 1);
    assert_eq!(sandbox.json("failures"), serde_json::json!([]));
}
