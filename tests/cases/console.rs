//! The console in a real browser, its guards, and the static report.

use enspost_tests::browser::Browser;
use enspost_tests::process::Background;
use enspost_tests::rabbit::Rabbit;
use enspost_tests::s3::http;
use enspost_tests::{Sandbox, assert_says, data, wait_until};

pub const ENTER: &str = "\u{e007}";
const NASTY: &str = "<script>alert(1)</script>";

pub fn serve(sandbox: &Sandbox, flags: &str) -> (Background, u16) {
    let mut console = sandbox.start("enspost", &format!("serve --listen 127.0.0.1:0 {flags}"));
    console.wait_for("Ctrl-C");
    let port = console.log().split("127.0.0.1:").nth(1).unwrap().split('/').next().unwrap().parse().unwrap();
    (console, port)
}

/// Waits for the job on show to end as `state`, and gives its page's text.
#[track_caller]
pub fn ended(browser: &Browser, state: &str) -> String {
    browser.wait_for("document.getElementById('back')");
    let text = browser.text();
    assert_eq!(browser.value("document.getElementById('state').innerText"), state, "{text}");
    browser.press("#back", ENTER);
    browser.wait_for("!document.getElementById('back')");
    text
}

/// A console on `sandbox`, and a browser at one of its pages.
pub struct Visit {
    pub browser: Browser,
    pub port: u16,
    _console: Background,
}

impl Visit {
    pub fn to(sandbox: &Sandbox, path: &str) -> Self {
        let (_console, port) = serve(sandbox, "");
        let visit = Self { browser: Browser::default(), port, _console };
        visit.open(path);
        visit
    }

    /// Gives the page's text.
    pub fn open(&self, path: &str) -> String {
        self.browser.open(&format!("http://127.0.0.1:{}{path}", self.port));
        self.browser.text()
    }
}

/// Uploads `files` on the page of Setup, and gives the text of what was read.
pub fn upload(browser: &Browser, sandbox: &Sandbox, files: &[&str]) -> String {
    let paths: Vec<String> = files.iter().map(|file| sandbox.path(file).display().to_string()).collect();
    browser.press("[name=files]", &paths.join("\n"));
    browser.press("[action='/upload'] button", ENTER);
    browser.wait_for("document.getElementById('again')");
    browser.text()
}

fn assert_every_chart_is_drawn(browser: &Browser, count: usize) {
    browser.wait_for("document.querySelector('canvas')");
    assert_eq!(
        browser.value(
            "[document.querySelectorAll('figure').length, document.querySelectorAll('figure canvas').length]"
        ),
        serde_json::json!([count, count])
    );
}

#[test]
fn from_an_empty_store_through_upload_estimate_diagnostics_accept_and_rollback() {
    let sandbox = Sandbox::with_basins(&["A", NASTY], 6);
    sandbox.configure("[groups.plain]\nlocations = [\"A\"]");
    let ((console, port), browser) = (serve(&sandbox, ""), Browser::default());
    browser.open(&format!("http://127.0.0.1:{port}/"));
    assert_says(&browser.text(), &["no locations yet"]);
    browser.press("main a", ENTER);
    let files: Vec<String> = sandbox.list("history").iter().map(|name| format!("history/{name}")).collect();
    upload(&browser, &sandbox, &files.iter().map(String::as_str).collect::<Vec<_>>());
    browser.press("#import", ENTER);
    assert_says(&ended(&browser, "done"), &["Import 4 files", NASTY, "SQME"]);
    assert_says(&browser.text(), &[NASTY, "A.QME.xml", "Series by source"]);

    browser.press("header a", ENTER);
    let shown = || {
        browser.value("[...document.querySelectorAll('#locations tbody tr:not([hidden])')].map((row) => row.dataset.id)")
    };
    browser.press("#locations th:nth-child(2) button", ENTER);
    browser.press("#locations th:nth-child(2) button", ENTER);
    assert_eq!(shown(), serde_json::json!(["A", NASTY]));
    browser.press("#search", "scr");
    assert_eq!(shown(), serde_json::json!([NASTY]));
    browser.press("#search", "\u{e003}\u{e003}\u{e003}");
    browser.press("#group", "plain");
    browser.press("#all", " ");
    browser.press("[value=estimate]", ENTER);
    assert_says(&ended(&browser, "done"), &["Estimate A", "under 10 years", "2 computed"]);
    assert_says(&browser.text(), &["Verify this location"]);
    browser.press("[value=verify]", ENTER);
    ended(&browser, "done");
    assert_every_chart_is_drawn(&browser, 18);

    browser.click("[value=accept]");
    browser.confirm(false);
    assert!(sandbox.published().is_empty());
    browser.click("[value=accept]");
    browser.confirm(true);
    assert_says(&ended(&browser, "done"), &["published version 1"]);
    let first = sandbox.published();

    browser.press("[formaction='/options']", ENTER);
    browser.press("[name=month-6]", "2");
    browser.press("[name=month-7]", "2");
    browser.press("[name=cutoff]", &format!("7{ENTER}"));
    browser.wait_for("document.querySelector('.problem')?.innerText.includes('cutoff is 7')");
    browser.press("[name=cutoff]", &format!("\u{e003}0.7{ENTER}"));
    ended(&browser, "done");
    assert_says(
        sandbox.json("status A")[0]["estimate_reason"].as_str().unwrap(),
        &["seasons was annual, is 1-5+8-12,6-7", "cutoff was 0.5, is 0.7"],
    );
    browser.press("[value=estimate]", ENTER);
    ended(&browser, "done");
    assert_says(&browser.text(), &["Candidate", "Accepted version 1", "Low flow, accepted"]);
    browser.click("[name=gate]");
    browser.click("[value=accept]");
    browser.confirm(true);
    ended(&browser, "done");
    assert!(sandbox.published() != first);
    browser.click("[value=rollback]");
    browser.confirm(true);
    ended(&browser, "done");
    assert!(sandbox.published() == first);
    assert_eq!(
        http(port, "GET /archive?id=A&accepted=yes", &[], b"").1,
        first["A.SQME.enspost.parameters.tgz"]
    );

    browser.open(&format!("http://127.0.0.1:{port}/chart?id=A&name=forecast&date=1994-02-01"));
    browser.press("[value=in]", ENTER);
    browser.press("[value=table]", ENTER);
    assert_says(&browser.text(), &["BEST from 1994-02-01", "Observed: Flow (CFS)", "1994-02-10T00:00Z"]);
    assert!(!browser.text().contains("1994-01-26T"), "the table has what is in view");
    browser.press("[value=csv]", ENTER);
    wait_until("the CSV is saved", || browser.home.path("downloads/forecast.csv").exists());
    assert_eq!(browser.home.text("downloads/forecast.csv").lines().count(), 1 + 38);

    sandbox.enspost("report report").exits(0);
    browser.open(&format!("file://{}", sandbox.path("report/index.html").display()));
    browser.press("[data-id^='<'] a", ENTER);
    assert_every_chart_is_drawn(&browser, 2);
    assert_eq!(
        [browser.value("document.querySelector('h1').innerText"), browser.value("document.forms.length")],
        [NASTY.into(), serde_json::json!(0)]
    );
    assert_eq!(browser.complaints(), Vec::<serde_json::Value>::new());
    console.signal("INT");
    console.finish().exits(0);
}

#[test]
fn the_console_pulls_from_the_pi_service_runs_on_the_broker_and_cancels() {
    let mut sandbox = Sandbox::with_manual_options();
    sandbox.environment.push(("ENSPOST_PI_TOKEN".into(), crate::pi_service::TOKEN.into()));
    let broker = format!("--broker {} --queue console", Rabbit::common().url());
    let (mut console, port) = serve(&sandbox, &broker);
    let post =
        |path: &str, form: &str| assert_eq!(http(port, &format!("POST {path}"), &[], form.as_bytes()).0, 303);
    let result = |job: u8| {
        wait_until("the job ends", || {
            String::from_utf8(http(port, &format!("GET /progress/{job}"), &[], b"").1)
                .unwrap()
                .contains("\"ended\":true")
        });
        String::from_utf8(http(port, &format!("GET /job?n={job}"), &[], b"").1).unwrap()
    };
    post(
        "/act",
        &format!("action=fetch&url={}&start=1990-10-01&end=1992-09-30", crate::pi_service::serve(|_| None).0),
    );
    assert_says(&result(1), &["done", "SQME"]);
    post("/act", "action=run&id=A&id=B&broker=on");
    console.wait_for("no workers");
    assert_says(
        &String::from_utf8(http(port, "GET /progress/2", &[], b"").1).unwrap(),
        &["estimating, 0 of 2"],
    );
    post("/job", "n=2");
    assert!(result(2).contains("cancelled") && sandbox.published().is_empty());

    let worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    post("/act", "action=remove-data&id=B&series=QME/@24h");
    result(3);
    post("/act", "action=run&id=A&id=B&broker=on");
    assert_says(&result(4), &["partly done", "Left to do: B.", "B: no observations", "published version 1"]);
    assert!(worker.log().contains("computed in"));
}

#[test]
fn other_hosts_other_sites_and_large_or_escaping_uploads_are_refused() {
    let sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.enspost("run history").exits(0);
    let (_console, port) = serve(&sandbox, "--max-upload 1 --allow-host rivers.example");
    for (host, status) in [
        ("localhost:1", 200),
        ("[::1]", 200),
        ("Rivers.example", 200),
        ("other.example", 403),
        ("127.0.0.1.example", 403),
        ("", 403),
    ] {
        assert_eq!(http(port, "GET /", &[&format!("Host: {host}")], b"").0, status, "{host}");
    }
    for header in [
        "Origin: http://other.example",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        "Sec-Fetch-Site: same-site",
    ] {
        assert_eq!(http(port, "POST /act", &[header], b"action=discard&id=A").0, 403, "{header}");
    }
    assert_eq!(
        [
            http(port, "GET /act?action=discard&id=A", &[], b"").0,
            http(port, "POST /act", &[], b"action=discard").0
        ],
        [405, 400]
    );
    assert_eq!(sandbox.json("status")[0]["estimate"], "current");

    let upload = |name: &str, content: &[u8]| {
        let head =
            format!("--b\r\nContent-Disposition: form-data; name=\"files\"; filename=\"{name}\"\r\n\r\n");
        http(
            port,
            "POST /upload",
            &["Content-Type: multipart/form-data; boundary=b"],
            &[head.as_bytes(), content, b"\r\n--b--\r\n"].concat(),
        )
        .0
    };
    assert_eq!(upload("big.xml", &vec![b' '; (1 << 20) + 1]), 413);
    let [observed, _] = data::daily("B", 1);
    let escaping = sandbox.path("escaped.xml");
    assert_eq!(
        upload(
            escaping.to_str().unwrap(),
            &data::xml(&[(enspost_formats::Header::of("B", "QME", &observed), observed)])
        ),
        303
    );
    wait_until("it is imported", || sandbox.list("enspost-store/locations").len() == 2);
    assert!(!escaping.exists());
}

#[test]
fn beyond_loopback_a_token_is_required_and_checked_on_every_route() {
    let sandbox = Sandbox::default();
    sandbox.enspost("serve --listen 0.0.0.0:0").exits(2).says(&["ENSPOST_CONSOLE_TOKEN"]);
    sandbox.enspost("serve --token short").exits(2);
    let (console, port) = serve(&sandbox, "--token a-long-enough-token");
    for request in [
        "GET /",
        "GET /archive?id=A",
        "GET /assets/pages.js",
        "GET /absent",
        "POST /act",
        "POST /upload",
        "POST /sign-in",
    ] {
        for headers in [&[][..], &["Authorization: Bearer wrong"], &["Cookie: enspost_session="]] {
            assert_eq!(http(port, request, headers, b"token=wrong").0, 401, "{request}");
        }
    }
    assert_eq!(http(port, "GET /", &["Authorization: Bearer a-long-enough-token"], b"").0, 200);
    let browser = Browser::default();
    browser.open(&format!("http://127.0.0.1:{port}/setup?page=1"));
    browser.press("[name=token]", &format!("wrong{ENTER}"));
    browser.wait_for("document.body.innerText.includes('That was not')");
    browser.press("[name=token]", &format!("a-long-enough-token{ENTER}"));
    browser.wait_for("document.title.startsWith('Setup')");
    browser.press("header button", ENTER);
    browser.wait_for("document.title.startsWith('Sign in')");
    browser.open(&format!("http://127.0.0.1:{port}/jobs"));
    assert_says(&browser.text(), &["Sign in"]);
    assert!(!console.log().contains("enough-token"));
}
