//! Many locations: on more cores, through the broker, and at national scale.

use crate::timing::{afresh, cost, medians};
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_tests::{Sandbox, data, faults, rabbit::Rabbit, s3::Bucket};

/// `count` different basins of 30 years, from the demo's generator.
fn basins(count: usize) -> Sandbox {
    let sandbox = Sandbox::default();
    let write = |index: usize| {
        let name = format!("N{index:04}");
        let basin = Basin::new(&name, [Climate::Snowy, Climate::Rainy, Climate::Arid][index % 3], 30);
        sandbox.pair(&name, &[basin.observed(), basin.simulated()].map(|series| daily_means(&series)));
    };
    std::thread::scope(|scope| {
        (0..2).for_each(|half| drop(scope.spawn(move || (half..count).step_by(2).for_each(write))))
    });
    sandbox
}

pub fn cores() {
    let sandbox = basins(24);
    let [one, two] = medians(7, |which| {
        afresh(&sandbox, ["taskset -c 0 enspost estimate", "taskset -c 0,1 enspost estimate"][which])
    });
    println!("one core {one}, two {two}: {:.2} times faster", one.seconds / two.seconds);
}

pub fn broker() {
    const COUNT: usize = 30;
    const ROUNDS: usize = 3;
    let (rabbit, mut sandbox) = (Rabbit::common(), basins(COUNT));
    let broker = format!("--broker {}", rabbit.url());
    cost(&sandbox, "enspost import history");
    let mut worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    worker.wait_for("connected");
    let mut of_broker = 0.0;
    let [alone, queued] = medians(ROUNDS, |which| {
        if which == 0 {
            return afresh(&sandbox, "enspost estimate");
        }
        let before = rabbit.cpu_seconds();
        let spent = afresh(&sandbox, &format!("enspost estimate {broker}"));
        of_broker += rabbit.cpu_seconds() - before;
        spent
    });
    let log = worker.log();
    drop(worker);
    let times: Vec<f64> = log
        .split("computed in ")
        .skip(1)
        .map(|rest| rest.split(' ').next().unwrap().parse().unwrap())
        .collect();
    let (tasks, computing) = (times.len() as f64, times.iter().sum::<f64>() / 1e3);
    println!(
        "in-process {alone}, through the broker {queued}: {:.2} times as long",
        queued.seconds / alone.seconds
    );
    let [worker, coordinator, of_broker] =
        [computing, queued.cpu_seconds * ROUNDS as f64, of_broker].map(|seconds| 1e3 * seconds / tasks);
    println!(
        "{:.1} tasks a location; for each, worker {worker:.0} ms, coordinator {coordinator:.1} ms, broker {of_broker:.1} ms",
        tasks / (COUNT * ROUNDS) as f64
    );
    println!(
        "projection: a coordinator core feeds {:.0} worker cores, and a broker core {:.0}",
        worker / coordinator,
        worker / of_broker
    );

    let bucket = Bucket::for_sandbox(&mut sandbox);
    for (line, flags) in [
        ("import history", ""),
        ("estimate", "--seasons annual --models ers"),
        ("accept", ""),
        ("status", ""),
        ("estimate N000*", "--cutoff 0.6"),
    ] {
        let before = bucket.requests();
        let ran = sandbox.json(&format!("{line} {flags}"));
        let (requests, locations) =
            ((bucket.requests() - before) as f64, if line.contains('*') { 10 } else { COUNT });
        let per_task = ran["tasks"]["total"]
            .as_f64()
            .map(|tasks| format!(", {:.1} a task", requests / tasks))
            .unwrap_or_default();
        println!("S3 requests of {line} {flags}: {:.1} a location{per_task}", requests / locations as f64);
    }
}

/// The main job on 300 locations, which go round the real basins with their flows scaled a little.
pub fn gated_run() {
    const COUNT: usize = 300;
    let sandbox = Sandbox::default();
    for (number, (id, pair)) in faults::real_or_made_up().iter().cycle().take(COUNT).enumerate() {
        let scaled = pair.each_ref().map(|series| data::scaled(series, 1.0 + number as f64 / 1000.0));
        sandbox.pair(&format!("{id}-{number}"), &scaled);
    }
    let spent = cost(&sandbox, "enspost run history --gate --override benchmark");
    assert_eq!(sandbox.published().len(), COUNT);
    println!("{COUNT} locations: {spent}; projection for 3000: {:.0} minutes", spent.seconds / 6.0);
}

/// Each phase of 30,000 locations runs between two of 3,000, whose mean it is compared with. The records are of one
/// year, so that the time is that of handling locations and not of fitting them.
pub fn many_locations() {
    let pair = data::daily("A", 1);
    let sandboxes = [3000, 30_000, 3000].map(|count| {
        let sandbox = Sandbox::with_manual_options();
        (0..count).for_each(|number| {
            let scaled = pair.each_ref().map(|series| data::scaled(series, 1.0 + f64::from(number) / 1e4));
            sandbox.pair(&format!("N{number:05}"), &scaled);
        });
        sandbox
    });
    for (line, rounds) in
        [("import history", 1), ("estimate", 1), ("accept", 1), ("status", 3), ("status --json", 3)]
    {
        let [before, large, after] = medians(rounds, |which| {
            // Flushing keeps the last command's writes out of this one's time.
            cost(&sandboxes[which], "sync");
            cost(&sandboxes[which], &format!("enspost {line}"))
        });
        let times = 2.0 * large.seconds / (before.seconds + after.seconds);
        println!("{line}: 3000 locations {before} and {after}, 30000 {large}: {times:.1} times as long");
    }
}
