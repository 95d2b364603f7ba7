//! What an estimation gives: the coefficients and transforms of each season.

use super::equations::{Coefficients, FlowClass};
use crate::error::refuse;
use crate::models::flood::{Extent, FloodScale};
use crate::stats::transform::Transform;
use crate::{Month, Season, Seasons};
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

/// The parameters of ER0, ERD and ERS for the whole year.
#[derive(Debug, Clone, PartialEq)]
pub struct Ers {
    seasons: Vec<SeasonParameters>,
    season_of_month: [usize; 12],
}

impl Ers {
    /// Fails unless every month is in exactly one season and every coefficient is in its range.
    pub fn new(seasons: Vec<SeasonParameters>) -> crate::Result<Self> {
        Seasons::new(seasons.iter().map(|season| season.months.clone()).collect())?;
        let mut season_of_month = [0; 12];
        for (index, season) in seasons.iter().enumerate() {
            if !(season.low.is_sound() && season.high.is_sound()) {
                refuse!("season {} has a coefficient out of its range: estimate again", season.months);
            }
            season.months.months().iter().for_each(|month| season_of_month[month.index()] = index);
        }
        Ok(Self { seasons, season_of_month })
    }

    /// Every season.
    pub fn seasons(&self) -> &[SeasonParameters] {
        &self.seasons
    }

    /// The season that holds `month`.
    pub fn season(&self, month: Month) -> &SeasonParameters {
        &self.seasons[self.season_of_month[month.index()]]
    }

    /// The largest observed flow that was fitted to.
    pub fn record_flow(&self) -> f64 {
        self.seasons.iter().map(|season| season.observed.largest()).fold(0.0, f64::max)
    }

    /// The largest simulated flow that was fitted to.
    pub fn simulated_record(&self) -> f64 {
        self.seasons.iter().map(|season| season.simulated.largest()).fold(0.0, f64::max)
    }

    /// What the transforms' tables say about floods beyond the record.
    pub(crate) fn flood_scale(&self) -> FloodScale {
        let extent = |table: fn(&SeasonParameters) -> &Transform, largest: f64| {
            let pairs: usize = self.seasons.iter().map(|season| season.pairs).sum();
            let total: f64 = self.seasons.iter().map(|season| total_flow(table(season), season.pairs)).sum();
            Extent { mean: total / pairs as f64, largest }
        };
        FloodScale::new(
            extent(|season| &season.observed, self.record_flow()),
            extent(|season| &season.simulated, self.simulated_record()),
        )
    }

    /// The larger of the record flow and ER0's peak for the member `raw`.
    pub(crate) fn highest_credible(&self, raw: &[f64], months: &[Month]) -> f64 {
        // ER0 rises with the raw flow, so each month's peak is all that needs turning.
        let mut peaks = [f64::NAN; 12];
        for (flow, month) in raw.iter().zip(months) {
            peaks[month.index()] = peaks[month.index()].max(*flow);
        }
        let matched = Month::all().map(|month| self.season(month).matched(peaks[month.index()]));
        matched.fold(self.record_flow(), f64::max)
    }

    /// Every number in here, to digest.
    pub(crate) fn fingerprint(&self) -> Vec<u8> {
        let mut numbers = Vec::new();
        for season in &self.seasons {
            for class in [season.low, season.high] {
                numbers.extend([class.b, class.e1, class.e2, class.rho]);
            }
            numbers
                .extend(season.observed.cdf().chain(season.simulated.cdf()).flat_map(|(flow, p)| [flow, p]));
            numbers.push(season.threshold_flow);
        }
        numbers.into_iter().flat_map(f64::to_le_bytes).collect()
    }
}

/// The sum of the flows that a table was made from. A flow's probability is the mean rank of its ties
/// over `pairs` + 1, which tells how many there were.
fn total_flow(table: &Transform, pairs: usize) -> f64 {
    let (mut below, mut total) = (0.0, 0.0);
    for (flow, probability) in table.cdf() {
        let ties = (2.0 * (probability * (pairs + 1) as f64 - below) - 1.0).round();
        (below, total) = (below + ties, total + ties * flow);
    }
    total
}
