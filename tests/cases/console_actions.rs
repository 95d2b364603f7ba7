//! The console never acts on another location, option or set than the user chose.

use crate::console::{ENTER, Visit, ended, serve};
use enspost_tests::browser::Browser;
use enspost_tests::rabbit::Rabbit;
use enspost_tests::s3::http;
use enspost_tests::{Sandbox, assert_says};
use serde_json::json;

#[test]
fn a_tick_stays_with_its_location_after_back_and_enter_in_the_reason_publishes_with_it() {
    let sandbox = Sandbox::with_basins(&["A", "B", "C"], 6);
    sandbox.enspost("import history").exits(0);
    sandbox.enspost("estimate").exits(0);
    let visit = Visit::to(&sandbox, "/");
    let browser = &visit.browser;
    assert!(!browser.text().contains("Version"), "a column that is empty is left out");
    browser.click("#locations th:nth-child(2) button");
    browser.click("#locations th:nth-child(2) button");
    browser.click("[data-id=C] input");
    browser.press("[name=reason]", "an old reason");
    browser.click("[data-id=B] a");
    browser.wait_for("document.title.startsWith('B')");
    browser.value("history.back()");
    browser.wait_for("document.getElementById('count')?.innerText.includes('1 selected')");
    let ticked = "[...document.querySelectorAll('[name=id]:checked')].map((tick) => tick.value)";
    assert_eq!(browser.value(ticked), json!(["C"]));

    browser.press("[name=force]", ENTER);
    browser.value("document.querySelector('[name=reason]').value = ''");
    browser.press("[name=reason]", &format!("checked by eye{ENTER}"));
    assert!(browser.question().ends_with("\n\nC"));
    browser.confirm(true);
    assert_says(&ended(browser, "done"), &["Publish C", "published version 1", "and took"]);
    assert_eq!(sandbox.published().into_keys().collect::<Vec<_>>(), ["C.SQME.enspost.parameters.tgz"]);
    sandbox.enspost("history C").prints(&["passed the gate", "checked by eye"]);

    browser.value("[1, 2].forEach(() => document.querySelector('[value=verify]').click())");
    ended(browser, "done");
    visit.open("/jobs");
    assert_eq!(browser.value("document.querySelectorAll('tbody tr').length"), 2);
}

#[test]
fn saving_options_changes_only_what_was_changed_and_checks_it_against_the_configuration() {
    let sandbox = Sandbox::with_basins(&["A", "B"], 2);
    sandbox
        .configure("[locations.A]\nseasons = \"11-4,5-10\"\n[locations.B]\ncrps-weight = 0\nrmse-weight = 1");
    sandbox.enspost("import history").exits(0);
    sandbox.enspost("configure A --leave-out 1991-01-01").exits(0);
    let visit = Visit::to(&sandbox, "/options?id=A&id=B");
    let browser = &visit.browser;
    let saved = |id: &str, name: &str| {
        visit.open(&format!("/options?id={id}"));
        browser
            .value(&format!("document.querySelector('[name={name}]:is(:not([type=radio]), :checked)').value"))
    };
    browser.press("[name=rmse-weight]", &format!("0{ENTER}"));
    browser.wait_for("document.querySelector('.problem')?.innerText.includes('Nothing was saved: B')");

    visit.open("/options?id=A&id=B");
    sandbox.enspost("configure B --missing-values 8888").exits(0);
    browser.press("[name=cutoff]", &format!("0.3{ENTER}"));
    ended(browser, "done");
    assert_eq!([saved("A", "cutoff"), saved("B", "cutoff")], ["0.3"; 2]);
    assert_eq!([saved("A", "leave-out"), saved("B", "leave-out")], ["1991-01-01", ""]);
    assert_eq!(saved("B", "missing-values"), "8888");

    visit.open("/options?id=A");
    let months = "[...document.querySelectorAll('#months select')].map((month) => month.value).join('')";
    assert_eq!(browser.value(months), "111122222211");
    browser.press("[name=month-5]", "\u{e013}");
    browser.press("[name=cutoff]", ENTER);
    assert_says(&ended(browser, "done"), &["saved seasons 1-5+11-12,6-10"]);

    visit.open("/options?id=A");
    sandbox.enspost("configure A --cutoff 0.4").exits(0);
    browser.press("[name=cutoff]", &format!("5{ENTER}"));
    browser.wait_for("document.querySelector('.problem')?.innerText.includes('since this page was opened')");
}

#[test]
fn a_clash_of_one_locations_options_stops_no_other() {
    let sandbox = Sandbox::with_basins(&["A", "B"], 2);
    sandbox.configure("[locations.B]\ncrps-weight = 0");
    sandbox.enspost("import history").exits(0);
    let visit = Visit::to(&sandbox, "/");
    visit.browser.click("#all");
    visit.browser.click("[value=estimate]");
    assert_says(&ended(&visit.browser, "partly done"), &["Left to do: B.", "weight", "estimated"]);
}

#[test]
fn a_running_job_is_shown_is_not_started_twice_and_asks_to_sign_in_after_a_restart() {
    let sandbox = Sandbox::with_basins(&["A"], 2);
    sandbox.enspost("import history").exits(0);
    // With no worker on this queue, the job waits.
    let flags = format!("--token a-long-enough-token --broker {} --queue unserved", Rabbit::common().url());
    let ((console, port), browser) = (serve(&sandbox, &flags), Browser::default());
    let signed = ["Authorization: Bearer a-long-enough-token"];
    for _ in 0..2 {
        assert_eq!(http(port, "POST /act", &signed, b"action=estimate&id=A&broker=on").0, 303);
    }
    browser.open(&format!("http://127.0.0.1:{port}/"));
    browser.press("[name=token]", &format!("a-long-enough-token{ENTER}"));
    browser.wait_for("document.querySelectorAll('.note.running').length === 1");
    browser.click(".running a");
    browser.wait_for("document.querySelector('progress')");
    console.signal("INT");
    console.finish();
    let _again = sandbox.start("enspost", &format!("serve --listen 127.0.0.1:{port} {flags}"));
    browser.wait_for("document.title.startsWith('Sign in')");
}
