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
    /// Every observed flow of each month, rising.
    flows: [Vec<f64>; 12],
}

impl Reference {
    pub fn of(training: &PairedRecord) -> Self {
        let per_day = training.step.per_day();
        let rising_by_month = |steps: usize, scale: f64| {
            let mut sums: [Vec<f64>; 12] = Default::default();
            for (flows, month) in training.observed.windows(steps).zip(&training.months) {
                sums[month.index()].push(flows.iter().sum::<f64>() * scale);
            }
            sums.map(sample::sorted)
        };
        let quantiles = |months: &[Vec<f64>; 12]| {
            months.each_ref().map(|rising| {
                normal::even_probabilities(MEMBERS).map(|p| sample::quantile(rising, p)).collect()
            })
        };
        let flows = rising_by_month(1, 1.0);
        let volumes = VOLUMES.map(|days| quantiles(&rising_by_month(days * per_day, 1.0 / per_day as f64)));
        Self {
            high_flow: sample::quantile(&sample::sorted(training.observed.iter().copied()), HIGH_FLOW),
            climatologies: [quantiles(&flows)].into_iter().chain(volumes).collect(),
            flows,
        }
    }

    /// How often the flow of `month` was above `flow`; NaN without data.
    pub fn chance_above(&self, month: Month, flow: f64) -> f64 {
        let rising = &self.flows[month.index()];
        1.0 - rising.partition_point(|other| *other <= flow) as f64 / rising.len() as f64
    }

    /// Rising quantiles of flow in `month`, or of the volume with this index from it; NaN without data.
    pub fn climatology(&self, month: Month, volume: Option<usize>) -> &[f64] {
        &self.climatologies[volume.map_or(0, |volume| volume + 1)][month.index()]
    }
}
