//! Post-processing an ensemble with ERH.

use super::Erh;
use super::equations::{Correction, Outlook, level, share_of_mean, student_t4};
use crate::models::flood::FloodStart;
use crate::models::forecaster::{Forecaster, Past, Periods};
use crate::models::past_errors::{self, OwnShare};
use crate::models::upstream::{Adjustment, LastFlows};
use crate::series::past_forecast::RECENT_DAYS;
use crate::stats::noise::Draws;
use crate::stats::{normal, order};
use crate::{LocationId, Month, TimeStep};

pub struct Prepared<'a> {
    pub erh: &'a Erh,
    pub past: Past<'a>,
    pub step: TimeStep,
}

/// What holds for all members at one lead.
struct Lead {
    /// Their mean level.
    mean: f64,
    correction: Correction,
    upstream: Option<Adjustment>,
    flood_start: FloodStart,
}

/// The quantiles of t₄ and of the normal distribution for an ensemble of some size.
#[derive(Default)]
struct Ranks(Vec<[f64; 2]>);

impl Ranks {
    fn of(&mut self, count: usize) -> &[[f64; 2]] {
        if self.0.len() != count {
            self.0 =
                normal::even_probabilities(count).map(|p| [student_t4(p), normal::quantile(p)]).collect();
        }
        &self.0
    }
}

impl Prepared<'_> {
    /// `None` without a recent observation, or in a month that is not covered.
    fn outlook(&self, periods: &Periods<'_>) -> Option<Outlook> {
        let Erh { coverage, observed_mean, .. } = self.erh;
        let up_to_latest = &self.past.observed[..=periods.latest.filter(|_| self.serves(periods))?.step];
        let recent = &up_to_latest[up_to_latest.len().saturating_sub(RECENT_DAYS * coverage.per_day)..];
        Some(Outlook::new(periods.raw, recent, *observed_mean, coverage.first_lead))
    }

    fn serves(&self, periods: &Periods<'_>) -> bool {
        periods.latest.is_some() && self.erh.coverage.has_month(periods.first_centre.month())
    }

    /// The corrected flows of members with these `raw` flows and random scores.
    ///
    /// The flows as a set do not depend on the scores. Those only help to decide which member takes
    /// which, so that members whose raw flows are alike do not swap places from lead to lead.
    fn correct(&self, raw: &[f64], scores: &[f64], lead: Lead, ranks: &mut Ranks) -> Vec<f64> {
        let Lead { mean, correction, .. } = lead;
        let Erh { observed_mean, floods, .. } = self.erh;
        let distances: Vec<f64> = raw.iter().map(|flow| level(flow / observed_mean) - mean).collect();
        let tendencies: Vec<f64> = distances
            .iter()
            .zip(scores)
            .map(|(distance, score)| correction.level(*distance, *score))
            .collect();
        let (givers, takers) = (order::rising_order(raw), order::rising_order(&tendencies));
        let mut flows = vec![0.0; raw.len()];
        for ((giver, taker), [t, z]) in givers.into_iter().zip(takers).zip(ranks.of(raw.len())) {
            let flow = observed_mean * share_of_mean(correction.level(distances[giver], *t));
            let flow = lead.upstream.map_or(flow, |adjustment| adjustment.apply(flow));
            flows[taker] =
                floods.iter().map(|flood| flood.floor(raw[giver], *z, lead.flood_start)).fold(flow, f64::max);
        }
        flows
    }
}

impl Forecaster for Prepared<'_> {
    fn members(&self, periods: &Periods<'_>, draws: &mut dyn Draws) -> Vec<Vec<f64>> {
        let mut traces: Vec<Vec<f64>> = periods.raw.iter().map(|raw| raw.to_vec()).collect();
        let Some(outlook) = self.outlook(periods) else { return traces };
        let (mut scores, mut fresh, mut ranks) =
            (vec![0.0; traces.len()], vec![0.0; traces.len()], Ranks::default());
        let (memory, own_share) =
            (self.erh.memory, if self.erh.version == 1 { OwnShare::Quarter } else { OwnShare::Least });
        let age = self.erh.steps_since(periods.latest.map_or(0, |latest| latest.age));
        let river = periods
            .latest
            .and_then(|latest| LastFlows::of_own(&self.past.observed[..=latest.step], self.step));
        let mut upstream =
            self.erh.upstream.as_ref().and_then(|upstream| upstream.at_t0(river, periods.upstream));
        draws.fill(&mut scores);
        for (index, mean) in outlook.means.iter().enumerate().filter(|(_, mean)| !mean.is_nan()) {
            draws.fill(&mut fresh);
            for (score, fresh) in scores.iter_mut().zip(&fresh) {
                *score = memory * *score + (1.0 - memory * memory).sqrt() * fresh;
            }
            let members = periods.members_with_value(index);
            let raw: Vec<f64> = members.iter().map(|member| periods.raw[*member][index]).collect();
            let mut ranked = scores.clone();
            periods
                .ranks
                .get(index)
                .iter()
                .for_each(|ranks| past_errors::follow(&mut ranked, ranks, own_share));
            let own_scores: Vec<f64> = members.iter().map(|member| ranked[*member]).collect();
            let correction =
                Correction::after(&self.erh.regressions, index + 1, age, &outlook.predictors(index));
            let median = || self.erh.observed_mean * share_of_mean(correction.centre);
            let upstream = upstream.as_mut().and_then(|upstream| upstream.at(index + 1 + age, median));
            let lead =
                Lead { mean: *mean, correction, upstream, flood_start: FloodStart::of(periods.latest) };
            for (member, flow) in members.iter().zip(self.correct(&raw, &own_scores, lead, &mut ranks)) {
                traces[*member][index] = flow;
            }
        }
        traces
    }

    fn highest_credible(&self, raw: &[f64], _: &[Month]) -> Option<f64> {
        let Erh { fades, floods, observed_record, .. } = self.erh;
        let faded = if *fades { raw.iter().copied().fold(0.0, f64::max) } else { 0.0 };
        Some(floods.iter().map(|flood| flood.expected_peak(raw)).fold(observed_record.max(faded), f64::max))
    }

    fn without_observation(&self) -> Option<String> {
        Some("ERH gives way to the next best model".into())
    }

    fn gauges_upstream(&self, _: &Periods<'_>) -> Vec<&LocationId> {
        self.erh
            .upstream
            .iter()
            .flat_map(|upstream| upstream.gauges_in_use())
            .map(|gauge| &gauge.id)
            .collect()
    }

    fn cover(&self, periods: &Periods<'_>, index: usize) -> f64 {
        if self.serves(periods) { self.erh.coverage.weight(index + 1) } else { 0.0 }
    }

    fn gaps(&self, periods: &Periods<'_>) -> Option<String> {
        let (coverage, month) = (&self.erh.coverage, periods.first_centre.month());
        if !coverage.has_month(month) {
            return Some(format!(
                "ERH's past forecasts cover {}, and not {month}",
                coverage.describe_months()
            ));
        }
        if periods.latest.is_none() {
            return Some("ERH has no recent observation to start from".into());
        }
        let is_outside = |index: usize| !(coverage.first_lead..=coverage.last_lead).contains(&(index + 1));
        (0..periods.months.len())
            .any(|index| is_outside(index) && !periods.members_with_value(index).is_empty())
            .then(|| format!("ERH's past forecasts cover only {}", coverage.describe_leads()))
    }

    fn warnings(&self, periods: &Periods<'_>, _: &[Vec<f64>]) -> Vec<String> {
        let Some(outlook) = self.outlook(periods) else { return Vec::new() };
        let mut warnings = Vec::new();
        // Single members pass the record of the ensemble mean in ordinary forecasts too.
        let record = level(self.erh.floods[0].raw_record / self.erh.observed_mean);
        if outlook.means.iter().any(|mean| *mean > record * (1.0 + 1e-6)) {
            warnings.push(
                "the raw forecast is above the largest of the past forecasts, where ERH has nothing to go by and \
                 leans on the raw forecast: look at that too"
                    .into(),
            );
        }
        // An ensemble of a dry or a steady river can be one trace by chance, so only the other way round tells.
        if self.erh.single_trace_share == 1.0 && !outlook.is_single_trace {
            warnings.push(
                "ERH was fitted to single traces, and adds their error to this ensemble's own spread: import past \
                 ensembles, and estimate again"
                    .into(),
            );
        }
        if self.erh.single_trace_share < 0.01 && periods.raw.len() == 1 {
            warnings.push(
                "ERH was fitted to ensembles, and this forecast is one trace: export every member".into(),
            );
        }
        warnings
    }
}
