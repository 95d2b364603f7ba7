//! One location, one file, one forecast and one score, each against its yardstick.

use crate::timing::{afresh, cost, medians};
use enspost_formats::Header;
use enspost_science::noise::Noise;
use enspost_science::synthetic::{Basin, Climate};
use enspost_science::verify::score;
use enspost_tests::{Sandbox, chps::Module, data};
use std::time::Instant;

pub fn objective() {
    let (sandbox, line) = (Sandbox::with_basins(&["A"], 35), "enspost estimate --seasons annual --jobs 1");
    let [exact, with_erm] =
        medians(7, |which| afresh(&sandbox, &format!("{line} --models {}", ["ers", "ers,erm"][which])));
    let sampled = afresh(&sandbox, &format!("{line} --models ers --objective sampled"));
    println!("exact {exact}, sampled {sampled}: {:.0} times faster", sampled.seconds / exact.seconds);
    let erm = with_erm.cpu_seconds - exact.cpu_seconds;
    println!(
        "with ERM {with_erm}: ERM and its cross-validation cost {:.1} such estimations",
        erm / exact.cpu_seconds
    );
}

pub fn inspect() {
    let sandbox = Sandbox::default();
    let flows = (0..20).map(|basin| Basin::new(&basin.to_string(), Climate::Rainy, 40).simulated());
    sandbox.write(
        "large.xml",
        data::xml(&flows.map(|series| (Header::of("A", "SQIN", &series), series)).collect::<Vec<_>>()),
    );
    let [ours, xmllint] = medians(5, |which| {
        cost(&sandbox, ["enspost inspect large.xml", "xmllint --stream --noout large.xml"][which])
    });
    println!(
        "{} MB: inspect {ours}, xmllint {xmllint}: {:.2} times faster",
        sandbox.read("large.xml").len() / 1_000_000,
        xmllint.seconds / ours.seconds
    );
}

/// Only the call is timed, and not Python's start.
const PANDAS: &str = "
import sys, timeit, pandas
read = lambda: pandas.read_csv(sys.argv[1], parse_dates=['time'])
assert read()['time'].dtype.kind == 'M'
print(sorted(timeit.repeat(read, number=1, repeat=3))[1])
";

/// Twenty locations of 40 years at 6 hours: a row for each value, and a column for each location.
pub fn csv() {
    let sandbox = Sandbox::default();
    let all: Vec<_> =
        (0..20).map(|basin| Basin::new(&basin.to_string(), Climate::Rainy, 40).simulated()).collect();
    let steps = || 0..all[0].values.len();
    let long = all.iter().enumerate().flat_map(|(site, series)| {
        steps().map(move |step| format!("S{site},{},{:.2}\n", series.time(step), series.values[step]))
    });
    sandbox.write("long.csv", format!("site,time,sim (cfs)\n{}", long.collect::<String>()));
    let names: String = (0..all.len()).map(|site| format!(",S{site} sim (cfs)")).collect();
    let wide = steps().map(|step| {
        let cells: String = all.iter().map(|series| format!(",{:.2}", series.values[step])).collect();
        format!("{}{cells}\n", all[0].time(step))
    });
    sandbox.write("wide.csv", format!("time{names}\n{}", wide.collect::<String>()));
    for file in ["long.csv", "wide.csv"] {
        assert_eq!(sandbox.json(&format!("inspect {file}")).as_array().unwrap().len(), all.len());
        let [ours] = medians(7, |_| cost(&sandbox, &format!("enspost inspect {file}")));
        let [pandas] = python(&sandbox, &[PANDAS, file]);
        let megabytes = sandbox.read(file).len() / 1_000_000;
        println!(
            "{file}, {megabytes} MB: inspect {ours}, pandas {pandas:.3} s: {:.2} times faster",
            pandas / ours.seconds
        );
    }
}

pub fn adapter() {
    let sandbox = Sandbox::with_basins(&["A"], 35);
    sandbox.enspost("run history --seasons quarterly --models ers,erm").exits(0);
    for model in ["ERS", "ERM", "BEST"] {
        Module::synthetic("A", 65, 365).with("errorModel", model).export(&sandbox);
        let lines = ["enspost-adapter chps/run_info.xml", "xmllint --stream --noout chps/input/inputs.xml"];
        let [ours, xmllint] = medians(101, |which| cost(&sandbox, lines[which]));
        println!("{model} {ours}, xmllint {xmllint}: {:.2} times as long", ours.seconds / xmllint.seconds);
    }
}

/// The mean CRPS of `flows.bin`, and the least time that it took.
const PROPERSCORING: &str = "
import timeit, numba, numpy, properscoring
flows = numpy.fromfile('flows.bin')
observed, members = flows[:10000], flows[10000:].reshape(10000, 50)
score = lambda: properscoring.crps_ensemble(observed, members)
print(score().mean(), min(timeit.repeat(score, number=1, repeat=200)))
";

pub fn crps() {
    let (sandbox, mut noise) = (Sandbox::default(), Noise::new(0, "crps"));
    let flows: Vec<f64> = (0..510_000).map(|_| noise.normal().exp()).collect();
    sandbox.write("flows.bin", flows.iter().flat_map(|flow| flow.to_le_bytes()).collect::<Vec<u8>>());
    let timed = |_| {
        let start = Instant::now();
        let scores = score::crps_of_each(std::hint::black_box(&flows[10_000..]), &flows[..10_000]);
        (start.elapsed().as_secs_f64(), scores.iter().sum::<f64>() / 1e4)
    };
    let (mut ours, mut theirs) = (f64::MAX, f64::MAX);
    // In turns, since a noisy spell can outlast all the tries of one side.
    for _ in 0..5 {
        let (seconds, mean) = (0..200).map(timed).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        let [their_mean, their_seconds] = python(&sandbox, &[PROPERSCORING]);
        assert!((their_mean - mean).abs() < 1e-10);
        (ours, theirs) = (ours.min(seconds), theirs.min(their_seconds));
    }
    println!(
        "ours {:.2} ms, properscoring {:.2} ms, best of 1000: {:.2} times faster",
        1e3 * ours,
        1e3 * theirs,
        theirs / ours
    );
}

/// The numbers that a script prints, given with its arguments.
fn python<const N: usize>(sandbox: &Sandbox, script: &[&str]) -> [f64; N] {
    let output = std::process::Command::new("python3")
        .arg("-c")
        .args(script)
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8(output.stdout).unwrap();
    let mut numbers = printed.split_whitespace().map(|number| number.parse().unwrap());
    std::array::from_fn(|_| numbers.next().unwrap())
}
