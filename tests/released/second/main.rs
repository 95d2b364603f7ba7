//! A program written against the workflow library of the second release, 0dac5d4. It must go on compiling and
//! passing, so never change it.

mod items;

use enspost_science::models::{Basis, History};
use enspost_science::series::quality::Answers;
use enspost_science::series::synthetic::{Basin, Climate, daily_means};
use enspost_science::verify::folds::Scheme;
use enspost_store::Store;
use enspost_workflow::{
    AcceptRequest, Configuration, Decision, Error, EstimateRequest, ImportRequest, StepStatus, VerifyRequest,
    Workflow,
};

#[tokio::test]
async fn a_program_of_the_second_release_imports_estimates_verifies_and_publishes() {
    let configuration = Configuration::parse("defaults.seasons = \"annual\"").unwrap();
    let workflow = Workflow::new(Store::in_memory()).with_configuration(configuration).with_progress(drop);
    let (basin, names) = (Basin::new("A", Climate::Rainy, 6), ["A".to_owned()]);
    let history = ImportRequest::default()
        .with_series("A".parse().unwrap(), "QME", daily_means(&basin.observed()))
        .with_series("A".parse().unwrap(), "SQME", daily_means(&basin.simulated()));
    assert_eq!(workflow.import(history).await.unwrap().problems, []);

    let wrong = workflow.estimate(&[], &EstimateRequest::default().with_option("cutoff", 7)).await;
    assert!(matches!(wrong, Err(Error::Invalid(_))));
    assert!(
        workflow.estimate(&names, &EstimateRequest::default()).await.unwrap().locations[0]
            .candidate
            .is_some()
    );

    let mut request = VerifyRequest::default();
    (request.hold_out.scheme, request.hold_out.history) = (Scheme::Folds(2), History::Full);
    let scored = workflow.verify(&[], &request).await.unwrap().locations.remove(0);
    assert_eq!(scored.basis, Basis::Simulation);
    assert!(scored.conclusion.unwrap().against_raw.unwrap().value > 0.0);

    let accepted = workflow.accept(&[], &AcceptRequest::gated()).await.unwrap();
    assert!(matches!(accepted.locations[0].decision, Decision::Published { version: 1, .. }));
    assert_eq!(workflow.monitor(&[]).await.unwrap().locations[0].version, 1);

    let mut answers = Answers::default();
    answers.leave_out.push("observed:1992-01-01..1992-01-31".parse().unwrap());
    workflow.answer(&names, &answers, false).await.unwrap();
    let (_, record) = workflow.location("A").await.unwrap();
    assert_eq!(workflow.status(&record, &Default::default()).estimate, StepStatus::Stale);
    assert!(workflow.findings(&record).is_empty());
}
