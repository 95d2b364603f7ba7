//! Post-processing an ensemble with ERM.

use super::predictors::{self, Kind, Situation, Window};
use super::recent::Recent;
use super::regression::{Distribution, Regression};
use super::smoothing::Smoothing;
use super::{Anchor, Erm, History, Source};
use crate::models::ers::{Ers, Predictive, SeasonParameters};
use crate::models::flood::{FloodScale, FloodStart};
use crate::models::forecaster::{Forecaster, Past, Periods};
use crate::models::past_errors::OwnShare;
use crate::models::upstream::{LastFlows, Upstream};
use crate::stats::noise::Draws;
use crate::{LocationId, Month, TimeStep};

/// By this many times its last fitted lead, a forecast has faded into the seasonal distribution.
const FADED_BY: usize = 2;

/// How ERM's versions differ in a forecast.
#[derive(Clone, Copy)]
pub enum Version {
    First,
    /// Members keep a flood beyond the record, and take the order of past errors.
    Second(FloodScale),
    /// With the short history too, such a flood is doubted if it is under way and the river has not followed. Ranks are smoothed.
    Third(FloodScale, Smoothing),
}

impl Version {
    fn flood_scale(self) -> Option<FloodScale> {
        match self {
            Self::First => None,
            Self::Second(scale) | Self::Third(scale, _) => Some(scale),
        }
    }

    /// `None` if members do not follow past errors at all.
    fn own_share(self) -> Option<OwnShare> {
        match self {
            Self::First => None,
            Self::Second(_) => Some(OwnShare::Quarter),
            Self::Third(..) => Some(OwnShare::Least),
        }
    }
}

/// ERM, with its view of the river at each step of the past.
pub struct Prepared<'a> {
    erm: &'a Erm,
    pub version: Version,
    pub upstream: Option<&'a Upstream>,
    ers: &'a Ers,
    step: TimeStep,
    recent: Vec<Recent>,
    past: Past<'a>,
}

/// What gives the distribution of the flow at a fitted lead.
#[derive(Clone, Copy)]
enum Predictor<'a> {
    Regression(&'a Regression, Kind),
    Ers,
}

/// A lead's own predictor, or those of the fitted leads on either side of it.
#[derive(Clone, Copy)]
struct Neighbours<'a> {
    earlier: Predictor<'a>,
    /// With its weight.
    later: Option<(Predictor<'a>, f64)>,
}

/// The distribution of the flow for one raw trace at one lead.
#[derive(Clone, Copy)]
enum Marginal<'a> {
    Regression(Distribution<'a>),
    Ers { season: &'a SeasonParameters, mean: f64, spread: f64 },
}

/// Members that share one raw trace, as all do in verification.
struct Family<'a> {
    raw: &'a [f64],
    members: usize,
    levels: Vec<f32>,
    flood: Option<(FloodScale, FloodStart)>,
    /// ERS's distribution, while it may be needed, and the season in whose scores it is.
    ers: Option<(Predictive, &'a SeasonParameters)>,
}

impl<'a> Prepared<'a> {
    pub fn new(erm: &'a Erm, version: Version, ers: &'a Ers, step: TimeStep, past: Past<'a>) -> Self {
        Self {
            erm,
            version,
            ers,
            step,
            past,
            upstream: None,
            recent: Recent::along(&erm.scales, past.observed, past.simulated),
        }
    }

    /// What keeps a flood beyond the record in the member with this index, if anything does.
    fn flood_floor(&self, periods: &Periods<'_>, member: usize) -> Option<(FloodScale, FloodStart)> {
        let (scale, start) = (self.version.flood_scale()?, FloodStart::of(periods.latest));
        let start = match (periods.latest, self.version) {
            (Some(latest), _) if latest.history == History::Full => {
                start.beside(self.past.simulated[latest.step], &scale)
            }
            (Some(latest), Version::Third(..)) if latest.age == 0 => {
                let at_t0 = periods.raw_at_t0.get(member).copied().unwrap_or(f64::NAN);
                start.beside_member(periods.raw[member], at_t0, self.step.per_day(), &scale)
            }
            _ => start,
        };
        Some((scale, start))
    }

    fn seasonal(&self) -> Predictor<'a> {
        Predictor::Regression(&self.erm.seasonal, Kind::Seasonal)
    }

    fn predictor(&self, anchor: &'a Anchor, history: History) -> Predictor<'a> {
        match (anchor.source, &anchor.regression) {
            (Source::Regression, Some(regression)) => Predictor::Regression(regression, Kind::Lead(history)),
            (Source::Ers, _) => Predictor::Ers,
            _ => self.seasonal(),
        }
    }

    /// `history` is `None` where there is no recent observation.
    fn neighbours(&self, history: Option<History>, lead: usize) -> Neighbours<'a> {
        let Some(history) = history else { return Neighbours { earlier: self.seasonal(), later: None } };
        let anchors = self.erm.anchors(history);
        let faded = anchors.last().map(|last| (last.lead.saturating_mul(FADED_BY), self.seasonal()));
        let all = anchors.iter().map(|anchor| (anchor.lead, self.predictor(anchor, history))).chain(faded);
        let (from, earlier) = all.clone().rfind(|(at, _)| *at <= lead).unwrap_or((lead, self.seasonal()));
        let later = all.clone().find(|(at, _)| *at > lead).filter(|_| from < lead).map(|(to, later)| {
            let [from, to, lead] = [from, to, lead].map(|steps| (steps as f64).sqrt());
            (later, (lead - from) / (to - from))
        });
        Neighbours { earlier, later }
    }

    /// The lead from which on ERS has no part.
    fn end_of_ers(&self, history: Option<History>) -> usize {
        let anchors = history.map_or(&[][..], |history| self.erm.anchors(history));
        if let Some(last) = anchors.last().filter(|last| last.source == Source::Ers) {
            return last.lead.saturating_mul(FADED_BY);
        }
        let after_ers = anchors.windows(2).filter(|pair| pair[0].source == Source::Ers);
        after_ers.map(|pair| pair[1].lead).max().unwrap_or(0)
    }

    fn families<'p>(&'p self, periods: &Periods<'p>) -> Vec<Family<'p>> {
        let first = periods.months.first().map(|month| self.ers.season(*month));
        let start = periods.latest.zip(first);
        let ers = start.map(|(latest, first)| (Predictive::known(first.observed.score(latest.flow)), first));
        let mut next_member = 0;
        let family = |same: &[&'p [f64]]| {
            let flood = self.flood_floor(periods, next_member);
            next_member += same.len();
            let levels = same[0].iter().map(|flow| self.erm.scales.simulated_level(*flow)).collect();
            Family { raw: same[0], members: same.len(), levels, flood, ers }
        };
        periods.raw.chunk_by(|raw, next| std::ptr::eq(*raw, *next)).map(family).collect()
    }

    /// `row` is room for the predictors, which saves an allocation.
    fn marginal(
        &self,
        predictor: Predictor<'a>,
        family: &Family<'a>,
        situation: Situation,
        row: &mut Vec<f32>,
    ) -> Marginal<'a> {
        let (regression, kind) = match (predictor, family.ers) {
            (Predictor::Ers, Some((zo, season))) => {
                return Marginal::Ers { season, mean: zo.mean, spread: zo.variance.sqrt() };
            }
            (Predictor::Ers, None) => (&self.erm.seasonal, Kind::Seasonal),
            (Predictor::Regression(regression, kind), _) => (regression, kind),
        };
        Marginal::Regression(regression.distribution(kind, &self.erm.scales, situation, row))
    }
}

impl Forecaster for Prepared<'_> {
    fn members(&self, periods: &Periods<'_>, draws: &mut dyn Draws) -> Vec<Vec<f64>> {
        let mut traces: Vec<Vec<f64>> = periods.raw.iter().map(|raw| Vec::with_capacity(raw.len())).collect();
        let history = periods.latest.map(|latest| latest.history);
        let recent = periods.latest.map(|latest| self.recent[latest.step]).unwrap_or_default();
        let end_of_ers = self.end_of_ers(history);
        let mut families = self.families(periods);
        let mut walk = self.erm.rank_process.start(traces.len(), periods.latest.is_some());
        let smoothing =
            if let Version::Third(_, smoothing) = self.version { smoothing } else { Smoothing::default() };
        let (mut smoother, mut row) = (smoothing.start(traces.len(), self.step.per_day()), Vec::new());
        let river = periods
            .latest
            .and_then(|latest| LastFlows::of_own(&self.past.observed[..=latest.step], self.step));
        let mut upstream = self.upstream.and_then(|upstream| upstream.at_t0(river, periods.upstream));
        for (index, month) in periods.months.iter().enumerate() {
            // Leads count from the observation.
            let lead = index + 1 + periods.latest.map_or(0, |latest| latest.age);
            let neighbours = self.neighbours(history, lead);
            let harmonics = predictors::harmonics(periods.first_centre + self.step.times(index));
            let ranks = periods.ranks.get(index).zip(self.version.own_share());
            let scores = walk.step(draws, ranks, |scores| smoother.step(scores, periods.raw, index));
            let mut members = traces.iter_mut().zip(scores);
            for family in &mut families {
                let members = members.by_ref().take(family.members);
                let Some(raw) = family.raw.get(index).copied().filter(|raw| !raw.is_nan()) else {
                    members.for_each(|(trace, _)| trace.extend(family.raw.get(index)));
                    continue;
                };
                if lead < end_of_ers {
                    family.advance_ers(self.ers.season(*month), raw);
                }
                let window = Window::of(&family.levels, index, &self.erm.scales);
                let situation = Situation { window, harmonics, recent, lead };
                let earlier = self.marginal(neighbours.earlier, family, situation, &mut row);
                let later = (neighbours.later)
                    .map(|(later, weight)| (self.marginal(later, family, situation, &mut row), weight));
                let adjustment = upstream
                    .as_mut()
                    .and_then(|upstream| upstream.at(lead, || blended(&earlier, later.as_ref(), 0.0)));
                for (trace, z) in members {
                    let flow = blended(&earlier, later.as_ref(), *z);
                    let flow = adjustment.map_or(flow, |adjustment| adjustment.apply(flow));
                    trace.push(
                        family
                            .flood
                            .map_or(flow, |(scale, flood_start)| flow.max(scale.floor(raw, *z, flood_start))),
                    );
                }
            }
        }
        traces
    }

    fn highest_credible(&self, raw: &[f64], months: &[Month]) -> Option<f64> {
        let flood = self.version.flood_scale().map_or(0.0, |flood| flood.expected_peak(raw));
        Some(self.ers.highest_credible(raw, months).max(flood))
    }

    fn without_observation(&self) -> Option<String> {
        Some("ERM gives only the bias-corrected raw forecast".into())
    }

    fn uses_full_history(&self, _: &Periods<'_>) -> bool {
        true
    }

    fn gauges_upstream(&self, _: &Periods<'_>) -> Vec<&LocationId> {
        self.upstream.iter().flat_map(|upstream| upstream.gauges_in_use()).map(|gauge| &gauge.id).collect()
    }

    fn remarks(&self, periods: &Periods<'_>) -> Vec<String> {
        let fallbacks = periods.latest.into_iter().flat_map(|latest| self.erm.fallbacks(latest.history));
        let remark = |fallback| {
            format!("ERM falls back to {fallback}, where the record does not show that its regressions help")
        };
        fallbacks.map(remark).collect()
    }

    fn warnings(&self, periods: &Periods<'_>, _: &[Vec<f64>]) -> Vec<String> {
        let beyond = periods.count_above(self.ers.simulated_record());
        let outcome = match self.version.flood_scale() {
            Some(_) => "where ERM has nothing to go by and leans on the raw forecast",
            None => "and ERM may pass on only part of that",
        };
        Vec::from_iter((beyond > 0).then(|| {
            format!(
                "{beyond} raw values are above the largest simulated flow on record, {outcome}: look at the raw \
                 forecast too"
            )
        }))
    }
}

impl Marginal<'_> {
    /// The flow at the normal score `z`.
    #[inline]
    fn flow(&self, z: f64) -> f64 {
        match self {
            Self::Regression(distribution) => distribution.flow(z as f32),
            Self::Ers { season, mean, spread } => season.observed.flow(mean + spread * z),
        }
    }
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

/// Where only one of two neighbouring leads is dry, the nearer decides, so the chance of that stays between theirs.
#[inline]
fn blended(earlier: &Marginal<'_>, later: Option<&(Marginal<'_>, f64)>, z: f64) -> f64 {
    let from = earlier.flow(z);
    let Some((later, weight)) = later else { return from };
    let to = later.flow(z);
    let nearer = if *weight < 0.5 { from } else { to };
    if nearer == 0.0 { 0.0 } else { from + weight * (to - from) }
}
