//! The memory that `apply` and `outlook` take for a nation's forecasts of one day, and for one station's of decades.

use crate::timing::cost;
use enspost_formats::ensembles::{Format, Writer};
use enspost_formats::internal::{Members, Visit, write_members};
use enspost_science::Series;
use enspost_science::Time;
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_tests::{Sandbox, data};
use std::io::{self, BufWriter};

const STATIONS: usize = 10_000;
const YEARS: usize = 30;

/// The same 40 members of 30 days at many stations or times of issue.
struct Archive {
    forecasts: Vec<(String, Time)>,
    parameter: &'static str,
    members: Vec<Series>,
}

impl Members for Archive {
    fn each(&self, visit: Visit<'_>) -> io::Result<()> {
        self.forecasts.iter().try_for_each(|(location, t0)| {
            let moved = |flows: &Series| flows.with_values(*t0 + flows.step.seconds(), flows.values.clone());
            let members =
                data::forecast(location, self.parameter, *t0, self.members.iter().map(moved).collect());
            members.iter().try_for_each(|(header, flows)| visit(header, flows))
        })
    }
}

/// Every station is a gauge of one location, whose parameters are read afresh for each.
pub fn large_files() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, YEARS as u32 + 1));
    let pair = [basin.observed(), basin.simulated()].map(|series| daily_means(&series));
    sandbox.pair("A", &pair);
    cost(&sandbox, "enspost run history --seasons annual");
    let gauges: String = (0..STATIONS).map(|station| format!("S{station} = \"A\"\n")).collect();
    sandbox.write("enspost.toml", format!("[gauges]\n{gauges}"));

    let six_hourly = basin.hindcast(pair[0].time(100), 40, 30);
    let daily: Vec<Series> = six_hourly.iter().map(daily_means).collect();
    let nation: Vec<_> = (0..STATIONS).map(|station| (format!("S{station}"), pair[0].time(100))).collect();
    let decades: Vec<_> = (0..365 * YEARS).map(|day| ("A".to_owned(), pair[0].time(10 + day))).collect();
    for (name, forecasts, past) in [("stations", nation, ""), ("years", decades, "history")] {
        for (parameter, members, format) in [
            ("SQME", &daily, Format::Csv),
            ("SQME", &daily, Format::Xml),
            ("SQIN", &six_hourly, Format::NetCdf),
        ] {
            let (archive, ending) = (
                Archive { forecasts: forecasts.clone(), parameter, members: members.clone() },
                format.ending(),
            );
            let [input, output] = ["in", "out"].map(|stem| sandbox.path(format!("{stem}.{ending}")));
            let file = BufWriter::new(std::fs::File::create(&input).unwrap());
            write_members(&Writer::like(format, &[]), file, &archive, None).unwrap();
            let cost = cost(&sandbox, &format!("enspost apply in.{ending} {past} --output out.{ending}"));
            println!("{name}, {ending} of {} MB: {cost}", input.metadata().unwrap().len() / 1_000_000);
            if name == "stations" {
                let [reading, outlook] = ["inspect", "outlook"]
                    .map(|command| crate::timing::cost(&sandbox, &format!("enspost {command} in.{ending}")));
                println!("  inspect: {reading}\n  outlook: {outlook}");
            }
            [input, output].iter().for_each(|path| std::fs::remove_file(path).unwrap());
        }
    }
}
