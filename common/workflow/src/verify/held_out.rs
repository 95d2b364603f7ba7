//! Verification on history, as a task: handed out, stored and reused like any other.

use crate::fleet::Fleet;
use enspost_formats::{Digest, archive::CalibrationInputs};
use enspost_queue::task::{ModelTask, ModelWork, VERIFICATION};
use enspost_science::models::{History, ModelName};
use enspost_science::verify::{RAW, Verification, folds::Scheme};
use enspost_science::{ALGORITHM_VERSION, LocationId};
use enspost_store::state::VerifiedSkill;

/// How data are held out from the fit, to be scored on.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct HoldOut {
    /// What is fitted to and what is scored. The default is five blocks of whole water years.
    pub scheme: Scheme,
    /// How much of the past a model knows when it issues a forecast. The default is all of it.
    pub history: History,
}

impl Default for HoldOut {
    fn default() -> Self {
        Self { scheme: Scheme::Folds(5), history: History::Full }
    }
}

/// The scores of some data and options, and the task that holds them.
pub(crate) struct HeldOutScores {
    pub scores: Verification,
    pub task: Digest,
}

impl HeldOutScores {
    pub async fn obtain(
        fleet: &Fleet,
        location: &LocationId,
        inputs: &CalibrationInputs,
        HoldOut { scheme, history }: HoldOut,
        force: bool,
    ) -> anyhow::Result<Self> {
        let mut task = ModelTask::new(location, inputs, ModelWork::verify(inputs, scheme, history));
        // An accepted version may be of an earlier algorithm; its data and options are refitted with this one.
        task.algorithm = ALGORITHM_VERSION;
        let obtained = fleet.obtain(&task, force).await?;
        anyhow::ensure!(
            !obtained.differs,
            "verifying again gave a result that differs from the stored results/{}.tgz: run `enspost check`",
            task.id()
        );
        Ok(Self { scores: obtained.result.member(VERIFICATION)?, task: task.id() })
    }

    /// What a location's record keeps: each model's skill, 1 − CRPS / the raw simulation's CRPS.
    pub fn skill(&self, inputs: &CalibrationInputs) -> VerifiedSkill {
        let crps = |name: &str| self.scores.mean_to_day_7(name, |row| row.crps);
        let names = ModelName::all().map(|model| model.to_string());
        let skills = names.map(|name| (name.clone(), 1.0 - crps(&name) / crps(RAW)));
        VerifiedSkill::new(inputs.clone(), self.task, skills.filter(|(_, skill)| skill.is_finite()).collect())
    }
}
