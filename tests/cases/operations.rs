//! The adapter on a bad day: late gauges, gaps, floods, broken files and storage outages.

use crate::manual_adapter::{accepted, two_locations};
use enspost_tests::Sandbox;
use enspost_tests::chps::{Issued, Module};
use enspost_tests::s3::Bucket;
use std::time::{Duration, Instant};

const ARCHIVE: &str = "enspost-store/ensPostParameters/A.SQME.enspost.parameters.tgz";

#[test]
fn a_late_observation_warns_an_old_one_is_absent_and_a_future_one_is_ignored() {
    let (sandbox, module) = (
        accepted(&["A"], ""),
        Module::synthetic("A", 3, 4).with("errorModel", "ERD").with("disaggOutput", "No"),
    );
    let usual = module.run(&sandbox).succeeds();
    assert_eq!(usual.lines(2), "");
    assert_eq!(
        module.changing("QIN", |_, series| series.values.extend([9e4; 8])).run(&sandbox).text,
        usual.text
    );
    module.changing("QIN", |_, series| series.values[20] = -999.0).run(&sandbox).warns(&["is 24 hours old"]);

    let old = module
        .changing("QIN", |_, series| series.start = series.start + -6 * 86_400)
        .run(&sandbox)
        .warns(&["no complete 24h observation"]);
    let absent = Module { inputs: module.inputs[1..].to_vec(), ..module.clone() }
        .run(&sandbox)
        .warns(&["its own first value"]);
    let matched = module.with("errorModel", "ER0").run(&sandbox);
    assert_eq!(old.text, absent.text);
    assert!(
        absent
            .flows()
            .iter()
            .zip(matched.flows())
            .all(|(own, matched)| own[0] == matched[0] && own[1] != matched[1])
    );
}

#[test]
fn a_missing_forecast_value_stays_missing_and_the_rest_goes_on() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 2, 4));
    let mut gappy = module.clone();
    gappy.inputs[1].1.values[6] = f64::NAN;
    let (usual, issued) =
        (module.run(&sandbox), gappy.run(&sandbox).warns(&["1 forecast values are missing"]));
    let missing: Vec<usize> = (0..17).filter(|k| issued.flows()[0][*k].is_nan()).collect();
    assert_eq!((missing, issued.flows()[1]), (vec![5, 6, 7], usual.flows()[1]));
}

#[test]
fn a_partial_last_day_and_an_absent_value_at_t0_make_do() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 1, 3).with("errorModel", "ER0"));
    let level = module.changing("SQIN", |_, series| series.values = vec![200.0; 11]);
    let late =
        level.changing("SQIN", |_, series| (series.start, series.values) = (series.time(1), vec![200.0; 10]));
    let day = level.with("disaggOutput", "No").run(&sandbox).flows()[0][1];
    let (whole, late) = (level.run(&sandbox).succeeds(), late.run(&sandbox).succeeds());
    let flows = whole.flows()[0];
    assert!((((flows[8] + flows[10]) / 2.0 + flows[9]) / 2.0 / day - 1.0).abs() < 1e-6);
    assert_eq!((flows[0], late.flows()[0]), (module.inputs[0].1.values[20], &flows[1..]));
}

#[test]
fn a_runaway_value_is_capped_and_counted() {
    let sandbox = accepted(&["A"], "--omega-obs 1");
    let cdf = sandbox.json("show A")["seasons"][0]["cdf"].clone();
    let [record, simulated] = ["observed", "simulated"]
        .map(|role| cdf[role]["flow"].as_array().unwrap().last().unwrap().as_f64().unwrap());
    let flood = Module::synthetic("A", 50, 3).changing("QIN", |_, series| series.values.fill(1e4 * record));
    let issued = flood
        .changing("SQIN", |_, series| series.values.fill(0.99 * simulated))
        .run(&sandbox)
        .warns(&["values were capped"]);
    assert!((issued.flows().concat().into_iter().fold(0.0, f64::max) / (3.0 * record) - 1.0).abs() < 1e-6);
}

#[test]
fn every_failure_says_what_to_fix_and_leaves_no_stale_output() {
    let (sandbox, module) = (accepted(&["A"], ""), Module::synthetic("A", 2, 2));
    let archive = sandbox.read(ARCHIVE);
    let spoilt = |path: &str, content: &[u8], parts: &[&str]| {
        sandbox.write(ARCHIVE, &archive);
        module.run(&sandbox).succeeds();
        sandbox.write(path, content);
        Issued::by_adapter(&sandbox).fails(parts);
    };
    spoilt("chps/run_info.xml", b"<Run><time0", &["cannot read the run file", "broken XML"]);
    spoilt("chps/run_info.xml", b"\x00\xff\x01 & <", &["cannot read the run file"]);
    spoilt("chps/input/inputs.xml", b"<TimeSeries><series>", &["inputs.xml", "line 1"]);
    spoilt("chps/input/inputs.xml", b"<TimeSeries/>", &["no streamflow ensemble"]);
    spoilt(ARCHIVE, &archive[..archive.len() - 3], &["A.SQME.enspost.parameters.tgz", "not a readable"]);
    sandbox.write(ARCHIVE, &archive);

    module
        .changing("SQIN", |header, _| header.member = Some(enspost_formats::Member::Index("7".into())))
        .run(&sandbox)
        .fails(&["two members", "\"7\""]);
    module
        .changing("SQIN", |_, series| series.units.0 = "FT".into())
        .run(&sandbox)
        .fails(&["\"FT\" do not convert"]);
    Module { t0: module.t0 + -86_400, ..module.clone() }.run(&sandbox).fails(&["more than a step after T0"]);
    Module { t0: module.t0 + 9 * 86_400, ..module.clone() }
        .run(&sandbox)
        .fails(&["no complete 24h period after T0"]);
    Module { t0: module.t0 + 3600, ..module.clone() }.run(&sandbox).fails(&["time zones"]);
    sandbox.write("chps/output/outputs.bin", "stale");
    module.run(&sandbox).succeeds();
    assert_eq!(sandbox.list("chps/output"), ["diag.xml", "outputs.xml"]);
}

#[test]
fn a_failed_location_fails_the_run_unless_it_may_be_skipped() {
    let sandbox = accepted(&["A"], "");
    two_locations().run(&sandbox).fails(&["B: there is no B.SQME.", "skipFailedLocations"]);
    let issued = two_locations().with("skipFailedLocations", "Yes").run(&sandbox).warns(&["B is left out"]);
    assert!(issued.members.iter().map(|(header, _)| &header.location).eq(["A"; 5]));
}

#[test]
fn a_storage_outage_falls_back_to_the_last_good_copy() {
    let mut sandbox = Sandbox::with_basins(&["A"], 6);
    let bucket = Bucket::for_sandbox(&mut sandbox);
    sandbox.enspost("run history").exits(0);
    let direct = Module::synthetic("A", 2, 2).without("parameterFile.A").with("parameterDir", &bucket.url());
    let cached = direct
        .with("parameterDir", &format!("{}/ensPostParameters", bucket.url()))
        .with("parameterCacheDir", "cache");
    let usual = direct.run(&sandbox).succeeds().text;

    bucket.set_down(true);
    cached.run(&sandbox).fails(&["unavailable", "has no copy"]);
    bucket.set_down(false);
    assert_eq!(cached.run(&sandbox).text, usual);
    bucket.set_down(true);
    direct.run(&sandbox).fails(&["unavailable"]);
    assert_eq!(cached.run(&sandbox).warns(&["last good copy", "unavailable"]).text, usual);

    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    sandbox.environment.push(("AWS_ENDPOINT_URL".into(), format!("http://{}", silent.local_addr().unwrap())));
    let start = Instant::now();
    assert_eq!(cached.run(&sandbox).warns(&["last good copy"]).text, usual);
    assert!(
        start.elapsed() < Duration::from_secs(30),
        "a server that never answers must not use up CHPS's minute"
    );
}

#[test]
fn a_damaged_archive_neither_serves_nor_replaces_the_last_good_copy() {
    let (sandbox, module) =
        (accepted(&["A"], ""), Module::synthetic("A", 2, 2).with("parameterCacheDir", "cache"));
    let usual = module.run(&sandbox).succeeds().text;
    let mut archive = sandbox.read(ARCHIVE);
    archive[2000] ^= 1;
    sandbox.write(ARCHIVE, archive);
    for _ in 0..2 {
        assert_eq!(module.run(&sandbox).warns(&["last good copy"]).text, usual);
    }
}
