//! A lost record takes no more with it than it must, and a record without its file is told of.

use enspost_tests::Sandbox;
use serde_json::{Value, json};

const PUBLISHED: &str = "enspost-store/ensPostParameters/A.SQME.enspost.parameters.tgz";

fn record(number: u32) -> String {
    format!("enspost-store/locations/A/{number:08}.json")
}

/// Record 1 is the import, and 3 and 5 accept the two versions, whose files are given too.
fn two_versions() -> (Sandbox, [Vec<u8>; 2]) {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    let versions = ["0.3", "0.4"].map(|cutoff| {
        sandbox.enspost(&format!("run history --cutoff {cutoff}")).exits(0);
        sandbox.read(PUBLISHED)
    });
    (sandbox, versions)
}

fn column(history: &Value, key: &str) -> Value {
    history.as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn with_any_one_old_record_lost_a_bad_version_can_be_withdrawn_and_no_version_is_pruned() {
    for number in 1..=4 {
        let (sandbox, [first, second]) = two_versions();
        match number {
            1 => sandbox.write(&record(1), "{\"location\":"),
            2 => sandbox.write(&record(2), ""),
            3 => std::fs::remove_file(sandbox.path(record(3))).unwrap(),
            _ => sandbox.write(&record(4), sandbox.read(&record(3))),
        }
        sandbox.enspost("check").exits(1).says(&[&format!("{number:08}.json"), "backup"]);
        let history =
            sandbox.enspost("history A --json").exits(0).says(&["without 1 of its 5 records"]).json();
        assert_eq!(
            [column(&history, "version"), column(&history, "event")],
            [json!([1, 2]), json!(["accepted", "accepted"])]
        );
        for line in ["log A --all", "report report", "prune --older-than-days 0", "rollback A", "accept"] {
            sandbox.enspost(line).exits(0);
        }
        assert!(sandbox.read(PUBLISHED) == first);
        assert!(!sandbox.enspost("monitor").stderr.contains("ERROR"));
        sandbox.enspost("retire A").exits(0);
        assert!(sandbox.published().is_empty());
        assert_eq!(column(&sandbox.json("history A"), "published"), json!([false, false, false]));
        sandbox.enspost("rollback A --to 2").exits(0);
        assert!(sandbox.read(PUBLISHED) == second);
    }
}

#[test]
fn a_version_with_no_record_left_is_neither_pruned_nor_published_again_unasked() {
    let (sandbox, [first, _]) = two_versions();
    sandbox.enspost("rollback A").exits(0);
    sandbox.write(&record(5), "");
    sandbox.enspost("rollback A --to 2").exits(1).says(&["no record of version 2 can be read"]);
    sandbox.enspost("accept").exits(1).says(&["may be version 2, which was rolled back"]);
    sandbox.enspost("prune --older-than-days 0").exits(1).says(&["nothing was pruned", "00000005.json"]);
    assert!(sandbox.read(PUBLISHED) == first);
}

#[test]
fn check_finds_a_record_that_contradicts_the_one_before_and_nothing_is_pruned() {
    let (sandbox, _) = two_versions();
    let mut stale: Value = serde_json::from_slice(&sandbox.read(&record(2))).unwrap();
    stale["number"] = json!(6);
    sandbox.write(&record(6), stale.to_string());
    sandbox.enspost("check").exits(1).says(&["00000006.json contradicts record 5"]);
    sandbox.enspost("prune --older-than-days 0").exits(1).says(&["nothing was pruned"]);
}

#[test]
fn a_failure_after_the_record_says_so_and_the_command_that_completes_it_announces_that() {
    let (sandbox, _) = two_versions();
    sandbox.enspost("estimate --cutoff 0.6").exits(0);
    let folder = sandbox.path("enspost-store/ensPostParameters");
    for (line, version) in [("accept", 3), ("rollback A --to 1", 1)] {
        // A file in the folder's place stops even root from writing there.
        std::fs::remove_dir_all(&folder).unwrap();
        std::fs::write(&folder, "").unwrap();
        let recorded = format!("version {version} is recorded as accepted");
        let failed = sandbox.enspost(line).exits(1);
        enspost_tests::assert_says(failed.errors()[0], &[&recorded, "`enspost status`", "will publish it"]);
        std::fs::remove_file(&folder).unwrap();
        sandbox.enspost("status").exits(0).says(&[&recorded, "forecasts use it from now on"]);
        assert_eq!(sandbox.published().len(), 1);
    }
}
