//! One season of a record in normal space: its residuals, and the hindcasts that can be made in it.

use super::FEWEST_PAIRS;
use crate::error::refuse;
use crate::models::ers::Fit;
use crate::models::ers::{Coefficients, FlowClass};
use crate::series::record::PairedRecord;
use crate::stats::flow_table::FlowTable;
use crate::stats::sample::{self, Correlation, Moments};
use crate::stats::transform::Transform;
use crate::{Result, Season};
use std::ops::Range;

/// A class with fewer residuals than this uses those of both classes.
const FEWEST_RESIDUALS: usize = 30;
const STRONGEST_RHO: f64 = 0.99;

/// A step of the season that has a simulated flow.
pub struct Step {
    pub zs: f64,
    /// NaN where the flow was not observed.
    pub observed: f32,
    pub class: FlowClass,
}

/// A hindcast: Zo at its T0, and its leads among the steps.
pub struct Hindcast {
    pub zo: f64,
    pub leads: Range<usize>,
}

/// A step whose residual is known: E = change − b · pull.
#[derive(Clone, Copy)]
struct Residual {
    /// Zo\[k\] − Zo\[k−1\].
    change: f64,
    /// Zs\[k\] − Zo\[k−1\].
    pull: f64,
    class: FlowClass,
}

pub struct Hindcasts {
    pub season: Season,
    pub pairs: usize,
    pub threshold: f64,
    pub observed: Transform,
    pub simulated: Transform,
    pub table: FlowTable,
    pub steps: Vec<Step>,
    pub list: Vec<Hindcast>,
    /// For each class, its residuals, each with that of the step before if there is one.
    residuals: [Vec<(Residual, Option<Residual>)>; 2],
}

impl Hindcasts {
    pub fn new(record: &PairedRecord, season: &Season, fit: &Fit) -> Result<Self> {
        let usable: Vec<bool> = (0..record.steps())
            .map(|k| season.contains(record.months[k]) && !record.simulated[k].is_nan())
            .collect();
        let paired: Vec<usize> = record.pairs().filter(|k| usable[*k]).collect();
        if paired.len() < FEWEST_PAIRS {
            refuse!(
                "too few pairs: season {season} has {} steps with both an observed and a simulated flow, and \
                 needs {FEWEST_PAIRS}; import a longer record or use fewer seasons",
                paired.len()
            );
        }
        let rising = sample::sorted(paired.iter().map(|k| record.simulated[*k]));
        let threshold = sample::quantile(&rising, fit.cutoff);
        let simulated = Transform::new(rising, fit.omega_sim)?;
        let observed = Transform::new(paired.iter().map(|k| record.observed[*k]), fit.omega_obs)?;

        let most_leads = fit.lead_days as usize * record.step.per_day();
        let (mut steps, mut list, mut residuals) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        let (mut zo, mut last_residual) = (f64::NAN, None);
        for k in (1..record.steps()).filter(|k| usable[*k]) {
            let zo_before = if k > 1 && usable[k - 1] { zo } else { observed.score(record.observed[k - 1]) };
            zo = observed.score(record.observed[k]);
            let zs = simulated.score(record.simulated[k]);
            let class = FlowClass::of(record.simulated[k], threshold);
            if !zo_before.is_nan() && record.is_issue(k - 1, fit.issue_step) {
                let leads = usable[k..].iter().take(most_leads).take_while(|usable| **usable).count();
                list.push(Hindcast { zo: zo_before, leads: steps.len()..steps.len() + leads });
            }
            if !(zo + zo_before).is_nan() {
                let residual = Residual { change: zo - zo_before, pull: zs - zo_before, class };
                let before = last_residual.replace((k, residual)).filter(|(step, _)| *step == k - 1);
                residuals[class as usize].push((residual, before.map(|(_, before)| before)));
            }
            steps.push(Step { zs, observed: record.observed[k] as f32, class });
        }
        let scored =
            |hindcast: &Hindcast| steps[hindcast.leads.clone()].iter().any(|step| !step.observed.is_nan());
        let count = residuals[0].len() + residuals[1].len();
        if count < FEWEST_RESIDUALS || !list.iter().any(scored) {
            refuse!(
                "too few pairs in a row: season {season} has {count} observations that follow another one, and needs \
                 {FEWEST_RESIDUALS}, some at the end of a day; import observations at every step"
            );
        }
        let table = FlowTable::new(&observed);
        Ok(Self {
            season: season.clone(),
            pairs: paired.len(),
            threshold,
            observed,
            simulated,
            table,
            steps,
            list,
            residuals,
        })
    }

    /// The observation of every scored lead of every hindcast.
    pub fn scored_observations(&self) -> impl Iterator<Item = f32> {
        let leads = self.list.iter().flat_map(|hindcast| &self.steps[hindcast.leads.clone()]);
        leads.map(|step| step.observed).filter(|observed| !observed.is_nan())
    }

    /// e1, e2 and ρ of both classes, given their b.
    pub fn coefficients(&self, b: [f64; 2]) -> [Coefficients; 2] {
        let error = |residual: &Residual| residual.change - b[residual.class as usize] * residual.pull;
        let own = self
            .residuals
            .each_ref()
            .map(|of_class| of_class.iter().map(|(own, _)| error(own)).collect::<Moments>());
        let scarce = own.map(|moments| moments.count() < FEWEST_RESIDUALS);
        let moments = [0, 1].map(|class| if scarce[class] { own[0].pooled(own[1]) } else { own[class] });

        let means = moments.map(Moments::mean);
        let scales = moments.map(|of| if of.variance() > 0.0 { 1.0 / of.variance().sqrt() } else { 0.0 });
        let u = |residual: &Residual| {
            let class = residual.class as usize;
            (error(residual) - means[class]) * scales[class]
        };
        let lagged = self.residuals.each_ref().map(|of_class| {
            of_class
                .iter()
                .filter_map(|(own, before)| Some((u(own), u(before.as_ref()?))))
                .collect::<Correlation>()
        });
        [0, 1].map(|class| {
            let rho = if scarce[class] { lagged[0].pooled(lagged[1]) } else { lagged[class] }.value();
            let rho = rho.clamp(-STRONGEST_RHO, STRONGEST_RHO);
            Coefficients { b: b[class], e1: means[class], e2: moments[class].variance(), rho }
        })
    }
}
