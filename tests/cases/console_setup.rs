//! Someone who has only the console can load anything that the command line can.

use crate::console::{ENTER, Visit, ended, serve, upload};
use crate::past_forecasts::observed_only;
use enspost_tests::browser::Browser;
use enspost_tests::cluster::Cluster;
use enspost_tests::rabbit::Rabbit;
use enspost_tests::{Sandbox, assert_says, data};

#[test]
fn past_forecasts_are_told_from_history_charted_and_removed_by_the_set() {
    let by_command = observed_only();
    by_command.enspost("run history --hindcasts hindcasts").exits(0);
    let sandbox = observed_only();
    let visit = Visit::to(&sandbox, "/setup");
    let browser = &visit.browser;
    let read = upload(browser, &sandbox, &["history/A.QME.xml", "hindcasts/early.xml"]);
    assert_says(&read, &["observed", "past forecasts", "1990-10-07", "299"]);
    browser.click("#import");
    ended(browser, "done");
    visit.open("/location?id=A");
    browser.click("[value=estimate]");
    ended(browser, "done");
    browser.click("[name=gate]");
    browser.click("[value=accept]");
    browser.confirm(true);
    ended(browser, "done");
    assert!(sandbox.published() == by_command.published());

    let title = || browser.value("document.querySelector('#chart-forecast figcaption a').innerText");
    assert_says(
        &browser.text(),
        &["Before the largest floods", "Corrected median", "crest:8d", "Observed, in 24h mean"],
    );
    let of_largest_flood = title();
    for (link, is_back) in [("[rel=next]", false), ("[rel=prev]", true), ("#floods a + a", false)] {
        let address = browser.value("location.search");
        browser.click(link);
        browser.wait_for(&format!("location.search !== {address}"));
        assert_eq!(title() == of_largest_flood, is_back, "{link}");
    }
    visit.open("/location?id=A&date=1990-10-15");
    assert_eq!(title(), "The forecast of 1990-10-13 12:00Z");

    sandbox.write("other.xml", sandbox.text("hindcasts/early.xml").replace("SQIN", "QINE"));
    sandbox.enspost("import --hindcasts other.xml").exits(0);
    visit.open("/setup");
    browser.click("[value^='hindcasts:QINE'] + button");
    browser.confirm(true);
    ended(browser, "done");
    assert!(browser.text().contains("SQIN") && !browser.text().contains("QINE"));
    assert_eq!(browser.complaints(), Vec::<serde_json::Value>::new());
}

#[test]
fn the_preview_asks_for_what_files_lack_and_a_second_upload_corrects_the_first() {
    let sandbox = Sandbox::default();
    for role in ["obs", "sim"] {
        sandbox.write(
            &format!("{role}/A.csv"),
            format!("date,{role}\n01/02/2020,10\n02/02/2020,20\n03/02/2020,30\n"),
        );
    }
    let visit = Visit::to(&sandbox, "/setup");
    let browser = &visit.browser;
    let answer = |units: &str| {
        let read = upload(browser, &sandbox, &["obs/A.csv", "sim/A.csv"]);
        assert!(read.contains("“Order of 01/02/2020”") && !read.contains("--"), "{read}");
        browser.press("[name=date-order]", "day");
        browser.click("summary");
        browser.press("[name=units]", &format!("{units}{ENTER}"));
        browser.wait_for("document.getElementById('import')");
    };
    answer("CMS");
    assert_says(&browser.text(), &["observed", "simulated", "24h means", "2020-02-01", "2020-02-03"]);
    assert!(!sandbox.path("enspost-store").exists());
    browser.click("#import");
    ended(browser, "done");

    answer("CFS");
    browser.value("document.querySelector('[name=start]').value = '2020-02-02'");
    browser.click("[value=replace]");
    browser.click("#import");
    assert_says(&ended(browser, "done"), &["replacing dropped 1 of the 3"]);
    let listed = browser.value("document.querySelector('table').innerText");
    let listed = listed.as_str().unwrap();
    assert_says(listed, &["CFS", "2020-02-02", "2020-02-03"]);
    assert!(!listed.contains("CMS") && !listed.contains("2020-02-01"), "{listed}");
}

#[test]
fn the_main_journey_runs_on_a_bucket_with_a_broker() {
    let cluster = Cluster::on(Rabbit::common());
    cluster.sandbox.pair("NEW", &data::daily("NEW", 6));
    let (_worker, (_console, port)) = (cluster.worker(), serve(&cluster.sandbox, &cluster.broker));
    let browser = Browser::default();
    browser.open(&format!("http://127.0.0.1:{port}/setup"));
    upload(&browser, &cluster.sandbox, &["history/NEW.QME.xml", "history/NEW.SQME.xml"]);
    browser.click("#import");
    ended(&browser, "done");
    browser.click("header a");
    browser.click("#all");
    browser.click("[value=run]");
    browser.confirm(true);
    assert_says(&ended(&browser, "done"), &["published version 1"]);
    assert_says(&browser.text(), &["s3://", "Version 1 is published", "CRPS by lead"]);
    assert!(cluster.results() > 0 && !cluster.sandbox.path("enspost-store").exists());
}
