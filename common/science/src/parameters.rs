//! What an estimation gives: the coefficients and transforms of each season, and ERM's.

use crate::erm::Erm;
use crate::error::refuse;
use crate::error_model::{Coefficients, FlowClass};
use crate::transform::Transform;
use crate::{Month, Quantity, Season, Seasons, TimeStep, Units};
use serde::{Deserialize, Serialize};

/// All that ER0, ERD and ERS know about one season.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SeasonParameters {
    /// The season.
    pub months: Season,
    /// The steps that had both flows.
    pub pairs: usize,
    /// The simulated flow that divides the classes.
    pub threshold_flow: f64,
    /// The mean CRPS of the hindcasts that were fitted to.
    pub crps: f64,
    /// The coefficients at or below the threshold.
    pub low: Coefficients,
    /// The coefficients above it.
    pub high: Coefficients,
    /// The transform of observed flow.
    pub observed: Transform,
    /// The transform of simulated flow.
    pub simulated: Transform,
}

impl SeasonParameters {
    /// The coefficients for a step with this simulated flow.
    pub fn class(&self, simulated: f64) -> &Coefficients {
        match FlowClass::of(simulated, self.threshold_flow) {
            FlowClass::Low => &self.low,
            FlowClass::High => &self.high,
        }
    }

    /// ER0: the observed flow that is as rare as this simulated one.
    pub fn matched(&self, simulated: f64) -> f64 {
        self.observed.flow(self.simulated.score(simulated))
    }
}

/// A location's parameters for the whole year.
#[derive(Debug, Clone, PartialEq)]
pub struct Parameters {
    /// The calibration step.
    pub step: TimeStep,
    /// The quantity that was fitted to.
    pub quantity: Quantity,
    /// The units of every flow in here.
    pub units: Units,
    seasons: Vec<SeasonParameters>,
    season_of_month: [usize; 12],
    erm: Option<Erm>,
}

impl Parameters {
    /// Fails unless every month is in exactly one season and every coefficient is in its range.
    pub fn new(
        step: TimeStep,
        quantity: Quantity,
        units: Units,
        seasons: Vec<SeasonParameters>,
    ) -> crate::Result<Self> {
        Seasons::new(seasons.iter().map(|season| season.months.clone()).collect())?;
        let mut season_of_month = [0; 12];
        for (index, season) in seasons.iter().enumerate() {
            if !(season.low.is_sound() && season.high.is_sound()) {
                refuse!("season {} has a coefficient out of its range: estimate again", season.months);
            }
            season.months.months().iter().for_each(|month| season_of_month[month.index()] = index);
        }
        Ok(Self { step, quantity, units, seasons, season_of_month, erm: None })
    }

    /// These parameters with ERM's. Fails if those are unsound, or for another step.
    pub fn with_erm(self, erm: Erm) -> crate::Result<Self> {
        erm.validate(self.step.per_day())?;
        Ok(Self { erm: Some(erm), ..self })
    }

    /// ERM's parameters, if it was fitted.
    pub fn erm(&self) -> Option<&Erm> {
        self.erm.as_ref()
    }

    /// Every season.
    pub fn seasons(&self) -> &[SeasonParameters] {
        &self.seasons
    }

    /// The season that holds `month`.
    pub fn season(&self, month: Month) -> &SeasonParameters {
        &self.seasons[self.season_of_month[month.index()]]
    }

    /// A digest of every number in here.
    pub fn fingerprint(&self) -> String {
        let mut digest = blake3::Hasher::new();
        for season in &self.seasons {
            let classes = [season.low, season.high]
                .into_iter()
                .flat_map(|class| [class.b, class.e1, class.e2, class.rho]);
            let tables = season.observed.cdf().chain(season.simulated.cdf()).flat_map(|(flow, p)| [flow, p]);
            digest.update(
                &classes
                    .chain(tables)
                    .chain([season.threshold_flow])
                    .flat_map(f64::to_le_bytes)
                    .collect::<Vec<u8>>(),
            );
        }
        digest.update(self.erm.as_ref().map(Erm::fingerprint).unwrap_or_default().as_bytes());
        digest.finalize().to_hex()[..16].to_owned()
    }

    /// The largest observed flow that was fitted to.
    pub fn record_flow(&self) -> f64 {
        self.seasons.iter().map(|season| season.observed.largest()).fold(0.0, f64::max)
    }
}
