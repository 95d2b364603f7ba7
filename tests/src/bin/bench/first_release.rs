//! This build beside the first release: a cold build, and the gated run.

use crate::timing::{Cost, cost};
use enspost_tests::faults::{self, without};
use enspost_tests::{ROOT, Sandbox};
use std::path::PathBuf;
use std::process::Command;

const COMMIT: &str = "045db19";

/// Builds `commit` from nothing but downloaded crates, in a folder of its name.
fn cold_build(sandbox: &Sandbox, commit: &str) -> Cost {
    let archive =
        Command::new("git").args(["-C", ROOT, "archive", &format!("--prefix={commit}/"), commit]).output();
    let archive = archive.unwrap();
    assert!(archive.status.success(), "this needs a clone that has the commit {commit}");
    sandbox.write("source.tar", archive.stdout);
    cost(sandbox, "tar -xf source.tar");
    let manifest = format!("--locked --manifest-path {commit}/Cargo.toml");
    cost(sandbox, &format!("cargo fetch {manifest}"));
    cost(sandbox, &format!("cargo build --release {manifest} --target-dir {commit}/target"))
}

fn kept_program() -> PathBuf {
    std::env::current_exe().unwrap().with_file_name(format!("enspost-{COMMIT}"))
}

fn build_and_keep() -> Cost {
    let sandbox = Sandbox::default();
    let spent = cold_build(&sandbox, COMMIT);
    std::fs::copy(sandbox.path(format!("{COMMIT}/target/release/enspost")), kept_program()).unwrap();
    spent
}

pub fn build() {
    let (first, this) = (build_and_keep(), cold_build(&Sandbox::default(), "HEAD"));
    println!(
        "{COMMIT} {first}, HEAD {this}: {:.2} times the processor time",
        this.cpu_seconds / first.cpu_seconds
    );
}

/// Each basin is published without its last year, and then with it. The releases take turns, four basins at a time.
pub fn gated_run() {
    if !kept_program().exists() {
        build_and_keep();
    }
    let programs = [kept_program().display().to_string(), "enspost".to_owned()];
    let (basins, mut seconds) = (faults::real_or_made_up(), [[0.0; 2]; 2]);
    for some in basins.chunks(4) {
        let sandbox = Sandbox::default();
        for (version, seconds) in seconds.iter_mut().enumerate() {
            for (id, pair) in some {
                let days = pair[0].values.len();
                sandbox.pair(id, &without(pair, &(if version == 0 { days - 365 } else { days }..days)));
            }
            for (store, (program, seconds)) in programs.iter().zip(seconds).enumerate() {
                // Every update must meet a published version, whatever the gate makes of the first.
                let line = format!("{program} run history --gate --override benchmark --store store-{store}");
                *seconds += cost(&sandbox, &line).cpu_seconds / basins.len() as f64;
            }
        }
    }
    for (name, [first, this]) in ["first version", "one more year"].into_iter().zip(seconds) {
        println!(
            "{name}, {} basins: {COMMIT} {first:.2} s of processor a location, now {this:.2} s: {:.1} times faster",
            basins.len(),
            first / this
        );
    }
}
