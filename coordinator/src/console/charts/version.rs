//! One set of parameters, as the charts show it.

use crate::presentation::parameters::Slot;
use anyhow::Context as _;
use enspost_formats::{Digest, archive::CalibrationInputs};
use enspost_science::models::{FittedModels, ers::Ers};
use enspost_science::series::summary::RecordSummary;
use enspost_store::{Store, state::Calibration};
use enspost_workflow::FitRemarks;

pub struct Version {
    pub slot: Slot,
    pub name: String,
    pub archive: Digest,
    pub inputs: CalibrationInputs,
    /// Those that are not the defaults, in words.
    pub options: String,
    pub models: FittedModels,
    pub summary: RecordSummary,
    pub remarks: Vec<String>,
}

impl Version {
    pub(super) async fn load(
        store: &Store,
        slot: Slot,
        name: String,
        set: &Calibration,
    ) -> anyhow::Result<Self> {
        let archive = store.parameter_archive(set.archive).await?;
        let (models, summary) = (archive.all_models()?, archive.record_summary()?);
        let remarks = FitRemarks::of(&archive, &models)?;
        let remarks = remarks.season_selection.into_iter().chain(remarks.models).collect();
        let options = enspost_workflow::options::describe_with_answers(set);
        Ok(Self {
            slot,
            name,
            archive: set.archive,
            options,
            inputs: set.inputs.clone(),
            summary,
            models,
            remarks,
        })
    }

    pub(super) fn ers(&self) -> anyhow::Result<&Ers> {
        self.models.ers().context("These parameters have no ERS, which needs a simulation.")
    }
}
