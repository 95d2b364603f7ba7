//! Which models serve which leads.

use crate::models::best::{Best, RANGES, simulation_models};
use crate::models::{Basis, FittedModels, ModelName, ModelVersion, Reach};

/// Models in order of preference. Where one cannot serve the next does, and after them all the raw forecast.
pub type Ranking = Vec<ModelName>;

pub struct Schedule {
    /// One for each of [`RANGES`].
    pub rankings: Vec<Ranking>,
    /// The model that the user asked for.
    pub asked_for: ModelName,
    /// What the choice rests on.
    pub basis: String,
    reaches: Vec<(ModelName, Reach)>,
}

/// The model that did best in its own cross-validation, unless ERS did better.
fn best_on_simulation(models: &FittedModels) -> Option<ModelName> {
    let proven = simulation_models().filter_map(|model| Some((model, models.get(model)?.crps_over_ers()?)));
    let best = proven.filter(|(_, ratio)| *ratio <= 1.0).min_by(|a, b| a.1.total_cmp(&b.1));
    best.map(|(model, _)| model).or(models.has(ModelName::ERS).then_some(ModelName::ERS))
}

fn ranking_on_simulation(models: &FittedModels, [first, last]: [usize; 2]) -> Ranking {
    let is_lost = |model: &ModelName| {
        let lost = models.get(*model).map_or(&[][..], |fitted| fitted.leads_lost_to_raw());
        lost.iter().any(|lead| (first..=last).contains(&lead.div_ceil(models.step.per_day())))
    };
    best_on_simulation(models).into_iter().filter(|model| !is_lost(model)).collect()
}

fn describe_basis(best: &Best, has_simulation: bool) -> String {
    let count = best.forecasts;
    match (best.ranges.last(), has_simulation) {
        (None, true) if count == 0 => {
            "the choice rests on the simulation alone, since there are no past forecasts".into()
        }
        (None, true) => {
            format!("the choice rests on the simulation alone, since {count} past forecasts are too few")
        }
        (None, false) => {
            format!("{count} past forecasts are too few to show on held-out years that a model helps")
        }
        (Some(last), true) if last.days[1] < usize::MAX => format!(
            "the choice rests on held-out years of {count} past forecasts, and after day {} on the simulation",
            last.days[1]
        ),
        (Some(_), _) => format!("the choice rests on held-out years of {count} past forecasts"),
    }
}

impl Schedule {
    pub fn of(models: &FittedModels) -> Self {
        let best = models.best();
        // What did not help real forecasts at their longest leads is not brought back beyond them.
        let simulation_helps = best.ranges.last().is_none_or(|last| {
            let basis = |model: &ModelName| model.newest().and_then(ModelVersion::basis);
            last.ranking.iter().any(|model| basis(model) != Some(Basis::PastForecasts))
        });
        let ranking = |days: [usize; 2]| match best.ranges.iter().find(|range| range.days == days) {
            Some(range) => range.ranking.iter().copied().filter(|model| models.has(*model)).collect(),
            None if simulation_helps => ranking_on_simulation(models, days),
            None => Vec::new(),
        };
        Self {
            rankings: RANGES.map(ranking).into(),
            asked_for: ModelName::BEST,
            basis: describe_basis(best, models.has(ModelName::ERS)),
            reaches: ModelName::all()
                .filter_map(|model| Some((model, models.get(model)?.reach()?)))
                .collect(),
        }
    }

    /// The same, with `model` before all others.
    pub fn led_by(mut self, model: ModelName) -> Self {
        for ranking in &mut self.rankings {
            ranking.retain(|other| *other != model);
            ranking.insert(0, model);
        }
        Self { asked_for: model, ..self }
    }

    /// The model that serves every lead, if one does.
    pub fn only_model(&self) -> Option<ModelName> {
        let first = *self.rankings[0].first()?;
        self.rankings.iter().all(|ranking| *ranking == [first]).then_some(first)
    }

    /// The rankings that serve a lead of `days`, each with its weight.
    pub fn at(&self, days: f64) -> [(&Ranking, f64); 2] {
        let later = RANGES.iter().position(|[_, last]| days <= *last as f64).unwrap_or(RANGES.len() - 1);
        let earlier = later.saturating_sub(1);
        let (from, to) = (RANGES[earlier][1] as f64, RANGES[later][0] as f64);
        let weight = if later == 0 { 1.0 } else { ((days - from) / (to - from)).min(1.0) };
        [(&self.rankings[earlier], 1.0 - weight), (&self.rankings[later], weight)]
    }

    pub fn describe(&self) -> String {
        let firsts: Vec<_> =
            self.rankings.iter().map(|ranking| ranking.first().copied()).zip(RANGES).collect();
        let describe_run = |run: &[(Option<ModelName>, [usize; 2])]| {
            let (name, first, last) = (name_of(run[0].0), run[0].1[0], run[run.len() - 1].1[1]);
            if let Some((_, Reach { days, months })) =
                self.reaches.iter().find(|(model, _)| Some(*model) == run[0].0)
            {
                let months = months.as_ref().map(|months| format!(" in {months}")).unwrap_or_default();
                return format!("{name} at days {} to {}{months}", first.max(days[0]), last.min(days[1]));
            }
            match (first, last) {
                (1, usize::MAX) => format!("{name} at every lead"),
                (first, usize::MAX) => format!("{name} from day {first} on"),
                (first, last) => format!("{name} at days {first} to {last}"),
            }
        };
        let runs: Vec<String> = firsts.chunk_by(|a, b| a.0 == b.0).map(describe_run).collect();
        let blended = if runs.len() > 1 { ", blended in between" } else { "" };
        format!("BEST uses {}{blended}; {}", runs.join(", then "), self.basis)
    }
}

pub fn name_of(model: Option<ModelName>) -> String {
    model.map_or("the raw forecast".into(), |model| model.to_string())
}
