//! Verification as a task: handed out, stored and reused like any other.

use super::Fleet;
use enspost_formats::{Digest, archive::Recipe};
use enspost_queue::task::{Task, VERIFICATION, Work};
use enspost_science::verify::{Verification, folds::Scheme};
use enspost_science::{LocationId, erm::History};
use enspost_store::state::Verified;

pub const DEFAULT_FOLDS: u32 = 5;

/// The scores of `recipe`, and the id of their task.
pub async fn obtain(
    fleet: &Fleet,
    location: &LocationId,
    recipe: &Recipe,
    (scheme, history): (Scheme, History),
    force: bool,
) -> anyhow::Result<(Verification, Digest)> {
    // An accepted version may be of an earlier algorithm; its data and options are refitted with this one.
    let recipe = Recipe { algorithm: enspost_science::ALGORITHM_VERSION, ..recipe.clone() };
    let task =
        Task::new(location, &recipe, Work::Verify { options: recipe.options.clone(), scheme, history });
    let obtained = fleet.obtain(&task, force).await?;
    anyhow::ensure!(
        !obtained.differs,
        "verifying again gave a result that differs from the stored results/{}.tgz: run `enspost check`",
        task.id()
    );
    Ok((obtained.result.member(VERIFICATION)?, task.id()))
}

/// What a location's record keeps of a verification.
pub fn note(recipe: &Recipe, scores: &Verification, task: Digest) -> Verified {
    let raw = scores.short_range(None, |row| row.crps);
    let skills = recipe
        .options
        .error_models()
        .into_iter()
        .map(|model| (model.to_string(), 1.0 - scores.short_range(Some(model), |row| row.crps) / raw));
    Verified { recipe: recipe.clone(), task, skills: skills.filter(|(_, skill)| skill.is_finite()).collect() }
}
