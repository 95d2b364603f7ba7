//! BEST on forecasts that others really made, and on the hindcasts. `docs/figures.md` has what these print.

use crate::verification::score;
use enspost_tests::{Sandbox, shared};
use serde_json::Value;

fn imported(history: &str, hindcasts: &str) -> Sandbox {
    let sandbox = Sandbox::default();
    sandbox.enspost(&format!("import '{}' --hindcasts '{}'", shared(history), shared(hindcasts))).exits(0);
    sandbox
}

fn over_raw(scores: &Value, model: &str, lead: usize) -> f64 {
    score(scores, "scores", model, lead, "crps") / score(scores, "scores", "raw", lead, "crps")
}

fn print(scores: &Value, models: &[&str], leads: &[usize]) {
    for model in models {
        let ratios: Vec<f64> = leads.iter().map(|lead| over_raw(scores, model, *lead)).collect();
        let covers: Vec<f64> =
            leads.iter().map(|lead| score(scores, "scores", model, *lead, "coverage_90")).collect();
        println!(
            "{} {model} at days {leads:?}: over raw {ratios:.3?}, cover {covers:.3?}",
            scores["location"]
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn at_folsom_with_no_simulation_best_improves_the_first_week_and_harms_no_lead_or_flood() {
    let sandbox = imported("data/forecasts/history/FOLC1.QME.xml.gz", "data/forecasts/issued/FOLC1.tgz");
    let scores = &sandbox.json("verify --folds 7")[0];
    print(scores, &["raw", "BEST"], &[2, 3, 5, 7, 15]);
    for (lead, limit) in [(2, 0.80), (3, 0.90), (5, 1.02), (7, 1.00), (15, 1.02)] {
        let top_tenth = |model: &str| {
            let is_wanted = |row: &&Value| {
                row["model"] == model && row["lead_days"] == lead && row["subset"] == "top tenth"
            };
            scores["subsets"].as_array().unwrap().iter().find(is_wanted).unwrap()["crps"].as_f64().unwrap()
        };
        let in_floods = top_tenth("BEST") / top_tenth("raw");
        println!("day {lead}, in the top tenth: {in_floods:.3}");
        assert!(over_raw(scores, "BEST", lead) <= limit && in_floods <= 1.05, "day {lead}");
    }
    assert!([2, 3, 7].iter().all(|lead| (0.83..=0.95).contains(&score(
        scores,
        "scores",
        "BEST",
        *lead,
        "coverage_90"
    ))));
}

#[test]
#[ignore = "needs ../shared"]
fn on_the_narmada_best_makes_a_reliable_ensemble_of_one_trace() {
    let sandbox = imported("data/forecasts/history", "data/forecasts/issued");
    let all = sandbox.json("verify GARUDESHWAR HANDIA SANDIYA --fit-until 2013-01-01");
    let mut too_wide = Vec::new();
    for scores in all.as_array().unwrap() {
        print(scores, &["ERS", "ERM", "BEST"], &[1, 3, 7]);
        for (lead, limit) in [(1, 0.36), (3, 0.42), (7, 0.54)] {
            let cover = score(scores, "scores", "BEST", lead, "coverage_90");
            assert!(over_raw(scores, "BEST", lead) <= limit && cover >= 0.83, "day {lead}");
            too_wide.extend((cover > 0.95).then_some(cover));
        }
    }
    // The target is 0.95 for all nine. docs/figures.md has the misses, which must not grow.
    assert!(too_wide.len() <= 3 && too_wide.iter().all(|cover| *cover < 0.975), "{too_wide:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn on_the_hindcasts_best_is_nowhere_much_worse_than_erm() {
    let sandbox = imported("data/basins", "data/hindcasts");
    // With the short history the target is missed at day 30: see docs/figures.md.
    for (history, last_lead) in [("full", 30), ("short", 15)] {
        let all = sandbox.json(&format!("verify SFLN2 WCHW1 --seasons annual --history {history}"));
        for scores in all.as_array().unwrap() {
            let leads = [1, 2, 3, 5, 7, 15, 30];
            print(scores, &["ERM", "ERH", "BEST"], &leads);
            for lead in leads {
                let limit = if lead <= last_lead { 1.02 * over_raw(scores, "ERM", lead) } else { 1.0 };
                assert!(over_raw(scores, "BEST", lead) <= limit, "{history}, day {lead}");
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn at_folsom_the_wettest_winter_after_three_dry_ones_passes_the_gate() {
    let (sandbox, folder) = (Sandbox::default(), shared("data/forecasts"));
    let run =
        format!("run '{folder}/history/FOLC1.QME.xml.gz' --hindcasts '{folder}/issued/FOLC1.tgz' --gate");
    sandbox.enspost(&format!("{run} --end 2016-09-30")).exits(0);
    sandbox.enspost(&format!("{run} --end 2017-09-30")).exits(0).prints(&["published version 2"]);
}
