//! Users' files in and out: the shared cases, NetCDF, workbooks, and `apply`. Python writes the inputs and reads the outputs.

use enspost_tests::chps::{Issued, Module};
use enspost_tests::data::{self, DAY};
use enspost_tests::{Sandbox, assert_says, shared};
use serde_json::Value;
use std::process::Command;

/// Runs a step of `tables.py` in the sandbox.
#[track_caller]
fn python(sandbox: &Sandbox, step: &str) {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/cases/tables.py");
    let output = Command::new("python3")
        .arg(script)
        .args(step.split(' '))
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

fn agrees(row: &Value, expected: &Value) -> bool {
    expected.as_object().unwrap().iter().all(|(key, value)| match (row[key].as_f64(), value.as_f64()) {
        (Some(found), Some(wanted)) => (found - wanted).abs() <= 1e-5 * wanted.abs(),
        _ => row[key] == *value,
    })
}

/// Whether `ran` is the result that `expected` describes, in any form of `cases/README.md`.
fn is_as_expected(ran: &enspost_tests::Ran, expected: &Value) -> bool {
    let said = format!("{}{}", ran.stdout, ran.stderr).to_lowercase();
    let says_all =
        |words: &[Value]| words.iter().all(|word| said.contains(&word.as_str().unwrap().to_lowercase()));
    match (expected.as_array(), expected["refuse"].as_array(), expected["warn"].as_array()) {
        (Some(all), ..) if ran.code == Some(0) => {
            let mut rows = ran.json().as_array().unwrap().clone();
            let are_listed = all.iter().all(|series| {
                rows.iter().position(|row| agrees(row, series)).map(|place| rows.remove(place)).is_some()
            });
            are_listed
                && !rows.iter().any(|row| {
                    ["QIN", "QME", "SQIN", "SQME", "QINE"].iter().any(|flow| row["parameter"] == *flow)
                })
        }
        (_, Some(words), _) => matches!(ran.code, Some(1 | 2)) && says_all(words),
        (.., Some(words)) => says_all(words),
        _ => false,
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_shared_case_holds_and_what_it_lists_as_history_imports() {
    let folders =
        ["cases", "more-cases"].into_iter().flat_map(|name| std::fs::read_dir(shared(name)).unwrap());
    for folder in folders.map(|entry| entry.unwrap().path()).filter(|path| path.join("case.json").exists()) {
        let case: Value = serde_json::from_slice(&std::fs::read(folder.join("case.json")).unwrap()).unwrap();
        let (sandbox, flags) = (
            Sandbox::default(),
            case["args"].as_array().unwrap().iter().map(|flag| flag.as_str().unwrap().to_owned()),
        );
        let files = sandbox.list(folder.to_str().unwrap()).into_iter().filter(|name| name != "case.json");
        let line = files
            .map(|name| format!("'{}'", folder.join(name).display()))
            .chain(flags)
            .collect::<Vec<_>>()
            .join(" ");
        let ran = sandbox.enspost(&format!("inspect {line} --json"));
        assert!(
            is_as_expected(&ran, &case["expect"]) || is_as_expected(&ran, &case["or"]),
            "{line}: {ran:?}"
        );
        let is_history = |row: &Value| row["member"].is_null() && row["issued"].is_null();
        if ran.code == Some(0)
            && case["expect"][0].is_object()
            && ran.json().as_array().unwrap().iter().all(is_history)
        {
            sandbox.enspost(&format!("import {line}")).exits(0);
        }
    }
}

#[test]
fn import_says_at_once_that_history_fits_better_a_day_apart_and_inspect_says_how_it_read_the_days() {
    let (sandbox, [observed, mut simulated]) = (Sandbox::default(), enspost_tests::data::daily("A", 6));
    sandbox.pair("A", &[observed.clone(), simulated.clone()]);
    assert!(!sandbox.enspost("import history").exits(0).stderr.contains("shifted"));
    simulated.start = simulated.start + enspost_tests::data::DAY;
    sandbox.pair("A", &[observed, simulated]);
    sandbox.enspost("import history --replace").exits(0).says(&["shifted 24 hours earlier", "--daily"]);
    sandbox.write("B.csv", "date,QME (cfs)\n2020-01-01,4\n2020-01-02,5\n");
    sandbox.enspost("inspect B.csv").exits(0).prints(&["QME holds means", "a date names its day"]);
    let row = &sandbox.json("inspect B.csv --daily reading")[0];
    assert_eq!(
        [&row["parameter"], &row["quantity"], &row["reason"]],
        ["QIN", "instantaneous", "--daily says so"]
    );
}

#[test]
fn local_stamps_from_the_newest_back_keep_both_passes_of_the_autumn_hour() {
    let sandbox = Sandbox::default();
    sandbox.write(
        "A.csv",
        "time,obs (cfs)\n2021-11-07 02:00,4\n2021-11-07 01:00,3\n2021-11-07 01:00,2\n2021-11-07 00:00,1\n",
    );
    let row = &sandbox.json("inspect A.csv --time-zone America/New_York")[0];
    assert_eq!(
        (&row["valid"], &row["missing"], &row["first"]),
        (&4.into(), &0.into(), &"2021-11-07T04:00:00Z".into())
    );
}

#[test]
#[ignore = "needs ../shared"]
fn real_netcdf_files_give_their_counts_and_sums_and_reaches_can_be_picked() {
    let sandbox = Sandbox::default();
    for (file, parameter, count, sum) in [
        ("fews_webservice_scalar.nc", "vullingsgraad", 1320.0, 6053.0),
        ("fews_archive_simulated.nc", "QR_Sim", 2196.0, 80_104.57),
        ("fews_archive_forecast.nc", "QR_ML", 3240.0, 185_101.0),
        ("stf2_hourly.nc", "variable_1", 12.0, 78.0),
        ("nwm_202108231300.CHRTOUT_DOMAIN1", "streamflow", 10_907.0, 37_534.59),
    ] {
        let rows = sandbox.json(&format!("inspect '{}'", shared(&format!("samples/netcdf/{file}"))));
        let own = rows.as_array().unwrap().iter().filter(|row| row["parameter"] == parameter);
        let number = |row: &Value, key: &str| row[key].as_f64().unwrap_or(0.0);
        let found = own.fold((0.0, 0.0), |sums, row| {
            (sums.0 + number(row, "valid"), sums.1 + number(row, "valid") * number(row, "mean"))
        });
        assert!(found.0 == count && (found.1 / sum - 1.0).abs() < 1e-5, "{file}: {found:?}");
    }
    let forecast =
        &sandbox.json(&format!("inspect '{}'", shared("samples/netcdf/nwm_LBWT2.RFCTimeSeries.ncdf")))[0];
    assert!(
        agrees(
            forecast,
            &serde_json::json!({ "location": "LBWT2", "valid": 289, "first": "2021-08-21T00:00:00Z" })
        ),
        "{forecast}"
    );
    let reaches = shared("samples/netcdf/nwm_202108231300.CHRTOUT_DOMAIN1");
    let imported =
        sandbox.json(&format!("import '{reaches}' --stations 942080010,942080008 --sim-column streamflow"));
    assert_eq!(imported["series"].as_array().unwrap().len(), 2);
}

#[test]
fn history_from_xarray_a_workbook_or_a_zip_is_the_same_as_from_csv() {
    let sandbox = Sandbox::default();
    python(&sandbox, "history");
    let digests = |file: &str| {
        let imported = sandbox.json(&format!("import {file} --time-zone -6 --store {file}.store"));
        imported["series"]
            .as_array()
            .unwrap()
            .iter()
            .map(|series| (series["location"].clone(), series["digest"].clone()))
            .collect::<Vec<_>>()
    };
    let expected = digests("A.csv");
    assert_eq!(expected.len(), 2);
    for file in ["A.xlsx", "all.zip", "A.3.nc", "A.4.nc"] {
        assert_eq!(digests(file), expected, "{file}");
    }
}

#[test]
fn a_small_netcdf_file_that_declares_millions_of_series_is_refused() {
    let sandbox = Sandbox::default();
    python(&sandbox, "unwritten");
    for file in ["stations.nc", "members.nc"] {
        sandbox.enspost(&format!("inspect {file}")).exits(1).says(&[
            file,
            "8000000 series",
            "limit of 250000",
        ]);
    }
}

#[test]
fn a_gauge_that_changes_its_step_is_taken_at_the_coarser_and_other_kinds_of_file_are_named() {
    let sandbox = Sandbox::default();
    let minutes = (0..48).map(|hour| 60 * hour).chain((0..400).map(|quarter| 2880 + 15 * quarter));
    let rows: String =
        minutes.map(|minute| format!("{},5\n", enspost_science::Time(1_600_041_600 + 60 * minute))).collect();
    sandbox.write("A.csv", format!("time,obs (cfs)\n{rows}"));
    let series =
        &sandbox.enspost("import A.csv --json").exits(0).says(&["taken every 1h"]).json()["series"][0];
    assert_eq!([&series["valid"], &series["missing"]], [148, 0]);
    sandbox.write("flows.csv", "%PDF-1.7");
    sandbox.enspost("inspect flows.csv").exits(1).says(&["a PDF document"]);
}

#[test]
fn apply_gives_the_adapters_numbers_in_every_format_and_the_adapter_takes_netcdf() {
    let sandbox = Sandbox::with_basins(&["A"], 6);
    sandbox.enspost("run history --models ers,erm").exits(0);
    for model in ["ERS", "BEST"] {
        let issued = Module::synthetic("A", 12, 10).with("errorModel", model).run(&sandbox).succeeds();
        python(&sandbox, "forecast");
        let apply = |files: &str, output: &str| {
            sandbox.enspost(&format!("apply {files} --model {model} --seed 42 --output {output}")).exits(0)
        };
        apply("chps/input/inputs.xml", "out.xml");
        assert_eq!(Some(sandbox.text("out.xml")), issued.text);
        apply("forecast.csv", "out.csv");
        apply("forecast.nc observed.nc", "out.nc");
        apply("chps/input/inputs.xml", "fews.nc");
        apply("bare.csv observed.nc --location A --parameter SQIN --units CFS", "bare.out.csv");
        python(&sandbox, "compare");
    }
    let files = "<inputNetcdfFile>../forecast.nc</inputNetcdfFile><inputNetcdfFile>../observed.nc</inputNetcdfFile><outputNetcdfFile>../adapter.nc</outputNetcdfFile>";
    sandbox.write(
        "chps/run_info.xml",
        sandbox
            .text("chps/run_info.xml")
            .replace("<inputTimeSeriesFile>input/inputs.xml</inputTimeSeriesFile>", files),
    );
    Issued::by_adapter(&sandbox).ran.exits(0);
    assert!(sandbox.read("adapter.nc") == sandbox.read("out.nc"));
}

#[test]
fn an_archive_of_hindcasts_is_imported_scored_applied_and_written_as_netcdf_or_csv() {
    use enspost_science::synthetic::{Basin, Climate};
    let (sandbox, basin) = (Sandbox::with_basins(&["A"], 4), Basin::new("A", Climate::Rainy, 4));
    let issued = (2..200).map(|week| basin.observed().start + 7 * week * DAY);
    sandbox.write(
        "past.xml",
        data::xml(
            &issued
                .flat_map(|t0| data::forecast("A", "SQIN", t0, basin.hindcast(t0, 5, 7)))
                .collect::<Vec<_>>(),
        ),
    );
    python(&sandbox, "archive");
    sandbox.enspost("run history").exits(0);
    let crps = ["past.xml", "past.nc", "past.csv"].map(|file| {
        let scores = sandbox.json(&format!("verify --hindcasts {file} --folds 2 --write-hindcasts written"));
        scores[0]["scores"].as_array().unwrap().iter().map(|row| row["crps"].as_f64().unwrap()).sum::<f64>()
    });
    assert!(crps.iter().all(|sum| (sum / crps[0] - 1.0).abs() < 1e-4), "{crps:?}");
    assert_says(&sandbox.list("written/ERS").join(" "), &["_A.xml", "_A.nc", "_A.csv"]);
    for format in ["nc", "csv"] {
        assert_eq!(
            sandbox.json(&format!("import --hindcasts past.{format} --store {format}"))["past_forecasts"][0]
                ["forecasts"],
            198
        );
        sandbox
            .enspost(&format!("apply past.{format} history --seed 1 --output applied.{format}"))
            .exits(0)
            .prints(&["198 forecasts"]);
    }
    python(&sandbox, "compare_archives");
}

#[test]
fn a_table_past_the_limit_is_refused_by_its_size_and_many_files_fit_a_gibibyte_of_addresses() {
    let sandbox = Sandbox::default();
    sandbox.write("huge.csv", "date,obs\n2001-01-01,1\n");
    std::fs::File::options().write(true).open(sandbox.path("huge.csv")).unwrap().set_len(3 << 30).unwrap();
    sandbox.enspost("inspect huge.csv").exits(1).says(&["huge.csv", "3072 MiB", "limit of 1024 MiB"]);

    (0..240).for_each(|number| sandbox.pair(&format!("L{number}"), &data::daily("A", 1)));
    let output = Command::new("sh")
        .args(["-c", "ulimit -v 1048576; exec \"$0\" import history"])
        .arg(enspost_tests::binary("enspost"))
        .current_dir(sandbox.path(""))
        .env_clear()
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(sandbox.list("enspost-store/locations").len(), 240);
}
