//! A whole calibration in one call, as a fold of a verification needs it. An estimation does the
//! same steps as separate tasks.

use crate::error_model::Parameters;
use crate::estimate::kernel::InstructionSet;
use crate::noise::Noise;
use crate::options::{Models, Options};
use crate::record::Record;
use crate::{Result, Season, SeasonRule, Seasons, choice, erm, estimate};

/// Parameters, and the seasons that they have.
#[derive(Debug, Clone)]
pub struct Calibration {
    /// The seasons that were named or chosen.
    pub seasons: Seasons,
    /// The parameters.
    pub parameters: Parameters,
}

/// Chooses seasons if asked to, and fits every model. Fails as [`estimate::fit_season`] does.
pub fn calibrate(record: &Record, options: &Options) -> Result<Calibration> {
    let seasons = match &options.seasons {
        SeasonRule::Fixed(seasons) => seasons.clone(),
        SeasonRule::Auto => choice::choose(record, &options.fit).seasons,
    };
    // The draws must not depend on a digest of the data, which covers the scored days too.
    let fit = |season: &Season| {
        estimate::fit_season(record, season, &options.fit, Noise::new(0, &season.to_string()))
    };
    let fitted = seasons.list().iter().map(fit).collect::<Result<_>>()?;
    let mut parameters = Parameters::new(record.step, record.quantity, record.units.clone(), fitted)?;
    if options.models == Models::ErsAndErm {
        parameters = parameters.with_erm(erm::fit(record, &options.fit, InstructionSet::best())?)?;
    }
    Ok(Calibration { seasons, parameters })
}
