//! What a forecaster would say without a model, learnt from the fitted days alone.

use super::leads::{MEMBERS, VOLUMES};
use crate::Month;
use crate::series::record::PairedRecord;
use crate::stats::{normal, sample};

/// The probability of the observed flow above which a flow is high, for the Brier score.
const HIGH_FLOW: f64 = 0.9;

pub struct Reference {
    pub high_flow: f64,
    /// Quantiles of the observed flow in each month, then of each span's volume from that month.
    climatologies: Vec<[Vec<f64>; 12]>,
}

impl Reference {
    pub fn of(training: &PairedRecord) -> Self {
        let per_day = training.step.per_day();
        let by_month = |steps: usize, scale: f64| {
            let mut sums: [Vec<f64>; 12] = Default::default();
            for (flows, month) in training.observed.windows(steps).zip(&training.months) {
                sums[month.index()].push(flows.iter().sum::<f64>() * scale);
            }
            sums.map(|sums| {
                let rising = sample::sorted(sums);
                normal::even_probabilities(MEMBERS).map(|p| sample::quantile(&rising, p)).collect()
            })
        };
        let volumes = VOLUMES.map(|days| by_month(days * per_day, 1.0 / per_day as f64));
        Self {
            high_flow: sample::quantile(&sample::sorted(training.observed.iter().copied()), HIGH_FLOW),
            climatologies: [by_month(1, 1.0)].into_iter().chain(volumes).collect(),
        }
    }

    /// Rising quantiles of flow in `month`, or of the volume with this index from it; NaN without data.
    pub fn climatology(&self, month: Month, volume: Option<usize>) -> &[f64] {
        &self.climatologies[volume.map_or(0, |volume| volume + 1)][month.index()]
    }
}
