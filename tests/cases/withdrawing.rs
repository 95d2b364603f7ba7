//! What CHPS reads follows a rollback and a retirement.

use enspost_tests::{Sandbox, data};

#[test]
fn a_rollback_across_a_change_of_name_reaches_both_files_and_a_retired_location_has_none() {
    let sandbox = Sandbox::with_basins(&["A"], 2);
    sandbox.enspost("run history").exits(0);
    let first = sandbox.published().into_values().next().unwrap();
    sandbox.series("history/other.xml", "A", "SQIN", &data::scaled(&data::daily("A", 2)[1], 1.1));
    sandbox.enspost("run history --sim-parameter SQIN").exits(0);
    let copies = || sandbox.published().into_values().collect::<Vec<_>>();
    assert!(copies().len() == 2 && copies()[0] == copies()[1] && copies()[0] != first);
    sandbox.enspost("rollback A").exits(0);
    assert!(copies() == [first.clone(), first.clone()]);

    sandbox.enspost("retire A").exits(0);
    for line in ["status", "run history --cutoff 0.4", "check --repair"] {
        sandbox.enspost(line).exits(0);
        assert!(copies().is_empty(), "{line}");
    }
    sandbox.enspost("status").prints(&["retired"]);
    sandbox.enspost("prune --older-than-days 0").exits(0);
    sandbox.enspost("rollback A").exits(0);
    assert!(copies() == [first]);
}
