//! The time and memory of a process.

use enspost_tests::{Sandbox, binary};
use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub cpu_seconds: f64,
    pub megabytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.3} s ({:.2} s of processor, {:.0} MB)", self.seconds, self.cpu_seconds, self.megabytes)
    }
}

/// Runs `line`, whose words are split at spaces, under GNU time. It must succeed.
pub fn cost(sandbox: &Sandbox, line: &str) -> Cost {
    let words = line
        .split_whitespace()
        .map(|word| if ["enspost", "enspost-adapter"].contains(&word) { binary(word) } else { word.into() });
    let mut command = Command::new("/usr/bin/time");
    command
        .args(["-o", "time.txt", "-f", "%U %S %M"])
        .args(words)
        .current_dir(sandbox.path(""))
        .envs(sandbox.environment.clone());
    let start = Instant::now();
    let output = command.stdout(Stdio::null()).output().unwrap();
    let seconds = start.elapsed().as_secs_f64();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    let numbers: Vec<f64> =
        sandbox.text("time.txt").split_whitespace().map(|number| number.parse().unwrap()).collect();
    Cost { seconds, cpu_seconds: numbers[0] + numbers[1], megabytes: numbers[2] * 1024.0 / 1e6 }
}

/// The median cost of each of several things, run in turns so that they share the machine's noise.
pub fn medians<const N: usize>(rounds: usize, mut measure: impl FnMut(usize) -> Cost) -> [Cost; N] {
    let all: Vec<[Cost; N]> = (0..rounds).map(|_| std::array::from_fn(&mut measure)).collect();
    std::array::from_fn(|which| {
        let mut costs: Vec<Cost> = all.iter().map(|round| round[which]).collect();
        costs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        costs[rounds / 2]
    })
}

/// The cost of an estimation that finds the imported series and nothing else in its store.
pub fn afresh(sandbox: &Sandbox, line: &str) -> Cost {
    let _ = std::fs::remove_dir_all(sandbox.path("enspost-store"));
    cost(sandbox, "enspost import history");
    cost(sandbox, line)
}
