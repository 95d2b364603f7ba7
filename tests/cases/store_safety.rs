//! The store under races, crashes, damage and odd names.

use enspost_tests::Sandbox;
use enspost_tests::chps::Module;
use enspost_tests::data::{daily, scaled};
use serde_json::json;

const PUBLISHED: &str = "enspost-store/ensPostParameters/A.SQME.enspost.parameters.tgz";

#[test]
fn only_what_changed_is_computed_and_a_further_year_extends_the_record() {
    let (sandbox, whole) = (Sandbox::with_basins(&["A", "B"], 3), Sandbox::with_basins(&["A"], 4));
    let computed =
        |line: &str| sandbox.json(&format!("{line} --seasons quarterly"))["tasks"]["computed"].clone();
    assert_eq!([computed("run history"), computed("run history")], [10, 0]);

    for (parameter, series) in ["QME", "SQME"].into_iter().zip(daily("A", 4)) {
        sandbox.series(
            &format!("later/{parameter}.xml"),
            "A",
            parameter,
            &series.between(series.time(1000), series.end()),
        );
    }
    assert_eq!(sandbox.enspost("import later").exits(0).stderr.matches("WARN").count(), 0);
    assert_eq!(computed("estimate"), 5);
    sandbox.enspost("accept").exits(0);
    whole.enspost("run history --seasons quarterly").exits(0);
    assert_eq!(sandbox.read(PUBLISHED), whole.read(PUBLISHED));
}

#[test]
fn conflicting_values_are_reported_and_another_grid_is_refused() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.enspost("import history").exits(0);
    let [observed, _] = daily("A", 1);
    sandbox.series(
        "revised.xml",
        "A",
        "QME",
        &scaled(&observed.between(observed.time(10), observed.time(12)), 2.0),
    );
    sandbox
        .enspost("import revised.xml")
        .exits(0)
        .says(&["A QME: 3 values conflict", "1990-10-12", "revised.xml win"])
        .prints(&["365"]);
    sandbox.series(
        "shifted.xml",
        "A",
        "QME",
        &observed.with_values(observed.start + 3600, observed.values.clone()),
    );
    sandbox.enspost("import shifted.xml").exits(1).says(&["A: QME in shifted.xml", "time zone", "--replace"]);
    sandbox.enspost("import shifted.xml --replace").exits(0).prints(&["01:00Z"]);
}

#[test]
fn racing_accepts_and_rollbacks_leave_the_published_file_equal_to_the_last_record() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    ["0.3", "0.4", "0.6"]
        .iter()
        .for_each(|cutoff| drop(sandbox.enspost(&format!("run history --cutoff {cutoff}")).exits(0)));
    for _ in 0..15 {
        let lines = [
            "accept",
            "rollback A --to 1",
            "restore A",
            "accept",
            "rollback A --to 2",
            "run history --cutoff 0.7",
        ];
        for racer in lines.map(|line| sandbox.start("enspost", line)) {
            let ran = racer.finish();
            assert!(
                ran.code == Some(0) || ran.stderr.contains("another process changed the candidate"),
                "{}",
                ran.stderr
            );
        }
        // `check` alone mends nothing, so it sees what the race left.
        sandbox.enspost("check").exits(0);
    }
    let history = sandbox.json("history A");
    let last = history.as_array().unwrap().last().unwrap()["archive"].as_str().unwrap();
    assert_eq!(sandbox.read(PUBLISHED), sandbox.read(&format!("enspost-store/archives/{last}.tgz")));
}

#[test]
fn racing_imports_lose_no_year() {
    let (sandbox, [observed, _]) = (Sandbox::default(), daily("A", 8));
    for year in 0..8 {
        sandbox.series(
            &format!("{year}.xml"),
            "A",
            "QME",
            &observed.between(observed.time(365 * year), observed.time(365 * year + 364)),
        );
    }
    let racers: Vec<_> = (0..8).map(|year| sandbox.start("enspost", &format!("import {year}.xml"))).collect();
    racers.into_iter().for_each(|racer| drop(racer.finish().exits(0)));
    assert_eq!(sandbox.json("import 0.xml")["series"][0]["valid"], 8 * 365);
}

#[test]
fn after_a_crash_between_record_and_copy_the_next_command_publishes() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    let [old, new] = ["0.3", "0.4"].map(|cutoff| {
        sandbox.enspost(&format!("run history --cutoff {cutoff}")).exits(0);
        sandbox.read(PUBLISHED)
    });
    for (line, left) in [
        ("status", Some(&old)),
        ("accept", None),
        ("estimate --cutoff 0.4", Some(&old)),
        ("show A", Some(&Vec::new())),
    ] {
        std::fs::remove_file(sandbox.path(PUBLISHED)).unwrap();
        left.iter().for_each(|bytes| sandbox.write(PUBLISHED, bytes));
        sandbox.enspost(line).exits(0).says(&["published again"]);
        assert_eq!(sandbox.read(PUBLISHED), new, "{line}");
    }
}

#[test]
fn odd_location_ids_neither_escape_nor_collide() {
    let (sandbox, ids) = (
        Sandbox::with_manual_options(),
        ["../x", "..", "a/b", "a b", "a%2Fb", "a_b", "A.SQME", "/abs", "río#1", "[x]*"],
    );
    for (file, id) in ids.iter().enumerate() {
        let [observed, simulated] = daily(id, 6);
        sandbox.series(&format!("history/{file}o.xml"), id, "QME", &observed);
        sandbox.series(&format!("history/{file}s.xml"), id, "SQME", &simulated);
    }
    sandbox.enspost("run history").exits(0);
    assert_eq!(sandbox.list(""), ["enspost-store", "enspost.toml", "history"]);
    assert_eq!([sandbox.published().len(), sandbox.list("enspost-store/locations").len()], [ids.len(); 2]);
    for id in ids {
        assert_eq!(sandbox.json(&format!("show '{id}'"))["location"], id);
        let issued =
            Module::synthetic(id, 1, 1).without(&format!("parameterFile.{id}")).run(&sandbox).succeeds();
        assert!(!issued.diagnostics.contains("made for"));
    }
}

#[test]
fn check_finds_each_kind_of_damage_and_repair_mends_what_it_can() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.enspost("run history").exits(0);
    for (folder, advice, remedy) in [
        ("results", "--repair", "check --repair"),
        ("ensPostParameters", "--repair", "check --repair"),
        ("series", "without --replace", "import history"),
        ("archives", "--force", "estimate --force"),
    ] {
        let name = sandbox.list(&format!("enspost-store/{folder}")).remove(0);
        let mut bytes = sandbox.read(&format!("enspost-store/{folder}/{name}"));
        let middle = bytes.len() / 2;
        bytes[middle] ^= 4;
        sandbox.write(&format!("enspost-store/{folder}/{name}"), bytes);
        sandbox.enspost("check").exits(1).says(&[&name, advice]);
        sandbox.enspost(remedy).exits(0);
        sandbox.enspost("check").exits(0);
    }
}

#[test]
fn force_reports_a_result_that_differs_from_the_stored_one() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.enspost("run history").exits(0);
    let as_season = |name: String| {
        let path = format!("enspost-store/results/{name}");
        Some((enspost_queue::task::TaskResult::unpack(&sandbox.read(&path)).ok()?, path))
    };
    let (mut result, path) = sandbox.list("enspost-store/results").into_iter().find_map(as_season).unwrap();
    result.members.values_mut().for_each(|json| json.push(b' '));
    sandbox.write(&path, result.pack().unwrap());
    sandbox.enspost("estimate --force").exits(1).says(&["A: computing season 1-12 again", "differs"]);
}

#[test]
fn prune_removes_only_what_is_old_and_unreferred_to() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    for line in [
        "run history --cutoff 0.2",
        "run history --cutoff 0.3",
        "estimate --cutoff 0.4",
        "estimate --cutoff 0.6",
        "estimate --cutoff 0.7",
    ] {
        sandbox.enspost(line).exits(0);
    }
    let pruned =
        |flags: &str| ["removed", "spared"].map(|key| sandbox.json(&format!("prune {flags}"))[key].clone());
    assert_eq!(pruned(""), [0, 2]);
    assert_eq!(pruned("--older-than-days 0 --dry-run"), [2, 0]);
    assert_eq!(sandbox.json("prune --older-than-days 0")["removed"], json!(2));
    assert_eq!(
        [sandbox.list("enspost-store/archives").len(), sandbox.list("enspost-store/results").len()],
        [4, 5]
    );
    for line in ["check", "rollback A --to 1", "restore A", "show A"] {
        sandbox.enspost(line).exits(0);
    }
}
