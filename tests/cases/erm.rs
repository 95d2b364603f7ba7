//! ERM: its skill on real basins, and its behaviour through the adapter.

use crate::verification::{real_basins, reference_skill, score};
use enspost_formats::Header;
use enspost_science::statistics::{Correlation, mean, quantile, sorted};
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_science::{Series, Time, noise::Noise};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, DAY, scaled};
use enspost_tests::{Sandbox, assert_says, shared};

const LEADS: [usize; 4] = [1, 3, 7, 30];

pub fn median(values: &[f64]) -> f64 {
    quantile(&sorted(values.iter().copied()), 0.5)
}

fn fitted(pair: &[Series; 2], flags: &str) -> Sandbox {
    let sandbox = Sandbox::with_manual_options();
    sandbox.pair("A", pair);
    sandbox.enspost(&format!("run history --models ers,erm {flags}")).exits(0);
    sandbox
}

/// The simulation from `t0` as every member, with `days` of observations, and of simulation if over five.
pub fn replay(
    [observed, simulated]: &[Series; 2],
    t0: Time,
    days: i64,
    members: usize,
    leads: i64,
) -> Module {
    let headed = |parameter: &str, series: Series| (Header::of("A", parameter, &series), series);
    let mut inputs = vec![headed("QME", observed.between(t0 + (1 - days) * DAY, t0))];
    inputs.extend((days > 5).then(|| headed("SQME", simulated.between(t0 + (1 - days) * DAY, t0))));
    let (header, trace) = headed("SQME", simulated.between(t0 + DAY, t0 + leads * DAY));
    inputs.extend((0..members).map(|label| {
        (
            Header { member: Some(enspost_formats::Member::Index(label.to_string())), ..header.clone() },
            trace.clone(),
        )
    }));
    Module::new(t0, inputs).with("errorModel", "ERM")
}

pub fn real(id: &str) -> [Series; 2] {
    ["QME", "SQME"].map(|name| data::load(shared(&format!("data/basins/{id}.{name}.xml.gz"))).remove(0).1)
}

#[test]
fn the_adapter_says_which_history_it_used_and_the_full_one_scores_better() {
    let pair = data::daily("A", 12);
    let (sandbox, t0) = (fitted(&pair, "--end 1999-09-30"), pair[0].time(3500));
    sandbox.enspost("show A").prints(&["ERM, with the cross-validated CRPS", "short"]);
    let [full, short] = [400, 5].map(|days| replay(&pair, t0, days, 20, 30).run(&sandbox).succeeds());
    assert_says(&full.lines(3), &["full history: 400 days"]);
    assert_says(&short.lines(3), &["short history"]);
    assert!(
        full.lines(2).is_empty()
            && short.lines(2).is_empty()
            && full.text != short.text
            && full.members.len() == 20
    );
    assert_eq!(replay(&pair, t0, 400, 20, 30).run(&sandbox).text, full.text);
    assert_eq!(
        replay(&pair, t0, 20, 20, 30).run(&sandbox).warns(&["cannot use the full history", "has 20"]).text,
        short.text
    );
    let mut blind = replay(&pair, t0, 5, 20, 30);
    blind.inputs.remove(0);
    blind.run(&sandbox).warns(&["only the bias-corrected raw forecast"]);

    // Nothing after T0 is looked at.
    let mut peeking = replay(&pair, t0, 400, 20, 30);
    peeking.inputs[..2].iter_mut().for_each(|(_, series)| series.values.extend([9e4; 9]));
    assert_eq!(peeking.run(&sandbox).text, full.text);
    sandbox.enspost("import history").exits(0);
    let [with_full, with_short] = ["full", "short"].map(|history| {
        let scores = sandbox.json(&format!("verify --fit-until 1999-10-01 --models erm --history {history}"));
        score(&scores[0], "scores", "ERM", 1, "crps") / score(&scores[0], "scores", "ERS", 1, "crps")
    });
    assert!(with_full < with_short && with_short < 1.0, "{with_full} {with_short}");
    sandbox.enspost("estimate --models erm").exits(0);
    sandbox.enspost("accept --gate --gate-model ERM --folds 2").exits(0);
    sandbox.enspost("run history --models ers").exits(0);
    replay(&pair, t0, 5, 2, 3).run(&sandbox).fails(&["no ERM", "--models ers,erm"]);
}

#[test]
fn a_year_at_either_step_fades_to_a_forecast_that_no_longer_knows_the_gauge() {
    let (sandbox, basin) = (Sandbox::with_manual_options(), Basin::new("A", Climate::Rainy, 6));
    sandbox.series("history/qin.xml", "A", "QIN", &basin.observed());
    sandbox.series("history/sqin.xml", "A", "SQIN", &basin.simulated());
    let module = Module::synthetic("A", 12, 365).without("parameterFile.A").with("errorModel", "ERM");
    for step in ["24h", "6h"] {
        sandbox.enspost(&format!("run history --models erm --step {step}")).exits(0);
        let [usual, wetter] = [1.0, 1.5].map(|factor| {
            module.changing("QIN", |_, series| *series = scaled(series, factor)).run(&sandbox).succeeds()
        });
        assert!(
            usual.members.len() == 12
                && usual
                    .flows()
                    .iter()
                    .all(|flows| flows.len() == 1461 && flows.iter().all(|flow| *flow >= 0.0))
        );
        let at = |flows: Vec<&[f64]>, steps: std::ops::Range<usize>| {
            mean(flows.iter().flat_map(|flows| flows[steps.clone()].to_vec()))
        };
        assert!(at(wetter.flows(), 1..5) > 1.05 * at(usual.flows(), 1..5), "{step}");
        assert_eq!(at(wetter.flows(), 760..1461), at(usual.flows(), 760..1461), "{step}");
        let bias = mean(basin.observed().values) / mean(basin.simulated().values);
        let raw = at(module.raw().iter().map(|series| series.values.as_slice()).collect(), 760..1461);
        assert!((at(usual.flows(), 760..1461) / (bias * raw) - 1.0).abs() < 0.15, "{step}");
    }
}

#[test]
fn a_dry_river_is_exactly_dry_as_often_as_it_should_be() {
    let basin = Basin::new("A", Climate::Arid, 24);
    let pair = [basin.observed(), basin.simulated()].map(|series| daily_means(&series));
    let sandbox = fitted(&pair, "--end 2004-09-30");
    let mut by_lead = [1, 4, 30].map(|lead| (lead, Vec::new()));
    for t0 in (5200..8700).step_by(23) {
        let issued = replay(&pair, pair[0].time(t0), 5, 20, 30)
            .with("testing", &t0.to_string())
            .run(&sandbox)
            .succeeds();
        for (lead, cases) in &mut by_lead {
            cases.push((
                mean(issued.flows().iter().map(|flows| f64::from(flows[*lead - 1] == 0.0))),
                f64::from(pair[0].values[t0 + *lead] == 0.0),
            ));
        }
    }
    for (lead, cases) in by_lead {
        let (forecast, seen) = (mean(cases.iter().map(|case| case.0)), mean(cases.iter().map(|case| case.1)));
        assert!(seen > 0.15 && (forecast - seen).abs() < 0.07, "day {lead}: {forecast} against {seen}");
        assert!(cases.into_iter().collect::<Correlation>().value() > 0.5);
    }
}

#[test]
fn where_the_past_tells_nothing_it_falls_back_and_says_so() {
    let ([_, simulated], mut noise) = (data::daily("A", 10), Noise::new(1, ""));
    let observed = simulated.with_values(
        simulated.start,
        simulated.values.iter().map(|flow| flow * (0.5 * noise.normal()).exp()).collect(),
    );
    let pair = [observed, simulated];
    let sandbox = fitted(&pair, "");
    let leads = sandbox.json("show A")["erm"]["leads"].as_array().unwrap().clone();
    assert!(
        leads.iter().all(|lead| lead["source"] != "regression"
            && (lead["lead_days"].as_f64() <= Some(7.0) || lead["source"] == "seasonal")),
        "{leads:?}"
    );
    let issued = replay(&pair, pair[0].time(3000), 5, 200, 20).run(&sandbox).succeeds();
    assert_says(&issued.lines(3), &["ERM falls back to", "the bias-corrected raw forecast at days"]);
    for lead in [1, 6, 10, 20] {
        let ratio = median(&issued.flows().iter().map(|flows| flows[lead - 1]).collect::<Vec<_>>())
            / pair[1].values[3000 + lead];
        assert!((0.75..1.33).contains(&ratio), "day {lead}: {ratio}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn traces_are_as_smooth_as_the_river() {
    for id in ["SFLN2", "WCHW1", "01013500"] {
        let pair = real(id);
        let sandbox = fitted(&pair, "");
        let roughness =
            |flows: &[f64]| mean(flows.windows(2).map(|pair| (pair[1].sqrt() - pair[0].sqrt()).abs()));
        let (mut traces, mut river) = (Vec::new(), Vec::new());
        for t0 in (1000..12_000).step_by(250).map(|day| pair[0].time(day)) {
            traces
                .push(mean(replay(&pair, t0, 400, 10, 30).run(&sandbox).flows().into_iter().map(roughness)));
            river.push(roughness(&pair[0].between(t0 + DAY, t0 + 30 * DAY).values));
        }
        let ratio = mean(traces) / mean(river);
        assert!((0.67..1.5).contains(&ratio), "{id}: traces change {ratio:.2} times as much from day to day");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn on_the_real_basins_it_beats_ers_and_the_forest_and_is_nowhere_much_worse() {
    let sandbox = real_basins();
    let mut columns: std::collections::BTreeMap<(&str, usize), Vec<f64>> = Default::default();
    for (location, rows) in reference_skill() {
        let [full, short] = ["full", "short"].map(|history| {
            sandbox.json(&format!(
                "verify {location} --models erm --history {history} --fit-until {}",
                rows[0]["fit_until"]
            ))[0]
                .clone()
        });
        for (row, lead) in rows.iter().zip(LEADS) {
            let (crps, over) = (score(&full, "scores", "ERM", lead, "crps"), |column: &str| {
                row[column].parse::<f64>().unwrap()
            });
            let is_top = |row: &&serde_json::Value| {
                row["model"] == "ERM" && row["lead_days"] == lead && row["subset"] == "top tenth"
            };
            for (name, value) in [
                ("over ERS", crps / over("ers")),
                ("over ERS, short history", score(&short, "scores", "ERM", lead, "crps") / over("ers")),
                (
                    "as BEST over ERS, short history",
                    score(&short, "scores", "BEST", lead, "crps") / over("ers"),
                ),
                ("over the forest", crps / over("forest")),
                ("over raw", crps / over("raw")),
                ("coverage", score(&full, "scores", "ERM", lead, "coverage_90")),
                (
                    "coverage in the top tenth",
                    full["subsets"].as_array().unwrap().iter().find(is_top).unwrap()["coverage_90"]
                        .as_f64()
                        .unwrap(),
                ),
                ("coverage of the 7-day volume", score(&full, "volumes", "ERM", 7, "coverage_90")),
                ("coverage of the 30-day volume", score(&full, "volumes", "ERM", 30, "coverage_90")),
            ] {
                columns.entry((name, lead)).or_default().push(value);
            }
        }
    }
    let medians = |name: &str| LEADS.map(|lead| median(&columns[&(name, lead)]));
    let worst = |name: &str| LEADS.map(|lead| columns[&(name, lead)].iter().copied().fold(0.0, f64::max));
    for (name, _) in columns.keys().filter(|(_, lead)| *lead == 1) {
        println!("ERM {name}, at days {LEADS:?}: median {:.3?}, highest {:.3?}", medians(name), worst(name));
    }
    let under =
        |found: [f64; 4], limits: [f64; 4]| found.iter().zip(limits).all(|(found, limit)| *found <= limit);
    assert!(
        under(medians("over ERS"), [0.70, 0.75, 0.75, 0.75])
            && under(medians("over ERS, short history"), [0.82; 4])
    );
    assert!(under(medians("over the forest"), [1.0; 4]) && under(worst("over raw"), [1.0; 4]));
    assert!(under(worst("over ERS"), [1.05; 4]) && under(worst("as BEST over ERS, short history"), [1.1; 4]));
    assert!(
        medians("coverage").iter().all(|share| (0.87..=0.93).contains(share))
            && under([0.8; 4], medians("coverage in the top tenth"))
    );
    assert!(
        under([0.8; 4], medians("coverage of the 7-day volume"))
            && under([0.8; 4], medians("coverage of the 30-day volume"))
    );
}

#[test]
#[ignore = "needs ../shared"]
fn on_real_ensembles_it_is_never_worse_than_raw_and_its_volumes_beat_ers() {
    let sandbox = real_basins();
    for location in ["SFLN2", "WCHW1"] {
        let line = format!(
            "verify --models erm --fit-until 2010-10-01 --hindcasts '{}'",
            shared(&format!("data/hindcasts/{location}.tgz"))
        );
        let seeds: Vec<_> =
            (0..10).map(|seed| sandbox.json(&format!("{line} --seed {seed}"))[0].clone()).collect();
        let over_raw = |model: &str, list: &str, lead: usize| {
            mean(
                seeds
                    .iter()
                    .map(|all| score(all, list, model, lead, "crps") / score(all, list, "raw", lead, "crps")),
            )
        };
        let [ers, erm] = ["ERS", "ERM"].map(|model| {
            (
                [1, 3, 7, 15, 30].map(|lead| over_raw(model, "scores", lead)),
                [7, 30].map(|days| over_raw(model, "volumes", days)),
            )
        });
        println!(
            "{location} over raw, at days 1, 3, 7, 15 and 30, and for 7- and 30-day volumes: ERS {ers:.2?}, ERM {erm:.2?}"
        );
        assert!(erm.0.iter().all(|ratio| *ratio <= 1.02) && erm.1[0] < ers.1[0] && erm.1[1] < ers.1[1]);
    }
}
