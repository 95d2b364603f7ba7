//! Headless Chromium, driven through WebDriver on loopback.

use crate::process::{Background, free_port};
use crate::{Sandbox, wait_until};
use serde_json::{Value, json};
use std::os::unix::fs::MetadataExt;

pub struct Browser {
    session: String,
    runtime: tokio::runtime::Runtime,
    client: reqwest::Client,
    _driver: Background,
    /// The profile, and `downloads/`.
    pub home: Sandbox,
}

impl Default for Browser {
    fn default() -> Self {
        let (home, port, mut command) =
            (Sandbox::default(), free_port(), std::process::Command::new("chromedriver"));
        command.arg(format!("--port={port}"));
        let _driver = Background::start(command);
        wait_until("chromedriver listens", || std::net::TcpStream::connect(("127.0.0.1", port)).is_ok());
        let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
        let mut arguments: Vec<String> = quiet.split(' ').map(str::to_owned).collect();
        arguments.extend([
            format!("--user-data-dir={}", home.path("profile").display()),
            "--window-size=1280,900".into(),
        ]);
        arguments.push("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1".into());
        // Chromium refuses to run as root with its sandbox.
        arguments.extend((home.path("").metadata().unwrap().uid() == 0).then(|| "--no-sandbox".into()));
        let options =
            json!({ "args": arguments, "prefs": { "download.default_directory": home.path("downloads") } });
        let wanted = json!({ "goog:chromeOptions": options, "goog:loggingPrefs": { "browser": "ALL" }, "unhandledPromptBehavior": "ignore" });
        let (runtime, client) =
            (tokio::runtime::Runtime::new().unwrap(), reqwest::Client::builder().no_proxy().build().unwrap());
        let mut browser =
            Self { session: format!("http://127.0.0.1:{port}/session"), runtime, client, _driver, home };
        let started = browser.call("", json!({ "capabilities": { "alwaysMatch": wanted } })).unwrap();
        browser.session += &format!("/{}", started["sessionId"].as_str().unwrap());
        browser
    }
}

impl Browser {
    fn call(&self, path: &str, body: Value) -> Result<Value, Value> {
        self.runtime.block_on(async {
            let reply = self
                .client
                .post(format!("{}{path}", self.session))
                .body(body.to_string())
                .send()
                .await
                .unwrap();
            let is_fine = reply.status().is_success();
            let value =
                serde_json::from_slice::<Value>(&reply.bytes().await.unwrap()).unwrap()["value"].take();
            if is_fine { Ok(value) } else { Err(value["message"].clone()) }
        })
    }

    pub fn open(&self, url: &str) {
        self.call("/url", json!({ "url": url })).unwrap();
    }

    /// The value of a JavaScript expression; null while a page is changing.
    pub fn value(&self, expression: &str) -> Value {
        self.call("/execute/sync", json!({ "script": format!("return {expression}"), "args": [] }))
            .unwrap_or_default()
    }

    #[track_caller]
    pub fn wait_for(&self, expression: &str) {
        wait_until(expression, || {
            self.value(&format!("document.readyState === 'complete' && Boolean({expression})")) == true
        });
    }

    pub fn text(&self) -> String {
        self.value("document.body.innerText").as_str().unwrap().to_owned()
    }

    #[track_caller]
    fn on(&self, selector: &str, action: &str, body: Value) {
        self.wait_for(&format!("document.querySelector({selector:?})"));
        let found = self.call("/element", json!({ "using": "css selector", "value": selector })).unwrap();
        self.call(
            &format!(
                "/element/{}/{action}",
                found.as_object().unwrap().values().next().unwrap().as_str().unwrap()
            ),
            body,
        )
        .unwrap();
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.on(selector, "click", json!({}));
    }

    /// Types into an element, which must take the keyboard's focus. U+E007 is Enter.
    #[track_caller]
    pub fn press(&self, selector: &str, keys: &str) {
        self.on(selector, "value", json!({ "text": keys }));
    }

    /// Shows pages at this width, and in the system's dark or light scheme.
    pub fn emulate(&self, width: u32, scheme: &str) {
        let metrics = json!({ "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": false });
        let media = json!({ "features": [{ "name": "prefers-color-scheme", "value": scheme }] });
        for (command, params) in [("setDeviceMetricsOverride", metrics), ("setEmulatedMedia", media)] {
            self.call(
                "/goog/cdp/execute",
                json!({ "cmd": format!("Emulation.{command}"), "params": params }),
            )
            .unwrap();
        }
    }

    /// The text of the confirmation that is showing.
    pub fn question(&self) -> String {
        let reply = self.runtime.block_on(async {
            self.client.get(format!("{}/alert/text", self.session)).send().await?.bytes().await
        });
        serde_json::from_slice::<Value>(&reply.unwrap()).unwrap()["value"].as_str().unwrap().to_owned()
    }

    /// Answers a confirmation, which must be showing.
    #[track_caller]
    pub fn confirm(&self, yes: bool) {
        self.call(if yes { "/alert/accept" } else { "/alert/dismiss" }, json!({})).unwrap();
    }

    /// The errors and warnings of the browser's console since the last call.
    pub fn complaints(&self) -> Vec<Value> {
        let mut entries: Vec<Value> =
            serde_json::from_value(self.call("/se/log", json!({ "type": "browser" })).unwrap()).unwrap();
        entries.retain(|entry| entry["level"] == "SEVERE" || entry["level"] == "WARNING");
        entries
    }
}
