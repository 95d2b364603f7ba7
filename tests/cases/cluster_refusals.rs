//! Keys, permissions, alarms and mixed releases: nothing stalls in silence. Tests named `minio_` need that server.

use enspost_queue::amqp::Broker;
use enspost_queue::message::Job;
use enspost_tests::chps::Module;
use enspost_tests::cluster::{Cluster, RUN, assert_no_secret};
use enspost_tests::process::free_port;
use enspost_tests::rabbit::{PASSWORD, Rabbit};
use enspost_tests::s3::{Bucket, http};
use enspost_tests::{Sandbox, assert_says, wait_until};
use std::time::{Duration, Instant};

#[test]
fn minio_a_worker_that_cannot_write_gives_its_tasks_back_is_named_and_returns_when_it_can() {
    let (cluster, port) = (Cluster::on(Rabbit::common()), free_port());
    let start = |key: &str, program: &str, line: &str| {
        cluster.sandbox.start_with_key(key, program, &format!("{line} {}", cluster.broker))
    };
    let (read_only, is_ready) =
        (cluster.bucket.key("first", "adapter"), || http(port, "GET /readyz", &[], b"").0 == 200);
    let key = cluster.bucket.key("coordinator", "coordinator");
    let mut coordinator = start(&key, "enspost", &format!("{RUN} --json"));
    let (first, mut second) = (
        start(&read_only, "enspost-worker", &format!("--jobs 1 --health 127.0.0.1:{port}")),
        start(&read_only, "enspost-worker", "--jobs 1"),
    );
    coordinator.wait_for(&format!("(process {}) has given its tasks back", first.id()));
    assert_says(&coordinator.log(), &["403"]);
    wait_until("it is not ready", || !is_ready());
    second.wait_for("giving its tasks back");
    second.signal("TERM");
    second.finish().exits(0);

    let _sound = start(&cluster.bucket.key("sound", "worker"), "enspost-worker", "--jobs 1");
    cluster.assert_ends_well(coordinator);
    let named = format!("(process {}) cannot write", first.id());
    start(&key, "enspost", "doctor")
        .finish()
        .exits(1)
        .says(&[&named])
        .prints(&["one winner", "1 fault to fix"]);
    cluster.bucket.key("first", "worker");
    wait_until("it is ready again", is_ready);
    start(&key, "enspost", "doctor").finish().exits(0).prints(&["2 of this release"]);
}

#[test]
fn minio_the_adapters_policy_serves_a_forecast_and_a_refusal_ends_a_command_at_once() {
    let mut sandbox = Sandbox::with_basins(&["A"], 2);
    let bucket = Bucket::for_sandbox(&mut sandbox);
    sandbox.enspost("run history").exits(0);
    sandbox
        .start_with_key("nobody", "enspost", "status")
        .finish()
        .exits(1)
        .says(&["refuses", "AWS_ACCESS_KEY_ID"]);
    sandbox
        .start_with_key("nobody", "enspost-worker", "--broker amqp://127.0.0.1:1")
        .finish()
        .exits(1)
        .says(&["refuses"]);
    sandbox.enspost("status --store s3://absent/store").exits(1);
    sandbox.environment.push(("AWS_ACCESS_KEY_ID".into(), bucket.key("chps", "adapter")));
    sandbox.enspost("retire A").exits(1).says(&["refuses", "403"]);
    let module = Module::synthetic("A", 2, 2).without("parameterFile.A").with("parameterDir", &bucket.url());
    module.run(&sandbox).succeeds();
}

#[test]
fn a_listing_that_is_forbidden_is_not_tried_again() {
    let answer = |uri: axum::http::Uri| async move {
        match uri.path().ends_with("enspost-store.json") {
            true => (
                axum::http::StatusCode::OK,
                [("etag", "\"1\""), ("last-modified", "Tue, 01 Dec 2026 00:00:00 GMT")],
                r#"{"format_version":1}"#,
            ),
            false => (
                axum::http::StatusCode::FORBIDDEN,
                [("etag", ""), ("last-modified", "")],
                "<Error><Code>AccessDenied</Code></Error>",
            ),
        }
    };
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let (mut sandbox, endpoint) = (Sandbox::default(), format!("http://{}", listener.local_addr().unwrap()));
    runtime.spawn(async move { axum::serve(listener, axum::Router::new().fallback(answer)).await });
    let environment = [
        ("AWS_ENDPOINT_URL", endpoint.as_str()),
        ("AWS_ACCESS_KEY_ID", "any-key"),
        ("AWS_SECRET_ACCESS_KEY", "any-secret"),
    ];
    sandbox.environment.extend(environment.map(|(name, value)| (name.into(), value.into())));
    sandbox
        .start("enspost", "status --store s3://bucket")
        .finish()
        .exits(1)
        .says(&["refuses", "AccessDenied"]);

    sandbox.environment.extend(["SSL_CERT_FILE", "SSL_CERT_DIR"].map(|name| (name.into(), "absent".into())));
    sandbox.enspost("status --store s3://bucket").exits(1).says(&["no CA certificates"]);
}

#[test]
fn the_brokers_refusals_end_a_command_its_alarm_is_waited_out_and_the_documented_permissions_suffice() {
    let (rabbit, sandbox) = (Rabbit::start("", "[]."), Sandbox::with_basins(&["A"], 1));
    let line = include_str!("../../docs/cluster.md")
        .lines()
        .find(|line| line.starts_with("rabbitmqctl set_permissions"))
        .unwrap();
    let documented: Vec<&str> = line.split(' ').skip(1).map(|word| word.trim_matches('\'')).collect();
    for user in ["enspost", "mute"] {
        rabbit.control(&["add_user", user, PASSWORD]);
    }
    rabbit.control(&documented);
    rabbit.control(&["set_permissions", "mute", ".*", "^enspost", ".*"]);
    sandbox.enspost("import history").exits(0);

    let (url, start) = (rabbit.url().replace("tester", "enspost"), Instant::now());
    let wrong = [
        (url.replace(PASSWORD, "wrong"), "password"),
        (format!("{url}/absent"), "vhost"),
        (url.replace("enspost", "mute"), "permissions"),
    ];
    let started = wrong.map(|(url, remedy)| {
        let flags = format!("--broker {url} --store enspost-store");
        (
            [sandbox.start("enspost", &format!("estimate {flags}")), sandbox.start("enspost-worker", &flags)],
            remedy,
        )
    });
    for (programs, remedy) in started {
        programs
            .map(|program| program.finish().exits(1).says(&["refuses", remedy]))
            .iter()
            .for_each(|ran| assert_no_secret(&ran.stderr));
    }
    assert!(start.elapsed() < Duration::from_secs(30));
    assert_eq!(sandbox.json("failures"), serde_json::json!([]));

    rabbit.control(&["set_disk_free_limit", "1000000GB"]);
    let _worker = sandbox.start("enspost-worker", &format!("--broker {url} --store enspost-store"));
    let mut coordinator = sandbox.start("enspost", &format!("estimate --broker {url}"));
    coordinator.wait_for("alarm (low on disk)");
    sandbox.enspost(&format!("doctor --broker {url}")).exits(1).says(&["low on disk"]);
    rabbit.control(&["set_disk_free_limit", "1MB"]);
    assert!(!coordinator.finish().exits(0).stderr.contains("no answer"));
}

#[test]
fn a_wait_for_the_broker_the_workers_or_the_store_has_a_limit() {
    let cluster = Cluster::on(Rabbit::common());
    let start = |flags: &str| cluster.sandbox.start("enspost", &format!("{RUN} {flags}"));
    start(&format!("--wait-limit 1 --broker amqp://127.0.0.1:{}", free_port()))
        .finish()
        .exits(1)
        .says(&["--wait-limit of 1 s: the broker"]);
    start(&format!("--wait-limit 1 {}", cluster.broker))
        .finish()
        .exits(1)
        .says(&["--wait-limit of 1 s: no workers"]);
    let (worker, coordinator) = (cluster.worker(), start(&format!("--wait-limit 8 {}", cluster.broker)));
    cluster.wait_until_busy(&worker);
    cluster.bucket.set_down(true);
    coordinator.finish().exits(1).says(&["--wait-limit of 8 s: the store"]);
}

#[test]
fn the_first_releases_queue_gets_only_what_it_can_do_and_the_coordinator_names_the_version_for_the_rest() {
    let (rabbit, sandbox) = (Rabbit::common(), Sandbox::with_basins(&["A"], 6));
    let broker = format!("--broker {} --queue mixed", rabbit.url());
    let mut coordinator = sandbox.start("enspost", &format!("run history --models ers,erm {broker}"));
    coordinator.wait_for("which they need");
    let version = sandbox.run("enspost-worker", "--version").prints(&["ERM 3", "ERH 2", "BEST 2"]).stdout;
    assert_says(&coordinator.log(), &[version[version.find("message format").unwrap()..].trim()]);

    let [common, own] = Broker::new(&rabbit.url(), "mixed", None).unwrap().lanes();
    for (lane, is_readable) in [(common, true), (own, false)] {
        let messages = rabbit.take_all(&lane.tasks);
        assert!(
            !messages.is_empty() && messages.iter().all(|(body, _)| Job::decode(body).is_ok() == is_readable)
        );
        rabbit.publish(&lane.tasks, &messages);
    }
    let _worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    coordinator.finish().exits(0);
}

#[test]
fn an_empty_address_is_wrong_usage_and_makes_no_store() {
    let mut sandbox = Sandbox::with_basins(&["A"], 1);
    sandbox.environment.push(("ENSPOST_STORE".into(), String::new()));
    sandbox.enspost("run history").exits(2).says(&["ENSPOST_STORE", "empty"]);
    assert!(!sandbox.path("enspost-store").exists());
}
