//! The exact objective: every lead of ERS is normal, so it is scored without drawing members.

use super::hindcasts::Hindcasts;
use crate::models::ers::Fit;
use crate::models::ers::{Coefficients, Predictive};
use crate::stats::flow_table::FlowTable;
use crate::stats::kernel::{self, Case, InstructionSet};
use crate::stats::{normal, sample};

pub struct Exact {
    set: InstructionSet,
    /// Every scored lead, as last predicted.
    cases: Vec<Case>,
    /// The nodes of the predictive mean's integral, with trapezoid weights that sum to 1.
    nodes: Vec<(f32, f64)>,
    rising_observations: Vec<f64>,
}

impl Exact {
    pub fn new(hindcasts: &Hindcasts, fit: &Fit, set: InstructionSet) -> Self {
        let intervals = fit.integration_intervals;
        let spacing = (fit.integration_max - fit.integration_min) / f64::from(intervals);
        let mut nodes: Vec<(f32, f64)> = (0..=intervals)
            .map(|node| {
                let x = fit.integration_min + spacing * f64::from(node);
                (x as f32, normal::density(x) * if node % intervals == 0 { 0.5 } else { 1.0 })
            })
            .collect();
        let total: f64 = nodes.iter().map(|(_, weight)| weight).sum();
        nodes.iter_mut().for_each(|(_, weight)| *weight /= total);
        let rising_observations = match fit.uses_predictive_mean() {
            true => sample::sorted(hindcasts.scored_observations().map(f64::from)),
            false => Vec::new(),
        };
        let cases =
            hindcasts.scored_observations().map(|observed| Case { centre: 0.0, width: 0.0, observed });
        Self { set, cases: cases.collect(), nodes, rising_observations }
    }

    /// Runs every hindcast with these coefficients.
    pub fn predict(&mut self, hindcasts: &Hindcasts, classes: &[Coefficients; 2]) {
        let spreads = classes.map(|class| class.e2.sqrt());
        let mut cases = self.cases.iter_mut();
        for hindcast in &hindcasts.list {
            let mut zo = Predictive::known(hindcast.zo);
            for step in &hindcasts.steps[hindcast.leads.clone()] {
                zo = zo.step(&classes[step.class as usize], spreads[step.class as usize], step.zs);
                if !step.observed.is_nan()
                    && let Some(case) = cases.next()
                {
                    (case.centre, case.width) = (FlowTable::position(zo.mean), FlowTable::width(zo.variance));
                }
            }
        }
    }

    pub fn crps(&self, hindcasts: &Hindcasts, quantiles: usize) -> f64 {
        kernel::mean_crps(self.set, &hindcasts.table, &self.cases, quantiles)
    }

    /// The RMSE of the predictive means, and that of the sorted means against the sorted observations.
    pub fn errors_of_mean(&self, hindcasts: &Hindcasts) -> (f64, f64) {
        let mean = |case: &Case| -> f64 {
            let flow = |x: f32| f64::from(hindcasts.table.flow(case.centre + case.width * x));
            self.nodes.iter().map(|(x, weight)| weight * flow(*x)).sum()
        };
        let means: Vec<f64> = self.cases.iter().map(mean).collect();
        let rmse = root_mean_square(
            means.iter().zip(&self.cases).map(|(mean, case)| mean - f64::from(case.observed)),
        );
        let rising = sample::sorted(means);
        (
            rmse,
            root_mean_square(
                rising.iter().zip(&self.rising_observations).map(|(mean, observed)| mean - observed),
            ),
        )
    }
}

fn root_mean_square(errors: impl Iterator<Item = f64>) -> f64 {
    sample::mean(errors.map(|error| error * error)).sqrt()
}
