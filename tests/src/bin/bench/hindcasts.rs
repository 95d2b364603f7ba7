//! The time and memory that decades of past forecasts take.

use crate::timing::cost;
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_tests::{Sandbox, data};
use std::process::{Command, Stdio};

const YEARS: usize = 30;

/// One location with a forecast a day, of 50 members and 30 days at 6 hours: 10 years of them, then 30.
pub fn import_and_fit() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, YEARS as u32 + 1));
    let pair = [basin.observed(), basin.simulated()].map(|series| daily_means(&series));
    sandbox.pair("A", &pair);
    for year in 0..YEARS {
        let folder = format!("{}/{year}", if year < YEARS / 3 { "early" } else { "late" });
        for t0 in (0..365).map(|day| pair[0].time(10 + 365 * year + day)) {
            let members = data::forecast("A", "SQIN", t0, basin.hindcast(t0, 50, 30));
            sandbox.write(&format!("{folder}/{}.xml", t0.0), data::xml(&members));
        }
        // As plain text, they would fill 4 GB.
        let mut gzip = Command::new("gzip");
        assert!(
            gzip.args(["-r", "-1"])
                .arg(sandbox.path(folder))
                .stdout(Stdio::null())
                .status()
                .unwrap()
                .success()
        );
    }
    for (years, folders) in [(YEARS / 3, "--hindcasts early"), (YEARS, "--hindcasts early --hindcasts late")]
    {
        let _ = std::fs::remove_dir_all(sandbox.path("enspost-store"));
        println!("{years} years, import: {}", cost(&sandbox, &format!("enspost import history {folders}")));
        println!("{years} years, estimate: {}", cost(&sandbox, "enspost estimate"));
    }
    let _ = std::fs::remove_dir_all(sandbox.path("enspost-store"));
    println!(
        "{YEARS} years, run: {}",
        cost(&sandbox, "enspost run history --hindcasts early --hindcasts late")
    );
}
