//! Planning: a pure function from what is done to the tasks that are ready, for one location.

use enspost_formats::bundle::Bundle;
use enspost_formats::{
    Digest,
    archive::{self, CalibrationInputs},
};
use enspost_queue::task::{ModelTask, ModelWork};
use enspost_science::verify::season_selection::SeasonSelection;
use enspost_science::{LocationId, SeasonRule, Seasons};
use std::collections::BTreeMap;

/// Results by the id of their task.
pub type Done = BTreeMap<Digest, Bundle<ModelTask>>;

#[derive(Debug, PartialEq)]
pub enum Plan {
    /// These tasks can run now, side by side. Plan again when they are done.
    Ready(Vec<ModelTask>),
    /// The results make a whole archive with these seasons. Without a simulation that is one, with no ERS.
    Complete(Seasons),
}

pub fn plan(location: &LocationId, inputs: &CalibrationInputs, done: &Done) -> anyhow::Result<Plan> {
    let fit = &inputs.options.fit;
    let task = |work: ModelWork| ModelTask::new(location, inputs, work);
    let mut wanted = Vec::new();
    let seasons = match &inputs.options.seasons {
        _ if inputs.simulated.is_none() => Some(Seasons::annual()),
        SeasonRule::Fixed(seasons) => Some(seasons.clone()),
        SeasonRule::Auto => {
            wanted.push(task(ModelWork::ChooseSeasons { fit: fit.exact() }));
            done.get(&wanted[0].id())
                .map(|result| result.member::<SeasonSelection>(archive::CHOICE))
                .transpose()?
                .map(|selection| selection.seasons)
        }
    };
    wanted.extend(inputs.models().into_iter().map(|model| task(ModelWork::fit(model, inputs))));
    wanted.push(task(ModelWork::describe_record(inputs)));
    wanted.extend(inputs.past_forecasts.iter().map(|_| task(ModelWork::choose_models(inputs))));
    wanted.extend(
        seasons
            .iter()
            .filter(|_| inputs.simulated.is_some())
            .flat_map(Seasons::list)
            .map(|season| task(ModelWork::Season { season: season.clone(), fit: fit.clone() })),
    );
    wanted.retain(|task| !done.contains_key(&task.id()));
    Ok(seasons.filter(|_| wanted.is_empty()).map_or(Plan::Ready(wanted), Plan::Complete))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_basins::{flags, id, imported, record};

    async fn inputs(seasons: &str) -> CalibrationInputs {
        let workflow = imported(&["A"], 1).await;
        workflow.calibration_inputs(&record(&workflow).await, &flags(&[("seasons", seasons)])).unwrap()
    }

    fn ready(inputs: &CalibrationInputs, done: &Done) -> Vec<ModelTask> {
        match plan(&id("A"), inputs, done).unwrap() {
            Plan::Ready(tasks) => tasks,
            Plan::Complete(_) => Vec::new(),
        }
    }

    fn works(tasks: &[ModelTask]) -> Vec<String> {
        tasks.iter().map(|task| task.work.to_string()).collect()
    }

    #[tokio::test]
    async fn no_season_is_ready_before_the_seasons_are_chosen() {
        assert_eq!(
            works(&ready(&inputs("auto").await, &Done::new())),
            ["the choice of seasons", "ERM", "the description of the record"]
        );
    }

    #[tokio::test]
    async fn a_task_that_is_done_is_not_planned_again() {
        let (inputs, mut done) = (inputs("11-4,5-10").await, Done::new());
        let tasks = ready(&inputs, &done);
        assert_eq!(tasks.len(), 4);
        for (index, task) in tasks.iter().enumerate() {
            done.insert(task.id(), Bundle::new(task.clone()));
            assert_eq!(ready(&inputs, &done), tasks[index + 1..]);
        }
        assert!(matches!(plan(&id("A"), &inputs, &done), Ok(Plan::Complete(_))));
    }
}
