//! Post-processing an ensemble with ERM.

use super::predictors::{self, Kind, Situation, Window};
use super::regression::{Distribution, Regression};
use super::{Erm, History, Recent, Source};
use crate::error_model::{Parameters, Predictive, SeasonParameters};
use crate::forecast::Periods;
use crate::noise::Draws;

/// By this many times its last fitted lead, a forecast has faded into the seasonal distribution.
const FADED_BY: usize = 2;

/// The river at its last observation.
#[derive(Debug, Clone, Copy)]
pub struct Past {
    pub recent: Recent,
    pub history: History,
    /// The steps from that observation to T0. Leads count from the observation.
    pub age: usize,
}

#[derive(Clone, Copy)]
enum Server<'a> {
    Regression(&'a Regression, Kind),
    Ers,
}

#[derive(Clone, Copy)]
enum Marginal<'a> {
    Regression(Distribution<'a>),
    Ers(&'a SeasonParameters, f64, f64),
}

impl Marginal<'_> {
    #[inline]
    fn flow(&self, z: f64) -> f64 {
        match self {
            Self::Regression(distribution) => distribution.flow(z as f32),
            Self::Ers(season, mean, spread) => season.observed.flow(mean + spread * z),
        }
    }
}

/// What serves a lead, and what it is blended with, with that one's weight.
fn servers(erm: &Erm, past: Option<Past>, lead: usize) -> (Server<'_>, Option<(Server<'_>, f64)>) {
    let seasonal = Server::Regression(&erm.seasonal, Kind::Seasonal);
    let Some(Past { history, .. }) = past else { return (seasonal, None) };
    let anchors = erm.anchors(history);
    let fitted = anchors.iter().map(|anchor| match (anchor.source, &anchor.regression) {
        (Source::Regression, Some(regression)) => {
            (anchor.lead, Server::Regression(regression, Kind::Lead(history)))
        }
        (Source::Ers, _) => (anchor.lead, Server::Ers),
        _ => (anchor.lead, seasonal),
    });
    let all = fitted.chain(anchors.last().map(|last| (last.lead.saturating_mul(FADED_BY), seasonal)));
    match (all.clone().rfind(|(at, _)| *at <= lead), all.clone().find(|(at, _)| *at > lead)) {
        (Some((from, server)), Some((to, next))) if from < lead => {
            let [from, to, lead] = [from, to, lead].map(|steps| (steps as f64).sqrt());
            (server, Some((next, (lead - from) / (to - from))))
        }
        (before, _) => (before.map_or(seasonal, |(_, server)| server), None),
    }
}

/// Members that share one raw trace, as all do in verification.
struct Family<'a> {
    raw: &'a [f64],
    members: usize,
    levels: Vec<f32>,
    /// ERS's distribution, while it may be needed.
    ers: Option<(Predictive, &'a SeasonParameters)>,
}

impl<'a> Family<'a> {
    fn advance_ers(&mut self, season: &'a SeasonParameters, raw: f64) {
        if let Some((zo, earlier)) = &mut self.ers {
            if !std::ptr::eq(*earlier, season) {
                zo.mean = season.observed.score(earlier.observed.flow(zo.mean));
            }
            let class = season.class(raw);
            (*zo, *earlier) = (zo.step(class, class.e2.sqrt(), season.simulated.score(raw)), season);
        }
    }
}

pub(crate) fn run(
    erm: &Erm,
    parameters: &Parameters,
    periods: &Periods<'_>,
    draws: &mut impl Draws,
) -> Vec<Vec<f64>> {
    let mut traces: Vec<Vec<f64>> = periods.raw.iter().map(|raw| Vec::with_capacity(raw.len())).collect();
    let Some(first) = periods.months.first().map(|month| parameters.season(*month)) else { return traces };
    let (scales, past) = (&erm.scales, periods.past);
    let anchors = past.map_or(&[][..], |past| erm.anchors(past.history));
    let ers_until = anchors
        .windows(2)
        .filter(|pair| pair[0].source == Source::Ers)
        .map(|pair| pair[1].lead)
        .max()
        .unwrap_or(0);
    let ers = periods.observed.map(|flow| (Predictive::known(first.observed.score(flow)), first));
    let mut families: Vec<Family> = (periods.raw.chunk_by(|raw, next| std::ptr::eq(*raw, *next)))
        .map(|same| Family {
            raw: same[0],
            members: same.len(),
            levels: same[0].iter().map(|flow| scales.simulated_level(*flow)).collect(),
            ers,
        })
        .collect();

    let (mut walk, mut row) = (erm.wander.start(traces.len(), past.is_some()), Vec::new());
    for (index, month) in periods.months.iter().enumerate() {
        let lead = index + 1 + past.map_or(0, |past| past.age);
        let (server, blend) = servers(erm, past, lead);
        let harmonics = predictors::harmonics(periods.first_centre + parameters.step.times(index));
        let mut members = traces.iter_mut().zip(walk.step(draws));
        for family in &mut families {
            let members = members.by_ref().take(family.members);
            let Some(raw) = family.raw.get(index).copied().filter(|raw| !raw.is_nan()) else {
                members.for_each(|(trace, _)| trace.extend(family.raw.get(index)));
                continue;
            };
            if lead < ers_until {
                family.advance_ers(parameters.season(*month), raw);
            }
            let window = Window::of(&family.levels, index, scales);
            let situation = Situation {
                window,
                harmonics,
                recent: past.map(|past| past.recent).unwrap_or_default(),
                lead,
            };
            let mut marginal = |server| match (server, family.ers) {
                (Server::Ers, Some((zo, season))) => Marginal::Ers(season, zo.mean, zo.variance.sqrt()),
                (Server::Ers, None) => Marginal::Regression(erm.seasonal.distribution(
                    Kind::Seasonal,
                    scales,
                    situation,
                    &mut row,
                )),
                (Server::Regression(regression, kind), _) => Marginal::Regression(Regression::distribution(
                    regression, kind, scales, situation, &mut row,
                )),
            };
            let (near, far) = (marginal(server), blend.map(|(server, weight)| (marginal(server), weight)));
            for (trace, z) in members {
                trace.push(far.as_ref().map_or_else(
                    || near.flow(*z),
                    |(far, weight)| blended(near.flow(*z), far.flow(*z), *weight),
                ));
            }
        }
    }
    traces
}

/// Where only one of two neighbouring leads is dry, the nearer decides, so the chance of that stays between theirs.
fn blended(near: f64, far: f64, weight: f64) -> f64 {
    let nearer = if weight < 0.5 { near } else { far };
    if nearer == 0.0 { 0.0 } else { near + weight * (far - near) }
}
