//! Workers and coordinators as an operator meets them.

use enspost_queue::amqp::Broker;
use enspost_tests::cluster::{Cluster, assert_no_secret};
use enspost_tests::process::free_port;
use enspost_tests::rabbit::{PASSWORD, Rabbit};
use enspost_tests::s3::{Bucket, http};
use enspost_tests::{Sandbox, assert_says, wait_until};
use serde_json::Value;

#[test]
fn sigterm_drains_a_worker_which_logs_json_and_serves_metrics() {
    let (cluster, port) = (Cluster::on(Rabbit::common()), free_port());
    let get = |path: &str| http(port, &format!("GET {path}"), &[], b"");
    let mut worker = cluster.worker_with(&format!("--jobs 1 --log-format json --health 127.0.0.1:{port}"));
    worker.wait_for("waiting for the store");
    assert_eq!([get("/healthz").0, get("/readyz").0], [200, 503]);

    let coordinator = cluster.coordinator();
    cluster.wait_until_busy(&worker);
    let metrics = String::from_utf8(get("/metrics").1).unwrap();
    assert_says(&metrics, &["enspost_worker_connected 1", "# TYPE enspost_worker_tasks_total counter"]);
    assert!(get("/readyz").0 == 200 && !metrics.contains("\"computed\"} 0"));

    worker.signal("TERM");
    let log = worker.finish().exits(0).says(&["draining"]).stderr;
    assert_eq!(
        [log.matches("computing").count(), log.matches("computed in").count()],
        [cluster.assert_unfinished(); 2]
    );
    let lines: Vec<Value> = log.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let about_tasks = lines.iter().filter(|line| line["message"].as_str().unwrap().starts_with("comput"));
    assert!(
        about_tasks
            .into_iter()
            .all(|line| ["run", "location", "task"].iter().all(|key| line["span"][key].is_string()))
    );
    let _next = cluster.worker();
    cluster.assert_ends_well(coordinator);
}

#[test]
fn a_fault_in_the_data_fails_its_task_once_with_its_reason() {
    let sandbox = Sandbox::with_basins(&["A"], 2);
    let broker = format!("--broker {} --queue faulty", Rabbit::common().url());
    let worker = sandbox.start("enspost-worker", &format!("{broker} --store enspost-store"));
    let ran = sandbox
        .enspost(&format!("run history --seasons 2,3-1 --json {broker}"))
        .exits(1)
        .says(&["A: too few pairs: season 2"]);
    assert_eq!(
        ran.json()["tasks"],
        serde_json::json!({ "total": 3, "computed": 2, "reused": 0, "failed": 1 })
    );
    assert_eq!(
        (worker.log().matches("failed: too few pairs").count(), Rabbit::common().depth("faulty.set-aside")),
        (1, 0)
    );
    assert!(sandbox.json("failures")[0]["task"].is_string());
}

#[test]
fn two_coordinators_at_once_each_get_their_own_results_within_their_bound() {
    let names = ["A", "B", "C", "D", "E", "F"];
    let (sandbox, alone) = (Sandbox::with_basins(&names, 2), Sandbox::with_basins(&names, 2));
    let broker = format!("--broker {} --queue two", Rabbit::common().url());
    sandbox.enspost("import history").exits(0);
    let mut coordinators = ["[A-D]", "[C-F]"].map(|share| {
        sandbox
            .start("enspost", &format!("estimate {share} --seasons quarterly --in-flight 3 --json {broker}"))
    });
    coordinators.iter_mut().for_each(|coordinator| coordinator.wait_for("no workers"));
    let lanes = Broker::new(&Rabbit::common().url(), "two", None).unwrap().lanes();
    assert_eq!(lanes.iter().map(|lane| Rabbit::common().depth(&lane.tasks)).sum::<u32>(), 6);
    let _workers =
        [(); 2].map(|()| sandbox.start("enspost-worker", &format!("{broker} --store enspost-store")));
    for coordinator in coordinators {
        assert_eq!(coordinator.finish().exits(0).json()["tasks"]["total"], 20);
    }
    sandbox.enspost("accept").exits(0);
    alone.enspost("run history --seasons quarterly").exits(0);
    assert!(sandbox.published() == alone.published());
    sandbox.enspost("check").exits(0);
}

#[test]
fn amqps_works_with_a_trusted_certificate_and_not_without() {
    let (sandbox, port) = (Sandbox::with_basins(&["A"], 1), free_port());
    let new_key = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";
    let leaf =
        "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    for line in [
        format!("{new_key} -subj /CN=test-ca -keyout ca.key -out ca.pem"),
        format!("{new_key} -subj /CN=broker -keyout key.pem -out cert.pem {leaf}"),
    ] {
        assert!(
            std::process::Command::new("openssl")
                .args(line.split(' '))
                .current_dir(sandbox.path(""))
                .output()
                .unwrap()
                .status
                .success()
        );
    }
    let [certificate, key] = ["cert.pem", "key.pem"].map(|file| sandbox.path(file).display().to_string());
    let settings = format!(
        "listeners.ssl.1 = 127.0.0.1:{port}\nssl_options.certfile = {certificate}\nssl_options.keyfile = {key}\nssl_options.verify = verify_none\n"
    );
    let _rabbit = Rabbit::start(&settings, "[].");
    let broker = format!("--broker amqps://tester:{PASSWORD}@127.0.0.1:{port} --store enspost-store");

    let _worker = sandbox.start("enspost-worker", &format!("{broker} --broker-ca ca.pem"));
    assert_eq!(sandbox.json(&format!("run history {broker} --broker-ca ca.pem"))["tasks"]["computed"], 2);
    let doubters = [
        sandbox.start("enspost-worker", &broker),
        sandbox.start("enspost", &format!("estimate --force {broker}")),
    ];
    for doubter in doubters {
        doubter.finish().exits(1).says(&["certificate", "--broker-ca"]);
    }
}

#[test]
fn no_password_or_key_reaches_a_log_an_error_or_the_store() {
    let mut sandbox = Sandbox::with_basins(&["A"], 1);
    let bucket = Bucket::for_sandbox(&mut sandbox);
    sandbox.environment.push(("ENSPOST_BROKER".into(), Rabbit::common().url()));
    let worker = sandbox.start("enspost-worker", "--queue secrets");
    let malformed = |url: &str| format!("estimate --broker {}", url.replace("PASSWORD", PASSWORD));
    for (line, code) in [
        ("run history --queue secrets --log-format json".to_owned(), 0),
        ("run --help".to_owned(), 0),
        (malformed("amqp://me:PASSWORD@127.0.0.1:port"), 2),
        (malformed("amqp://127.0.0.1:1/PASSWORD@127.0.0.1"), 2),
        (format!("status --store s3://me:{PASSWORD}@bucket"), 2),
    ] {
        let ran = sandbox.enspost(&line).exits(code);
        assert_no_secret(&(ran.stdout + &ran.stderr));
    }
    let stranger = sandbox
        .start("enspost-worker", &format!("--broker {}", Rabbit::common().url().replace("tester", "nobody")));
    wait_until("the broker refuses", || stranger.log().contains("waiting for the broker"));
    assert_no_secret(&(worker.log() + &stranger.log() + &sandbox.run("enspost-worker", "--help").stdout));
    bucket.list("").iter().for_each(|key| assert_no_secret(&String::from_utf8_lossy(&bucket.get(key))));
}
