//! The files in `deploy/` pass their validators. No container engine runs them here.

use enspost_queue::amqp::Broker;
use enspost_tests::{Sandbox, binary};
use serde_json::Value;
use std::process::{Command, Output};

const DEPLOY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../deploy");
const SECRETS: [&str; 3] = ["RABBITMQ_PASSWORD", "S3_ACCESS_KEY", "S3_SECRET_KEY"];

fn run(line: &str, secrets: &[&str]) -> Output {
    let mut words = line.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words).current_dir(DEPLOY).envs(secrets.iter().map(|name| (name, "given")));
    command.output().unwrap_or_else(|error| panic!("{line}: {error}; tests/run installs it"))
}

#[track_caller]
fn passes(line: &str) {
    let output = run(line, &SECRETS);
    assert!(
        output.status.success(),
        "{line}\n{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    );
}

#[test]
fn the_container_compose_kubernetes_ci_and_chps_files_are_valid() {
    passes("hadolint Dockerfile");
    passes("check-jsonschema --builtin-schema vendor.compose-spec compose.yaml");
    passes("docker-compose -f compose.yaml config -q");
    // The validator needs the name that the server would generate.
    let sandbox = Sandbox::default();
    sandbox.write(
        "job.yaml",
        include_str!("../../deploy/kubernetes/coordinator.yaml")
            .replace("generateName: enspost-run-", "name: enspost-run-1"),
    );
    passes(&format!(
        "kubernetes-validate --strict kubernetes/workers.yaml {}",
        sandbox.path("job.yaml").display()
    ));
    passes(
        "check-jsonschema --builtin-schema vendor.github-workflows github/estimate.yml ../.github/workflows/release.yml",
    );
    passes(
        "xmllint --noout chps/EnsPost_Forecast.xml chps/EnsPost_Forecast_FullHistory.xml chps/EnsPost_Forecast_Upstream.xml",
    );
}

#[test]
fn compose_refuses_to_start_without_each_secret() {
    for absent in SECRETS {
        let others: Vec<&str> = SECRETS.into_iter().filter(|name| *name != absent).collect();
        let output = run("docker-compose -f compose.yaml config -q", &others);
        assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains(absent));
    }
}

#[test]
fn the_systemd_unit_is_valid() {
    let sandbox = Sandbox::default();
    let unit = include_str!("../../deploy/systemd/enspost-worker.service");
    sandbox.write(
        "enspost-worker.service",
        unit.replace("/usr/local/bin/enspost-worker", binary("enspost-worker").to_str().unwrap()),
    );
    let output =
        run(&format!("systemd-analyze verify {}", sandbox.path("enspost-worker.service").display()), &[]);
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !complaints.contains("enspost-worker"), "{complaints}");
}

#[test]
fn the_autoscaler_follows_kedas_schema_and_watches_the_workers_queues() {
    const VALIDATE: &str = "import sys, yaml; from cloudcoil.models.keda.v1alpha1 import ScaledObject; \
        print(ScaledObject.model_validate(yaml.safe_load(sys.argv[1]), strict=True, extra='forbid').model_dump_json())";
    let validate = |yaml: &str| Command::new("python3").args(["-c", VALIDATE, yaml]).output().unwrap();
    let yaml = include_str!("../../deploy/kubernetes/autoscaler.yaml");
    assert!(!validate(&yaml.replace("maxReplicaCount", "maxReplicas")).status.success());
    let output = validate(yaml);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));

    let spec = &serde_json::from_slice::<Value>(&output.stdout).unwrap()["spec"];
    let target = format!("metadata:\n  name: {}\n", spec["scale_target_ref"]["name"].as_str().unwrap());
    assert!(include_str!("../../deploy/kubernetes/workers.yaml").contains(&target));
    let watched = [0, 1, 2, 3].map(|trigger| spec["triggers"][trigger]["metadata"]["queueName"].clone());
    let broker = Broker::new("amqp://127.0.0.1", "enspost", None).unwrap();
    let [common, own] = broker.lanes();
    assert_eq!(watched, [common.tasks, common.suspects, own.tasks, own.suspects]);
    assert_eq!(spec["min_replica_count"], 1);
}

#[test]
fn pods_suit_a_restricted_namespace_jobs_can_be_repeated_and_nothing_runs_for_ever_or_unpinned() {
    let text = |path: &str| std::fs::read_to_string(format!("{DEPLOY}/{path}")).unwrap();
    for pod in ["kubernetes/workers.yaml", "kubernetes/coordinator.yaml"] {
        let restricted = [
            "runAsNonRoot: true",
            "allowPrivilegeEscalation: false",
            "drop: [ALL]",
            "seccompProfile: { type: RuntimeDefault }",
        ];
        enspost_tests::assert_says(&text(pod), &restricted);
    }
    enspost_tests::assert_says(&text("kubernetes/coordinator.yaml"), &["generateName", "--wait-limit"]);
    enspost_tests::assert_says(&text("github/estimate.yml"), &["timeout-minutes", "--wait-limit"]);
    assert!(!text("compose.yaml").contains(":latest"));
    assert!(!text("compose.yaml").contains("image: minio/"), "Docker Hub no longer has MinIO");
}
