//! Manual 3.3, Table 1: which quantity a pair of series gives, in the estimator and in the adapter.

use enspost_formats::{Header, Member};
use enspost_science::{Quantity, Series, Time, TimeStep, aggregate};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, DAY};
use enspost_tests::{Sandbox, shared};
use serde_json::json;

/// Observations, simulation, and what they give at 6 hours. At 24 hours every row gives means.
const TABLE: [(&str, &str, &str); 16] = [
    ("1h QIN", "1h SQIN", "mean"),
    ("1h QIN", "6h SQIN", "instantaneous"),
    ("1h QIN", "6h SQME", "mean"),
    ("1h QIN", "24h SQME", "coarser"),
    ("6h QIN", "1h SQIN", "instantaneous"),
    ("6h QIN", "6h SQIN", "instantaneous"),
    ("6h QIN", "6h SQME", "cannot give"),
    ("6h QIN", "24h SQME", "coarser"),
    ("6h QME", "1h SQIN", "mean"),
    ("6h QME", "6h SQIN", "cannot give"),
    ("6h QME", "6h SQME", "mean"),
    ("6h QME", "24h SQME", "coarser"),
    ("24h QME", "1h SQIN", "coarser"),
    ("24h QME", "6h SQIN", "coarser"),
    ("24h QME", "6h SQME", "coarser"),
    ("24h QME", "24h SQME", "coarser"),
];

/// A year of the real hourly series in one of the table's forms.
fn in_form(hourly: &Series, location: &str, form: &str) -> (Header, Series) {
    let (step, parameter) = form.split_once(' ').unwrap();
    let step: TimeStep = step.parse().unwrap();
    let quantity = if parameter.ends_with("ME") { Quantity::Mean } else { Quantity::Instantaneous };
    let start: Time = "2005-10-01T00:00:00Z".parse().unwrap();
    let values = aggregate::onto_grid(hourly, start, step, 365 * step.per_day(), quantity);
    let series = Series { step, quantity, ..hourly.with_values(start, values) };
    (Header::of(location, parameter, &series), series)
}

#[test]
#[ignore = "needs ../shared"]
fn manual_3_3_every_row_of_table_1_holds_in_the_estimator_and_the_adapter() {
    let sandbox = Sandbox::with_manual_options();
    let [observed, simulated] = ["QIN", "SQIN"]
        .map(|name| data::load(shared(&format!("data/sub-daily/14316700.{name}.xml.gz"))).remove(0).1);
    let rows: Vec<_> = (TABLE.iter().zip(10..))
        .map(|((obs, sim, _), row)| {
            [in_form(&observed, &format!("R{row}"), obs), in_form(&simulated, &format!("R{row}"), sim)]
        })
        .collect();
    sandbox.write("all.xml", data::xml(&rows.concat()));
    sandbox.enspost("import all.xml").exits(0);

    let t0: Time = "2006-01-10T00:00:00Z".parse().unwrap();
    for step in [24, 6] {
        let ran = sandbox.enspost(&format!("estimate --step {step}h --json")).exits(i32::from(step == 6));
        sandbox.enspost("accept").exits(0);
        for ((row, (_, _, at_six)), [observed, simulated]) in
            ran.json()["locations"].as_array().unwrap().iter().zip(TABLE).zip(&rows)
        {
            let expected = if step == 24 { "mean" } else { at_six };
            if !["mean", "instantaneous"].contains(&expected) {
                enspost_tests::assert_says(row["error"].as_str().unwrap(), &[expected, "export it"]);
                continue;
            }
            let shown = sandbox.json(&format!("show {}", observed.0.location));
            assert_eq!([&shown["quantity"], &shown["step_hours"]], [&json!(expected), &json!(step)], "{row}");

            let member = (
                Header { member: Some(Member::Index("1".into())), ..simulated.0.clone() },
                simulated.1.between(t0, t0 + 4 * DAY),
            );
            let module =
                Module::new(t0, vec![(observed.0.clone(), observed.1.between(t0 + -5 * DAY, t0)), member]);
            let (whole, coarse) =
                (module.run(&sandbox).succeeds(), module.with("disaggOutput", "No").run(&sandbox).succeeds());
            let ((_, fine), (header, coarse)) = (&whole.members[0], &coarse.members[0]);
            assert_eq!(
                (whole.lines(2), header.kind.as_str(), coarse.step.hours()),
                (String::new(), expected, f64::from(step)),
                "{row}"
            );
            assert_eq!(
                (fine.start, fine.step, fine.valid()),
                (t0, simulated.1.step, module.raw()[0].valid()),
                "{row}"
            );
            let quantity = if expected == "mean" { Quantity::Mean } else { Quantity::Instantaneous };
            let again =
                aggregate::onto_grid(fine, coarse.start, coarse.step, 4 * coarse.step.per_day(), quantity);
            assert!(
                again.len() == coarse.values.len()
                    && again.iter().zip(&coarse.values).all(|(a, b)| (a / b - 1.0).abs() < 1e-6),
                "{row}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn manual_4_2_1_2_of_several_series_those_at_the_step_are_taken_and_the_choice_sticks() {
    let sandbox = Sandbox::with_manual_options();
    let file = |name: &str| format!("'{}'", shared(&format!("data/{name}.xml.gz")));
    let chosen = || {
        ["observed_parameter", "parameter"]
            .map(|key| sandbox.json("show SFLN2")[key].as_str().unwrap().to_owned())
    };
    sandbox.enspost(&format!("run {} {}", file("basins/SFLN2.QME"), file("sub-daily/SFLN2.SQIN"))).exits(0);
    assert_eq!(chosen(), ["QME", "SQIN"]);

    sandbox
        .enspost(&format!("import {} {}", file("basins/SFLN2.SQME"), file("sub-daily/SFLN2.QIN")))
        .exits(0);
    assert_eq!(sandbox.json("estimate")["tasks"]["computed"], 0, "the accepted choice sticks");
    sandbox
        .enspost("estimate --sim-parameter SQME")
        .exits(0)
        .says(&["using QME@24h", "the old name gets this version too"]);
    assert_eq!(chosen(), ["QME", "SQME"]);
    sandbox.enspost("estimate --obs-parameter QIN").exits(0);
    assert_eq!(chosen(), ["QIN", "SQIN"]);
    sandbox
        .enspost("estimate --obs-parameter QINE")
        .exits(1)
        .says(&["--obs-parameter is QINE", "QIN@6h, QME@24h"]);

    sandbox.enspost("estimate --step 6h").exits(0).says(&["using QIN@6h"]);
    sandbox.enspost("accept").exits(0);
    let issued = Module::real().run(&sandbox).succeeds();
    assert!(issued.lines(3).contains("6h instantaneous flow of 747 CFS"));
    let daily_gauge = Module::real()
        .changing("QIN", |header, series| (header.parameter, series.step) = ("QME".into(), TimeStep::DAY));
    daily_gauge.run(&sandbox).fails(&[
        "SFLN2",
        "the observed series has a step of 24h, coarser",
        "export it at 6h",
    ]);
    Module::real()
        .changing("SQIN", |header, _| header.parameter = "SQME".into())
        .run(&sandbox)
        .fails(&["the ensemble holds 6h means", "export it as instantaneous"]);
}
