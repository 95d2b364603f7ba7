//! Verification on what the store holds, as a task: handed out, stored and reused like any other.

use crate::fleet::{Fleet, Obtained};
use enspost_formats::{Digest, archive::CalibrationInputs, bundle::Bundle};
use enspost_queue::task::{ModelTask, ModelWork, PRODUCTS, REMARKS, THRESHOLDS, TRACES, VERIFICATION};
use enspost_science::models::{Basis, History, ModelName};
use enspost_science::verify::{
    Conclusion, ProductScore, RAW, ThresholdScore, TraceScore, Verification, VerificationPlan, folds::Scheme,
};
use enspost_science::{ALGORITHM_VERSION, LocationId};
use enspost_store::state::VerifiedSkill;

/// How data are held out from the fit, to be scored on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct HoldOut {
    /// What is fitted to and what is scored. The default is five blocks of whole water years.
    pub scheme: Scheme,
    /// The least that a model knows of the past when it issues a forecast. The default is the short history, which leaves
    /// it to each location's option `history`.
    pub history: History,
}

impl Default for HoldOut {
    fn default() -> Self {
        Self { scheme: Scheme::Folds(5), history: History::Short }
    }
}

impl HoldOut {
    /// The history that is scored for a location whose option is `own`.
    pub(crate) fn history_of(&self, own: History) -> History {
        if self.history == History::Full { History::Full } else { own }
    }

    /// The plan that scores the models of `inputs` on `basis`.
    pub(crate) fn plan(&self, inputs: &CalibrationInputs, basis: Basis) -> VerificationPlan {
        let mut models = inputs.models();
        models.retain(|model| basis == Basis::PastForecasts || model.basis() == Some(Basis::Simulation));
        // On the simulation, and with only the models of the first release, BEST has no choice to make.
        let has_best = basis == Basis::PastForecasts || models != inputs.options.models.first_versions();
        let mut plan = VerificationPlan::new(inputs.options.clone(), models, self.scheme.clone());
        (plan.history, plan.last_day) = (self.history_of(inputs.history), inputs.last_day);
        if has_best { plan.with_best() } else { plan }
    }
}

/// The scores of some data and options, and the task that holds them.
pub(crate) struct HeldOutScores {
    pub scores: Verification,
    pub thresholds: Vec<ThresholdScore>,
    pub products: Vec<ProductScore>,
    pub traces: Vec<TraceScore>,
    pub remarks: Vec<String>,
    pub task: Digest,
    basis: Basis,
    trial: Option<String>,
}

/// In words, unless it is the usual one.
fn unusual(scheme: &Scheme) -> Option<String> {
    match scheme {
        _ if *scheme == HoldOut::default().scheme => None,
        Scheme::FitUntil(day) => Some(format!("that was fitted until {day}")),
        Scheme::Folds(count) => Some(format!("with {count} folds")),
        Scheme::Blocks(_) => Some("with blocks of its own".into()),
    }
}

/// A member that is left out where it would be empty.
fn list_in<T: serde::de::DeserializeOwned>(
    result: &Bundle<ModelTask>,
    name: &str,
) -> enspost_formats::Result<Vec<T>> {
    if result.members.contains_key(name) { result.member(name) } else { Ok(Vec::new()) }
}

impl HeldOutScores {
    /// `None` if no past forecast could be scored.
    pub async fn obtain(
        fleet: &Fleet,
        location: &LocationId,
        inputs: &CalibrationInputs,
        work: ModelWork,
        force: bool,
    ) -> anyhow::Result<Option<Self>> {
        let trial = if let ModelWork::Verify { plan, .. } = &work { unusual(&plan.scheme) } else { None };
        let mut task = ModelTask::new(location, inputs, work);
        // An accepted version may be of an earlier algorithm; its data and options are refitted with this one.
        task.algorithm = ALGORITHM_VERSION;
        let Obtained { result, differs, .. } = fleet.obtain(&task, force).await?;
        anyhow::ensure!(
            !differs,
            "verifying again gave a result that differs from the stored results/{}.tgz: run `enspost check`",
            task.id()
        );
        if !result.members.contains_key(VERIFICATION) {
            return Ok(None);
        }

        let basis = if task.past_forecasts.is_some() { Basis::PastForecasts } else { Basis::Simulation };
        Ok(Some(Self {
            scores: result.member(VERIFICATION)?,
            thresholds: list_in(&result, THRESHOLDS)?,
            products: list_in(&result, PRODUCTS)?,
            traces: list_in(&result, TRACES)?,
            remarks: list_in(&result, REMARKS)?,
            task: task.id(),
            basis,
            trial,
        }))
    }

    pub fn conclusion(&self) -> Option<Conclusion> {
        Some(Conclusion::of(&self.scores, self.basis)?.with_products(&self.products))
    }

    /// What a location's record keeps: each model's skill, 1 − CRPS / the raw forecast's CRPS.
    pub fn skill(&self, inputs: &CalibrationInputs) -> VerifiedSkill {
        let crps = |name: &str| self.scores.mean_to_day_7(name, |row| row.crps);
        let names = ModelName::all().map(|model| model.to_string());
        let skills = names.map(|name| (name.clone(), 1.0 - crps(&name) / crps(RAW)));
        let mut verified = VerifiedSkill::new(
            inputs.clone(),
            self.task,
            skills.filter(|(_, skill)| skill.is_finite()).collect(),
        );
        (verified.conclusion, verified.trial) = (self.conclusion(), self.trial.clone());
        verified
    }
}
