//! Bad input gets one clear message and a non-zero exit, and the other locations are still done.

use enspost_science::Units;
use enspost_tests::data::{DAY, daily};
use enspost_tests::{Sandbox, assert_says};

/// Runs a good location beside whatever `spoil` adds.
#[track_caller]
fn one_error(spoil: impl Fn(&Sandbox), more_paths: &str, parts: &[&str]) {
    let sandbox = Sandbox::with_basins(&["GOOD"], 2);
    spoil(&sandbox);
    let ran = sandbox.enspost(&format!("run history {more_paths}")).exits(1);
    assert_eq!(ran.errors().len(), 1, "{}", ran.stderr);
    assert_says(ran.errors()[0], parts);
    assert_eq!(sandbox.published().keys().collect::<Vec<_>>(), ["GOOD.SQME.enspost.parameters.tgz"]);
    assert_eq!(sandbox.json("check")["faults"], serde_json::json!([]));
}

#[test]
fn no_such_file() {
    one_error(|_| {}, "absent.xml", &["absent.xml", "no such file"]);
}

#[test]
fn broken_xml() {
    let cut = |sandbox: &Sandbox| {
        sandbox.write("history/cut.xml", &sandbox.text("history/GOOD.QME.xml").replace("GOOD", "BAD")[..5000])
    };
    one_error(cut, "", &["history/cut.xml", "line 7", "broken XML"]);
    let typo = |sandbox: &Sandbox| {
        sandbox.write(
            "history/typo.xml",
            sandbox.text("history/GOOD.QME.xml").replace("GOOD", "BAD").replace("1990-10-05", "1990-13-05"),
        )
    };
    one_error(typo, "", &["history/typo.xml", "line 18", "\"1990-13-05\" is no date"]);
}

#[test]
fn no_simulation_for_a_gauge() {
    one_error(
        |sandbox| sandbox.series("history/bad.xml", "BAD", "QME", &daily("BAD", 2)[0]),
        "",
        &["BAD: no simulation"],
    );
}

fn with_simulation(change: impl Fn(&mut enspost_science::Series)) -> impl Fn(&Sandbox) {
    move |sandbox| {
        let mut pair = daily("BAD", 2);
        change(&mut pair[1]);
        sandbox.pair("BAD", &pair);
    }
}

#[test]
fn no_overlap() {
    one_error(
        with_simulation(|series| series.start = series.start + 900 * DAY),
        "",
        &["BAD:", "do not overlap"],
    );
}

#[test]
fn incompatible_units() {
    one_error(
        with_simulation(|series| series.units = Units("MM/D".into())),
        "",
        &["BAD:", "\"MM/D\" do not convert to \"CFS\""],
    );
}

#[test]
fn too_few_pairs() {
    one_error(with_simulation(|series| series.values.truncate(59)), "", &["BAD:", "too few pairs", "has 59"]);
}

#[test]
fn days_that_end_at_different_hours() {
    one_error(
        with_simulation(|series| series.start = series.start + 6 * 3600),
        "",
        &["BAD:", "T00:00:00Z", "T06:00:00Z", "time zone"],
    );
}

#[test]
fn wrong_usage_exits_with_2_and_touches_nothing() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.enspost("run history --seasons 1-6,8-12").exits(2).says(&["month 7 (July) is in no season"]);
    sandbox.enspost("run history --seasons 1-7,7-12").exits(2).says(&["month 7 (July) is in more than one"]);
    sandbox.enspost("run history --start 2001-01-01 --end 2000-01-01").exits(2).says(&["is after end"]);
    sandbox.enspost("run history --broker http://host").exits(2).says(&["amqp://"]);
    sandbox.enspost("run history --store ftp://host").exits(2).says(&["s3://"]);
    sandbox.enspost("status").exits(1).says(&["there is no store"]);
    assert!(!sandbox.path("enspost-store").exists());
}

#[test]
fn a_store_of_a_newer_format_is_refused_by_its_version() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.write("enspost-store/enspost-store.json", r#"{"format_version": 99}"#);
    sandbox.enspost("import history").exits(1).says(&["format version 99", "upgrade"]);
    assert_eq!(sandbox.list("enspost-store"), ["enspost-store.json"]);
}
