//! From a task and its two series to the bytes of its result.

use enspost_formats::archive;
use enspost_queue::task::{Task, TaskResult, VERIFICATION, Work};
use enspost_science::estimate::kernel::InstructionSet;
use enspost_science::noise::Noise;
use enspost_science::record::Record;
use enspost_science::{Series, choice, erm, estimate, verify};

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
        Work::Choose { fit } => result.insert(archive::CHOICE, &choice::choose(&record, fit))?,
        Work::Erm { fit } => result.insert(archive::ERM, &erm::fit(&record, fit, InstructionSet::best())?)?,
        Work::Verify { options, scheme, history } => {
            result.insert(VERIFICATION, &verify::verify(&record, options, scheme, *history)?)?
        }
    }
    Ok(result.pack()?)
}
