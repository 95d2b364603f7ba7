//! A seeded soak: runs on a real cluster under a stream of faults, each against an undisturbed run's bytes.
//!
//! `tests/measure soak` runs it. Arguments: the seed and the number of faults.
//! `ENSPOST_EARLIER_WORKER` names an `enspost-worker` of an earlier release, to join the fleet.
#![allow(clippy::unwrap_used)]

use enspost_queue::amqp::Broker;
use enspost_science::noise::Noise;
use enspost_science::synthetic::{Basin, Climate};
use enspost_tests::Sandbox;
use enspost_tests::cluster::Cluster;
use enspost_tests::data::{self, DAY};
use enspost_tests::process::Background;
use enspost_tests::rabbit::Rabbit;
use std::collections::BTreeMap;
use std::thread::sleep;
use std::time::{Duration, Instant};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fault {
    WorkerKilled,
    AllWorkersGone,
    CoordinatorKilled,
    BrokerKilled,
    QueuePurged,
    ConsumerTimedOut,
    S3Down,
    Duplicates,
    Poison,
    ReadOnlyWorker,
}

const RUN: &str = "run history --hindcasts hindcasts";

/// Each fault with its weight. Those that take many seconds to recover from are rarer.
const MIX: [(Fault, usize); 10] = [
    (Fault::WorkerKilled, 5),
    (Fault::AllWorkersGone, 2),
    (Fault::CoordinatorKilled, 4),
    (Fault::BrokerKilled, 1),
    (Fault::QueuePurged, 2),
    (Fault::ConsumerTimedOut, 1),
    (Fault::S3Down, 2),
    (Fault::Duplicates, 3),
    (Fault::Poison, 3),
    (Fault::ReadOnlyWorker, 3),
];

fn main() {
    let argument =
        |index: usize, usual: usize| std::env::args().nth(index).map_or(usual, |text| text.parse().unwrap());
    let (seed, wanted, start) = (argument(1, 1), argument(2, 100), Instant::now());
    let mut noise = Noise::new(seed as i64, "soak");
    let mut rabbit =
        Rabbit::start("consumer_timeout = 3000\n", "[{rabbit, [{channel_tick_interval, 500}]}].");
    let (mut landed, mut runs, mut retried) = (BTreeMap::new(), 0, 0);
    let alone = Sandbox::default();
    write_history(&alone);
    alone.enspost(RUN).exits(0);
    while landed.values().sum::<usize>() < wanted {
        retried += usize::from(one_run(&mut rabbit, &mut noise, &mut landed, &alone.published()));
        runs += 1;
        eprintln!("run {runs} gave the undisturbed bytes; {} faults so far", landed.values().sum::<usize>());
    }
    println!(
        "seed {seed}: {} faults in {runs} runs and {} s: {landed:?}",
        landed.values().sum::<usize>(),
        start.elapsed().as_secs()
    );
    println!("every run gave the undisturbed bytes; {retried} needed a retry of a task that was set aside");
}

/// Four basins of twelve years with past forecasts, for the default options.
fn write_history(sandbox: &Sandbox) {
    sandbox.write("enspost.toml", "");
    for name in ["A", "B", "C", "D"] {
        let basin = Basin::new(name, Climate::Rainy, 12);
        let first = basin.observed().start;
        sandbox.pair(name, &data::daily(name, 12));
        let issued = (10..2000).step_by(4).map(|day| first + day * DAY);
        let forecasts: Vec<_> =
            issued.flat_map(|t0| data::forecast(name, "SQIN", t0, basin.hindcast(t0, 8, 8))).collect();
        sandbox.write(&format!("hindcasts/{name}.xml"), data::xml(&forecasts));
    }
}

/// It must be running before the store takes a newer format, which it would refuse to open.
fn earlier_worker(cluster: &Cluster) -> Option<Background> {
    let mut command = std::process::Command::new(std::env::var_os("ENSPOST_EARLIER_WORKER")?);
    command
        .args(cluster.broker.split(' '))
        .args(["--jobs", "1"])
        .env_clear()
        .envs(cluster.sandbox.environment.clone());
    cluster.sandbox.enspost("import history").exits(0);
    let mut worker = Background::start(command);
    worker.wait_for("connected to the broker");
    Some(worker)
}

/// Says whether so many faults hit one healthy task that it was set aside, and the run had to be repeated.
fn one_run(
    rabbit: &mut Rabbit,
    noise: &mut Noise,
    landed: &mut BTreeMap<Fault, usize>,
    undisturbed: &BTreeMap<String, Vec<u8>>,
) -> bool {
    let cluster = Cluster::on(rabbit);
    write_history(&cluster.sandbox);
    let (earlier, read_only) = (earlier_worker(&cluster), cluster.bucket.key("reader", "adapter"));
    let start = || cluster.sandbox.start("enspost", &format!("{RUN} {}", cluster.broker));
    let lanes = Broker::new(&rabbit.url(), cluster.queue("").trim_end_matches('.'), None).unwrap().lanes();
    let mut coordinator = start();
    coordinator.wait_for("no workers");
    let (mut workers, mut readers) = (vec![cluster.worker(), cluster.worker()], Vec::new());
    let faults: Vec<Fault> = MIX.iter().flat_map(|(fault, weight)| vec![*fault; *weight]).collect();
    for _ in 0..20 {
        sleep(Duration::from_millis(100 + noise.below(400) as u64));
        let (fault, victim) = (faults[noise.below(faults.len())], noise.below(2));
        let queue = &lanes[noise.below(2)].tasks;
        if !coordinator.is_running() || cluster.bucket.list("archives/").len() == undisturbed.len() {
            break;
        }
        *landed.entry(fault).or_default() += 1;
        match fault {
            Fault::WorkerKilled => workers[victim] = cluster.worker(),
            Fault::AllWorkersGone => {
                workers.clear();
                sleep(Duration::from_secs(1));
                workers.extend([cluster.worker(), cluster.worker()]);
            }
            Fault::CoordinatorKilled => coordinator = start(),
            Fault::BrokerKilled => {
                rabbit.kill();
                rabbit.boot();
            }
            Fault::QueuePurged => drop(rabbit.purge(queue)),
            Fault::ConsumerTimedOut => {
                workers.iter().for_each(|worker| worker.signal("STOP"));
                sleep(Duration::from_secs(4));
                workers.iter().for_each(|worker| worker.signal("CONT"));
            }
            Fault::ReadOnlyWorker => {
                readers.push(cluster.sandbox.start_with_key(&read_only, "enspost-worker", &cluster.broker))
            }
            Fault::S3Down => {
                cluster.bucket.set_down(true);
                sleep(Duration::from_secs(1));
                cluster.bucket.set_down(false);
            }
            Fault::Duplicates => {
                let mut waiting = rabbit.take_all(queue);
                waiting.extend_from_within(..waiting.len().min(16));
                rabbit.publish(queue, &waiting);
            }
            Fault::Poison => rabbit
                .publish(queue, &[((0..64).map(|_| noise.below(256) as u8).collect(), Default::default())]),
        }
        // A coordinator that starts during an outage of S3 gives up, since its address may be wrong.
        if !coordinator.is_running() && coordinator.log().contains("is unavailable") {
            coordinator = start();
        }
    }
    enspost_tests::wait_until("the coordinator ends", || !coordinator.is_running());
    let set_aside = coordinator.log().contains("set aside");
    (if set_aside { start() } else { coordinator }).finish().exits(0);
    assert!(cluster.bucket.published() == *undisturbed);
    if let Some(log) = earlier.map(|worker| worker.log()) {
        assert!(!log.contains("the message has version 2,"), "{log}");
        eprintln!("the earlier worker computed {} tasks", log.matches("computed in").count());
    }
    set_aside
}
