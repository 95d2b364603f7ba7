//! The time, memory and room that decades of past forecasts take.

use crate::timing::cost;
use enspost_formats::Header;
use enspost_formats::ensembles::{Format, Writer};
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_science::{Series, Time};
use enspost_tests::rabbit::Rabbit;
use enspost_tests::{Sandbox, data};

fn write(sandbox: &Sandbox, path: &str, all: &[(Header, Series)]) {
    let mut bytes = Vec::new();
    Writer::like(Format::NetCdf, &[]).write(&mut bytes, all).unwrap();
    sandbox.write(path, bytes);
}

/// 40 members of 30 days at 6 hours.
fn forecast(basin: &Basin, location: &str, t0: Time) -> Vec<(Header, Series)> {
    data::forecast(location, "SQIN", t0, basin.hindcast(t0, 40, 30))
}

fn megabytes(sandbox: &Sandbox, folder: &str) -> String {
    let output = std::process::Command::new("du").arg("-sm").arg(sandbox.path(folder)).output().unwrap();
    format!("{} MB", String::from_utf8_lossy(&output.stdout).split_whitespace().next().unwrap())
}

/// A forecast a day for so many `years`, in `first/` with their history, and the next month of all that in `next/`.
fn archive(years: usize) -> Sandbox {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, years as u32 + 1));
    let pair = [basin.observed(), basin.simulated()].map(|series| daily_means(&series));
    let months = years * 365 / 30;
    for month in 0..=months {
        let issued = (0..30).map(|day| pair[0].time(10 + 30 * month + day));
        let all: Vec<_> = issued.flat_map(|t0| forecast(&basin, "A", t0)).collect();
        write(
            &sandbox,
            &format!("{}/forecasts/{month}.nc", if month < months { "first" } else { "next" }),
            &all,
        );
    }
    for (folder, days) in [("first", 10 + 30 * months), ("next", 40 + 30 * months)] {
        for (series, parameter) in pair.iter().zip(["QME", "SQME"]) {
            let part = series.between(series.start, series.time(days));
            sandbox.series(&format!("{folder}/history/{parameter}.xml"), "A", parameter, &part);
        }
    }
    sandbox
}

/// The first gated run of one location, and its monthly update. `ENSPOST_BENCH_OTHER` may name another build of `enspost`.
pub fn first_run_and_update() {
    for years in [10, 30] {
        let sandbox = archive(years);
        for (number, program) in
            ["enspost".to_owned()].into_iter().chain(std::env::var("ENSPOST_BENCH_OTHER")).enumerate()
        {
            let store = format!("store-{number}");
            for step in [
                "import first/history --hindcasts first/forecasts",
                "estimate",
                "accept --gate",
                "import next/history --hindcasts next/forecasts",
                "estimate",
                "accept --gate",
            ] {
                println!(
                    "{years} years, {program} {step}: {}",
                    cost(&sandbox, &format!("{program} {step} --store {store}"))
                );
            }
            println!("{years} years, {program}: the store holds {}", megabytes(&sandbox, &store));
        }
    }
}

/// What is left to the coordinator when a worker computes.
pub fn on_a_broker() {
    let (sandbox, broker) = (archive(10), format!("--broker {} --queue hindcasts", Rabbit::common().url()));
    cost(&sandbox, "enspost import first/history --hindcasts first/forecasts");
    let _worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    for step in ["estimate", "accept --gate"] {
        println!(
            "10 years, the coordinator's {step}: {}",
            cost(&sandbox, &format!("enspost {step} {broker}"))
        );
    }
}

/// The same forecasts of 220 stations and 31 days, as a file a station and as a file a day.
pub fn files_by_day() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, 1));
    let history = daily_means(&basin.observed());
    let days: Vec<_> = (91..122).map(|day| forecast(&basin, "A", history.time(day))).collect();
    let at = |station: usize, members: &[(Header, Series)]| -> Vec<(Header, Series)> {
        let moved = |(header, flows): &(Header, Series)| {
            (
                Header { location: format!("S{station:03}"), ..header.clone() },
                data::scaled(flows, 1.0 + station as f64 / 220.0),
            )
        };
        members.iter().map(moved).collect()
    };
    for station in 0..220 {
        write(&sandbox, &format!("station/{station:03}.nc"), &at(station, &days.concat()));
    }
    for (day, members) in days.iter().enumerate() {
        write(
            &sandbox,
            &format!("day/{day:02}.nc"),
            &(0..220).flat_map(|station| at(station, members)).collect::<Vec<_>>(),
        );
    }
    for folder in ["station", "day"] {
        let spent = cost(&sandbox, &format!("enspost import --hindcasts {folder} --store store-{folder}"));
        println!(
            "a file a {folder}: {spent}, and a store of {}",
            megabytes(&sandbox, &format!("store-{folder}"))
        );
    }
}
