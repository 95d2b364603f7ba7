//! Gathers the scores of every model on the same forecasts.

use super::reference::Reference;
use super::score::{self, Score};
use super::{LEADS, VOLUMES};
use crate::error_model::ErrorModel;
use crate::{Month, Time};

/// What is scored of a forecast.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// The flow at a lead of this many days.
    Flow(usize),
    /// The volume of this many days from T0, in flow × days.
    Volume(usize),
}

/// One forecast at one target.
pub struct Case {
    pub t0: Time,
    /// The month that the flow is in, or that the volume starts in.
    pub month: Month,
    /// The raw ensemble's mean.
    pub raw: f64,
    /// The CRPS of climatology and of persistence.
    pub references: [f64; 2],
    /// The raw forecast, then each model.
    pub scores: Vec<Score>,
}

/// A forecast with what happened. The slices have one value for each lead.
pub struct Outcome<'a> {
    pub t0: Time,
    pub per_day: usize,
    pub months: &'a [Month],
    pub observed_at_t0: f64,
    pub observed: &'a [f64],
    /// The members of the raw forecast, then of each model.
    pub ensembles: &'a [Vec<Vec<f64>>],
}

pub struct Scorer {
    pub models: Vec<ErrorModel>,
    pub cases: Vec<(Target, Vec<Case>)>,
}

impl Scorer {
    pub fn new(models: Vec<ErrorModel>) -> Self {
        let targets = LEADS.map(Target::Flow).into_iter().chain(VOLUMES.map(Target::Volume));
        Self { models, cases: targets.map(|target| (target, Vec::new())).collect() }
    }

    /// A target at which anything is missing, for any model, is scored for none.
    pub fn add(&mut self, outcome: &Outcome<'_>, reference: &Reference) {
        let mut members = Vec::new();
        for (target, cases) in &mut self.cases {
            let (leads, scale, volume) = match *target {
                Target::Flow(days) => (days * outcome.per_day - 1..days * outcome.per_day, 1.0, None),
                Target::Volume(days) => (
                    0..days * outcome.per_day,
                    1.0 / outcome.per_day as f64,
                    VOLUMES.iter().position(|span| *span == days),
                ),
            };
            let value = |flows: &[f64]| {
                flows.get(leads.clone()).map_or(f64::NAN, |flows| flows.iter().sum::<f64>() * scale)
            };
            let (observed, persistence) =
                (value(outcome.observed), outcome.observed_at_t0 * scale * leads.len() as f64);
            if (observed + persistence).is_nan() {
                continue;
            }
            let month = outcome.months[leads.start];
            let high_flow = reference.high_flow * scale * leads.len() as f64;
            let scores = outcome.ensembles.iter().map(|ensemble| {
                members.clear();
                members.extend(ensemble.iter().map(|member| value(member).abs()));
                score::sort_flows(&mut members);
                members
                    .last()
                    .filter(|largest| !largest.is_nan())
                    .map(|_| Score::of(&members, observed, high_flow))
            });
            if let Some(scores) = scores.collect::<Option<Vec<Score>>>() {
                let references = [
                    score::crps(reference.climatology(month, volume), observed),
                    (persistence - observed).abs(),
                ];
                cases.push(Case {
                    t0: outcome.t0,
                    month,
                    raw: observed + scores[0].error,
                    references,
                    scores,
                });
            }
        }
    }
}
