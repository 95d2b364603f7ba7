//! `apply` on bad days: files that are cut or mistyped, inputs in any order, and signals.

use enspost_formats::ensembles::{Format, Writer};
use enspost_tests::chps::{Issued, Module};
use enspost_tests::{Sandbox, data, wait_until};
use std::time::{Duration, Instant};

fn published(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::with_basins(names, 4);
    sandbox.enspost("run history").exits(0);
    sandbox
}

/// The members of a forecast for A, without its observations.
fn ensemble_csv(members: usize, days: usize) -> String {
    let mut bytes = Vec::new();
    Writer::like(Format::Csv, &[])
        .write(&mut bytes, &Module::synthetic("A", members, days).inputs[1..])
        .unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn every_command_warns_of_a_table_that_is_cut_inside_a_member_and_none_of_a_whole_one() {
    let (sandbox, whole) = (published(&["A"]), ensemble_csv(3, 5));
    sandbox.write("whole.csv", whole.trim_end());
    sandbox.write("cut.csv", whole.lines().take(50).collect::<Vec<_>>().join("\n"));
    for command in [
        "inspect",
        "apply --output out.xml",
        "import history --store other",
        "import --store other --hindcasts",
    ] {
        sandbox.enspost(&format!("{command} cut.csv")).exits(0).says(&[
            "cut.csv",
            "member 1963",
            "may be cut short",
        ]);
        assert!(!sandbox.enspost(&format!("{command} whole.csv")).exits(0).stderr.contains("cut short"));
    }
    Module::synthetic("A", 3, 5).run(&sandbox).succeeds();
    sandbox.write("chps/input/inputs.xml", sandbox.read("cut.csv"));
    Issued::by_adapter(&sandbox).warns(&["may be cut short"]);
}

#[test]
fn forecasts_keep_the_order_of_the_input_and_the_numbers_that_each_gets_alone() {
    let sandbox = published(&["A", "B"]);
    let files = [("B", 0), ("A", 0), ("B", 1), ("A", 1)].map(|(name, later)| {
        let members =
            Module::synthetic(name, 3, 5).inputs.into_iter().skip(1).map(|(mut header, mut flows)| {
                header.forecast = header.forecast.map(|t0| t0 + later * data::DAY);
                flows.start = flows.start + later * data::DAY;
                (header, flows)
            });
        let file = format!("{name}{later}.xml");
        sandbox.write(&file, data::xml(&members.collect::<Vec<_>>()));
        file
    });
    let apply = |files: &str| {
        sandbox.enspost(&format!("apply {files} history --seed 1 --output out.xml")).exits(0);
        data::load(sandbox.path("out.xml"))
    };
    assert_eq!(apply(&files.join(" ")), files.iter().flat_map(|file| apply(file)).collect::<Vec<_>>());
}

#[test]
fn a_mistyped_year_in_every_member_is_named() {
    let sandbox = published(&["A"]);
    sandbox.write("typo.csv", ensemble_csv(600, 2).replace("1993-03-12T", "2418-03-12T"));
    sandbox.enspost("apply typo.csv --output out.nc").exits(1).says(&[
        "2418-03-12",
        "limit",
        "check those dates",
    ]);
    assert!(!sandbox.path("out.nc").exists());
}

#[test]
fn a_signal_leaves_the_earlier_output_and_a_kill_leaves_a_draft_that_the_next_run_clears() {
    let sandbox = published(&["A"]);
    sandbox.write("small.csv", ensemble_csv(2, 2));
    sandbox.write("large.xml", data::xml(&Module::synthetic("A", 1000, 365).inputs));
    sandbox.write("out/flows.csv", "earlier");
    let start_writing = || {
        let run = sandbox.start("enspost", "apply large.xml --output out/flows.csv");
        let has_begun = |name: &String| {
            sandbox.path(format!("out/{name}")).metadata().is_ok_and(|draft| draft.len() > 100)
        };
        wait_until("it writes its draft", || sandbox.list("out").iter().any(has_begun));
        run
    };
    let (run, signalled) = (start_writing(), Instant::now());
    run.signal("TERM");
    let ran = run.finish().exits(130).says(&["interrupted: nothing was written to out/flows.csv"]);
    assert!(signalled.elapsed() < Duration::from_secs(2) && ran.stdout.is_empty(), "{}", ran.stdout);
    assert_eq!(
        (sandbox.list("out"), sandbox.text("out/flows.csv")),
        (vec!["flows.csv".into()], "earlier".into())
    );

    start_writing().kill();
    assert_eq!(sandbox.list("out").len(), 2);
    sandbox.enspost("apply small.csv --output out/flows.csv").exits(0);
    assert_eq!(sandbox.list("out"), ["flows.csv"]);
}

#[test]
fn a_table_may_be_larger_for_apply_than_for_import_but_has_a_limit() {
    let sandbox = Sandbox::default();
    sandbox.write("huge.csv", "date,obs\n2001-01-01,1\n");
    std::fs::File::options().write(true).open(sandbox.path("huge.csv")).unwrap().set_len(17 << 30).unwrap();
    sandbox.enspost("apply huge.csv --output out.nc").exits(1).says(&["huge.csv", "limit of 16384 MiB"]);
}
