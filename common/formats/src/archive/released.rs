//! The archive as programs were written against it: ERS and ERM alone, read all at once.

use super::manifest::{CalibrationInputs, Input};
use super::members::{CHOICE, SURVEY, season_member};
use crate::Result;
use crate::bundle::Bundle;
use enspost_science::error_model::Parameters;
use enspost_science::options::Options;
use enspost_science::series::summary::RecordSummary;
use enspost_science::verify::season_selection::SeasonSelection;
use enspost_science::{LocationId, Quantity, Season, Time, TimeStep, Units};
use serde::{Deserialize, Serialize};

/// The member that holds the first version of ERM.
pub const ERM: &str = "erm.json";

/// The data and options that give one archive, always the same.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    /// The version of the mathematics.
    pub algorithm: u32,
    /// The observed series.
    pub observed: Input,
    /// The simulated series, whose `parameterId` names the published file.
    pub simulated: Input,
    /// The options.
    pub options: Options,
}

impl From<Recipe> for CalibrationInputs {
    fn from(Recipe { algorithm, observed, simulated, options }: Recipe) -> Self {
        Self::new(algorithm, observed, simulated, options)
    }
}

/// What a parameter archive says about itself.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    /// The location that it was fitted for.
    pub location: LocationId,
    /// The units of its flows: the observations' own.
    pub units: Units,
    /// The calibration step.
    pub time_step: TimeStep,
    /// The calibrated quantity.
    pub quantity: Quantity,
    /// The stamps of the first and the last pair.
    pub period: [Time; 2],
    /// The seasons, each of which has a member.
    pub seasons: Vec<Season>,
    /// How it was made.
    #[serde(flatten)]
    pub recipe: Recipe,
}

/// A parameter archive of ERS and ERM. [`ParameterArchive`](super::ParameterArchive) holds any models.
pub type Archive = Bundle<Manifest>;

impl Archive {
    /// The parameters of the error models. Fails if a season is absent or unsound.
    pub fn parameters(&self) -> Result<Parameters> {
        let Manifest { time_step, quantity, units, seasons, .. } = &self.manifest;
        let seasons =
            seasons.iter().map(|season| self.member(&season_member(season))).collect::<Result<_>>()?;
        let parameters = Parameters::new(*time_step, *quantity, units.clone(), seasons)?;
        Ok(if self.members.contains_key(ERM) { parameters.with_erm(self.member(ERM)?)? } else { parameters })
    }

    /// How the seasons were chosen, if they were. Fails if the member is unsound.
    pub fn choice(&self) -> Result<Option<SeasonSelection>> {
        self.members.contains_key(CHOICE).then(|| self.member(CHOICE)).transpose()
    }

    /// The description of the record. Fails if it is absent.
    pub fn survey(&self) -> Result<RecordSummary> {
        self.member(SURVEY)
    }
}
