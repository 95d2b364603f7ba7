//! What the console shows is of the version, the data and the run that it says.

use crate::console::{ENTER, Visit, ended};
use enspost_tests::browser::Browser;
use enspost_tests::chps::Module;
use enspost_tests::{Sandbox, assert_says, data};
use serde_json::{Value, json};

/// The values of the line of a chart whose label starts with `label`.
fn line(browser: &Browser, chart: &str, label: &str) -> Vec<Value> {
    let lines = format!("JSON.parse(document.getElementById('chart-{chart}').dataset.chart).lines");
    let values = browser.value(&format!("{lines}.find((line) => line.label.startsWith({label:?})).values"));
    serde_json::from_value(values).unwrap()
}

#[test]
fn a_run_is_explained_with_its_own_version_and_seed_or_is_said_not_to_be() {
    let sandbox = Sandbox::with_basins(&["A"], 2);
    sandbox.enspost("run history").exits(0);
    let module = Module::synthetic("A", 5, 10).without("testing");
    module.run(&sandbox).succeeds();
    let issued = sandbox.json("explain chps/run_info.xml");
    assert_eq!(issued["warnings"], json!([]));
    sandbox.enspost("run history --end 1991-12-31").exits(0);
    let again = sandbox.json("explain chps/run_info.xml");
    assert_eq!((&again["forecasts"], &again["warnings"]), (&issued["forecasts"], &json!([])));

    sandbox.write("log of the run.xml", sandbox.read("chps/output/diag.xml"));
    module.with("parameterDir", "/elsewhere").export(&sandbox);
    let visit = Visit::to(&sandbox, "/");
    let explain = |files: &[(&str, &str)]| {
        visit.open("/explain");
        for (field, path) in files {
            visit.browser.press(&format!("[name={field}]"), &sandbox.path(path).display().to_string());
        }
        visit.browser.press("main button", ENTER);
        visit.browser.wait_for("document.querySelector('svg polygon')");
        visit.browser.text()
    };
    let files = [
        ("run", "chps/run_info.xml"),
        ("inputs", "chps/input/inputs.xml"),
        ("diagnostics", "log of the run.xml"),
    ];
    assert_says(&explain(&files[..2]), &["may not be the forecast that was issued"]);
    let text = explain(&files);
    assert_says(&text, &["A, issued 1993-03-10", "For long-term bias", "with ERS", "the run used version 1"]);
    assert!(!text.contains("that was issued"), "{text}");
    visit.browser.press("#download", ENTER);
    enspost_tests::wait_until("the page is saved", || {
        visit.browser.home.path("downloads/forecast.html").exists()
    });
    assert_says(&visit.browser.home.text("downloads/forecast.html"), &["the run used version 1"]);

    module.changing("SQIN", |_, series| *series = data::scaled(series, 2.0)).export(&sandbox);
    assert_says(&explain(&files), &["this is not the forecast that was issued"]);
}

#[test]
fn scores_and_versions_are_named_through_new_data_a_trial_a_rollback_and_a_retirement() {
    let sandbox = Sandbox::with_basins(&["A", "B"], 6);
    sandbox.enspost("run history --gate").exits(0);
    let skill = || sandbox.json("status A")[0]["skill"].clone();
    let (first, visit) = (skill(), Visit::to(&sandbox, "/location?id=A"));
    let browser = &visit.browser;
    assert_says(&browser.text(), &["The scores are of version 1.", "with parameters fitted to other days"]);
    let raw = line(browser, "reliability", "raw, one trace");
    assert!(raw.iter().all(|share| *share == raw[0]), "{raw:?}");

    sandbox.pair("A", &data::daily("A", 8));
    sandbox.enspost("import history").exits(0);
    browser.click("[value=verify]");
    ended(browser, "done");
    assert_says(&browser.text(), &["The scores are of newer data"]);
    assert!(skill() != first && !browser.text().contains("A candidate waits"));

    sandbox.enspost("run history").exits(0);
    sandbox.enspost("verify A --fit-until 1995-10-01").exits(0);
    assert_says(
        &visit.open("/location?id=A"),
        &["of version 2, in a trial that was fitted until 1995-10-01"],
    );

    sandbox.enspost("rollback A").exits(0);
    assert_eq!(skill(), first);
    assert!(!visit.open("/location?id=A").contains("A candidate waits"));
    assert_says(&visit.open("/"), &["version 1, on a simulation"]);
    assert_eq!(browser.value("document.querySelector('[name=shown]').value"), "only");

    sandbox.enspost("retire A").exits(0);
    assert_says(&visit.open("/location?id=A"), &["Version 1 is retired"]);
    assert_eq!(browser.value("document.querySelectorAll('.tag.published').length"), 0);
    browser.click("[value=rollback]");
    browser.confirm(true);
    assert_says(&ended(browser, "done"), &["published version 1 again"]);

    sandbox.enspost("report report").exits(0);
    sandbox.write("report/location-notes.html", "mine");
    sandbox.enspost("report report B").exits(0);
    assert_eq!(sandbox.list("report"), ["assets", "index.html", "location-B.html", "location-notes.html"]);
}

#[test]
fn a_finding_is_marked_on_its_own_series_and_is_answered_beside_it() {
    let (sandbox, [observed, mut simulated]) = (Sandbox::with_manual_options(), data::daily("A", 6));
    simulated.values[800..900].fill(0.0);
    sandbox.pair("A", &[observed, simulated]);
    sandbox.enspost("import history").exits(0);
    sandbox.enspost("estimate").exits(0);
    let visit = Visit::to(&sandbox, "/location?id=A");
    let browser = &visit.browser;
    let [marks, observed] =
        ["Findings in the simulation", "Observed"].map(|label| line(browser, "hydrograph", label));
    assert!(marks[850].as_f64().unwrap() < observed[850].as_f64().unwrap() && marks[700].is_null());

    browser.press("[name=leave-out][value^=simulated]", ENTER);
    assert_says(&ended(browser, "done"), &["leave out simulated:1992-12"]);
    browser.click("[value=forget]");
    browser.confirm(true);
    ended(browser, "done");
    browser.press(".finding [name=reason]", &format!("the model was off{ENTER}"));
    ended(browser, "done");
    assert_says(&browser.text(), &["accepted", "The reason: the model was off"]);
    sandbox.enspost("findings").prints(&["accepted: the model was off"]);
}

#[test]
fn the_overview_of_3000_locations_shows_some_and_searches_and_selects_all() {
    let sandbox = Sandbox::default();
    let rows: String =
        (0..3000).map(|id| format!("L{id:04},2001-01-01,1\nL{id:04},2001-01-02,2\n")).collect();
    sandbox.write("all.csv", format!("location,date,obs (cfs)\n{rows}"));
    sandbox.enspost("import all.csv --time-zone 0").exits(0);
    let visit = Visit::to(&sandbox, "/");
    let browser = &visit.browser;
    assert_says(&browser.text(), &["200 of 3000 shown"]);
    browser.press("#search", "L2*");
    browser.click("#all");
    assert_says(&browser.text(), &["1000 of 3000 shown, 1000 selected"]);
}
