//! Planning: a pure function from what is done to the tasks that are ready, for one location.

use enspost_formats::{
    Digest,
    archive::{self, Recipe},
};
use enspost_queue::task::{Task, TaskResult, Work};
use enspost_science::choice::Choice;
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
    let seasons = match &recipe.options.seasons {
        SeasonRule::Fixed(seasons) => seasons.clone(),
        SeasonRule::Auto => {
            let choosing = Task::new(location, recipe, Work::Choose { fit: fit.exact() });
            match done.get(&choosing.id()) {
                Some(result) => result.member::<Choice>(archive::CHOICE)?.seasons,
                None => return Ok(Plan::Ready(vec![choosing])),
            }
        }
    };
    let work = seasons.list().iter().map(|season| Work::Season { season: season.clone(), fit: fit.clone() });
    let ready: Vec<Task> = work
        .map(|work| Task::new(location, recipe, work))
        .filter(|task| !done.contains_key(&task.id()))
        .collect();
    Ok(if ready.is_empty() { Plan::Complete(seasons) } else { Plan::Ready(ready) })
}
