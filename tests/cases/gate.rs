//! The gate holds back what would harm forecasts, and passes honest updates.

use enspost_science::synthetic::{Basin, Climate};
use enspost_science::{Series, noise::Noise};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, daily, scaled};
use enspost_tests::{Sandbox, assert_says, shared};

fn shuffled(series: &Series) -> Series {
    let (mut values, mut noise) = (series.values.clone(), Noise::new(1, "shuffle"));
    (1..values.len()).for_each(|index| values.swap(index, noise.below(index + 1)));
    series.with_values(series.start, values)
}

#[test]
#[ignore = "needs ../shared"]
fn three_corruptions_that_beat_raw_are_held_back_and_a_further_year_passes() {
    let sandbox = Sandbox::with_manual_options();
    let [observed, simulated] = ["QME", "SQME"]
        .map(|name| data::load(shared(&format!("data/basins/SFLN2.{name}.xml.gz"))).remove(0).1);
    sandbox.pair("SFLN2", &[observed.clone(), simulated.clone()]);
    sandbox.enspost("run history --gate --end 2021-09-30").exits(0).prints(&["published version 1"]);
    let served = || Module::real().run(&sandbox).succeeds().text;
    let earlier = served();

    for (pair, reason) in [
        ([observed.clone(), shuffled(&simulated)], "the simulation tells nothing about the observations"),
        ([scaled(&observed, 35.3), simulated.clone()], "the observed quantiles have moved"),
        ([observed.clone(), scaled(&simulated, 1.0 / 35.3)], "the simulated quantiles have moved"),
    ] {
        sandbox.pair("SFLN2", &pair);
        sandbox.enspost("run history --gate").exits(3).says(&["SFLN2 is held back", reason]);
        let gate = &sandbox.enspost("accept --gate --json").exits(3).json()["locations"][0]["gate"];
        assert!(gate["crps"].as_f64() < gate["raw_crps"].as_f64(), "scores alone would pass it");
        assert_says(sandbox.json("status")[0]["accept_reason"].as_str().unwrap(), &[reason]);
        assert!(served() == earlier);
    }
    sandbox.pair("SFLN2", &[observed, simulated]);
    assert!(
        !sandbox
            .enspost("run history --gate")
            .exits(0)
            .prints(&["published version 2"])
            .stderr
            .contains("not compared")
    );
    assert!(served() != earlier);
}

#[test]
fn a_first_version_in_the_wrong_unit_is_held_back_reported_and_can_be_overridden() {
    let (sandbox, [observed, simulated]) = (Sandbox::with_basins(&["GOOD"], 6), daily("A", 6));
    sandbox.pair("<A|B>", &[scaled(&observed, 1.0 / 35.3), simulated]);
    sandbox
        .enspost("run history --gate --dry-run --summary gate.md --junit gate.xml")
        .exits(3)
        .prints(&["would be published", "held back"]);
    assert!(sandbox.published().is_empty());
    assert_says(&sandbox.text("gate.md"), &["1 held back", r"| \<A\|B\> | ERS |", "factor of 35.3"]);
    let held_back =
        r#"count(//testsuite[@tests=2 and @failures=1 and @errors=0]/testcase[@name="<A|B>"]/failure)"#;
    let found = std::process::Command::new("xmllint")
        .args(["--xpath", held_back])
        .arg(sandbox.path("gate.xml"))
        .output()
        .unwrap();
    assert!(found.status.success());
    assert_eq!(found.stdout.trim_ascii(), b"1");

    sandbox.enspost("accept --gate").exits(3);
    assert_eq!(sandbox.published().keys().collect::<Vec<_>>(), ["GOOD.SQME.enspost.parameters.tgz"]);
    sandbox.enspost("accept --gate --override 'the gauge is on a side channel'").exits(0);
    assert_says(
        &sandbox.json("history <A|B>").to_string(),
        &["overridden (the gauge is on a side channel)", "35.3"],
    );
}

#[test]
fn each_limit_can_hold_a_location_back() {
    let sandbox = Sandbox::with_basins(&["A"], 8);
    sandbox.enspost("run history --gate").exits(0);
    let ([observed, mut noisy], mut noise) = (daily("A", 8), Noise::new(1, ""));
    noisy.values.iter_mut().for_each(|flow| *flow *= (0.4 * noise.normal()).exp());
    sandbox.pair("A", &[observed, noisy]);
    sandbox
        .enspost("run history --gate")
        .exits(3)
        .says(&["above the accepted version's on the same forecasts"]);
    sandbox.enspost("accept --gate --gate-tolerance 5 --dry-run").exits(0);
    sandbox.pair("A", &daily("A", 9));
    sandbox.enspost("import history").exits(0);
    sandbox.enspost("estimate").exits(0);
    for (limit, reason) in [
        ("max-crps-ratio 0.05", "times the raw simulation's"),
        ("min-coverage 0.99", "intervals cover"),
        ("max-coverage 0.5", "intervals cover"),
        ("max-shift 1.001", "quantiles have moved"),
        ("min-correlation 0.999", "tells nothing"),
    ] {
        sandbox.enspost(&format!("accept --gate --gate-{limit}")).exits(3).says(&[reason]);
    }
    sandbox.configure("[locations.A]\ngate-model = \"ERD\"\ngate-max-crps-ratio = 0.05");
    sandbox.enspost("accept --gate").exits(3).says(&["ERD's held-out CRPS"]);
    sandbox.enspost("accept --gate --gate-max-crps-ratio 1").exits(0).prints(&["published version 2"]);
}

#[test]
fn a_plain_accept_warns_of_objections_and_does_not_undo_a_rollback() {
    let (sandbox, [observed, simulated]) = (Sandbox::with_basins(&["A"], 6), daily("A", 6));
    sandbox.enspost("run history --seasons annual --models ers").exits(0);
    let good = sandbox.published();
    sandbox.pair("A", &[scaled(&observed, 35.3), simulated]);
    sandbox.enspost("run history --seasons annual --models ers --gate").exits(3);
    sandbox.enspost("accept").exits(0).says(&["which had held it back", "quantiles have moved"]);
    sandbox.enspost("rollback A").exits(0);
    sandbox.enspost("accept").exits(0).prints(&["stays rolled back", "--to 2"]);
    assert!(sandbox.published() == good);
    sandbox.enspost("rollback A --to 2").exits(0);
    assert!(sandbox.published() != good);
}

#[test]
fn a_run_without_its_flags_does_not_undo_the_step_or_lose_a_model() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, 5));
    sandbox.configure("");
    sandbox.series("history/QIN.xml", "A", "QIN", &basin.observed());
    sandbox.series("history/SQIN.xml", "A", "SQIN", &basin.simulated());
    sandbox.enspost("run history --step 6h --models ers,erm").exits(0);
    let published = sandbox.published();
    sandbox
        .enspost("run history --gate")
        .exits(3)
        .says(&["6h instantaneous ones: set step to 6h", "it has no ERM"]);
    assert!(sandbox.published() == published);
    sandbox.enspost("accept --gate --override 'daily will do'").exits(0).prints(&["published version 2"]);
}
