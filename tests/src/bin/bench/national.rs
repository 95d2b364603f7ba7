//! Many locations: on more cores, through the broker, and at national scale.

use crate::timing::{Cost, afresh, cost, medians};
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_tests::{Sandbox, rabbit::Rabbit, s3::Bucket};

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
    let (rabbit, mut sandbox) = (Rabbit::common(), basins(COUNT));
    let broker = format!("--broker {}", rabbit.url());
    let alone = afresh(&sandbox, "enspost estimate");
    let mut worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    worker.wait_for("connected");
    let before = rabbit.cpu_seconds();
    let queued = afresh(&sandbox, &format!("enspost estimate {broker}"));
    let (of_broker, log) = (rabbit.cpu_seconds() - before, worker.log());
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
        [computing, queued.cpu_seconds, of_broker].map(|seconds| 1e3 * seconds / tasks);
    println!(
        "{:.1} tasks a location; for each, worker {worker:.0} ms, coordinator {coordinator:.1} ms, broker {of_broker:.1} ms",
        tasks / COUNT as f64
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

pub fn scale(flags: &str) {
    let lines = ["import history".to_owned(), format!("estimate {flags}"), "accept".into(), "status".into()];
    let [small, large] = [300, 3000].map(|count| {
        let sandbox = basins(count);
        // Flushing the new files now keeps that out of the import's time.
        cost(&sandbox, "sync");
        let phase = |line: &String| {
            let [spent]: [Cost; 1] =
                medians(if line == "status" { 5 } else { 1 }, |_| cost(&sandbox, &format!("enspost {line}")));
            println!("{count} locations, {line}: {spent}");
            spent.seconds
        };
        lines.each_ref().map(phase)
    });
    let whole = |phases: [f64; 4]| phases[..3].iter().sum::<f64>();
    println!(
        "3000 against 300: {:.1} times as long, and status {:.1}",
        whole(large) / whole(small),
        large[3] / small[3]
    );
}
