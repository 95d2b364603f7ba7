//! Real files of every format, and importing them.

use enspost_formats::source::{self, Hints};
use enspost_formats::{Header, TimeSeries};
use enspost_tests::chps::{Issued, Module};
use enspost_tests::data::{self, daily};
use enspost_tests::{Sandbox, shared};
use serde_json::json;

fn sample(path: &str) -> enspost_formats::Result<Vec<TimeSeries>> {
    Ok(source::read(shared(&format!("samples/{path}")).as_ref(), &Hints::default())?.series)
}

fn tar(sandbox: &Sandbox, line: &str) {
    assert!(
        std::process::Command::new("tar")
            .args(line.split(' '))
            .current_dir(sandbox.path(""))
            .status()
            .unwrap()
            .success()
    );
}

#[test]
#[ignore = "needs ../shared"]
fn inspect_reads_every_sample() {
    let sandbox = Sandbox::default();
    for folder in ["datacard", "fastinfoset", "pi_bin", "pi_json", "pi_xml", "rdb"] {
        for file in source::files(shared(&format!("samples/{folder}")).as_ref()).unwrap() {
            let rows = sandbox.json(&format!("inspect --time-zone -5 '{}'", file.display()));
            assert_eq!(rows.as_array().unwrap().is_empty(), file.extension().unwrap() == "bin", "{file:?}");
        }
    }
    let first = |path: &str| {
        let row = sandbox.json(&format!("inspect --time-zone -5 '{}'", shared(&format!("samples/{path}"))))
            [0]
        .clone();
        json!([row["location"], row["parameter"], row["step_hours"], row["first"], row["valid"]])
    };
    assert_eq!(
        first("datacard/wres_short_HOPR1SNE.QME.OBS"),
        json!(["WODR1SNE", "QME", 24.0, "1960-01-02T05:00:00Z", 10])
    );
    assert_eq!(
        first("rdb/tstool_09512500_Discharge.txt"),
        json!(["09512500", "QIN", 0.25, "2016-05-09T07:00:00Z", 714])
    );
    assert_eq!(
        first("rdb/dataRetrieval_RDB1Example.txt"),
        json!(["02177000", "QME", 24.0, "2012-09-02T05:00:00Z", 31])
    );
}

#[test]
#[ignore = "needs ../shared"]
fn each_binary_form_equals_its_xml_twin() {
    let (hefs, small) = ("pi_xml/wres_198601011200_JAKT2_hefsraw", "fastinfoset/fewslib_small_ensemble");
    for (binary, twin) in [
        ("fastinfoset/debian_JAKT2_hefsraw.fi", hefs),
        ("fastinfoset/fewslib_JAKT2_hefsraw.fi", hefs),
        ("fastinfoset/debian_small_ensemble.fi", "pi_xml/wres_1985043012_DRRC2FAKE1_forecast"),
        ("fastinfoset/fewslib_small_ensemble.fi", small),
        ("fastinfoset/fewslib_BLKO2_QME.fi", "fastinfoset/fewslib_BLKO2_QME"),
        ("fastinfoset/fewslib_DIRC2_SQME.fi", "fastinfoset/fewslib_DIRC2_SQME"),
        ("fastinfoset/fewslib_utf8_v129.fi", "fastinfoset/fewslib_utf8_v129"),
        ("pi_bin/fewslib_DIRC2_SQME_bin.xml", "fastinfoset/fewslib_DIRC2_SQME"),
        ("pi_bin/fewslib_small_ensemble_bin.xml", small),
        ("pi_bin/fewslib_fi_plus_bin.fi", small),
    ] {
        let told = |path: &str| {
            let line = |series: TimeSeries| {
                let station = series.header.descriptions.iter().find(|(name, _)| name == "stationName");
                format!(
                    "{} {station:?} {:?}",
                    series.header,
                    series.events.iter().map(|(time, value)| (time.0, *value as f32)).collect::<Vec<_>>()
                )
            };
            sample(path).unwrap().into_iter().map(line).collect::<Vec<_>>()
        };
        assert!(told(binary) == told(&format!("{twin}.xml")) && !told(binary)[0].ends_with("[]"), "{binary}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_probe_that_fews_reads_gives_its_times_and_values() {
    let results = std::fs::read_to_string(shared("samples/probes/RESULTS.txt")).unwrap();
    let probes: Vec<_> = results
        .lines()
        .filter_map(|line| line.split_once(".xml: "))
        .filter(|(_, verdict)| !verdict.starts_with("ERR"))
        .collect();
    assert!(probes.len() > 30);
    for (name, verdict) in probes {
        let read = sample(&format!("probes/{name}.xml")).unwrap();
        let events = verdict
            .split(' ')
            .filter_map(|word| word.split_once("/f"))
            .filter(|(_, flag)| !(6..=10).contains(&flag.parse().unwrap()));
        let expected: Vec<(String, f32)> =
            events.map(|(event, _)| (event[..11].to_owned(), event[12..].parse().unwrap())).collect();
        let found: Vec<(String, f32)> = read
            .iter()
            .flat_map(TimeSeries::valid)
            .map(|(time, value)| (time.to_string()[5..16].to_owned(), value as f32))
            .collect();
        assert_eq!((read.len().to_string(), found), (verdict[..1].to_owned(), expected), "{name}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_folder_of_fast_infoset_imports_as_it_is_and_the_adapter_reads_it() {
    let sandbox = Sandbox::with_basins(&["A"], 2);
    let ran = sandbox.enspost(&format!("import '{}'", shared("samples/fastinfoset"))).exits(0);
    assert!(
        !ran.prints(&["BLKO2"])
            .says(&["JAKT2 SQIN: it is an ensemble forecast", "A Q: it is not known as streamflow"])
            .stderr
            .contains("conflict")
    );

    sandbox.enspost("run history").exits(0);
    Module::new("1986-01-01T12:00:00Z".parse().unwrap(), Vec::new())
        .with("parameterFile", "A.SQME.enspost.parameters.tgz")
        .export(&sandbox);
    let [xml, binary] = ["pi_xml/wres_198601011200_JAKT2_hefsraw.xml", "fastinfoset/debian_JAKT2_hefsraw.fi"]
        .map(|path| {
            sandbox
                .write("chps/input/inputs.xml", std::fs::read(shared(&format!("samples/{path}"))).unwrap());
            Issued::by_adapter(&sandbox).succeeds().text
        });
    assert!(xml == binary);
}

#[test]
fn a_history_spread_over_formats_ids_and_archives_gives_the_plain_ones_parameters() {
    let (plain, mixed, [observed, simulated]) =
        (Sandbox::with_basins(&["A"], 2), Sandbox::with_manual_options(), daily("A", 2));
    let day = |index: usize| (observed.time(index) + -1).clock(observed.zone).date();
    let csv: String = (0..400)
        .map(|index| format!("007;{};{}\n", day(index), observed.values[index].to_string().replace('.', ",")))
        .collect();
    mixed.write("in/early.dat", format!("site;date;obs (CFS)\n{csv}"));
    let rdb: String =
        (400..730).map(|index| format!("USGS\t007\t{}\t{}\n", day(index), observed.values[index])).collect();
    mixed.write(
        "in/late",
        format!("#\nagency_cd\tsite_no\tdatetime\t1_00060_00003\n5s\t15s\t20d\t14n\n{rdb}"),
    );
    mixed.write("in/README.md", "Flows from the archive.\n");

    let event = |index: usize| json!({ "date": simulated.time(index).clock(simulated.zone).date(), "time": "00:00:00", "value": simulated.values[index].to_string() });
    let header = json!({ "type": "mean", "locationId": "A", "parameterId": "SQME", "timeStep": { "unit": "day" }, "units": "CFS" });
    mixed.write("packed/one.json", json!({ "timeZone": "0.0", "timeSeries": [{ "header": header, "events": (0..300).map(event).collect::<Vec<_>>() }] }).to_string());
    let rest = simulated.between(simulated.time(300), simulated.end());
    let xml = String::from_utf8(data::xml(&[(Header::of("A", "SQME", &rest), rest.clone())])).unwrap();
    mixed.write("packed/two.xml", xml.lines().filter(|line| !line.contains("<event")).collect::<String>());
    mixed.write(
        "packed/two.bin",
        rest.values.iter().flat_map(|value| (*value as f32).to_le_bytes()).collect::<Vec<u8>>(),
    );
    tar(&mixed, "czf in/simulation packed");

    mixed.configure("[gauges]\n\"007\" = \"A\"\n");
    mixed.enspost("run in --time-zone UTC").exits(0).says(&["passing over in/README.md"]);
    plain.enspost("run history").exits(0);
    assert!(mixed.published() == plain.published());

    mixed.write("packed/two.bin", [0; 12]);
    mixed.enspost("import packed").exits(1).says(&["packed/two.bin", "cut short"]);
}

#[test]
fn an_unknown_parameter_needs_a_role_and_two_qualifiers_are_settled_aloud() {
    let (sandbox, [observed, mut simulated]) = (Sandbox::with_manual_options(), daily("A", 2));
    simulated.values[3..6].copy_from_slice(&[-998.0, -1.0, f64::NAN]);
    let qualified = |name: &str, series: &enspost_science::Series| {
        (Header { qualifiers: vec![name.into()], ..Header::of("A", "SQME", series) }, series.clone())
    };
    let short = simulated.between(simulated.time(100), simulated.end());
    sandbox.write(
        "all.xml",
        data::xml(&[
            (Header::of("A", "Q.obs", &observed), observed),
            qualified("NEW", &short),
            qualified("OLD", &simulated),
        ]),
    );
    sandbox
        .enspost("import all.xml")
        .exits(0)
        .says(&["passing over A Q.obs", "--role"])
        .prints(&["1 simulated values of -998 are fill values", "1 negative flows"]);
    sandbox
        .enspost("run all.xml --role Q.obs=observed")
        .exits(0)
        .says(&["SQME/NEW@24h, SQME/OLD@24h, using SQME/OLD@24h", "--sim-parameter"]);
    assert_eq!(sandbox.json("estimate --sim-parameter SQME/NEW")["locations"][0]["pairs"], 630);
}
