//! From a task and its two series to the bytes of its result.

use enspost_formats::archive;
use enspost_queue::task::{Task, TaskResult, Work};
use enspost_science::noise::Noise;
use enspost_science::record::Record;
use enspost_science::{Series, estimate};

/// The same task gives the same bytes on every worker. An error is a fault of the data.
pub fn compute(task: &Task, observed: &Series, simulated: &Series) -> anyhow::Result<Vec<u8>> {
    let record = Record::pair(observed, simulated, &task.pairing)?;
    let mut result = TaskResult::new(task.clone());
    match &task.work {
        Work::Season { season, fit } => {
            let parameters =
                estimate::fit_season(&record, season, fit, Noise::new(0, &task.id().to_string()))?;
            result.insert(&archive::season_member(season), &parameters)?;
        }
    }
    Ok(result.pack()?)
}
