//! A seeded soak: runs on a real cluster under a stream of faults, each against an undisturbed run's bytes.
//!
//! `tests/measure soak` runs it. Arguments: the seed and the number of faults.
#![allow(clippy::unwrap_used)]

use enspost_science::noise::Noise;
use enspost_tests::cluster::{Cluster, TASKS};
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
}

/// Each fault with its weight. Those that take many seconds to recover from are rarer.
const MIX: [(Fault, usize); 9] = [
    (Fault::WorkerKilled, 5),
    (Fault::AllWorkersGone, 2),
    (Fault::CoordinatorKilled, 4),
    (Fault::BrokerKilled, 1),
    (Fault::QueuePurged, 2),
    (Fault::ConsumerTimedOut, 1),
    (Fault::S3Down, 2),
    (Fault::Duplicates, 3),
    (Fault::Poison, 3),
];

fn main() {
    let argument =
        |index: usize, usual: usize| std::env::args().nth(index).map_or(usual, |text| text.parse().unwrap());
    let (seed, wanted, start) = (argument(1, 1), argument(2, 100), Instant::now());
    let mut noise = Noise::new(seed as i64, "soak");
    let mut rabbit =
        Rabbit::start("consumer_timeout = 3000\n", "[{rabbit, [{channel_tick_interval, 500}]}].");
    let (mut landed, mut runs, mut retried) = (BTreeMap::new(), 0, 0);
    while landed.values().sum::<usize>() < wanted {
        retried += usize::from(one_run(&mut rabbit, &mut noise, &mut landed));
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

/// Says whether so many faults hit one healthy task that it was set aside, and the run had to be repeated.
fn one_run(rabbit: &mut Rabbit, noise: &mut Noise, landed: &mut BTreeMap<Fault, usize>) -> bool {
    let cluster = Cluster::on(rabbit);
    let (mut coordinator, queue) = (cluster.coordinator(), cluster.queue("tasks"));
    coordinator.wait_for("no workers");
    let mut workers = vec![cluster.worker(), cluster.worker()];
    let faults: Vec<Fault> = MIX.iter().flat_map(|(fault, weight)| vec![*fault; *weight]).collect();
    for _ in 0..20 {
        sleep(Duration::from_millis(100 + noise.below(400) as u64));
        let (fault, victim) = (faults[noise.below(faults.len())], noise.below(2));
        if cluster.results() == TASKS {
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
            Fault::CoordinatorKilled => coordinator = cluster.coordinator(),
            Fault::BrokerKilled => {
                rabbit.kill();
                rabbit.boot();
            }
            Fault::QueuePurged => drop(rabbit.purge(&queue)),
            Fault::ConsumerTimedOut => {
                workers.iter().for_each(|worker| worker.signal("STOP"));
                sleep(Duration::from_secs(4));
                workers.iter().for_each(|worker| worker.signal("CONT"));
            }
            Fault::S3Down => {
                cluster.bucket.set_down(true);
                sleep(Duration::from_secs(1));
                cluster.bucket.set_down(false);
            }
            Fault::Duplicates => {
                let mut waiting = rabbit.take_all(&queue);
                waiting.extend_from_within(..waiting.len().min(TASKS));
                rabbit.publish(&queue, &waiting);
            }
            Fault::Poison => rabbit
                .publish(&queue, &[((0..64).map(|_| noise.below(256) as u8).collect(), Default::default())]),
        }
        // A coordinator that starts during an outage of S3 gives up, since its address may be wrong.
        if !coordinator.is_running() && coordinator.log().contains("is unavailable") {
            coordinator = cluster.coordinator();
        }
    }
    enspost_tests::wait_until("the coordinator ends", || !coordinator.is_running());
    let set_aside = coordinator.log().contains("set aside");
    cluster.assert_ends_well(if set_aside { cluster.coordinator() } else { coordinator });
    set_aside
}
