//! Manual 4.6.1, 4.7 and 4.8: the life of a parameter set.

use enspost_tests::data::daily;
use enspost_tests::{Sandbox, assert_says, wait_until};
use serde_json::json;

fn cutoff(sandbox: &Sandbox, which: &str) -> Option<String> {
    let ran = sandbox.enspost(&format!("show A {which} --json"));
    ran.json()["options"]["cutoff"].as_str().map(str::to_owned)
}

fn candidate_and_backup(sandbox: &Sandbox) -> [String; 2] {
    ["", "--backup"].map(|which| cutoff(sandbox, which).unwrap_or("none".into()))
}

#[test]
fn manual_4_6_1_1_a_new_candidate_backs_up_the_old_and_restore_swaps_them() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.enspost("run history --cutoff 0.3").exits(0);
    sandbox.enspost("restore A").exits(1).says(&["A: there is no backup"]);
    for (line, expected) in [
        ("estimate --cutoff 0.4", ["0.4", "0.3"]),
        ("estimate --cutoff 0.4 --force", ["0.4", "0.3"]),
        ("estimate --cutoff 0.6", ["0.6", "0.4"]),
        ("restore A", ["0.4", "0.6"]),
    ] {
        sandbox.enspost(line).exits(0);
        assert_eq!(candidate_and_backup(&sandbox), expected, "{line}");
    }
    assert_eq!(cutoff(&sandbox, "--accepted").unwrap(), "0.3");
}

#[test]
fn manual_4_6_4_3_remove_backs_up_or_discards_and_leaves_what_is_published() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.enspost("run history --cutoff 0.3").exits(0);
    let published = sandbox.published();
    for (line, expected) in [
        ("remove A", ["none", "0.3"]),
        ("restore A", ["0.3", "none"]),
        ("estimate --cutoff 0.4", ["0.4", "0.3"]),
        ("remove A --no-backup", ["none", "0.3"]),
    ] {
        sandbox.enspost(line).exits(0);
        assert_eq!(candidate_and_backup(&sandbox), expected, "{line}");
    }
    assert!(sandbox.published() == published);
    for line in ["remove", "restore", "rollback"] {
        sandbox.enspost(line).exits(2);
    }
}

#[test]
fn manual_4_5_imported_data_can_be_removed() {
    let sandbox = Sandbox::with_basins(&["A", "B"], 1);
    sandbox.enspost("import history").exits(0);
    sandbox.enspost("remove A --data --series SQME").exits(0);
    sandbox.enspost("estimate").exits(1).says(&["A: no simulation"]);
    sandbox.enspost("remove A --data").exits(0);
    assert_eq!(sandbox.json("estimate")["locations"].as_array().unwrap().len(), 1);
}

#[test]
fn manual_4_2_5_2_status_says_why() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    let status = |expected: [&str; 2], reason: &str| {
        let row = sandbox.json("status")[0].clone();
        assert_eq!([&row["estimate"], &row["accept"], &row["parameter"]], [expected[0], expected[1], "SQME"]);
        assert_says(row["estimate_reason"].as_str().unwrap_or_default(), &[reason]);
    };
    sandbox.enspost("run history --lead-days 2").exits(0);
    status(["current", "current"], "");
    sandbox.configure("cutoff = 0.6");
    status(["stale", "current"], "changed options (cutoff was 0.5, is 0.6)");
    sandbox.enspost("estimate").exits(0);
    status(["current", "stale"], "");
    sandbox.pair("A", &daily("A", 2));
    sandbox.enspost("import history").exits(0);
    status(["stale", "stale"], "new data");
    sandbox.enspost("estimate --start 1992-09-01").exits(1);
    status(["failed", "stale"], "too few pairs");
    sandbox.enspost("run history").exits(0);
    status(["current", "current"], "");
}

#[test]
fn manual_4_6_1_2_each_estimation_has_a_log_and_show_has_the_diagnostics() {
    let sandbox = Sandbox::with_basins(&["A"], 2);
    sandbox.enspost("run history --cutoff 0.3").exits(0);
    sandbox.enspost("estimate --seasons monthly").exits(1);
    sandbox.enspost("log A").exits(0).prints(&["failed", "seasons monthly", "season 2 has 57"]);
    sandbox.enspost("estimate --cutoff 0.4").exits(0);
    sandbox.enspost("restore A").exits(0);
    sandbox.enspost("log A").exits(0).prints(&["cutoff 0.3", "730 pairs", "under 10 years", "CRPS"]);
    sandbox.enspost("log A --all").exits(0).prints(&["imported", "accepted", "cutoff 0.4", "restored"]);

    sandbox.enspost("show A").exits(0).prints(&["e1", "rho", "high", "October", "observed CV"]);
    let (shown, [observed, _]) = (sandbox.json("show A"), daily("A", 2));
    let october = [&observed.values[..31], &observed.values[365..396]].concat();
    let mean = october.iter().sum::<f64>() / 62.0;
    let cv = (october.iter().map(|flow| (flow - mean).powi(2)).sum::<f64>() / 62.0).sqrt() / mean;
    for (key, expected) in [("mean", mean), ("cv", cv)] {
        assert!(
            (shown["monthly"][9]["observed"][key].as_f64().unwrap() / expected - 1.0).abs() < 1e-9,
            "{key}"
        );
    }
    let cdf = &shown["seasons"][0]["cdf"]["observed"];
    assert_eq!(
        cdf["flow"].as_array().unwrap().last().unwrap(),
        observed.values.iter().copied().fold(0.0, f64::max)
    );
    assert_eq!(cdf["probability"].as_array().unwrap().last().unwrap(), 730.0 / 731.0);
}

#[test]
fn manual_4_8_2_1_run_all_skips_what_is_current_and_lists_every_error_last() {
    let sandbox = Sandbox::with_basins(&["B", "C", "D", "E", "F", "G", "H", "I"], 1);
    for name in ["A", "Z"] {
        sandbox.series(&format!("history/{name}.xml"), name, "QME", &daily(name, 1)[0]);
    }
    let hasty = sandbox.enspost("run history --fail-fast --jobs 1").exits(1);
    assert!(
        hasty.errors().len() == 1
            && sandbox.published().is_empty()
            && sandbox.list("enspost-store/results").len() < 16
    );

    let ran = sandbox.enspost("run history").exits(1);
    let last: Vec<&str> = ran.stderr.lines().rev().take(2).collect();
    assert!(
        last[1].contains("A: no simulation")
            && last[0].contains("Z: no simulation")
            && sandbox.published().len() == 8
    );
    assert_eq!(
        sandbox.json("estimate [B-I]")["tasks"],
        json!({ "total": 16, "computed": 0, "reused": 16, "failed": 0 })
    );
    assert_eq!(
        sandbox.json("estimate [B-I] --force")["tasks"],
        json!({ "total": 16, "computed": 16, "reused": 0, "failed": 0 })
    );
}

#[test]
fn manual_4_8_2_1_ctrl_c_keeps_what_is_finished() {
    let sandbox = Sandbox::with_basins(&["A", "B", "C", "D", "E", "F", "G", "H"], 2);
    // One fit takes hours, so the signal finds the run at work however fast the others are.
    sandbox.configure("[locations.H]\nobjective = \"sampled\"\nmembers = 100000\nlead-days = 365");
    let line = "run history --jobs 2";
    let run = sandbox.start("enspost", line);
    wait_until("a location is estimated", || run.log().contains("estimated"));
    run.signal("INT");
    run.finish().exits(130).says(&["interrupted"]).prints(&["estimated"]);

    let finished = sandbox.list("enspost-store/results").len();
    assert!((2..16).contains(&finished) && sandbox.published().is_empty());
    sandbox.enspost("check").exits(0);
    sandbox.configure("");
    assert_eq!(
        sandbox.json(line)["tasks"],
        json!({ "total": 16, "computed": 16 - finished, "reused": finished, "failed": 0 })
    );
}

#[test]
fn manual_4_7_history_lists_every_version_and_rollback_publishes_one_again() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    let versions = ["0.3", "0.4", "0.6"].map(|cutoff| {
        sandbox.enspost(&format!("run history --cutoff {cutoff}")).exits(0);
        sandbox.published()
    });
    for (line, version) in
        [("rollback A", 1), ("rollback A", 0), ("rollback A --to 3", 2), ("rollback A --to 1", 0)]
    {
        sandbox.enspost(line).exits(0);
        assert!(sandbox.published() == versions[version], "{line}");
    }
    sandbox.enspost("rollback A").exits(1).says(&["version 1 is the first"]);
    sandbox.enspost("rollback A --to 9").exits(1).says(&["no version 9"]);
    let history = sandbox.json("history A");
    assert_eq!(
        history.as_array().unwrap().iter().map(|row| row["version"].as_u64().unwrap()).collect::<Vec<_>>(),
        [1, 2, 3, 2, 1, 3, 1]
    );
    assert_eq!(sandbox.json("status")[0]["accept"], "stale");
}
