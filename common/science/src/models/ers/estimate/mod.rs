//! Fitting one season: the two b that give the best hindcasts, and the residuals that go with them.

mod exact;
mod hindcasts;
mod sampled;
mod search;

use crate::models::ers::{Coefficients, SeasonParameters};
use crate::models::ers::{Fit, Objective};
use crate::series::record::PairedRecord;
use crate::stats::kernel::InstructionSet;
use crate::stats::noise::Noise;
use crate::{Result, Season};
use exact::Exact;
use hindcasts::Hindcasts;
use sampled::Sampled;

/// Fewer pairs than this in a season is an error.
pub const FEWEST_PAIRS: usize = 60;

/// Enough quantiles to find b; their CRPS reads a little high.
const SEARCH_QUANTILES: usize = 16;
/// Enough to report the CRPS.
const REPORT_QUANTILES: usize = 256;

/// Fits ER0, ERD and ERS to one season of a record. Only the sampled objective draws from `noise`.
///
/// Fails if the season has under [`FEWEST_PAIRS`] pairs, or no two observations in a row.
pub fn fit_season(
    record: &PairedRecord,
    season: &Season,
    fit: &Fit,
    noise: Noise,
) -> Result<SeasonParameters> {
    Ok(Estimator::new(record, season, fit, noise, InstructionSet::best())?.optimum())
}

/// A quicker, rougher [`fit_season`] for comparing seasons: always exact, and without its CRPS.
pub(crate) fn fit_season_roughly(
    record: &PairedRecord,
    season: &Season,
    fit: &Fit,
    near: Option<[f64; 2]>,
) -> Result<SeasonParameters> {
    let mut estimator =
        Estimator::new(record, season, &fit.exact(), Noise::new(0, ""), InstructionSet::best())?;
    let b = search::minimise(|b| estimator.error_measure(b), near, search::ROUGH);
    Ok(estimator.into_parameters(b, f64::NAN))
}

/// A season made ready to try values of b on. Each `b` is the pair (low, high).
pub struct Estimator {
    hindcasts: Hindcasts,
    exact: Exact,
    sampled: Option<Sampled>,
    fit: Fit,
}

impl Estimator {
    /// Fails as [`fit_season`] does.
    pub fn new(
        record: &PairedRecord,
        season: &Season,
        fit: &Fit,
        noise: Noise,
        set: InstructionSet,
    ) -> Result<Self> {
        let hindcasts = Hindcasts::new(record, season, fit)?;
        let sampled =
            (fit.objective == Objective::Sampled).then(|| Sampled::new(fit.members as usize, noise));
        Ok(Self { exact: Exact::new(&hindcasts, fit, set), hindcasts, sampled, fit: fit.clone() })
    }

    /// The coefficients (low, high) that the record gives with these b.
    pub fn coefficients(&self, b: [f64; 2]) -> [Coefficients; 2] {
        self.hindcasts.coefficients(b)
    }

    /// The mean CRPS of the hindcasts, as it is reported.
    pub fn crps(&mut self, b: [f64; 2]) -> f64 {
        self.weighted(b, REPORT_QUANTILES, [1.0, 0.0, 0.0])
    }

    /// The error measure that is minimised.
    pub fn error_measure(&mut self, b: [f64; 2]) -> f64 {
        self.weighted(
            b,
            SEARCH_QUANTILES,
            [self.fit.crps_weight, self.fit.rmse_weight, self.fit.qrmse_weight],
        )
    }

    fn weighted(&mut self, b: [f64; 2], quantiles: usize, [of_crps, of_rmse, of_qrmse]: [f64; 3]) -> f64 {
        let classes = self.coefficients(b);
        self.exact.predict(&self.hindcasts, &classes);
        let mut measure = 0.0;
        if of_crps > 0.0 {
            measure += of_crps
                * match &self.sampled {
                    Some(sampled) => sampled.crps(&self.hindcasts, &classes),
                    None => self.exact.crps(&self.hindcasts, quantiles),
                };
        }
        if of_rmse + of_qrmse > 0.0 {
            let (rmse, qrmse) = self.exact.errors_of_mean(&self.hindcasts);
            measure += of_rmse * rmse + of_qrmse * qrmse;
        }
        measure
    }

    /// The parameters with the least error measure.
    pub fn optimum(mut self) -> SeasonParameters {
        let b = search::minimise(|b| self.error_measure(b), None, search::FINE);
        let crps = self.crps(b);
        self.into_parameters(b, crps)
    }

    fn into_parameters(self, b: [f64; 2], crps: f64) -> SeasonParameters {
        let [low, high] = self.coefficients(b);
        let Hindcasts { season, pairs, threshold, observed, simulated, .. } = self.hindcasts;
        SeasonParameters {
            months: season,
            pairs,
            threshold_flow: threshold,
            crps,
            low,
            high,
            observed,
            simulated,
        }
    }
}
