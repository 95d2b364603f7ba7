//! Gathers the scores of every model on the same forecasts.

use super::leads::{LEADS, LONG_LEADS, SHORT_RANGE, VOLUMES};
use super::product_scores::{PlannedProduct, ProductScorer};
use super::reference::Reference;
use super::replay::Members;
use super::thresholds::Tally;
use super::trace_scores::TraceScorer;
use crate::models::ModelName;
use crate::stats::kernel::InstructionSet;
use crate::stats::sample;
use crate::stats::score::{self, Score};
use crate::{Month, Time};

/// What is scored of a forecast.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// The flow at a lead of this many days.
    Flow(usize),
    /// The volume of this many days from T0, in flow × days.
    Volume(usize),
}

const TARGETS: [Target; LEADS.len() + VOLUMES.len()] = {
    let ([a, b, c, d, e, f, g], [week, month]) = (LEADS, VOLUMES);
    use Target::{Flow, Volume};
    [Flow(a), Flow(b), Flow(c), Flow(d), Flow(e), Flow(f), Flow(g), Volume(week), Volume(month)]
};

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
    /// The latest observation at T0, which persistence carries on.
    pub latest_observed: f64,
    pub observed: &'a [f64],
    /// The members of the raw forecast, then of each model. Those that are shared are sorted once.
    pub ensembles: &'a [Members],
}

impl Outcome<'_> {
    /// The flow at one lead, unless anything is missing there.
    fn case_at(&self, index: usize, reference: &Reference) -> Option<Case> {
        let known = |flows: &[f64]| flows.get(index).copied().filter(|flow| !flow.is_nan());
        let (observed, month) =
            (known(self.observed).filter(|_| !self.latest_observed.is_nan())?, self.months[index]);
        let score = |members: &Members| {
            let flows: Vec<f64> = members.iter().map(|member| known(member)).collect::<Option<_>>()?;
            Some(Score::of(&sample::sorted(flows), observed, reference.high_flow))
        };
        let scores: Vec<Score> = self.ensembles.iter().map(score).collect::<Option<_>>()?;
        let references = [
            score::crps(reference.climatology(month, None), observed),
            (self.latest_observed - observed).abs(),
        ];
        Some(Case { t0: self.t0, month, raw: observed + scores[0].error, references, scores })
    }
}

pub struct Scorer {
    pub models: Vec<ModelName>,
    pub cases: Vec<(Target, Vec<Case>)>,
    /// For each of [`LEADS`], one for each threshold.
    pub tallies: Vec<Vec<Tally>>,
    /// The longest lead of any forecast, in steps. If that is inside a scored day, it stands for that day.
    pub last_lead: Option<usize>,
    /// The flows at each of [`LONG_LEADS`].
    pub long_cases: Vec<(Target, Vec<Case>)>,
    pub products: Vec<ProductScorer>,
    pub traces: Option<TraceScorer>,
}

impl Scorer {
    pub fn new(models: Vec<ModelName>, thresholds: &[f64]) -> Self {
        let tallies = thresholds.iter().map(|threshold| Tally::new(*threshold, models.len() + 1)).collect();
        Self {
            models,
            cases: TARGETS.map(|target| (target, Vec::new())).into(),
            tallies: vec![tallies; LEADS.len()],
            last_lead: None,
            long_cases: Vec::new(),
            products: Vec::new(),
            traces: None,
        }
    }

    /// With any `products`, it scores those, the long leads and the traces too.
    pub fn with_products(mut self, products: &[PlannedProduct]) -> Self {
        if !products.is_empty() {
            self.products = products.iter().cloned().map(ProductScorer::new).collect();
            self.long_cases = LONG_LEADS.map(|days| (Target::Flow(days), Vec::new())).into();
            self.traces = Some(TraceScorer::default());
        }
        self
    }

    /// Scores only the flows of days 1 to 7, which are the first targets.
    pub fn keep_to_short_range(&mut self) {
        self.cases.retain(|(target, _)| matches!(target, Target::Flow(..=SHORT_RANGE)));
    }

    pub fn last_lead_within_a_day(&self, per_day: usize) -> Option<usize> {
        self.last_lead.filter(|lead| lead % per_day != 0 && LEADS.contains(&lead.div_ceil(per_day)))
    }

    pub fn is_empty(&self) -> bool {
        self.cases.iter().all(|(_, cases)| cases.is_empty())
    }

    /// A target at which anything is missing, for any model, is scored for none.
    pub fn add(&mut self, outcome: &Outcome<'_>, reference: &Reference) {
        self.traces
            .iter_mut()
            .for_each(|traces| traces.add(outcome.ensembles, outcome.observed, outcome.per_day));
        for ((_, cases), days) in self.long_cases.iter_mut().zip(LONG_LEADS) {
            cases.extend(outcome.case_at(days * outcome.per_day - 1, reference));
        }
        let per_day = outcome.per_day;
        let spans = TARGETS.map(|target| match target {
            Target::Flow(days) => {
                let lead =
                    self.last_lead.filter(|lead| lead.div_ceil(per_day) == days).unwrap_or(days * per_day);
                (lead - 1..lead, 1.0)
            }
            Target::Volume(days) => (0..days * per_day, 1.0 / per_day as f64),
        });
        let values = |flows: &[f64]| {
            let mut values = [f64::NAN; TARGETS.len()];
            for (value, (leads, scale)) in values.iter_mut().zip(&spans[..self.cases.len()]) {
                *value = match flows.get(leads.clone()) {
                    None => f64::NAN,
                    Some([flow]) => flow * scale,
                    Some(flows) => flows.iter().sum::<f64>() * scale,
                };
            }
            values
        };
        let observed = values(outcome.observed);
        let mut is_missing = observed.map(|flow| (flow + outcome.latest_observed).is_nan());
        let mut ensembles: Vec<Vec<[f64; TARGETS.len()]>> = Vec::new();
        for ensemble in outcome.ensembles {
            if let Some(same) =
                outcome.ensembles[..ensembles.len()].iter().position(|other| Members::ptr_eq(other, ensemble))
            {
                ensembles.push(ensembles[same].clone());
                continue;
            }
            let mut members: Vec<_> = ensemble.iter().map(|member| values(member)).collect();
            for member in &members {
                is_missing.iter_mut().zip(member).for_each(|(is_missing, flow)| *is_missing |= flow.is_nan());
            }
            InstructionSet::best().run(
                #[inline(always)]
                || score::sort_together(&mut members),
            );
            ensembles.push(members);
        }

        let mut rising = Vec::new();
        for (lane, (target, cases)) in
            self.cases.iter_mut().enumerate().filter(|(lane, _)| !is_missing[*lane])
        {
            let ((leads, scale), observed) = (&spans[lane], observed[lane]);
            let (month, length) = (outcome.months[leads.start], scale * leads.len() as f64);
            let tallies = self.tallies.get_mut(lane).map_or(&mut [][..], Vec::as_mut_slice);
            for tally in tallies.iter_mut() {
                tally.add_observation(observed, reference.chance_above(month, tally.threshold));
            }
            let score = |(source, members): (usize, &Vec<[f64; TARGETS.len()]>)| {
                rising.clear();
                rising.extend(members.iter().map(|member| member[lane]));
                tallies.iter_mut().for_each(|tally| tally.add_members(source, &rising, observed));
                Score::of(&rising, observed, reference.high_flow * length)
            };
            let scores: Vec<Score> = ensembles.iter().enumerate().map(score).collect();
            let climatology = reference
                .climatology(month, VOLUMES.iter().position(|days| *target == Target::Volume(*days)));
            let references =
                [score::crps(climatology, observed), (outcome.latest_observed * length - observed).abs()];
            cases.push(Case { t0: outcome.t0, month, raw: observed + scores[0].error, references, scores });
        }
    }
}
