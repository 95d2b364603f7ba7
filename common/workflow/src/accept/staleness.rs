//! Keeping back a candidate whose data, options or answers change on its way to being published.

use crate::series_choice;
use crate::workflow::Workflow;
use enspost_formats::archive::CalibrationInputs;
use enspost_science::LocationId;
use enspost_science::series::quality::Answers;
use enspost_store::state::{Calibration, LocationRecord, LocationState};

/// What an estimation would start from, unless it could not start.
type Wanted = Option<(CalibrationInputs, Answers)>;

/// What a location's candidate must still be made from.
pub(super) struct Freshness<'a> {
    workflow: &'a Workflow,
    location: &'a LocationId,
    /// Whoever accepts a candidate that is stale already, such as a restored one, is warned and has chosen it.
    /// Then only a further change keeps it back.
    chosen_with: Option<Wanted>,
}

impl<'a> Freshness<'a> {
    /// With `must_be_current`, even a change from before `record` counts.
    pub fn new(workflow: &'a Workflow, record: &'a LocationRecord, must_be_current: bool) -> Self {
        let mut freshness = Self { workflow, location: &record.location, chosen_with: None };
        let chosen = record.state.candidate.as_ref().filter(|_| !must_be_current);
        freshness.chosen_with = chosen.map(|set| freshness.wanted(&record.state, set));
        freshness
    }

    fn wanted(&self, state: &LocationState, candidate: &Calibration) -> Wanted {
        let mut options = self.workflow.options_in(self.location, state, &candidate.flags).ok()?;
        options.estimation.drop_idle();
        let (inputs, _) = series_choice::choose(state, &options).ok()?;
        Some((inputs, options.answers))
    }

    /// Fails, saying what has changed, if `state` has a candidate to publish that went stale.
    pub fn check(&self, state: &LocationState) -> Result<(), String> {
        let Some(candidate) = state.candidate.as_ref().filter(|_| !state.is_accepted()) else {
            return Ok(());
        };
        let wanted = self.wanted(state, candidate);
        let changed = match &wanted {
            _ if self.chosen_with.as_ref() == Some(&wanted) => return Ok(()),
            Some((inputs, answers)) if candidate.is_made_from(inputs, answers) => return Ok(()),
            Some((inputs, _)) if *inputs == candidate.imported_inputs() => "answers to findings",
            _ => "data or options",
        };
        Err(format!(
            "the candidate went stale and is not published, since the location's {changed} changed meanwhile: \
             estimate and accept again"
        ))
    }
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{estimate, flags, history, imported, names, observed, quick, record};
    use crate::{AcceptRequest, Progress, Stage, Workflow};
    use enspost_science::series::quality::Answers;
    use std::sync::Arc;

    const CHANGES: [&str; 4] = ["answer", "import", "configure", "remove"];

    async fn change(workflow: &Workflow, how: &str) {
        let (a, mut answers) = (names(&["A"]), Answers::default());
        answers.leave_out.push("1991-01-01..1991-01-31".parse().unwrap());
        match how {
            "answer" => drop(workflow.answer(&a, &answers, false).await.unwrap()),
            "import" => drop(workflow.import(observed(0..30, 1.1)).await.unwrap()),
            "configure" => drop(workflow.configure(&a, &flags(&[("lead-days", "2")])).await.unwrap()),
            "remove" => drop(workflow.remove_series(&a, None).await.unwrap()),
            _ => drop(workflow.import(history(&["A", "B"], 1)).await.unwrap()),
        }
    }

    /// `workflow`, with another user who makes a change once `stage` has read the records and before it does its work.
    fn overtaken(workflow: &Workflow, stage: Stage, how: &'static str) -> Workflow {
        let other = Arc::new(workflow.clone());
        workflow.clone().with_progress(move |event| {
            if matches!(event, Progress::Started { stage: started, .. } if started == stage) {
                let other = other.clone();
                let meddle = move || tokio::runtime::Runtime::new().unwrap().block_on(change(&other, how));
                std::thread::spawn(meddle).join().unwrap();
            }
        })
    }

    #[tokio::test]
    async fn a_change_during_the_fit_keeps_the_candidate_back_unless_it_changes_nothing() {
        for how in CHANGES.into_iter().chain(["the same data"]) {
            let workflow = imported(&["A"], 1).await;
            let busy = overtaken(&workflow, Stage::Estimate, how);
            let run = busy.estimate_and_accept(&[], &quick(), &AcceptRequest::default()).await.unwrap();
            let is_kept_back = run.problems().any(|problem| problem.reason.contains("went stale"));
            assert_eq!(is_kept_back, CHANGES.contains(&how), "{how}");
            assert_eq!(record(&workflow).await.state.accepted.is_none(), is_kept_back, "{how}");
        }
    }

    #[tokio::test]
    async fn so_does_a_change_while_the_gate_judges() {
        let workflow = imported(&["A"], 6).await;
        estimate(&workflow, "0.5").await;
        let outcome = overtaken(&workflow, Stage::Gate, "answer").accept(&[], &AcceptRequest::gated()).await;
        assert!(outcome.unwrap().problems[0].reason.contains("answers to findings changed"));
        assert_eq!(record(&workflow).await.state.accepted, None);
    }

    #[tokio::test]
    async fn a_candidate_that_was_stale_before_can_still_be_chosen() {
        let workflow = imported(&["A"], 1).await;
        let archive = estimate(&workflow, "0.5").await;
        change(&workflow, "import").await;
        workflow.accept(&[], &AcceptRequest::default()).await.unwrap();
        assert_eq!(record(&workflow).await.state.published().unwrap().archive, archive);
    }
}
