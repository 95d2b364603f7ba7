//! From a task and its two series to the bytes of its result.

use anyhow::bail;
use enspost_formats::archive;
use enspost_formats::bundle::Bundle;
use enspost_queue::task::{ModelTask, ModelWork, VERIFICATION};
use enspost_science::Series;
use enspost_science::models::{Training, ers::estimate};
use enspost_science::series::record::PairedRecord;
use enspost_science::stats::noise::Noise;
use enspost_science::verify::{self, season_selection};

/// The same task gives the same bytes on every worker. An error is a fault of the data.
pub fn compute(task: &ModelTask, observed: &Series, simulated: &Series) -> anyhow::Result<Vec<u8>> {
    let record = PairedRecord::pair(observed, simulated, &task.pairing)?;
    let mut result = Bundle::new(());
    match &task.work {
        ModelWork::Season { season, fit } => {
            let parameters =
                estimate::fit_season(&record, season, fit, Noise::new(0, &task.id().to_string()))?;
            result.insert(&archive::season_member(season), &parameters)?;
        }
        ModelWork::ChooseSeasons { fit } => {
            result.insert(archive::CHOICE, &season_selection::choose(&record, fit))?
        }
        ModelWork::Fit { model, fit, .. } => {
            result.members.insert(model.member(), model.fit(&Training::new(&record, fit))?);
        }
        ModelWork::Verify { options, models, scheme, history, .. } => {
            result
                .insert(VERIFICATION, &verify::on_simulation(&record, options, models, scheme, *history)?)?;
        }
        other => bail!("this worker cannot compute {other}: run one release on coordinator and workers"),
    }
    Ok(task.pack_result(result.members)?)
}
