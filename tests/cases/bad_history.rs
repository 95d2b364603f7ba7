//! Bad history does not reach operations, a finding can be answered, and real data pass.

use enspost_science::series::quality::{self, Answers, Changes, Effect, Version};
use enspost_tests::data::{daily, scaled};
use enspost_tests::faults::{self, FAULTS, without};
use enspost_tests::{Sandbox, assert_says};

const LAST_YEAR: std::ops::Range<usize> = 2557..2922;

/// A sandbox that has published seven years of `A`, and all eight.
fn published() -> (Sandbox, faults::Pair) {
    let (sandbox, pair) = (Sandbox::with_manual_options(), daily("A", 8));
    sandbox.pair("A", &without(&pair, &LAST_YEAR));
    sandbox.enspost("run history --gate").exits(0);
    (sandbox, pair)
}

#[test]
fn a_bad_year_is_stopped_and_its_mended_file_gives_the_archive_of_a_clean_one() {
    let ((clean, pair), (sandbox, _)) = (published(), published());
    let earlier = sandbox.published();
    clean.pair("A", &pair);
    clean.enspost("run history --gate").exits(0);
    for fault in &FAULTS[3..13] {
        sandbox.pair("A", &fault.planted(&pair, &LAST_YEAR).unwrap());
        sandbox.enspost("run history --gate").exits(3).says(&["A is held back: from "]);
        assert!(sandbox.published() == earlier, "{}", fault.name);
    }
    for fault in &FAULTS[..3] {
        sandbox.pair("A", &fault.planted(&pair, &LAST_YEAR).unwrap());
        sandbox.enspost("run history").exits(0).says(&["left out"]);
    }
    sandbox.pair("A", &pair);
    sandbox.enspost("run history --gate").exits(0);
    assert!(sandbox.published() == clean.published());
    sandbox.enspost("findings").exits(0).prints(&["No findings"]);
}

#[test]
fn a_small_revision_passes_and_a_large_one_needs_a_reason() {
    let (sandbox, [observed, simulated]) = published();
    sandbox.pair("A", &[scaled(&observed, 1.08), simulated.clone()]);
    sandbox.enspost("run history --gate").exits(0).prints(&["published version 2"]);
    sandbox.pair("A", &[scaled(&observed, 0.7), simulated]);
    sandbox.enspost("run history --gate").exits(3).says(&["observed values are revised"]);
    let id = sandbox.json("findings A")[0]["id"].as_str().unwrap().to_owned();
    sandbox.enspost(&format!("answer A --accept {id}")).exits(2);
    sandbox.enspost("answer A --accept copy-2000-01-01 --reason typo").exits(1).says(&["no such finding"]);
    sandbox.enspost(&format!("answer A --accept {id} --reason 'a new rating'")).exits(0);
    sandbox.enspost("run history --gate").exits(0).prints(&["published version 3"]);
}

#[test]
fn a_finding_comes_back_each_night_until_the_configuration_answers_it() {
    let (sandbox, mut pair) = (Sandbox::with_manual_options(), daily("A", 8));
    pair[0].values[400..500].fill(321.0);
    pair[0].values[900] = -77.0;
    sandbox.pair("A", &pair);
    for _ in 0..2 {
        sandbox.enspost("run history --gate").exits(0).says(&["stays at 321", "for 100 days"]);
    }
    let found = &sandbox.json("findings")[0];
    let [id, first, last] = ["id", "first", "last"].map(|key| found[key].as_str().unwrap());
    for (answer, pairs) in [
        (format!("accept-findings = ['{id}: a release, as logged']"), 2922),
        (format!("leave-out = ['{first}..{last}']"), 2822),
        ("missing-values = [321, -77]".to_owned(), 2821),
    ] {
        sandbox.configure(&format!("[locations.A]\n{answer}"));
        assert_eq!(sandbox.json("status")[0]["estimate"], "stale");
        let ran = sandbox.enspost("run history --gate --json").exits(0);
        assert!(!ran.stderr.contains("stays at"), "{}", ran.stderr);
        assert_eq!(ran.json()["locations"][0]["pairs"], pairs);
        assert_eq!(sandbox.json("status")[0]["estimate"], "current");
    }
}

#[test]
fn a_location_with_a_file_cut_short_is_not_estimated_and_the_others_are() {
    for name in ["A.SQME.xml", "export.xml"] {
        let (sandbox, pair) = published();
        sandbox.pair("A", &pair);
        sandbox.pair("B", &daily("B", 6));
        let whole = sandbox.read("history/A.SQME.xml");
        std::fs::remove_file(sandbox.path("history/A.SQME.xml")).unwrap();
        sandbox.write(&format!("history/{name}"), &whole[..whole.len() / 2]);
        sandbox.enspost("run history --gate").exits(1).says(&["A may be imported only in part", name]);
        let status = sandbox.json("status");
        assert_eq!([&status[0]["version"], &status[1]["version"]], [1, 1]);
    }
}

#[test]
fn a_flag_retracts_a_value() {
    let (sandbox, _) = published();
    let text = sandbox.text("history/A.QME.xml").replacen(r#"flag="0""#, r#"flag="6""#, 3);
    sandbox.write("history/A.QME.xml", text);
    let ran = sandbox.enspost("import history --json").exits(0).says(&["retracts 3 values"]);
    assert_eq!(ran.json()["series"][0]["valid"], LAST_YEAR.start - 3);
}

#[test]
fn flows_without_units_are_held_back_until_they_come_with_them() {
    let (sandbox, pair) = (Sandbox::with_manual_options(), daily("A", 6));
    let row = |day: usize| {
        format!("{},{},{}\n", &pair[0].time(day).to_string()[..10], pair[0].values[day], pair[1].values[day])
    };
    sandbox.write("A.csv", format!("date,obs,sim\n{}", (0..2000).map(row).collect::<String>()));
    sandbox.enspost("run A.csv --gate").exits(3).says(&["no units", "--units"]);
    assert_says(&sandbox.json("findings").to_string(), &["holds_back"]);
    sandbox.enspost("run A.csv --gate --units CFS").exits(0).prints(&["published version 1"]);
}

#[test]
#[ignore = "needs ../shared"]
fn no_real_value_is_left_out_and_the_wettest_and_driest_years_pass_the_checks() {
    let (mut held, mut warned) = (0, 0);
    for id in faults::basins() {
        let (pair, years) = faults::real(&id);
        let [mut observed, mut simulated] = pair.clone();
        let standing =
            quality::screen(&mut observed, Some(&mut simulated), Default::default(), &Answers::default());
        assert!(standing.iter().all(|finding| finding.effect == Effect::Warning), "{id}: {standing:?}");
        for year in faults::driest_and_wettest(&pair, &years) {
            let before = without(&pair, &year);
            let [before, now] = [&before, &pair]
                .map(|[observed, simulated]| Version { observed, simulated: Some(simulated) });
            let found = Changes::between(before, now).findings();
            held += usize::from(found.iter().any(|finding| finding.effect == Effect::HoldsBack));
            warned += usize::from(!found.is_empty() || !standing.is_empty());
        }
    }
    assert!(held <= 2 && warned <= 9, "of 48, {held} held back and {warned} warned of");
}

#[test]
#[ignore = "needs ../shared"]
fn a_sound_year_that_changes_the_choice_of_seasons_is_not_held_back() {
    let (sandbox, (mut pair, years)) = (Sandbox::default(), faults::real("01013500"));
    let last = &years[years.len() - 1];
    let publish = |pair: &faults::Pair| {
        sandbox.pair("A", pair);
        sandbox.enspost("run history --gate").exits(0);
        let shown = sandbox.json("show A");
        shown["seasons"].as_array().unwrap().iter().map(|season| season["months"].clone()).collect::<Vec<_>>()
    };
    let before = publish(&faults::without(&pair, last));
    pair[0].values[last.start + 150..last.start + 180].fill(f64::NAN);
    assert_ne!(publish(&pair), before);
}
