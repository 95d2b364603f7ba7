//! Finding the locations that need a look: in the status, the gate's summary, the console and the monitor.

use crate::console::{ended, serve};
use enspost_formats::Header;
use enspost_science::Series;
use enspost_tests::browser::Browser;
use enspost_tests::{Sandbox, assert_says, data};
use serde_json::json;

const NAME: &str = "<b>Mill</b> | Creek";

/// A sound location with a name and a place, one whose simulation is 27 times too high, and one with another river's.
fn nation() -> Sandbox {
    let sandbox = Sandbox::with_basins(&["GOOD"], 12);
    let [observed, simulated] = data::daily("GOOD", 12);
    sandbox.pair("HIGH", &[observed.clone(), data::scaled(&simulated, 27.0)]);
    sandbox.pair("OTHER", &[observed.clone(), data::daily("ELSEWHERE", 12)[1].clone()]);
    for (id, name, latitude) in [("GOOD", NAME, "40.5"), ("HIGH", "High Falls", "44")] {
        let descriptions = [("stationName", name), ("lat", latitude), ("lon", "-111.2")]
            .map(|(key, text)| (key.into(), text.into()))
            .into();
        sandbox.write(
            &format!("history/{id}.QME.xml"),
            data::xml(&[(Header { descriptions, ..Header::of(id, "QME", &observed) }, observed.clone())]),
        );
    }
    sandbox.enspost("run history --gate --dry-run --summary gate.md").exits(3);
    sandbox
}

#[test]
fn one_list_of_reasons_is_in_every_view_and_a_reviewer_can_work_through_it() {
    let sandbox = nation();
    let flagged = sandbox.json("status --attention");
    let ids: Vec<&str> =
        flagged.as_array().unwrap().iter().map(|row| row["location"].as_str().unwrap()).collect();
    assert_eq!(ids, ["OTHER", "HIGH"]);
    assert_says(&flagged[0]["attention"].to_string(), &["held back by the gate", "tells next to nothing"]);
    sandbox.enspost("status --attention").prints(&[
        "HIGH (High Falls)",
        "3 locations: 0 published",
        "2 in need of a look",
    ]);
    assert_says(
        &sandbox.text("gate.md"),
        &["In need of a look: 2", "**HIGH** High Falls", "tells next to nothing"],
    );
    let verified = sandbox.enspost("verify").exits(0).stdout;
    assert!(
        verified.lines().last().unwrap().starts_with("median of 3") && verified.ends_with("a simulation\n")
    );

    let ((_console, port), browser) = (serve(&sandbox, ""), Browser::default());
    let open = |path: &str| browser.open(&format!("http://127.0.0.1:{port}{path}"));
    let shown = || {
        browser.value("[...document.querySelectorAll('#locations tbody tr:not([hidden])')].map((row) => row.dataset.id)")
    };
    for (query, wanted) in [
        ("search=g*", json!(["GOOD"])),
        ("search=falls", json!(["HIGH"])),
        ("search=nothing", json!(["OTHER"])),
        ("flagged=yes", json!(ids)),
    ] {
        open(&format!("/?{query}"));
        assert_eq!(shown(), wanted, "{query}");
    }
    assert_eq!(
        browser.value(
            "[document.querySelectorAll('#map a').length, document.querySelectorAll('main b').length]"
        ),
        json!([2, 0])
    );
    open("/");
    browser.press("#search", "mill");
    browser.click("[data-id=GOOD] a");
    browser.wait_for("document.querySelector('#chart-forecast canvas')?.getBoundingClientRect().top < 700");
    assert_says(&browser.text(), &[NAME, "Nothing is published", "persistence and climatology"]);
    browser.value("history.back()");
    browser.wait_for("document.getElementById('search')?.value === 'mill'");
    assert_eq!(shown(), json!(["GOOD"]));

    browser.click("#rest button");
    browser.confirm(true);
    assert_says(&ended(&browser, "done"), &["GOOD", "published version 1"]);
    open("/review");
    browser.click("#next");
    browser.wait_for("document.title.startsWith('HIGH')");
    for (reason, state) in [("", "failed"), ("a <i>known</i> unit", "done")] {
        browser.click("[name=gate]");
        browser.press("[name=reason]", reason);
        browser.click("[value=accept]");
        browser.confirm(true);
        ended(&browser, state);
    }
    assert_says(&browser.text(), &["overridden (a <i>known</i> unit)"]);

    browser.emulate(420, "dark");
    for path in ["/", "/location?id=HIGH", "/setup", "/options?id=GOOD", "/jobs"] {
        open(path);
        let scrollers = "[...document.querySelectorAll('html, div, pre, table')].filter((box) => box.scrollWidth > box.clientWidth + 1 && (box.tagName === 'HTML' || getComputedStyle(box).overflowX === 'auto')).length";
        assert_eq!(
            browser.value(&format!("[{scrollers}, getComputedStyle(document.body).backgroundColor]")),
            json!([0, "rgb(20, 25, 31)"]),
            "{path}"
        );
    }
    assert_eq!(browser.complaints(), Vec::<serde_json::Value>::new());
}

#[test]
fn the_monitor_exits_with_3_for_a_new_rating_and_for_a_location_that_fell_behind_the_others() {
    let (sandbox, names) = (Sandbox::default(), ["QUIET", "RATED", "SOUND"]);
    let first_years = |series: &Series| series.with_values(series.start, series.values[..5000].to_vec());
    names.iter().for_each(|name| sandbox.pair(name, &data::daily("A", 15).each_ref().map(first_years)));
    sandbox.enspost("run history").exits(0);
    sandbox.enspost("monitor").exits(0).prints(&["3 not judged"]);

    let [mut observed, simulated] = data::daily("A", 15);
    sandbox.pair("SOUND", &[observed.clone(), simulated.clone()]);
    observed.values[5000..].iter_mut().for_each(|flow| *flow *= 2.0);
    sandbox.pair("RATED", &[observed, simulated]);
    sandbox.enspost("import history").exits(0);
    sandbox
        .enspost("monitor")
        .exits(3)
        .says(&["QUIET: the data have stopped", "RATED: version 1", "a new bias"])
        .prints(&["2 with an alarm, 1 in order"]);
    assert_eq!(sandbox.json("status --attention").as_array().unwrap().len(), 2);
}
