//! Verification in terms of [`ErrorModel`], as programs were written against it. It fits the first version of ERM.

use super::folds::Scheme;
use super::held_out::on_simulation;
use super::summary::{RAW, Row, Verification};
use crate::Result;
use crate::models::History;
use crate::options::Options;
use crate::released::model_names::ErrorModel;
use crate::series::record::PairedRecord;

/// [`on_simulation`], for the models that `options` names.
pub fn verify(
    record: &PairedRecord,
    options: &Options,
    scheme: &Scheme,
    past: History,
) -> Result<Verification> {
    on_simulation(record, options, &options.models.first_versions(), scheme, past)
}

/// The name of a forecast's source: an error model, or `raw` for none.
pub fn source_name(model: Option<ErrorModel>) -> String {
    model.map_or_else(|| RAW.into(), |model| model.to_string())
}

impl Verification {
    /// [`Verification::mean_to_day_7`] of an error model, or of the raw forecast for none.
    pub fn short_range(&self, model: Option<ErrorModel>, score: fn(&Row) -> f64) -> f64 {
        self.mean_to_day_7(&source_name(model), score)
    }
}
