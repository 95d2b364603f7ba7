//! From past forecasts to a corrected one, on a made-up basin.

use crate::verification::score;
use enspost_formats::Header;
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_science::{Quantity, Series, Time, TimeStep, UtcOffset, aggregate};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, DAY};
use enspost_tests::rabbit::Rabbit;
use enspost_tests::{Sandbox, assert_says};
use serde_json::json;
use std::ops::Range;

fn basin() -> Basin {
    Basin::new("A", Climate::Rainy, 7)
}

/// 12Z, this many days after 1 October 1990.
fn noon(day: usize) -> Time {
    basin().observed().start + (day as i64 * DAY + DAY / 2)
}

/// Daily means that end at midnight in the Central zone.
fn local_days(fine: &Series) -> Series {
    let start = fine.start + (DAY + DAY / 4);
    let values = aggregate::onto_grid(fine, start, TimeStep::DAY, 2550, Quantity::Mean);
    Series {
        step: TimeStep::DAY,
        quantity: Quantity::Mean,
        zone: UtcOffset(-6 * 3600),
        ..fine.with_values(start, values)
    }
}

/// A forecast of eight days from 12Z on every sixth of `days`, with 5 to 9 members.
fn hindcasts(days: Range<usize>) -> Vec<u8> {
    let (basin, first) = (basin(), noon(0));
    let forecast = |day: usize| {
        let t0 = first + day as i64 * DAY;
        data::forecast("A", "SQIN", t0, basin.hindcast(t0, 5 + day % 5, 8))
    };
    data::xml(&days.filter(|day| day % 6 == 0).flat_map(forecast).collect::<Vec<_>>())
}

pub fn observed_only() -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.series("history/A.QME.xml", "A", "QME", &local_days(&basin().observed()));
    sandbox.write("hindcasts/early.xml", hindcasts(6..1800));
    sandbox
}

/// An unchanged CHPS module: five days of observations, and the ensemble.
fn module(members: usize) -> Module {
    let (basin, t0) = (basin(), noon(2400));
    let observed = basin.observed().between(t0 + -5 * DAY, t0);
    let mut inputs = vec![(Header::of("A", "QIN", &observed), observed)];
    inputs.extend(data::forecast("A", "SQIN", t0, basin.hindcast(t0, members, 14)));
    Module::new(t0, inputs).with("errorModel", "BEST")
}

#[test]
fn observations_and_past_forecasts_from_12z_are_enough_for_the_whole_job() {
    let sandbox = observed_only();
    sandbox.enspost("run history --hindcasts hindcasts --gate").exits(0).prints(&["published version 1"]);
    assert_eq!(sandbox.published().keys().collect::<Vec<_>>(), ["A.SQIN.enspost.parameters.tgz"]);
    sandbox
        .enspost("show A")
        .prints(&["BEST uses ERH at days 1 to 7", "held-out years of 299 past forecasts"]);
    let scores = &sandbox.json("verify")[0];
    sandbox.enspost("accept --gate").exits(0);
    sandbox.enspost("report report").exits(0);
    assert_says(&sandbox.text("report/index.html"), &["<td>crest:5d</td><td>real forecasts</td>"]);
    assert_eq!(scores["basis"], "past_forecasts");
    assert!(score(scores, "scores", "BEST", 1, "crps") < 0.8 * score(scores, "scores", "raw", 1, "crps"));

    let issued = module(20).run(&sandbox).succeeds();
    assert_eq!((issued.members.len(), issued.lines(2).as_str()), (20, ""));
    assert_says(&issued.lines(3), &["BEST uses ERH at days 1 to 8, then the raw forecast at days 9 to 14"]);
    module(20).with("errorModel", "ERS").run(&sandbox).fails(&["need a simulation", "BEST"]);
    let spread = module(1).with("outputMembers", "40").run(&sandbox).succeeds();
    assert!(spread.members.len() == 40 && spread.flows()[0] != spread.flows()[1]);
    module(1).with("outputMembers", "many").run(&sandbox).fails(&["outputMembers", "whole number"]);

    // New forecasts are added to the stored ones, and the gate compares the two versions on them.
    sandbox.write("later.xml", hindcasts(1790..2200));
    let run = sandbox.enspost("run --hindcasts later.xml --gate").exits(0).prints(&["published version 2"]);
    assert!(!run.stderr.contains("WARN"), "{}", run.stderr);
    let again = &sandbox.json("import --hindcasts hindcasts --hindcasts later.xml")["past_forecasts"][0];
    assert_eq!(
        json!([again["forecasts"], again["members"], again["result"]]),
        json!([366, [5, 9], "unchanged"])
    );
    for line in [
        "prune --older-than-days 0",
        "check",
        "report report",
        "estimate --force",
        "remove A --data --series hindcasts",
    ] {
        sandbox.enspost(line).exits(0);
    }
    sandbox.enspost("estimate").exits(1).says(&["no simulation", "--hindcasts"]);
}

#[test]
fn beside_a_simulation_they_are_four_more_tasks_on_the_queue_and_the_gate_judges_them_too() {
    let sandbox = observed_only();
    sandbox.series("history/A.SQME.xml", "A", "SQME", &local_days(&basin().simulated()));
    sandbox.enspost("run history").exits(0);
    sandbox.enspost("show A").prints(&["BEST uses ERM at every lead", "there are no past forecasts"]);
    let module = module(20).with("parameterFile", "A.SQME.enspost.parameters.tgz");
    assert!(module.run(&sandbox).succeeds().text == module.with("errorModel", "ERM").run(&sandbox).text);
    module.with("errorModel", "ERH").run(&sandbox).fails(&["no ERH", "--hindcasts"]);

    let broker = format!("--broker {} --queue hindcasts", Rabbit::common().url());
    let worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    let tasks = &sandbox.json(&format!("run --hindcasts hindcasts {broker}"))["tasks"];
    assert_eq!(tasks["computed"], 4);
    assert_says(&worker.log(), &["computing the checks", "computing ERH", "computing the choice of models"]);
    assert_says(
        &module.with("errorModel", "ERH").run(&sandbox).succeeds().lines(3),
        &["in its place is the next best, ERM"],
    );
    assert_eq!(sandbox.json("verify --on-simulation --folds 2")[0]["basis"], "simulation");

    // The same forecasts, each filed under the T0 of half a year later.
    let late = data::load(sandbox.path("hindcasts/early.xml")).into_iter().map(|(header, flows)| {
        let header =
            Header { forecast: header.forecast.map(|t0| t0 + 183 * DAY), start: None, end: None, ..header };
        (header, Series { start: flows.start + 183 * DAY, ..flows })
    });
    sandbox.write("late.xml", data::xml(&late.collect::<Vec<_>>()));
    sandbox
        .enspost("run --hindcasts late.xml --replace --gate --folds 2")
        .exits(3)
        .says(&["as if they were another's", "[river-forecasts-"]);
}

#[test]
fn nothing_of_a_held_out_year_reaches_the_fit_and_no_written_lead_is_in_a_fitted_one() {
    // The water year 1993 is the third of five blocks.
    let (start, end): (Time, Time) =
        ("1992-10-01T06:00:00Z".parse().unwrap(), "1993-10-01T06:00:00Z".parse().unwrap());
    // The long forecast below reaches 55 days into the next one.
    let verified = |factor: f64| {
        let (sandbox, mut observed) = (observed_only(), local_days(&basin().observed()));
        observed.values[731..1150].iter_mut().for_each(|flow| *flow *= factor);
        assert_eq!((observed.time(730), observed.time(1095)), (start, end));
        sandbox.series("history/A.QME.xml", "A", "QME", &observed);
        let long = noon(1060);
        sandbox.write(
            "hindcasts/long.xml",
            data::xml(&data::forecast("A", "SQIN", long, basin().hindcast(long, 3, 90))),
        );
        sandbox.enspost("import history --hindcasts hindcasts").exits(0);
        (sandbox.json("verify --write-hindcasts out")[0]["folds"].clone(), sandbox)
    };
    let ((folds, sandbox), (spoilt, _)) = (verified(1.0), verified(30.0));
    assert_eq!(
        (0..5).map(|fold| folds[fold] == spoilt[fold]).collect::<Vec<_>>(),
        [false, false, true, false, false]
    );
    let written = sandbox
        .list("out/BEST")
        .into_iter()
        .flat_map(|name| data::load(sandbox.path(format!("out/BEST/{name}"))));
    let spans: Vec<_> = written.map(|(_, member)| (member.start, member.end())).collect();
    // The block is held out up to the end of its longest forecast, which is scored and written whole.
    assert!(spans.contains(&(noon(1060), noon(1150))));
}

#[test]
fn a_faulty_file_of_past_forecasts_is_named_and_nothing_of_its_location_is_stored() {
    let (sandbox, t0) = (observed_only(), noon(1900));
    let sound = data::forecast("A", "SQIN", t0, basin().hindcast(t0, 2, 20));
    let with = |change: fn(&mut Header)| {
        let mut members = sound.clone();
        members.iter_mut().for_each(|(header, _)| change(header));
        data::xml(&members)
    };
    let whole = data::xml(&sound);
    for (content, cause) in [
        (whole[..whole.len() - 200].to_vec(), "bad.xml"),
        (with(|header| header.forecast = None), "has no forecastDate"),
        (with(|header| header.ensemble = Some("HEFSENSPOST".into())), "post-processed already"),
        (with(|header| header.forecast = header.forecast.map(|t0| t0 + 3600)), "check the time zones"),
        (with(|header| header.member = None), "twice with different values"),
    ] {
        sandbox.write("hindcasts/bad.xml", content);
        sandbox.enspost("run history --hindcasts hindcasts").exits(1).says(&[cause]);
        sandbox.enspost("estimate").exits(1).says(&["no simulation"]);
    }
    sandbox.enspost("import --hindcasts history").exits(1).says(&["no past forecast was found"]);
    sandbox.write("few.xml", whole);
    sandbox.enspost("run --hindcasts few.xml").exits(1).says(&["too few past forecasts"]);
    assert!(sandbox.published().is_empty());
}

#[test]
fn the_scores_of_a_flood_flow_agree_with_the_scores_package() {
    let (sandbox, basin) = (Sandbox::default(), basin());
    let observed = daily_means(&basin.observed());
    let forecast =
        |t0| data::forecast("A", "SQME", t0, basin.hindcast(t0, 1, 3).iter().map(daily_means).collect());
    let all: Vec<_> = (10..2500).step_by(5).flat_map(|day| forecast(observed.time(day))).collect();
    sandbox.write("hindcasts.xml", data::xml(&all));
    sandbox.series("observed.xml", "A", "QME", &observed);
    sandbox.enspost("import observed.xml").exits(0);
    let threshold = enspost_science::statistics::quantile(
        &enspost_science::statistics::sorted(observed.values.clone()),
        0.8,
    )
    .round()
        + 0.005;
    let line = format!("verify --hindcasts hindcasts.xml --fit-until 1994-10-01 --threshold {threshold}");
    sandbox.enspost(&format!("{line} --write-hindcasts out")).exits(0).prints(&["twCRPS", "reliability"]);

    let case = |name: String| {
        let members = data::load(sandbox.path(format!("out/ERH/{name}")));
        let flows: Vec<f64> = members.iter().map(|(_, member)| member.values[1]).collect();
        json!({ "members": flows, "observed": observed.at(members[0].1.time(1)) })
    };
    sandbox.write(
        "cases.json",
        json!(sandbox.list("out/ERH").into_iter().map(case).collect::<Vec<_>>()).to_string(),
    );
    let mut python = std::process::Command::new("python3");
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/cases/threshold_scores.py"));
    let output = python.arg(sandbox.path("cases.json")).arg(threshold.to_string()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let theirs: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();

    let scores = sandbox.json(&line);
    let is_wanted = |row: &&serde_json::Value| row["model"] == "ERH" && row["lead_days"] == 2;
    let ours = scores[0]["thresholds"].as_array().unwrap().iter().find(is_wanted).unwrap();
    assert!(theirs["members"] == 50 && ours["events"].as_u64() > Some(10));
    assert_eq!(
        ours["reliability"].as_array().unwrap().len(),
        theirs["reliability"].as_array().unwrap().len()
    );
    let bins = (0..theirs["reliability"].as_array().unwrap().len()).flat_map(|bin| {
        ["forecasts", "probability", "observed_frequency"].map(|key| format!("/reliability/{bin}/{key}"))
    });
    for key in ["/brier", "/tw_crps"].map(String::from).into_iter().chain(bins) {
        let [ours, theirs] = [ours, &theirs].map(|scores| scores.pointer(&key).unwrap().as_f64().unwrap());
        assert!((ours - theirs).abs() <= 1e-4 * theirs, "{key}: {ours} against {theirs}");
    }
}

#[test]
fn the_monitor_scores_real_forecasts_that_came_after_the_fit_and_sees_a_new_rating() {
    let (sandbox, mut observed) = (observed_only(), local_days(&basin().observed()));
    sandbox.enspost("run history --hindcasts hindcasts").exits(0);
    sandbox.write("hindcasts/late.xml", hindcasts(1800..2200));
    sandbox.enspost("import --hindcasts hindcasts/late.xml").exits(0);
    sandbox.enspost("monitor").exits(3).says(&["the past forecasts have stopped"]);
    observed.values.truncate(2215);
    sandbox.series("history/A.QME.xml", "A", "QME", &observed);
    sandbox.enspost("import history --replace").exits(0);
    let sound = &sandbox.json("monitor")[0];
    assert!(sound["on_real_forecasts"] == true && sound["performance"]["years_compared"].as_u64() >= Some(3));

    observed.values[1810..].iter_mut().for_each(|flow| *flow *= 4.0);
    sandbox.series("history/A.QME.xml", "A", "QME", &observed);
    sandbox.enspost("import history").exits(0);
    sandbox.enspost("monitor").exits(3).says(&["a new bias"]);
}

#[test]
fn a_dense_archive_is_thinned_with_little_loss_and_neither_the_gate_nor_the_monitor_scores_it_twice() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, 11));
    let observed = daily_means(&basin.observed());
    sandbox.series("history/A.QME.xml", "A", "QME", &observed);
    let forecast = |day: usize| {
        let members = basin.hindcast(observed.time(day), 10, 7).iter().map(daily_means).collect();
        data::forecast("A", "SQME", observed.time(day), members)
    };
    sandbox.write("hindcasts.xml", data::xml(&(6..4000).flat_map(forecast).collect::<Vec<_>>()));
    sandbox.enspost("run history --hindcasts hindcasts.xml --gate --end 2001-03-31").exits(0);

    sandbox.enspost("import history --hindcasts hindcasts.xml").exits(0);
    let (first, records) = (sandbox.json("monitor"), sandbox.list("enspost-store/locations/A"));
    assert!(
        first[0]["on_real_forecasts"] == true && first[0]["performance"]["forecasts"].as_u64() > Some(50),
        "{first}"
    );
    assert_eq!(sandbox.json("monitor")[0]["performance"]["forecasts"], first[0]["performance"]["forecasts"]);
    assert_eq!(sandbox.list("enspost-store/locations/A"), records);

    sandbox.enspost("estimate").exits(0);
    let results = sandbox.list("enspost-store/results").len();
    sandbox.enspost("accept --gate").exits(0).prints(&["published version 2"]);
    assert_eq!(sandbox.list("enspost-store/results").len(), results + 1, "only the candidate is verified");

    let skill = || sandbox.json("status")[0]["skill"]["BEST"].as_f64().unwrap();
    let thinned = skill();
    sandbox.enspost("verify").exits(0);
    assert!(thinned != skill() && (thinned - skill()).abs() < 0.02, "{thinned} against {}", skill());
}
