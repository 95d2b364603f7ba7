//! Manual 3.4 and 4.6.2: every estimation option changes what it should.

use enspost_science::synthetic::{Basin, Climate};
use enspost_tests::Sandbox;
use enspost_tests::chps::Module;
use serde_json::{Value, json};

/// Three years of six-hourly flow, imported.
fn imported() -> Sandbox {
    let (sandbox, basin) = (Sandbox::with_manual_options(), Basin::new("A", Climate::Rainy, 3));
    sandbox.series("history/qin.xml", "A", "QIN", &basin.observed());
    sandbox.series("history/sqin.xml", "A", "SQIN", &basin.simulated());
    sandbox.enspost("import history").exits(0);
    sandbox
}

fn fitted(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.enspost(&format!("estimate {flags}")).exits(0);
    sandbox.json("show A")["seasons"][0].clone()
}

fn b(season: &Value) -> [f64; 2] {
    ["low", "high"].map(|class| season[class]["b"].as_f64().unwrap())
}

#[test]
fn manual_4_6_2_2_the_defaults_are_the_manuals() {
    let sandbox = imported();
    fitted(&sandbox, "");
    let options = &sandbox.json("show A")["options"];
    let manual = "step 24h,cutoff 0.5,omega-obs 3.25,omega-sim 3.25,integration-max 6,integration-min -3,lead-days 3,\
                  issue-step 24h,members 2000,rmse-weight 0,qrmse-weight 0,crps-weight 1";
    manual
        .split(',')
        .map(|pair| pair.split_once(' ').unwrap())
        .for_each(|(name, value)| assert_eq!(options[name], value, "{name}"));
}

#[test]
fn manual_4_6_2_1_seasons_divide_the_pairs() {
    let sandbox = imported();
    let year = fitted(&sandbox, "")["pairs"].as_u64().unwrap();
    for (seasons, count, first) in [
        ("monthly", 12, json!([1])),
        ("quarterly", 4, json!([12, 1, 2])),
        ("11-2+7,3-6+8-10", 2, json!([11, 12, 1, 2, 7])),
    ] {
        assert_eq!(fitted(&sandbox, &format!("--seasons {seasons}"))["months"], first);
        let shown = sandbox.json("show A");
        let pairs: Vec<u64> = shown["seasons"]
            .as_array()
            .unwrap()
            .iter()
            .map(|season| season["pairs"].as_u64().unwrap())
            .collect();
        assert_eq!((pairs.len(), pairs.iter().sum::<u64>()), (count, year));
    }
}

#[test]
fn manual_2_1_4_the_cutoff_is_the_probability_of_the_threshold() {
    let season = fitted(&imported(), "--cutoff 0.8");
    let cdf = &season["cdf"]["simulated"];
    let above = cdf["flow"]
        .as_array()
        .unwrap()
        .iter()
        .position(|flow| flow.as_f64() > season["threshold_flow"].as_f64())
        .unwrap();
    assert!((cdf["probability"][above].as_f64().unwrap() - 0.8).abs() < 0.003);
}

#[test]
fn manual_3_4_the_omegas_shape_the_tails_beyond_the_record() {
    let sandbox = imported();
    let mapped = |flags: &str| {
        let record = fitted(&sandbox, flags)["cdf"].clone();
        let [observed, simulated] = ["observed", "simulated"]
            .map(|role| record[role]["flow"].as_array().unwrap().last().unwrap().as_f64().unwrap());
        sandbox.enspost("accept").exits(0);
        let module = Module::synthetic("A", 1, 2)
            .without("parameterFile.A")
            .with("errorModel", "ER0")
            .with("disaggOutput", "No");
        module
            .changing("SQIN", |_, series| series.values.fill(2.0 * simulated))
            .run(&sandbox)
            .succeeds()
            .flows()[0][0]
            / observed
    };
    // Twice the simulated record maps to 2^(ω_sim / ω_obs) times the observed one.
    for (flags, times) in [("", 2.0), ("--omega-obs 6.5", 2f64.sqrt()), ("--omega-sim 6.5", 4.0)] {
        assert!((mapped(flags) / times - 1.0).abs() < 1e-5, "{flags}");
    }
}

#[test]
fn manual_3_4_more_lead_days_are_harder_and_move_b() {
    let sandbox = imported();
    let [short, long] = ["--lead-days 1", "--lead-days 10"].map(|flags| fitted(&sandbox, flags));
    assert!(long["crps"].as_f64() > short["crps"].as_f64());
    assert_ne!(b(&short), b(&long));
}

#[test]
fn manual_3_4_the_step_sets_the_pairs_and_the_issue_step_the_hindcasts() {
    let sandbox = imported();
    let [daily, once, four_times] =
        ["", "--step 6h", "--step 6h --issue-step 6h"].map(|flags| fitted(&sandbox, flags));
    assert_eq!([&daily["pairs"], &once["pairs"], &four_times["pairs"]], [1095, 4384, 4384]);
    assert_ne!(once["crps"], four_times["crps"]);
}

#[test]
fn manual_3_4_the_weights_and_the_integration_move_b_away_from_the_least_crps() {
    let sandbox = imported();
    let least = fitted(&sandbox, "");
    let mut seen = vec![b(&least)];
    for flags in [
        "--crps-weight 0 --rmse-weight 1",
        "--crps-weight 0 --qrmse-weight 1",
        "--crps-weight 1 --rmse-weight 1",
        "--crps-weight 5 --rmse-weight 1",
        "--crps-weight 0 --rmse-weight 1 --integration-min -0.5",
        "--crps-weight 0 --rmse-weight 1 --integration-max 0.5",
        "--crps-weight 0 --rmse-weight 1 --integration-intervals 3",
    ] {
        let season = fitted(&sandbox, flags);
        assert!(!seen.contains(&b(&season)) && season["crps"].as_f64() > least["crps"].as_f64(), "{flags}");
        seen.push(b(&season));
    }
}

#[test]
fn manual_3_4_more_members_come_closer_to_the_exact_objective() {
    let sandbox = imported();
    let [exact, few, many] = ["", "--objective sampled --members 3", "--objective sampled --members 300"]
        .map(|flags| fitted(&sandbox, flags)["crps"].as_f64().unwrap());
    assert!(few > 1.1 * exact && (many / exact - 1.0).abs() < 0.02 && many != exact, "{exact} {few} {many}");
}

#[test]
fn day_ends_moves_the_days() {
    let sandbox = imported();
    fitted(&sandbox, "--day-ends 12Z");
    assert_eq!(sandbox.json("show A")["first"], "1990-10-02T12:00:00Z");
    sandbox.enspost("estimate --day-ends 07:00").exits(1).says(&["grids differ", "day-ends"]);
}

#[test]
fn an_option_without_effect_warns_and_computes_nothing() {
    let sandbox = imported();
    fitted(&sandbox, "");
    let ran = sandbox.enspost("estimate --members 50 --issue-step 6h --integration-max 4 --json").exits(0);
    assert_eq!(
        ran.says(&["members has no effect", "issue-step has no effect", "integration-max has no effect"])
            .json()["tasks"]["computed"],
        0
    );
}

#[test]
fn manual_2_1_3_flags_beat_the_environment_then_locations_groups_and_defaults() {
    let mut sandbox = Sandbox::with_basins(&["NW1", "NW2", "SE1"], 1);
    sandbox.configure("cutoff = 0.4\nstart = 1990-11-01\n[groups.west]\nlocations = [\"NW*\"]\ncutoff = 0.6\n[locations.NW2]\ncutoff = 0.7\nlead_days = 2\n");
    let cutoffs = |sandbox: &Sandbox, line: &str| {
        sandbox.enspost(line).exits(0);
        ["NW1", "NW2", "SE1"]
            .map(|id| sandbox.json(&format!("show {id}"))["options"]["cutoff"].as_str().unwrap().to_owned())
    };
    assert_eq!(cutoffs(&sandbox, "run history"), ["0.6", "0.7", "0.4"]);
    sandbox.environment.push(("ENSPOST_CUTOFF".into(), "0.3".into()));
    assert_eq!(cutoffs(&sandbox, "estimate west"), ["0.3", "0.3", "0.4"]);
    assert_eq!(cutoffs(&sandbox, "estimate *1 --cutoff 0.2"), ["0.2", "0.3", "0.2"]);
}

#[test]
fn an_unknown_key_or_a_value_out_of_range_is_an_error_that_names_it() {
    let sandbox = imported();
    for (text, parts) in [
        ("cutof = 0.5", ["[defaults]", "cutof is not an option"]),
        ("[locations.A]\ncutoff = 1.5", ["[locations.A]", "cutoff is 1.5"]),
        ("[groups.g]\nlocations = [\"A\"]\nstep = \"12h\"", ["[groups.g]", "step is 12h"]),
        ("[group.g]", ["line 4", "unknown field `group`"]),
        ("crps-weight = 0", ["A", "are all 0"]),
        (
            "[groups.g]\nlocations = [\"A\"]\ncutoff = 0.3\n[groups.h]\nlocations = [\"*\"]\ncutoff = 0.4",
            ["g and h", "disagree on cutoff"],
        ),
    ] {
        sandbox.configure(text);
        sandbox.enspost("estimate").exits(2).says(&parts);
    }
    sandbox.enspost("estimate --lead-days 0").exits(2).says(&["lead-days is 0"]);
    sandbox.enspost("estimate --omega-obs NaN").exits(2).says(&["omega-obs is NaN"]);
}

#[test]
fn the_example_configuration_is_valid() {
    let sandbox = imported();
    sandbox.write("enspost.toml", include_str!("../../deploy/enspost.toml"));
    sandbox.enspost("estimate").exits(0);
}
