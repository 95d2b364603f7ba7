//! What the gauges upstream cost, how fast they are found, and how good a witness they are.

use crate::timing::{afresh, cost, medians};
use enspost_formats::Header;
use enspost_science::internal::{River, compare_with_upstream};
use enspost_science::series::synthetic::daily_means;
use enspost_science::verify::CalibrationData;
use enspost_science::{Series, Time};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, DAY};
use enspost_tests::{Sandbox, shared};

const TRENTON: &str = "01463500";
const ABOVE: [&str; 3] = ["01438500", "01447800", "01427207"];

fn real(id: &str, parameter: &str) -> Series {
    data::load(shared(&format!("data/delaware/{id}.{parameter}.xml.gz"))).remove(0).1
}

/// Trenton's gated run and adapter, without and with three gauges.
pub fn extra_time() {
    let [observed, simulated] = ["QME", "SQME"].map(|parameter| real(TRENTON, parameter));
    let t0 = observed.end() + -400 * DAY;
    let sandboxes = [&[][..], &ABOVE].map(|gauges| {
        let sandbox = Sandbox::default();
        sandbox.pair(TRENTON, &[observed.clone(), simulated.clone()]);
        gauges
            .iter()
            .for_each(|id| sandbox.series(&format!("history/{id}.xml"), id, "QME", &real(id, "QME")));
        sandbox.write("enspost.toml", format!("[locations.{TRENTON}]\nupstream = {gauges:?}"));
        let member = |index: i32| {
            data::scaled(&simulated.between(t0 + DAY, t0 + 365 * DAY), 0.7 + 0.01 * f64::from(index))
        };
        let mut inputs = data::forecast(TRENTON, "SQME", t0, (0..65).map(member).collect());
        for (id, series) in gauges.iter().chain([&TRENTON]).map(|id| (id, real(id, "QME"))) {
            inputs.push((Header::of(id, "QME", &series), series.between(t0 + -4 * DAY, t0)));
        }
        Module::new(t0, inputs).with("errorModel", "BEST").export(&sandbox);
        sandbox
    });
    let [alone, below] = medians(5, |which| afresh(&sandboxes[which], "enspost run history --gate --jobs 1"));
    println!("gated run: {alone}, with three gauges {below}: {:.2}", below.seconds / alone.seconds);
    let [alone, below] = medians(41, |which| cost(&sandboxes[which], "enspost-adapter chps/run_info.xml"));
    println!("adapter: {alone}, with three gauges {below}: {:.2}", below.seconds / alone.seconds);
}

/// 1,500 made-up rivers of 25 years, each with two gauges.
pub fn suggestions() {
    let sandbox = Sandbox::default();
    for number in 0..1500 {
        for (gauge, name) in River::new(&number.to_string(), 25).gauges().iter().zip(["UP", "LOW"]) {
            let id = format!("N{number:04}{name}");
            sandbox.series(
                &format!("history/{}{name}.xml", number % 100),
                &id,
                "QME",
                &daily_means(&gauge.observed),
            );
        }
        if number % 100 == 99 {
            sandbox.enspost("import history").exits(0);
        }
    }
    println!("upstream: {}", cost(&sandbox, "enspost upstream"));
    let all = sandbox.json("upstream");
    let is_right = |entry: &&serde_json::Value| {
        let expected =
            entry["location"].as_str().unwrap().strip_suffix("LOW").map(|river| format!("{river}UP"));
        entry["upstream"] == serde_json::json!(Vec::from_iter(expected))
    };
    println!("right for {} of 3000", all.as_array().unwrap().iter().filter(is_right).count());
}

/// The fit ends in each quarter of the last 26 years in turn, and the monitor then looks every week.
pub fn witness() {
    let [observed, simulated] = ["QME", "SQME"].map(|parameter| real(TRENTON, parameter));
    let gauges = ABOVE.map(|id| (id.parse().unwrap(), real(id, "QME")));
    let has_alarm = |cut: Time, factor: f64, weeks: i64| {
        (12..=weeks).any(|week| {
            let mut rated = observed.between(observed.start, cut + 7 * week * DAY);
            rated.values.iter_mut().rev().take(7 * week as usize).for_each(|flow| *flow *= factor);
            let mut data =
                CalibrationData::with_simulation(rated, simulated.clone(), &Default::default()).unwrap();
            for (id, series) in &gauges[..2] {
                data.add_upstream(Clone::clone(id), series).unwrap();
            }
            compare_with_upstream(&data, cut).is_some()
        })
    };
    let cuts: Vec<Time> = (4..104).map(|quarter| observed.end() + -91 * quarter * DAY).collect();
    for (factor, weeks) in [(1.0, 52), (1.2, 26), (0.8, 26)] {
        let alarms = cuts.iter().filter(|cut| has_alarm(**cut, factor, weeks)).count();
        println!("flows times {factor}: an alarm within {weeks} weeks after {alarms} of {} fits", cuts.len());
    }
}
