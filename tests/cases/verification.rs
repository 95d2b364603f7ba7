//! Held-out scores, the choice of seasons, and both against reference figures.

use enspost_science::Time;
use enspost_science::statistics::{quantile, sorted};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, daily};
use enspost_tests::rabbit::Rabbit;
use enspost_tests::{Sandbox, assert_says, shared};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// One number of a verified location's `scores` or `volumes`.
pub fn score(location: &Value, list: &str, model: &str, lead: usize, key: &str) -> f64 {
    let rows = location[list].as_array().unwrap();
    rows.iter().find(|row| row["model"] == model && row["lead_days"] == lead).unwrap()[key].as_f64().unwrap()
}

/// The rows of the reference file of skill, by location.
pub fn reference_skill() -> BTreeMap<String, Vec<BTreeMap<String, String>>> {
    let mut all: BTreeMap<String, Vec<_>> = BTreeMap::new();
    for row in csv::Reader::from_path(shared("data/expected/skill.csv"))
        .unwrap()
        .deserialize::<BTreeMap<String, String>>()
    {
        let row = row.unwrap();
        all.entry(row["location"].clone()).or_default().push(row);
    }
    assert_eq!(all.len(), 24);
    all
}

pub fn real_basins() -> Sandbox {
    let sandbox = Sandbox::with_manual_options();
    sandbox.enspost(&format!("import '{}'", shared("data/basins"))).exits(0);
    sandbox
}

#[test]
fn nothing_from_the_scored_period_reaches_the_fit() {
    // The water years 1997 and 1998 are the fourth of five blocks, and lie after the split.
    let verified = |spoilt: bool| {
        let (sandbox, mut pair) = (Sandbox::default(), daily("A", 10));
        for (series, factor) in pair.iter_mut().zip([40.0, 0.01]).filter(|_| spoilt) {
            series.values[2192..2922].iter_mut().for_each(|flow| *flow *= factor);
        }
        sandbox.pair("A", &pair);
        sandbox.enspost("import history").exits(0);
        ["", "--fit-until 1996-10-01"].map(|flags| sandbox.json(&format!("verify {flags}"))[0].clone())
    };
    let ([folds, split], [spoilt_folds, spoilt_split]) = (verified(false), verified(true));
    assert_eq!(folds["folds"][3]["scored"], json!({ "start": "1996-10-01", "end": "1998-09-30" }));
    assert_eq!(
        (0..5).map(|fold| folds["folds"][fold] == spoilt_folds["folds"][fold]).collect::<Vec<_>>(),
        [false, false, false, true, false]
    );
    assert_eq!(split["folds"], spoilt_split["folds"]);
    assert_ne!(split["scores"], spoilt_split["scores"]);
}

#[test]
fn every_score_is_there_as_a_table_as_json_and_as_csv() {
    let (sandbox, [observed, simulated]) = (Sandbox::with_manual_options(), daily("A", 10));
    sandbox.pair("=A", &[observed.clone(), simulated.clone()]);
    sandbox.enspost("import history").exits(0);
    let flags = "verify --fit-until 1996-10-01 --seasons 10-3,4-9";
    sandbox.enspost(&format!("{flags} --subsets --csv scores.csv")).exits(0).prints(&[
        "day 15, season 4-9",
        "top tenth",
        "30-day volume",
        "ERD",
    ]);
    let all = sandbox.json(flags)[0].clone();
    assert_eq!(
        ["scores", "subsets", "volumes"].map(|list| all[list].as_array().unwrap().len()),
        [4 * 7, 4 * 7 * 3, 4 * 2]
    );
    let csv = sandbox.text("scores.csv");
    assert_eq!(csv.lines().count(), 1 + 4 * (7 * 4 + 2));
    assert_says(
        &csv,
        &[&format!("\n'=A,CFS,flow,3,all,ERS,1431,{},", score(&all, "scores", "ERS", 3, "crps"))],
    );

    // The raw simulation's scores, worked out here. The split is at the end of step 2191.
    let (o, s, issues) = (&observed.values, &simulated.values, 2191..observed.values.len() - 30);
    let mean = |part: &dyn Fn(usize) -> f64| issues.clone().map(part).sum::<f64>() / issues.len() as f64;
    let high = quantile(&sorted(o[..2192].iter().copied()), 0.9);
    let raw = &all["scores"][4 * 2];
    for (found, expected) in [
        (&raw["crps"], mean(&|t0| (s[t0 + 3] - o[t0 + 3]).abs())),
        (&raw["bias"], mean(&|t0| s[t0 + 3] - o[t0 + 3])),
        (&raw["rmse"], mean(&|t0| (s[t0 + 3] - o[t0 + 3]).powi(2)).sqrt()),
        (&raw["brier"], mean(&|t0| f64::from((s[t0 + 3] > high) != (o[t0 + 3] > high)))),
        (
            &raw["skill_persistence"]["value"],
            1.0 - mean(&|t0| (s[t0 + 3] - o[t0 + 3]).abs()) / mean(&|t0| (o[t0] - o[t0 + 3]).abs()),
        ),
        (
            &all["volumes"][0]["crps"],
            mean(&|t0| (1..=7).map(|day| s[t0 + day] - o[t0 + day]).sum::<f64>().abs()),
        ),
    ] {
        assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-9, "{found} against {expected}");
    }
    let ers = &all["scores"][3];
    let [low, high]: [f64; 2] = serde_json::from_value(ers["skill_raw"]["interval"].clone()).unwrap();
    assert!(
        0.0 < low
            && (low..high).contains(&ers["skill_raw"]["value"].as_f64().unwrap())
            && ers["skill_climatology"]["value"].as_f64() > Some(0.5)
    );
    assert!(
        (ers["pit"].as_array().unwrap().iter().map(|share| share.as_f64().unwrap()).sum::<f64>() - 1.0).abs()
            < 1e-6
    );
}

#[test]
fn verification_is_a_task_that_runs_on_the_queue_and_is_reused() {
    let (sandbox, alone) = (Sandbox::with_basins(&["A"], 6), Sandbox::with_basins(&["A"], 6));
    [&sandbox, &alone].iter().for_each(|sandbox| drop(sandbox.enspost("import history").exits(0)));
    let broker = format!("--broker {} --queue verify", Rabbit::common().url());
    let worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    let scores =
        sandbox.enspost(&format!("verify --folds 3 --json {broker}")).exits(0).says(&["1 computed"]).json();
    assert!(worker.log().contains("computing the verification"));
    assert_eq!(
        sandbox.enspost("verify --folds 3 --json").exits(0).says(&["0 computed, 1 reused"]).json(),
        scores
    );
    assert_eq!(alone.json("verify --folds 3"), scores);
    sandbox.enspost("verify --folds 7").exits(1).says(&["A: 7 folds need", "has 6"]);
    sandbox.enspost("verify --fit-until 2030-01-01").exits(1).says(&["nothing is left to score"]);
    sandbox.enspost("verify --fit-until 1990-10-20").exits(1).says(&["too few pairs"]);
}

#[test]
fn auto_is_the_default_finds_a_seasonal_error_and_records_its_scores() {
    let (sandbox, [observed, mut simulated]) = (Sandbox::default(), daily("A", 12));
    let mut noise = enspost_science::noise::Noise::new(1, "");
    simulated.values = observed.values.iter().map(|flow| flow * (0.2 * noise.normal()).exp()).collect();
    sandbox.pair("EVEN", &[observed.clone(), simulated.clone()]);
    for (day, flow) in simulated.values.iter_mut().enumerate() {
        *flow *= if (2..5).contains(&observed.time(day).month().index()) { 3.0 } else { 1.0 };
    }
    sandbox.pair("SPRING", &[observed, simulated]);
    sandbox.pair("YOUNG", &daily("A", 3));
    sandbox.enspost("run history").exits(0);
    assert_eq!(
        ["EVEN", "SPRING", "YOUNG"]
            .map(|id| sandbox.json(&format!("show {id}"))["choice"]["seasons"].clone()),
        ["annual", "quarterly", "annual"]
    );
    sandbox.enspost("show SPRING").prints(&["chose quarterly", "not held-out skill", "clearly beaten"]);
    sandbox.enspost("log YOUNG").prints(&["too short to choose"]);
}

#[test]
fn hindcasts_in_pieces_are_written_as_the_adapter_issues_them() {
    let sandbox = Sandbox::with_basins(&["A"], 6);
    sandbox.enspost("run history --end 1992-09-30").exits(0);
    sandbox.enspost("import history").exits(0);
    let module = Module::synthetic("A", 5, 30).with("errorModel", "ERD").with("disaggOutput", "No");
    let cut = module.inputs[0].1.start + 4 * data::DAY;
    for (name, first, last) in [("early", Time(i64::MIN), cut), ("late", cut, Time(i64::MAX))] {
        let pieces =
            module.inputs.iter().map(|(header, series)| (header.clone(), series.between(first, last)));
        let pieces: Vec<_> = pieces.filter(|(_, piece)| !piece.values.is_empty()).collect();
        sandbox.write(&format!("hindcasts/{name}.xml"), data::xml(&pieces));
    }
    sandbox
        .enspost("verify --hindcasts hindcasts --fit-until 1992-10-01 --seasons annual --write-hindcasts out")
        .exits(0);
    let (written, issued) =
        (data::load(sandbox.path("out/ERD/199303100000_A.xml")), module.run(&sandbox).succeeds());
    assert_eq!((written.len(), written[0].0.ensemble.as_deref()), (5, Some("HEFSENSPOST")));
    for ((_, fine), (_, daily)) in written.iter().zip(&issued.members) {
        let means = enspost_science::aggregate::onto_grid(fine, daily.start, daily.step, 30, daily.quantity);
        // The store's daily observations are rounded to two decimals, and the adapter's are not.
        assert!(means.iter().zip(&daily.values).all(|(mean, daily)| (mean / daily - 1.0).abs() < 1e-3));
    }
    sandbox
        .enspost("verify --hindcasts hindcasts --fit-until 1994-10-01 --seasons annual")
        .exits(1)
        .says(&["1 hindcasts reach into", "no forecast could be scored"]);
}

#[test]
#[ignore = "needs ../shared"]
fn one_season_agrees_with_the_reference_skill_and_auto_beats_it() {
    let (sandbox, mut ratios) = (real_basins(), BTreeMap::new());
    for (location, rows) in reference_skill() {
        let [annual, auto] = ["annual", "auto"].map(|seasons| {
            sandbox
                .json(&format!("verify {location} --seasons {seasons} --fit-until {}", rows[0]["fit_until"]))
                [0]
            .clone()
        });
        for (row, model) in rows.iter().flat_map(|row| [(row, "raw"), (row, "ERS")]) {
            let ratio = score(&annual, "scores", model, row["lead_days"].parse().unwrap(), "crps")
                / row[&model.to_lowercase()].parse::<f64>().unwrap();
            // The reference has 50 evenly spaced quantiles. As many random members score 1 + 1/50 times their CRPS.
            let ratio = if model == "ERS" { ratio / 1.02 } else { ratio };
            assert!((ratio - 1.0).abs() < 0.03, "{model} is {ratio} of {row:?}");
        }
        let week = |scores: &Value| {
            [1, 2, 3, 5, 7].iter().map(|lead| score(scores, "scores", "ERS", *lead, "crps")).sum::<f64>()
        };
        ratios.insert(location, week(&auto) / week(&annual));
    }
    let rising = sorted(ratios.values().copied());
    println!(
        "auto over annual: median {:.3}, best {:.3}, worst {:.3}; {ratios:.3?}",
        quantile(&rising, 0.5),
        rising[0],
        rising[23]
    );
    assert!(quantile(&rising, 0.5) < 1.0);
    assert!(ratios.values().all(|ratio| *ratio <= 1.05), "{ratios:.3?}");
}

#[test]
#[ignore = "needs ../shared"]
fn ers_on_the_real_hindcasts_agrees_with_the_reference_table() {
    let sandbox = real_basins();
    for (location, expected) in
        [("SFLN2", [0.17, 0.41, 0.72, 1.14, 1.12, 0.97]), ("WCHW1", [0.46, 0.65, 0.80, 0.86, 0.85, 0.73])]
    {
        let all = sandbox.json(&format!(
            "verify --hindcasts '{}' --fit-until 2010-10-01",
            shared(&format!("data/hindcasts/{location}.tgz"))
        ));
        let targets =
            [("scores", 1), ("scores", 3), ("scores", 7), ("scores", 15), ("scores", 30), ("volumes", 30)];
        let found = targets.map(|(list, lead)| {
            score(&all[0], list, "ERS", lead, "crps") / score(&all[0], list, "raw", lead, "crps")
        });
        assert_eq!(score(&all[0], "scores", "ERS", 1, "forecasts"), 143.0);
        assert!(
            found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 0.1),
            "{location}: {found:.2?}"
        );
    }
}
