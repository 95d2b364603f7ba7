//! One forecast from several models, each at its own leads.
//!
//! Where two models share a lead, their quantiles are averaged. Averaging each member's two flows
//! would narrow the ensemble, since the two models rank the members differently.

use super::schedule::{Ranking, Schedule, name_of};
use crate::models::ers::Ers;
use crate::models::flood::{FloodScale, FloodStart};
use crate::models::forecaster::{Forecaster, Past, Periods};
use crate::models::{FittedModels, ModelName};
use crate::stats::noise::{Draws, Replay};
use crate::stats::{normal, order, sample};
use crate::{LocationId, Month, Result};

/// Members move from one model's ranks to the next one's over this many days on either side of a change.
const RANK_HANDOVER_DAYS: usize = 3;

pub struct Blend<'a> {
    schedule: Schedule,
    per_day: usize,
    /// Every model of the schedule. A source is an index into these, or their count for the raw forecast.
    models: Vec<(ModelName, Box<dyn Forecaster + 'a>)>,
    raw_may_serve: bool,
    /// For the models that by themselves can lose a flood beyond the record.
    flood: Option<FloodScale>,
}

/// For each lead, the weight of each source.
type Weights = Vec<Vec<f64>>;

impl<'a> Blend<'a> {
    pub fn new(schedule: Schedule, fitted: &'a FittedModels, past: Past<'a>) -> Result<Self> {
        let is_ranked = |model: &ModelName| schedule.rankings.iter().any(|ranking| ranking.contains(model));
        let prepare = |model| Ok((model, fitted.forecaster_alone(model, past)?));
        let models = ModelName::all().filter(is_ranked).map(prepare).collect::<Result<_>>()?;
        let is_partial = |model: &ModelName| fitted.get(*model).is_some_and(|fitted| fitted.is_partial());
        let raw_may_serve = schedule.rankings.iter().any(|ranking| ranking.iter().all(is_partial));
        let keeps_floods = |model: &ModelName| fitted.get(*model).is_some_and(|fitted| fitted.keeps_floods());
        let flood = fitted
            .ers()
            .filter(|_| !schedule.rankings.iter().flatten().all(keeps_floods))
            .map(Ers::flood_scale);
        Ok(Self { schedule, per_day: fitted.step.per_day(), models, raw_may_serve, flood })
    }

    fn weights(&self, periods: &Periods<'_>) -> Weights {
        let at = |index: usize| {
            let mut weights = vec![0.0; self.models.len() + 1];
            for (ranking, mut left) in self.schedule.at((index + 1) as f64 / self.per_day as f64) {
                for source in
                    ranking.iter().filter_map(|model| self.models.iter().position(|(name, _)| name == model))
                {
                    let share = left * self.models[source].1.cover(periods, index);
                    weights[source] += share;
                    left -= share;
                }
                weights[self.models.len()] += left;
            }
            weights
        };
        (0..periods.months.len()).map(at).collect()
    }

    /// The sources that serve some value of the forecast.
    fn sources_in_use(&self, periods: &Periods<'_>) -> Vec<usize> {
        let weights = self.weights(periods);
        let serves = |source: usize, index: usize| {
            weights[index][source] > 0.0 && !periods.members_with_value(index).is_empty()
        };
        (0..=self.models.len())
            .filter(|source| (0..weights.len()).any(|index| serves(*source, index)))
            .collect()
    }

    fn models_in_use(&self, periods: &Periods<'_>) -> Vec<&(dyn Forecaster + 'a)> {
        let models = self.sources_in_use(periods).into_iter().filter_map(|source| self.models.get(source));
        models.map(|(_, model)| &**model).collect()
    }

    /// Lifts the members that a model has left below the floor of a flood beyond the record.
    fn keeping_floods(&self, periods: &Periods<'_>, mut traces: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        let Some(flood) = self.flood.filter(|flood| periods.count_above(flood.raw_record) > 0) else {
            return traces;
        };
        for (index, members) in
            (0..periods.months.len()).map(|index| (index, periods.members_with_value(index)))
        {
            let flows: Vec<f64> = members.iter().map(|member| traces[*member][index]).collect();
            let raw = sample::sorted(members.iter().map(|member| periods.raw[*member][index]));
            let scores = normal::even_probabilities(members.len()).map(normal::quantile);
            for ((place, raw), z) in order::rising_order(&flows).into_iter().zip(raw).zip(scores) {
                traces[members[place]][index] =
                    flows[place].max(flood.floor(raw, z, FloodStart::of(periods.latest)));
            }
        }
        traces
    }

    /// The models that come first at some lead.
    fn first_choices(&self) -> impl Iterator<Item = &(ModelName, Box<dyn Forecaster + 'a>)> {
        let is_first =
            |model: &ModelName| self.schedule.rankings.iter().any(|ranking| ranking.first() == Some(model));
        self.models.iter().filter(move |(model, _)| is_first(model))
    }

    /// What has the largest part at each lead of this very forecast.
    fn describe_use(&self, periods: &Periods<'_>) -> String {
        let weights = self.weights(periods);
        let leader = |index: usize| {
            let source = (0..=self.models.len())
                .rev()
                .max_by(|a, b| weights[index][*a].total_cmp(&weights[index][*b]));
            (source.and_then(|source| Some(self.models.get(source)?.0)), index / self.per_day + 1)
        };
        let served = (0..weights.len()).filter(|index| !periods.members_with_value(*index).is_empty());
        let mut days: Vec<(Option<ModelName>, usize)> = served.map(leader).collect();
        days.dedup_by_key(|(_, day)| *day);
        let runs: Vec<_> = days.chunk_by(|a, b| a.0 == b.0).collect();
        let describe = |run: &&[(Option<ModelName>, usize)]| match (runs.len(), run) {
            (1, _) => format!("{} at every lead", name_of(run[0].0)),
            (_, [(model, first), .., (_, last)]) => format!("{} at days {first} to {last}", name_of(*model)),
            _ => format!("{} at day {}", name_of(run[0].0), run[0].1),
        };
        let blended = if runs.len() > 1 { ", blended in between" } else { "" };
        format!("BEST uses {}{blended}", runs.iter().map(describe).collect::<Vec<_>>().join(", then "))
    }

    /// Says where a first choice does not serve, and what does.
    fn stand_ins(&self, periods: &Periods<'_>) -> Vec<String> {
        let weights = self.weights(periods);
        let explain = |(model, forecaster): &(ModelName, Box<dyn Forecaster + 'a>)| {
            let gaps = forecaster.gaps(periods)?;
            // Only those that serve a lead which it was chosen for stand in for it.
            let stands_in = |source: &usize| {
                (0..weights.len()).any(|index| {
                    let is_chosen = |(ranking, weight): &(&Ranking, f64)| {
                        *weight >= 0.5 && ranking.first() == Some(model)
                    };
                    self.schedule.at((index + 1) as f64 / self.per_day as f64).iter().any(is_chosen)
                        && forecaster.cover(periods, index) < 1.0
                        && weights[index][*source] > 0.0
                        && !periods.members_with_value(index).is_empty()
                })
            };
            let names =
                (0..=self.models.len()).filter(stands_in).map(|source| Some(self.models.get(source)?.0));
            let others: Vec<String> = names.filter(|name| *name != Some(*model)).map(name_of).collect();
            (!others.is_empty())
                .then(|| format!("{gaps}: in its place is the next best, {}", others.join(" and ")))
        };
        self.first_choices().filter_map(explain).collect()
    }

    /// Whether the user asked for a model that has no part at all in this forecast.
    fn is_passed_over(&self, periods: &Periods<'_>) -> bool {
        let source = self.models.iter().position(|(model, _)| *model == self.schedule.asked_for);
        source.is_some_and(|source| !self.sources_in_use(periods).contains(&source))
    }
}

/// What one source says at one lead.
struct Share {
    flows: Vec<f64>,
    /// Its weight in the quantiles, and in the members' ranks.
    weight: f64,
    rank_weight: f64,
}

/// The members' flows at one lead.
fn blend(shares: &[Share]) -> Vec<f64> {
    let count = shares[0].flows.len();
    let (mut quantiles, mut ranks) = (vec![0.0; count], vec![0.0; count]);
    for Share { flows, weight, rank_weight } in shares {
        // Members that are all alike have no order to hand over.
        let rank_weight = if flows.iter().all(|flow| *flow == flows[0]) { 0.0 } else { *rank_weight };
        for (rank, member) in order::rising_order(flows).into_iter().enumerate() {
            quantiles[rank] += weight * flows[member];
            ranks[member] += rank_weight * rank as f64;
        }
    }
    let mut flows = vec![0.0; count];
    for (member, quantile) in order::rising_order(&ranks).into_iter().zip(quantiles) {
        flows[member] = quantile;
    }
    flows
}

impl Forecaster for Blend<'_> {
    fn members(&self, periods: &Periods<'_>, draws: &mut dyn Draws) -> Vec<Vec<f64>> {
        let (sources, mut draws) = (self.sources_in_use(periods), Replay::of(draws));
        let mut traces: Vec<Vec<f64>> = periods.raw.iter().map(|raw| raw.to_vec()).collect();
        let run = |source: &usize| match self.models.get(*source) {
            Some((_, model)) => self.keeping_floods(periods, model.members(periods, draws.rewound())),
            None => traces.clone(),
        };
        let mut ensembles: Vec<Vec<Vec<f64>>> = sources.iter().map(run).collect();
        if ensembles.len() < 2 {
            return ensembles.pop().unwrap_or(traces);
        }
        let (weights, reach) = (self.weights(periods), RANK_HANDOVER_DAYS * self.per_day);
        for index in 0..weights.len() {
            let members = periods.members_with_value(index);
            let nearby = &weights[index.saturating_sub(reach)..weights.len().min(index + reach + 1)];
            let share = |(source, ensemble): (&usize, &Vec<Vec<f64>>)| Share {
                flows: members.iter().map(|member| ensemble[*member][index]).collect(),
                weight: weights[index][*source],
                rank_weight: nearby.iter().map(|weights| weights[*source]).sum(),
            };
            let shares: Vec<Share> = sources.iter().zip(&ensembles).map(share).collect();
            for (member, flow) in members.iter().zip(blend(&shares)) {
                traces[*member][index] = flow;
            }
        }
        traces
    }

    fn highest_credible(&self, raw: &[f64], months: &[Month]) -> Option<f64> {
        let of_models = self.models.iter().filter_map(|(_, model)| model.highest_credible(raw, months));
        let of_floods = self.flood.map(|flood| flood.expected_peak(raw));
        // The raw forecast is never capped where it serves.
        let of_raw = self.raw_may_serve.then(|| raw.iter().copied().fold(0.0, f64::max));
        of_models.chain(of_floods).chain(of_raw).reduce(f64::max)
    }

    fn without_observation(&self) -> Option<String> {
        let outcomes: Vec<String> =
            self.first_choices().filter_map(|(_, model)| model.without_observation()).collect();
        (!outcomes.is_empty()).then(|| outcomes.join(", and "))
    }

    fn uses_full_history(&self, periods: &Periods<'_>) -> bool {
        self.models_in_use(periods).iter().any(|model| model.uses_full_history(periods))
    }

    fn gauges_upstream(&self, periods: &Periods<'_>) -> Vec<&LocationId> {
        self.models_in_use(periods).into_iter().flat_map(|model| model.gauges_upstream(periods)).collect()
    }

    fn needs_observation(&self, periods: &Periods<'_>) -> bool {
        self.models_in_use(periods).iter().any(|model| model.needs_observation(periods))
    }

    fn changes_nothing(&self, periods: &Periods<'_>) -> bool {
        self.models_in_use(periods).is_empty()
    }

    fn remarks(&self, periods: &Periods<'_>) -> Vec<String> {
        let is_best = self.schedule.asked_for == ModelName::BEST;
        let mut remarks = if self.is_passed_over(periods) { Vec::new() } else { self.stand_ins(periods) };
        if is_best {
            remarks.insert(0, format!("{}; {}", self.describe_use(periods), self.schedule.basis));
        }
        remarks.extend(self.models_in_use(periods).iter().flat_map(|model| model.remarks(periods)));
        remarks
    }

    fn warnings(&self, periods: &Periods<'_>, corrected: &[Vec<f64>]) -> Vec<String> {
        let mut warnings = if self.is_passed_over(periods) { self.stand_ins(periods) } else { Vec::new() };
        warnings
            .extend(self.models_in_use(periods).iter().flat_map(|model| model.warnings(periods, corrected)));
        warnings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_models_that_rank_the_members_in_opposite_ways_keep_their_spread() {
        let share = |flows: [f64; 3], rank_weight| Share { flows: flows.into(), weight: 0.5, rank_weight };
        assert_eq!(blend(&[share([1.0, 2.0, 3.0], 1.0), share([5.0, 4.0, 3.0], 2.0)]), [4.0, 3.0, 2.0]);
    }
}
