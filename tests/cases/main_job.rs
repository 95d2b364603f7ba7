//! From history to a post-processed forecast, and the results against an independent implementation.

use enspost_science::estimate::{Estimator, kernel::InstructionSet};
use enspost_science::{Season, noise::Noise, record::Record};
use enspost_tests::chps::{Issued, assert_valid};
use enspost_tests::{Sandbox, data, rabbit::Rabbit, s3::Bucket, shared};
use serde_json::json;
use std::collections::BTreeMap;

#[test]
fn the_demo_says_that_it_is_synthetic_and_its_suggestions_work() {
    let sandbox = Sandbox::default();
    let demo = sandbox.enspost("demo").exits(0).prints(&["synthetic", "published version 1", "Try next"]);
    assert_eq!(data::load(sandbox.path("enspost-demo/chps-run/output/outputs.xml")).len(), 75);
    let suggestions: Vec<&str> = demo.stdout.split("Try next:\n").nth(1).unwrap().lines().collect();
    assert!(suggestions.len() >= 3);
    for (program, line) in suggestions.iter().map(|line| line.trim().split_once(' ').unwrap()) {
        match line.starts_with("serve") {
            true => {
                sandbox.start(program, &format!("{line} --listen 127.0.0.1:0")).wait_for("the console is at")
            }
            false => drop(sandbox.run(program, line).exits(0)),
        }
    }
    sandbox.write("mine/notes.txt", "precious");
    sandbox.enspost("demo mine").exits(1).says(&["holds other files"]);
}

#[test]
fn the_steps_one_by_one_give_what_run_gives_on_any_number_of_cores() {
    let (whole, stepwise) = (Sandbox::with_basins(&["A", "B"], 4), Sandbox::with_basins(&["A", "B"], 4));
    let tasks = json!({ "total": 6, "computed": 6, "reused": 0, "failed": 0 });
    assert_eq!(whole.json("run history --seasons 11-4,5-10 --jobs 3")["tasks"], tasks);

    let levels = || {
        stepwise
            .json("status")
            .as_array()
            .unwrap()
            .iter()
            .map(|row| format!("{} {}", row["estimate"], row["accept"]))
            .collect::<Vec<_>>()
    };
    stepwise.enspost("import history").exits(0).prints(&["QME", "24h mean", "CFS"]).says(&["[4/4]"]);
    assert_eq!(levels(), [r#""missing" "missing""#; 2]);
    assert_eq!(stepwise.json("estimate --seasons 11-4,5-10 --jobs 1")["tasks"], tasks);
    assert_eq!(levels(), [r#""current" "missing""#; 2]);
    stepwise.enspost("accept").exits(0);
    assert_eq!(levels(), [r#""current" "current""#; 2]);

    assert_eq!(
        whole.published().keys().collect::<Vec<_>>(),
        ["A.SQME.enspost.parameters.tgz", "B.SQME.enspost.parameters.tgz"]
    );
    assert!(whole.published() == stepwise.published());
    let archive = whole.path("enspost-store/ensPostParameters/A.SQME.enspost.parameters.tgz");
    let listing = std::process::Command::new("tar").arg("tzf").arg(archive).output().unwrap().stdout;
    assert_eq!(
        String::from_utf8(listing).unwrap(),
        "manifest.json\nhabits.json\nseason-11-4.json\nseason-5-10.json\nsurvey.json\n"
    );
}

#[test]
fn inspect_reports_a_file_as_it_is() {
    let sandbox = Sandbox::default();
    let [mut observed, _] = data::daily("A", 1);
    observed.values = vec![f64::NAN, 4.0, -2.0, f64::NAN, 7.0];
    sandbox.series("a.xml", "A", "QME", &observed);
    let row = &sandbox.json("inspect a.xml")[0];
    let expected = json!({
        "location": "A", "parameter": "QME", "member": null, "units": "CFS", "step_hours": 24.0,
        "first": "1990-10-03T00:00:00Z", "last": "1990-10-06T00:00:00Z", "valid": 3, "missing": 2, "mean": 3.0,
    });
    expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&row[key], value, "{key}"));
}

#[test]
fn start_and_end_are_whole_calendar_days_at_import_and_at_estimation() {
    let (early, late) = (Sandbox::with_basins(&["A"], 4), Sandbox::with_basins(&["A"], 4));
    early.enspost("import history --start 1992-01-01 --end 1992-12-31").exits(0);
    early.enspost("estimate").exits(0);
    late.enspost("import history").exits(0);
    late.enspost("estimate --start 1992-01-01 --end 1992-12-31").exits(0);
    let shown = early.json("show A");
    assert_eq!(
        [&shown["first"], &shown["last"], &shown["seasons"][0]["pairs"]],
        [&json!("1992-01-02T00:00:00Z"), &json!("1993-01-01T00:00:00Z"), &json!(366)]
    );
    assert_eq!(shown["seasons"], late.json("show A")["seasons"]);
}

#[test]
#[ignore = "needs ../shared"]
fn the_real_basins_agree_with_an_independent_implementation() {
    let sandbox = Sandbox::with_manual_options();
    assert_eq!(
        sandbox.json(&format!("run '{}' --seasons annual", shared("data/basins")))["tasks"]["computed"],
        48
    );
    assert_eq!(sandbox.published().len(), 24);
    sandbox.enspost("estimate 03439000 SFLN2 TLMO3 --seasons quarterly").exits(0);

    let mut file = csv::Reader::from_path(shared("data/expected/parameters.csv")).unwrap();
    let rows: Vec<BTreeMap<String, String>> = file.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 36);
    for row in &rows {
        let (location, expected) = (&row["location"], |column: &str| row[column].parse::<f64>().unwrap());
        let months: Vec<u8> = row["months"].split(' ').map(|month| month.parse().unwrap()).collect();
        let shown =
            sandbox.json(&format!("show {location} {}", if months.len() == 12 { "--accepted" } else { "" }));
        let season = shown["seasons"]
            .as_array()
            .unwrap()
            .iter()
            .find(|season| season["months"] == json!(months))
            .unwrap();
        let relative = |key: &str| (season[key].as_f64().unwrap() / expected(key) - 1.0).abs();
        assert_eq!(relative("pairs"), 0.0, "{row:?}");
        assert!(relative("threshold_flow") < 1e-5, "{row:?}");
        assert!(relative("crps") < 0.005, "{row:?}");

        let [observed, simulated] = ["QME", "SQME"]
            .map(|name| data::load(shared(&format!("data/basins/{location}.{name}.xml.gz"))).remove(0).1);
        let record = Record::pair(&observed, &simulated, &Default::default()).unwrap();
        let estimator = Estimator::new(
            &record,
            &Season::try_from(months).unwrap(),
            &Default::default(),
            Noise::new(0, ""),
            InstructionSet::best(),
        );
        let (estimator, b) = (estimator.unwrap(), [expected("b_low"), expected("b_high")]);
        // The file rounds b to three places too, so its figures lie between those of b ± 0.0005.
        let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]].map(|signs| {
            estimator.coefficients([0, 1].map(|class| (b[class] + 0.0005 * signs[class]).clamp(0.0, 1.0)))
        });
        for (index, class) in ["low", "high"].into_iter().enumerate() {
            // 08202700 is dry 97 % of the time, which makes its surface flat.
            assert!(
                location == "08202700" || (season[class]["b"].as_f64().unwrap() - b[index]).abs() < 0.03,
                "{row:?}"
            );
            for (column, (name, rounding)) in
                [("e1", 5e-5), ("e2", 5e-6), ("rho", 5e-4)].into_iter().enumerate()
            {
                let ours =
                    corners.map(|classes| [classes[index].e1, classes[index].e2, classes[index].rho][column]);
                let theirs = expected(&format!("{name}_{class}"));
                let within = ours.iter().any(|ours| *ours <= theirs + rounding)
                    && ours.iter().any(|ours| *ours >= theirs - rounding);
                assert!(within, "{name}_{class} is {ours:?} for {row:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_real_basins_give_the_same_bytes_through_rabbitmq_two_workers_and_s3() {
    let line = format!("run '{}' --seasons annual", shared("data/basins"));
    let (local, mut fleet) = (Sandbox::default(), Sandbox::default());
    local.enspost(&line).exits(0);

    let bucket = Bucket::for_sandbox(&mut fleet);
    let broker = format!("--broker {} --queue real", Rabbit::common().url());
    let workers = [(); 2].map(|()| fleet.start("enspost-worker", &format!("{broker} --jobs 1")));
    fleet.enspost(&format!("{line} {broker}")).exits(0);

    assert!(workers.iter().all(|worker| worker.log().contains("computed in")));
    assert_eq!(local.published().len(), 24);
    assert!(bucket.published() == local.published());
}

#[test]
#[ignore = "needs ../shared"]
fn the_adapter_post_processes_the_real_chps_run_into_valid_files() {
    let sandbox = Sandbox::with_manual_options();
    sandbox.enspost(&format!("run '{0}.QME.xml.gz' '{0}.SQME.xml.gz'", shared("data/basins/SFLN2"))).exits(0);
    for file in ["run_info.xml", "input/inputs.xml"] {
        sandbox
            .write(&format!("chps/{file}"), std::fs::read(shared(&format!("data/chps-run/{file}"))).unwrap());
    }
    sandbox
        .published()
        .iter()
        .for_each(|(name, bytes)| sandbox.write(&format!("chps/ensPostParameters/{name}"), bytes));

    let issued = Issued::by_adapter(&sandbox).succeeds();
    assert_valid(&sandbox);
    assert_eq!(issued.lines(2), "");
    assert!(issued.lines(3).contains("24h mean flow of 701.25 CFS"));
    assert_eq!(issued.members.len(), 25);
    assert!(
        issued
            .flows()
            .iter()
            .all(|flows| flows.len() == 121 && flows[0] == 747.0 && flows.iter().all(|flow| *flow > 0.0))
    );
}
