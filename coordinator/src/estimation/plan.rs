//! Planning: a pure function from what is done to the tasks that are ready, for one location.

use enspost_formats::{
    Digest,
    archive::{self, Recipe},
};
use enspost_queue::task::{Task, TaskResult, Work};
use enspost_science::choice::Choice;
use enspost_science::options::Models;
use enspost_science::{LocationId, SeasonRule, Seasons};
use std::collections::BTreeMap;

/// Results by the id of their task.
pub type Done = BTreeMap<Digest, TaskResult>;

#[derive(Debug, PartialEq)]
pub enum Plan {
    /// These tasks can run now, side by side. Plan again when they are done.
    Ready(Vec<Task>),
    /// The results make a whole archive with these seasons.
    Complete(Seasons),
}

pub fn plan(location: &LocationId, recipe: &Recipe, done: &Done) -> anyhow::Result<Plan> {
    let fit = &recipe.options.fit;
    let task = |work: Work| Task::new(location, recipe, work);
    let mut wanted = Vec::new();
    let seasons = match &recipe.options.seasons {
        SeasonRule::Fixed(seasons) => Some(seasons.clone()),
        SeasonRule::Auto => {
            wanted.push(task(Work::Choose { fit: fit.exact() }));
            done.get(&wanted[0].id())
                .map(|result| result.member::<Choice>(archive::CHOICE))
                .transpose()?
                .map(|choice| choice.seasons)
        }
    };
    wanted.extend((recipe.options.models == Models::ErsAndErm).then(|| task(Work::Erm { fit: fit.exact() })));
    wanted.extend(
        seasons
            .iter()
            .flat_map(Seasons::list)
            .map(|season| task(Work::Season { season: season.clone(), fit: fit.clone() })),
    );
    wanted.retain(|task| !done.contains_key(&task.id()));
    Ok(seasons.filter(|_| wanted.is_empty()).map_or(Plan::Ready(wanted), Plan::Complete))
}
