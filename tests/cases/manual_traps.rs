//! The traps that the manual warns of draw a warning, and ordinary basins do not.

use enspost_science::record::Record;
use enspost_science::{Series, TimeStep, options::Pairing, survey::Survey};
use enspost_tests::data::{self, DAY, scaled};
use enspost_tests::{Sandbox, assert_says, shared};

fn real(name: &str) -> Series {
    data::load(shared(&format!("data/{name}.xml.gz"))).remove(0).1
}

fn warnings(observed: &Series, simulated: &Series, step: TimeStep) -> String {
    Survey::of(&Record::pair(observed, simulated, &Pairing { step, ..Pairing::default() }).unwrap())
        .warnings
        .join("\n")
}

#[test]
fn manual_2_1_1_under_ten_years_warns() {
    Sandbox::with_basins(&["A"], 9).enspost("run history").exits(0).says(&["WARN A: only 9 years of pairs"]);
    assert!(!Sandbox::with_basins(&["A"], 10).enspost("run history").exits(0).stderr.contains("WARN"));
}

#[test]
#[ignore = "needs ../shared"]
fn manual_4_2_1_1_of_the_real_basins_only_the_one_with_a_27_fold_simulation_warns() {
    for file in std::fs::read_dir(shared("data/basins")).unwrap() {
        let Some(id) =
            file.unwrap().file_name().to_str().unwrap().strip_suffix(".QME.xml.gz").map(str::to_owned)
        else {
            continue;
        };
        let said =
            warnings(&real(&format!("basins/{id}.QME")), &real(&format!("basins/{id}.SQME")), TimeStep::DAY);
        assert_eq!(said.lines().count(), usize::from(id == "10171000"), "{id}: {said}");
    }
    for id in ["SFLN2", "WCHW1", "14316700"] {
        assert_eq!(
            warnings(
                &real(&format!("sub-daily/{id}.QIN")),
                &real(&format!("sub-daily/{id}.SQIN")),
                TimeStep::SIX_HOURS
            ),
            "",
            "{id}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn manual_4_2_1_1_a_cold_start_a_wrong_zone_and_a_unit_factor_warn() {
    for id in ["NRKW1", "03439000", "WCHW1"] {
        let [observed, simulated] = ["QME", "SQME"].map(|name| real(&format!("basins/{id}.{name}")));
        let with = |simulated: &Series| warnings(&observed, simulated, TimeStep::DAY);
        let filling = simulated
            .values
            .iter()
            .enumerate()
            .map(|(day, flow)| flow * (1.0 - (-(day as f64) / 250.0).exp()));
        assert_says(
            &with(&simulated.with_values(simulated.start, filling.collect())),
            &["warm-up", "set start to 198"],
        );
        assert_says(
            &with(&simulated.with_values(simulated.start + DAY, simulated.values.clone())),
            &["shifted 24 hours earlier", "time zones"],
        );
        assert_says(&with(&scaled(&simulated, 1.0 / 35.3)), &["the observed mean", "factor of 35.3"]);
    }
    let (observed, mut simulated) = (real("sub-daily/14316700.QIN"), real("sub-daily/14316700.SQIN"));
    simulated.start = simulated.start + -DAY;
    assert_says(&warnings(&observed, &simulated, TimeStep::SIX_HOURS), &["hours later"]);
}
