//! A calibration that gives [`Parameters`], with the first version of ERM. See [`crate::verify::calibration`].

use super::parameters::Parameters;
use crate::models::erm;
use crate::models::first_names::Models;
use crate::options::Options;
use crate::series::record::PairedRecord;
use crate::stats::kernel::InstructionSet;
use crate::verify::calibration;
use crate::{Result, Seasons};

/// Parameters, and the seasons that they have.
#[derive(Debug, Clone)]
pub struct Calibration {
    /// The seasons that were named or chosen.
    pub seasons: Seasons,
    /// The parameters.
    pub parameters: Parameters,
}

/// Chooses seasons if asked to, and fits ERS and ERM. Fails as [`calibration::fit_models`] does.
pub fn calibrate(record: &PairedRecord, options: &Options) -> Result<Calibration> {
    let (seasons, fitted) = calibration::fit_seasons(record, options)?;
    let mut parameters = Parameters::new(record.step, record.quantity, record.units.clone(), fitted)?;
    if options.models == Models::ErsAndErm {
        parameters = parameters.with_erm(erm::fit(record, &options.fit, InstructionSet::best())?)?;
    }
    Ok(Calibration { seasons, parameters })
}
