//! What earlier releases wrote still opens whole, and gives the same forecasts. Never change the fixtures.

use enspost_tests::{Sandbox, data};
use serde_json::json;

const MARKER: &str = "enspost-store/enspost-store.json";

fn of_format(version: u32) -> Sandbox {
    of_fixture(&format!("format-{version}"))
}

fn of_fixture(name: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    let fixture = format!("{}/fixtures/{name}/.", env!("CARGO_MANIFEST_DIR"));
    assert!(
        std::process::Command::new("cp")
            .args(["-r", &fixture])
            .arg(sandbox.path(""))
            .status()
            .unwrap()
            .success()
    );
    sandbox
}

#[test]
fn a_store_of_format_1_opens_whole() {
    let sandbox = of_format(1);
    assert_eq!(sandbox.json("check")["faults"], json!([]));
    let status = &sandbox.json("status")[0];
    assert_eq!(
        json!([status["location"], status["accept"], status["version"], status["gate"]]),
        json!(["DEMO_SNOW", "current", 2, "passed"])
    );
    assert_eq!(sandbox.json("history DEMO_SNOW").as_array().unwrap().len(), 2);
    assert!(
        sandbox.json("show DEMO_SNOW")["erm"].is_object()
            && sandbox.json("show DEMO_SNOW --backup")["erm"].is_null()
    );
    sandbox.enspost("report report").exits(0);
    assert!(sandbox.text("report/location-DEMO_SNOW.html").contains("CRPS by lead"));
    for line in ["log DEMO_SNOW --all", "rollback DEMO_SNOW", "check"] {
        sandbox.enspost(line).exits(0);
    }
    assert_eq!(sandbox.text(MARKER), r#"{"format_version":1}"#);
    // The first release would drop the versions of the rules and of ERM from a record.
    for line in ["estimate --seasons annual", "accept", "check"] {
        sandbox.enspost(line).exits(0);
    }
    assert_eq!(sandbox.text(MARKER), r#"{"format_version":2}"#);
}

#[test]
fn a_store_of_format_2_opens_whole() {
    let sandbox = of_format(2);
    assert_eq!(sandbox.json("check")["faults"], json!([]));
    for (location, models) in [("DEMO_RAIN", 6), ("NO_SIMULATION", 2)] {
        assert_eq!(sandbox.json(&format!("show {location}"))["models"].as_array().unwrap().len(), models);
    }
    for line in ["report report", "verify NO_SIMULATION", "estimate --seasons annual", "accept", "check"] {
        sandbox.enspost(line).exits(0);
    }
}

/// Commit 0dac5d4 wrote this store, and these forecasts of six-hourly members. The gauge is sound, far too high, at
/// zero, four days old and absent in turn.
#[test]
fn the_second_releases_store_opens_whole_and_its_archives_give_the_forecasts_that_they_gave() {
    let sandbox = of_fixture("release-0dac5d4");
    assert_eq!(sandbox.json("check")["faults"], json!([]));
    for model in ["ER0", "ERD", "ERS", "ERM", "ERH", "BEST"] {
        // The location with no simulation has only the last two.
        sandbox
            .enspost(&format!(
                "apply apply/forecasts.csv.gz apply/gauge.csv.gz --model {model} --seed 7 --output now.csv"
            ))
            .exits(if ["ERH", "BEST"].contains(&model) { 0 } else { 1 });
        let [issued, recorded] =
            ["now.csv".into(), format!("apply/{model}.csv.gz")].map(|file| data::load(sandbox.path(file)));
        assert!(issued == recorded && issued.len() >= 30, "{model}");
    }
    let reason = sandbox.json("status")[1]["estimate_reason"].to_string();
    enspost_tests::assert_says(&reason, &["forecast rules", "BEST", "ERM", "ERH"]);
    for line in ["report report", "monitor", "estimate --seasons annual", "accept", "rollback RAIN", "check"]
    {
        sandbox.enspost(line).exits(0);
    }
}

#[test]
fn what_a_later_release_wrote_in_a_record_is_kept_and_raises_the_format() {
    let sandbox = of_format(1);
    let path = |number: u32| format!("enspost-store/locations/DEMO_SNOW/{number:08}.json");
    let read = |number| serde_json::from_str::<serde_json::Value>(&sandbox.text(&path(number))).unwrap();
    let mut last = read(6);
    last["event"] = json!("put_on_watch");
    last["state"]["watch"] = json!({ "since": 2020 });
    last["state"]["candidate"]["recipe"]["hindcasts"] = json!(["a"]);
    sandbox.write(&path(6), last.to_string());

    assert_eq!(sandbox.json("check")["faults"], json!([]));
    sandbox.enspost("log DEMO_SNOW --all").exits(0).prints(&["put on watch"]);
    sandbox.enspost("restore DEMO_SNOW").exits(0);
    assert_eq!(read(7)["state"]["watch"], last["state"]["watch"]);
    assert_eq!(read(7)["state"]["backup"], last["state"]["candidate"]);
    assert_eq!(sandbox.text(MARKER), r#"{"format_version":2}"#);
    sandbox.enspost("status").exits(0);
}

#[test]
fn archives_of_every_format_give_the_same_forecasts() {
    for (version, named, models) in
        [(1, "ERS", &["ER0", "ERD", "ERS", "ERM"][..]), (2, "BEST", &["ERM", "ERH", "BEST"])]
    {
        let sandbox = of_format(version);
        let run_file = sandbox.text("chps/run_info.xml");
        for model in models {
            sandbox
                .write("chps/run_info.xml", run_file.replace(&format!("{named:?}"), &format!("{model:?}")));
            sandbox.run("enspost-adapter", "chps/run_info.xml").exits(0);
            let [issued, recorded] = ["chps/output/outputs.xml".into(), format!("chps/{model}.xml.gz")]
                .map(|file| data::load(sandbox.path(file)));
            assert!(issued == recorded, "format {version}, {model}");
        }
    }
}

#[test]
fn every_command_has_an_example_and_a_man_page_and_versions_name_the_formats() {
    let sandbox = Sandbox::default();
    sandbox.enspost("manual share").exits(0);
    let help = sandbox.enspost("--help").stdout;
    let lines = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap().lines();
    let commands: Vec<&str> = lines
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.len() > 20);
    for command in commands {
        sandbox
            .enspost(&format!("{command} --help"))
            .exits(0)
            .prints(&[&format!("Example:\n  enspost {command}")]);
        assert!(sandbox.path(format!("share/man/man1/enspost-{command}.1")).exists());
    }
    for program in ["enspost", "enspost-worker", "enspost-adapter"] {
        sandbox.run(program, "--version").exits(0).prints(&["store format 2, archive format 2"]);
        sandbox.run(program, "--help").exits(0).prints(&["Example:"]);
        assert!(sandbox.path(format!("share/bash-completion/completions/{program}.bash")).exists());
    }
}
