//! An import loses nothing that is stored, says what `--replace` drops, and mends what is damaged.

use enspost_formats::ensembles::{Format, Writer};
use enspost_science::Series;
use enspost_tests::data::{self, DAY, daily, scaled};
use enspost_tests::{Sandbox, shared};
use std::ops::Range;

/// A forecast of two members on each of `days`, counted from 2 October 1990.
fn forecasts(location: &str, days: Range<usize>) -> Vec<(enspost_formats::Header, Series)> {
    let [_, flows] = daily(location, 1);
    let forecast = |day: usize| {
        let t0 = flows.time(day);
        let trace = flows.between(t0 + DAY, t0 + 3 * DAY);
        data::forecast(location, "SQME", t0, vec![scaled(&trace, 1.1), trace])
    };
    days.flat_map(forecast).collect()
}

/// A and B, with a year of history and 100 past forecasts each.
fn stored() -> Sandbox {
    let sandbox = Sandbox::with_basins(&["A", "B"], 1);
    ["A", "B"]
        .iter()
        .for_each(|id| sandbox.write(&format!("past/{id}.xml"), data::xml(&forecasts(id, 0..100))));
    sandbox.enspost("import history --hindcasts past").exits(0);
    sandbox
}

fn records(sandbox: &Sandbox) -> [usize; 2] {
    ["A", "B"].map(|id| sandbox.list(&format!("enspost-store/locations/{id}")).len())
}

fn cut_short(sandbox: &Sandbox, path: &str) {
    let whole = sandbox.read(path);
    sandbox.write(path, &whole[..whole.len() / 3]);
}

#[test]
fn a_location_with_a_faulty_file_of_past_forecasts_stays_and_all_do_if_it_may_be_anyones() {
    for (name, changed, warning) in
        [("day_", 0, "--replace changes nothing"), ("A_day_", 1, "A stays as it was")]
    {
        let sandbox = stored();
        for day in 0..10 {
            let mut bytes = Vec::new();
            Writer::like(Format::NetCdf, &[]).write(&mut bytes, &forecasts("A", day..day + 1)).unwrap();
            sandbox.write(&format!("new/{name}{day}.nc"), bytes);
        }
        cut_short(&sandbox, &format!("new/{name}4.nc"));
        sandbox.write("new/B.xml", data::xml(&forecasts("B", 0..10)));
        sandbox.series("A.xml", "A", "QME", &scaled(&daily("A", 1)[0], 2.0));
        sandbox.enspost("import A.xml --hindcasts new --replace").exits(1).says(&["day_4.nc", warning]);
        assert_eq!(records(&sandbox), [2, 2 + changed]);
    }
}

#[test]
fn so_it_is_with_history() {
    for (name, changed) in [("late.xml", 0), ("A.late.xml", 1), ("absent", 0)] {
        let sandbox = stored();
        for id in ["A", "B"] {
            let [flows, _] = daily(id, 1);
            sandbox.series(
                &format!("{id}.early.xml"),
                id,
                "QME",
                &flows.between(flows.start, flows.time(99)),
            );
        }
        if name != "absent" {
            sandbox.write(name, sandbox.read("history/A.QME.xml"));
            cut_short(&sandbox, name);
        }
        let ran = sandbox.enspost(&format!("import A.early.xml B.early.xml {name} --replace")).exits(1);
        assert_eq!(records(&sandbox), [2, 2 + changed], "{name}");
        assert_eq!(
            ran.stderr.contains("B QME: --replace dropped 265 of the 365 stored values"),
            changed == 1
        );
    }
}

#[test]
fn replacing_counts_the_past_forecasts_that_it_drops() {
    let sandbox = stored();
    let same = sandbox.enspost("import history --hindcasts past --replace").exits(0);
    assert!(!same.stderr.contains("dropped") && records(&sandbox) == [2, 2]);
    sandbox.write("some.xml", data::xml(&forecasts("A", 90..130)));
    sandbox.enspost("import --hindcasts some.xml --replace").exits(0).says(&["dropped 90 of the 100 stored"]);
}

#[test]
fn the_import_that_check_advises_mends_any_object_of_past_forecasts_and_keeps_the_rest() {
    let sandbox = stored();
    for name in sandbox.list("enspost-store/forecasts") {
        let path = format!("enspost-store/forecasts/{name}");
        let sound = sandbox.read(&path);
        cut_short(&sandbox, &path);
        let checked = sandbox.enspost("check --json").exits(1).json();
        let [advice] = checked["faults"].as_array().unwrap().as_slice() else { panic!("{checked}") };
        let words: Vec<&str> = advice.as_str().unwrap().split([' ', ',']).collect();
        assert!(!words.contains(&"--replace"));
        let after = |word: &str| words[words.iter().rposition(|one| *one == word).unwrap() + 1];
        let (id, issued) = (after("of"), after("from").parse().ok()..=after("to").parse().ok());
        let mut advised = forecasts(id, 0..100);
        advised.retain(|(header, _)| issued.contains(&header.forecast));
        sandbox.write("again.xml", data::xml(&advised));
        assert_eq!(sandbox.json("import --hindcasts again.xml")["past_forecasts"][0]["forecasts"], 100);
        assert!(sandbox.read(&path) == sound && records(&sandbox) == [2, 2]);
    }
    sandbox.enspost("check").exits(0);
}

#[test]
fn a_damaged_month_can_be_mended_in_pieces_and_a_later_forecast_does_not_hide_it() {
    let sandbox = Sandbox::default();
    let import = |days| {
        sandbox.write("past.xml", data::xml(&forecasts("A", days)));
        sandbox.enspost("import --hindcasts past.xml")
    };
    import(0..20).exits(0);
    let objects = sandbox.list("enspost-store/forecasts").into_iter();
    let paths = objects.map(|name| format!("enspost-store/forecasts/{name}"));
    std::fs::remove_file(sandbox.path(paths.max_by_key(|path| sandbox.read(path).len()).unwrap())).unwrap();
    import(20..21).exits(1).says(&["1990-10 are damaged", "import the 20"]);
    import(0..5).exits(0).says(&["lacks 15 of the 20"]);
    import(5..21).exits(0).prints(&["21"]);
    sandbox.enspost("check").exits(0);
}

#[test]
fn a_part_of_a_damaged_series_does_not_take_its_place() {
    let (sandbox, [flows, _]) = (Sandbox::default(), daily("A", 1));
    sandbox.series("whole.xml", "A", "QME", &flows);
    sandbox.series("part.xml", "A", "QME", &flows.between(flows.time(300), flows.end()));
    sandbox.enspost("import whole.xml").exits(0);
    cut_short(&sandbox, &format!("enspost-store/series/{}", sandbox.list("enspost-store/series")[0]));
    sandbox.enspost("import part.xml").exits(1).says(&["QME is damaged", "365 values"]);
    sandbox.enspost("import whole.xml").exits(0).prints(&["unchanged"]);
    sandbox.enspost("check").exits(0);
}

#[test]
#[ignore = "needs ../shared"]
fn real_forecasts_never_overwrite_the_simulation() {
    let sandbox = Sandbox::default();
    let history = format!("import '{}'", shared("data/forecasts/history/HANDIA.SQME.xml.gz"));
    sandbox.enspost(&history).exits(0);
    let hourly = format!(
        "'{}' --sim-column streamflow",
        shared("more-cases/nwm-member-attribute/channel_rt_1.f001.nc")
    );
    for forecasts in [format!("'{}'", shared("data/forecasts/issued/HANDIA.tgz")), hourly] {
        sandbox.enspost(&format!("import {forecasts}")).exits(1).says(&["forecast, not history"]);
    }
    assert_eq!(sandbox.json(&history)["series"][0]["result"], "unchanged");
}
