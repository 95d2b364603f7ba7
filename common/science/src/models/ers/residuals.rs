//! The record as ERS sees it, for judging whether the model suits the river.

use super::parameters::Ers;
use crate::series::record::PairedRecord;
use crate::stats::sample::Correlation;

/// Each step in normal space. NaN where a flow that it needs is missing.
#[derive(Debug, Clone, PartialEq)]
pub struct Residuals {
    /// Zo.
    pub observed: Vec<f64>,
    /// Zs.
    pub simulated: Vec<f64>,
    /// U, which the model takes to be standard normal.
    pub standardised: Vec<f64>,
    /// The ρ of each step's class, which the model takes to be U's correlation with the step before.
    pub rho: Vec<f64>,
}

impl Residuals {
    /// The residuals that `parameters` leave in `record`.
    pub fn left_by(parameters: &Ers, record: &PairedRecord) -> Self {
        let step = |k: usize| {
            let season = parameters.season(record.months[k]);
            let (zo, zs, class) = (
                season.observed.score(record.observed[k]),
                season.simulated.score(record.simulated[k]),
                season.class(record.simulated[k]),
            );
            let before =
                k.checked_sub(1).map_or(f64::NAN, |before| season.observed.score(record.observed[before]));
            let u = (zo - class.regress(before, zs) - class.e1) / class.e2.sqrt();
            ((zo, zs), (if u.is_finite() { u } else { f64::NAN }, class.rho))
        };
        let ((observed, simulated), (standardised, rho)) = (0..record.steps()).map(step).unzip();
        Self { observed, simulated, standardised, rho }
    }

    /// The correlation of U with itself `lag` steps later.
    pub fn autocorrelation(&self, lag: usize) -> f64 {
        self.standardised
            .iter()
            .copied()
            .zip(self.standardised.iter().copied().skip(lag))
            .collect::<Correlation>()
            .value()
    }
}
