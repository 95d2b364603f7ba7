//! The rules of acceptance and of the gate.

use crate::test_basins::{estimate, flags, id, imported, names, observed, publish, record};
use crate::{AcceptRequest, Decision, GateResult, HoldOut, StepStatus, Workflow};
use enspost_queue::task::{ModelTask, ModelWork};
use enspost_science::models::Basis;

async fn decision(workflow: &Workflow, request: &AcceptRequest) -> Decision {
    let mut outcome = workflow.accept(&[], request).await.unwrap();
    assert_eq!(outcome.problems, []);
    outcome.locations.remove(0).decision
}

/// A gate that no candidate passes.
fn strict() -> AcceptRequest {
    AcceptRequest { limits: flags(&[("gate-max-crps-ratio", "0.01")]), ..AcceptRequest::gated() }
}

async fn with_candidate() -> Workflow {
    let workflow = imported(&["A"], 6).await;
    estimate(&workflow, "0.5").await;
    workflow
}

#[tokio::test]
async fn a_candidate_that_passes_is_published_once() {
    let workflow = with_candidate().await;
    assert_eq!(decision(&workflow, &AcceptRequest::gated()).await, Decision::Published { version: 1 });
    assert_eq!(decision(&workflow, &strict()).await, Decision::AlreadyPublished { version: 1 });
    assert!(workflow.store().await.unwrap().check(false).await.unwrap().faults.is_empty());
}

#[tokio::test]
async fn a_candidate_that_is_held_back_is_recorded_and_not_published() {
    let workflow = with_candidate().await;
    assert!(matches!(decision(&workflow, &strict()).await, Decision::HeldBack { .. }));
    let status = workflow.status(&record(&workflow).await, &flags(&[]));
    assert_eq!(
        (status.accept, status.gate, status.version),
        (StepStatus::Failed, Some(GateResult::HeldBack), None)
    );
}

#[tokio::test]
async fn observations_in_another_unit_do_not_displace_the_published_version() {
    let workflow = imported(&["A"], 6).await;
    let good = publish(&workflow, "0.5").await;
    workflow.import(observed(0..usize::MAX, 35.3)).await.unwrap();
    estimate(&workflow, "0.5").await;
    let decision = decision(&workflow, &AcceptRequest::gated()).await.to_string();
    assert!(decision.contains("the observed quantiles have moved"), "{decision}");
    assert_eq!(record(&workflow).await.state.published().unwrap().archive, good);
}

#[tokio::test]
async fn a_dry_run_publishes_nothing_and_its_verdict_stays_in_the_status() {
    let workflow = imported(&["A"], 6).await;
    estimate(&workflow, "0.3").await;
    let dry = |request| AcceptRequest { dry_run: true, ..request };
    assert_eq!(decision(&workflow, &dry(AcceptRequest::gated())).await, Decision::WouldPublish);
    assert!(matches!(decision(&workflow, &dry(strict())).await, Decision::HeldBack { .. }));
    let status = workflow.status(&record(&workflow).await, &Default::default());
    assert!(status.version.is_none() && status.attention[0].starts_with("held back by the gate"));
}

#[tokio::test]
async fn going_past_the_gate_leaves_its_objections_in_the_history() {
    let overridden = AcceptRequest { override_reason: Some("side channel".into()), ..strict() };
    for (request, remark) in
        [(overridden, "overridden (side channel)"), (AcceptRequest::default(), "had held it back")]
    {
        let workflow = with_candidate().await;
        decision(&workflow, &strict()).await;
        assert_eq!(decision(&workflow, &request).await, Decision::Published { version: 1 });
        let log = record(&workflow).await.log.join("; ");
        assert!(log.contains(remark) && log.contains("gate-max-crps-ratio"), "{log}");
    }
}

#[tokio::test]
async fn accepting_does_not_undo_a_rollback_until_there_is_a_new_candidate() {
    let (workflow, plain) = (imported(&["A"], 1).await, AcceptRequest::default());
    publish(&workflow, "0.3").await;
    publish(&workflow, "0.4").await;
    workflow.rollback(&names(&["A"]), None).await.unwrap();
    assert_eq!(decision(&workflow, &plain).await, Decision::StaysRolledBack { version: 2 });
    estimate(&workflow, "0.6").await;
    assert_eq!(decision(&workflow, &plain).await, Decision::Published { version: 3 });
}

#[tokio::test]
async fn a_candidate_that_another_process_replaced_is_not_published() {
    let workflow = imported(&["A"], 1).await;
    estimate(&workflow, "0.3").await;
    let looked_at = workflow.select(&[]).await.unwrap();
    estimate(&workflow, "0.4").await;
    let fleet = workflow.fleet(&looked_at.store);
    let outcome = workflow.accept_selection(&fleet, looked_at, &AcceptRequest::default()).await;
    assert!(outcome.problems[0].reason.contains("another process changed the candidate"));
    assert_eq!(record(&workflow).await.state.accepted, None);
}

#[tokio::test]
async fn only_the_candidate_that_was_shown_is_published() {
    let workflow = imported(&["A"], 1).await;
    let shown = |digest: enspost_formats::Digest| AcceptRequest {
        shown: Some([digest.to_string()].into()),
        ..AcceptRequest::default()
    };
    let (seen, newer) = (estimate(&workflow, "0.3").await, estimate(&workflow, "0.4").await);
    let refused = workflow.accept(&[], &shown(seen)).await.unwrap();
    assert!(refused.problems[0].reason.contains("no longer the one that was shown"));
    assert_eq!(decision(&workflow, &shown(newer)).await, Decision::Published { version: 1 });
}

#[tokio::test]
async fn a_candidate_that_cannot_be_verified_needs_a_look_and_can_be_published_by_an_override() {
    let workflow = imported(&["A"], 1).await;
    estimate(&workflow, "0.3").await;
    assert_eq!(workflow.accept(&[], &AcceptRequest::gated()).await.unwrap().problems.len(), 1);
    assert!(
        workflow.status(&record(&workflow).await, &Default::default()).attention[0].contains("cannot verify")
    );
    let overridden = AcceptRequest { override_reason: Some("a new gauge".into()), ..AcceptRequest::gated() };
    assert_eq!(decision(&workflow, &overridden).await, Decision::Published { version: 1 });
}

#[tokio::test]
async fn a_fault_of_the_store_is_no_verdict_and_no_override_publishes_past_it() {
    let workflow = with_candidate().await;
    let candidate = record(&workflow).await.state.candidate.unwrap();
    let plan = HoldOut::default().plan(&candidate.inputs, Basis::Simulation).briefly(candidate.seasons);
    let task = ModelTask::new(&id("A"), &candidate.inputs, ModelWork::verify(plan, Basis::Simulation));
    workflow.store().await.unwrap().put_result(task.id(), b"damaged".to_vec()).await.unwrap();

    let overridden = AcceptRequest { override_reason: Some("a new gauge".into()), ..AcceptRequest::gated() };
    for request in [AcceptRequest::gated(), overridden] {
        assert!(workflow.accept(&[], &request).await.unwrap().problems[0].reason.contains("damaged"));
        let state = record(&workflow).await.state;
        assert_eq!((state.judgement, state.accepted), (None, None));
    }
}

#[tokio::test]
async fn the_gates_brief_scores_give_way_to_those_of_verify() {
    let workflow = with_candidate().await;
    let task = async || record(&workflow).await.state.verified.unwrap().task;
    decision(&workflow, &strict()).await;
    let brief = task().await;
    workflow.verify(&[], &Default::default()).await.unwrap();
    let full = task().await;
    decision(&workflow, &AcceptRequest::gated()).await;
    assert!(brief != full && task().await == full);
}
