//! What is scored is what is issued.

use crate::erm::{real, replay};
use crate::verification::score;
use enspost_formats::Header;
use enspost_science::statistics::{mean, sorted};
use enspost_science::{Series, Time, verify::score::crps};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, DAY};
use enspost_tests::{Sandbox, assert_says};

/// The record ends 52 days after the fit, which leaves 23 forecasts of 30 days.
const SCORED_DAYS: i64 = 52;

#[test]
#[ignore = "needs ../shared"]
fn verify_gives_the_scores_of_the_adapters_own_output_with_either_history_and_a_faulty_gauge() {
    let [mut observed, simulated] = real("SFLN2");
    let fitted_until = Time::midnight("2015-05-01".parse().unwrap(), observed.zone);
    let place = |days: i64| ((fitted_until - observed.start) / DAY + days) as usize;
    // The checks of the history let one zero pass, and the screening on the day does not.
    let (zero, gap) = (place(5), place(12)..place(15));
    observed.values[zero] = 0.0;
    observed.values[gap].fill(f64::NAN);
    let pair =
        [observed, simulated].map(|series| series.between(series.start, fitted_until + SCORED_DAYS * DAY));
    let sandbox = Sandbox::default();
    sandbox.pair("A", &pair);
    sandbox.enspost("import history").exits(0);
    sandbox.enspost("estimate --seasons annual --end 2015-04-30").exits(0);
    sandbox.enspost("accept").exits(0);

    for (history, days) in [("short", 6), ("full", 366)] {
        let verified =
            &sandbox.json(&format!("verify --seasons annual --fit-until 2015-05-01 --history {history}"))[0];
        for model in ["ERD", "ERM", "BEST"] {
            let mut warnings = String::new();
            let issue = |day: i64| {
                let (t0, members) = (fitted_until + day * DAY, if model == "ERD" { 1 } else { 50 });
                let mut module = replay(&pair, t0, days, members, 30).with("errorModel", model);
                module.inputs.retain(|(header, _)| {
                    history == "full" || header.member.is_some() || header.parameter == "QME"
                });
                let issued = module.run(&sandbox).succeeds();
                warnings += &issued.lines(2);
                [1, 3, 30].map(|lead: i64| {
                    let flows = sorted(issued.flows().iter().map(|flows| flows[lead as usize - 1]));
                    Some(pair[0].at(t0 + lead * DAY))
                        .filter(|flow| !flow.is_nan())
                        .map(|flow| crps(&flows, flow))
                })
            };
            let issued: Vec<_> = (0..=SCORED_DAYS - 30).map(issue).collect();
            assert_says(&warnings, &["is set aside", "72 hours old"]);
            for (index, lead) in [1, 3, 30].into_iter().enumerate() {
                let (of_adapter, of_verify) = (
                    mean(issued.iter().filter_map(|scores| scores[index])),
                    score(verified, "scores", model, lead, "crps"),
                );
                assert!(
                    (of_adapter / of_verify - 1.0).abs() < 1e-4,
                    "{history} {model} day {lead}: {of_adapter} {of_verify}"
                );
            }
        }
    }
}

#[test]
fn each_date_of_an_archive_has_its_own_noise_and_that_is_the_adapters() {
    let (sandbox, pair) = (Sandbox::with_basins(&["A"], 6), data::daily("A", 6));
    sandbox.enspost("run history").exits(0);
    // The same river and the same forecast, on two days of one month.
    let module = |t0: Time| {
        let module = replay(&pair, pair[0].time(1000), 5, 4, 3);
        let later = t0 - pair[0].time(1000);
        let moved = |(header, flows): &(Header, Series)| {
            let header = Header {
                forecast: header.member.as_ref().map(|_| t0),
                start: None,
                end: None,
                ..header.clone()
            };
            (header, Series { start: flows.start + later, ..flows.clone() })
        };
        Module::new(t0, module.inputs.iter().map(moved).collect())
            .with("errorModel", "ERS")
            .with("testing", "7")
    };
    let modules = [1000, 1010].map(|day| module(pair[0].time(day)));
    sandbox.write("both.xml", data::xml(&[modules[0].inputs.clone(), modules[1].inputs.clone()].concat()));
    sandbox.enspost("apply both.xml --model ERS --seed 7 --output out.xml").exits(0);
    let applied: Vec<Vec<f64>> =
        data::load(sandbox.path("out.xml")).into_iter().map(|(_, flows)| flows.values).collect();
    assert_ne!(applied[..4], applied[4..]);
    for (module, applied) in modules.iter().zip(applied.chunks(4)) {
        assert_eq!(module.run(&sandbox).succeeds().flows(), applied);
    }
}

#[test]
fn show_names_the_answers_and_each_program_words_a_remedy_for_its_own_users() {
    let (sandbox, pair) = (Sandbox::with_basins(&["A"], 4), data::daily("A", 4));
    sandbox.enspost("run history --leave-out 1992-01-01..1992-01-31 --history full").exits(0);
    sandbox.enspost("show A").prints(&["history full, leave-out 1992-01-01..1992-01-31"]);
    let module = replay(&pair, pair[0].time(1000), 5, 2, 3);
    module.run(&sandbox).fails(&["no ERM", "set errorModel to BEST"]);
    sandbox.write("in.xml", data::xml(&module.inputs));
    sandbox
        .enspost(&format!("apply in.xml --issued {} --model ERM --output out.xml", pair[0].time(1000)))
        .exits(1)
        .says(&["no ERM", "give --model BEST"]);
}
