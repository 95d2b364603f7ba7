//! A verification in one line: which model, and how much better than what a forecaster has without it.

use super::leads::SHORT_RANGE;
use super::product_scores::ProductScore;
use super::resampled::Skill;
use super::summary::{RAW, Row, Verification};
use crate::models::{Basis, ModelName};
use serde::{Deserialize, Serialize};
use std::fmt;

/// The skill over days 1 to 7 of the model to use. It displays as a sentence.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Conclusion {
    /// BEST where it was scored, with the model that it always takes if there is one.
    pub model: String,
    /// Whether it rests on real forecasts, and not on the simulation.
    pub on_real_forecasts: bool,
    /// The skill against the raw forecast.
    pub against_raw: Option<Skill>,
    /// The skill against the better, at each lead, of persistence and climatology. A bad raw forecast cannot flatter it.
    pub against_reference: Option<Skill>,
    /// Whether the years were too few to hold out, so that months were.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_months: bool,
    /// The same model's skill for each product that was scored.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub products: Vec<ProductSkill>,
}

/// How much better than the raw forecast one product is.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProductSkill {
    /// The product, as it was typed.
    pub product: String,
    /// Whether it is one of the location's own.
    pub is_own: bool,
    /// The skill against the raw forecast.
    pub against_raw: Option<Skill>,
    /// The separate events behind that.
    pub events: usize,
    /// See [`ProductSummary::is_clearly_worse`](super::ProductSummary::is_clearly_worse).
    pub is_clearly_worse: bool,
}

impl Conclusion {
    /// `None` if no model with a spread was scored.
    pub fn of(scores: &Verification, basis: Basis) -> Option<Self> {
        let crps = |model: &str| scores.mean_to_day_7(model, |row| row.crps);
        // BEST is the last of all, and of the others the later is the more specific.
        let mut names: Vec<String> =
            ModelName::all().filter(|model| model.is_random()).map(|model| model.to_string()).collect();
        names.reverse();
        names.retain(|model| !crps(model).is_nan());
        let model = names.first()?.as_str();
        let twin =
            names[1..].iter().map(String::as_str).chain([RAW]).find(|other| crps(other) == crps(model));
        let rows = || scores.scores.iter().filter(|row| row.model == model && row.lead_days <= SHORT_RANGE);
        let harder = |row: &Row| {
            [row.skill_persistence, row.skill_climatology]
                .into_iter()
                .flatten()
                .min_by(|a, b| a.value.total_cmp(&b.value))
        };
        Some(Self {
            model: twin.map_or(model.to_owned(), |twin| format!("{model} ({twin})")),
            by_months: scores.is_by_months(),
            products: Vec::new(),
            on_real_forecasts: basis == Basis::PastForecasts,
            against_raw: pooled(rows().filter_map(|row| Some((row.crps, row.skill_raw?)))),
            against_reference: pooled(rows().filter_map(|row| Some((row.crps, harder(row)?)))),
        })
    }

    /// The same, with its model's rows of `scores`.
    #[must_use]
    pub fn with_products(mut self, scores: &[ProductScore]) -> Self {
        let skill = |row: &ProductScore| ProductSkill {
            product: row.product.clone(),
            is_own: row.is_own,
            against_raw: row.scores.skill_raw,
            events: row.scores.events,
            is_clearly_worse: row.scores.is_clearly_worse(),
        };
        self.products = scores.iter().filter(|row| row.model == self.model_name()).map(skill).collect();
        self
    }

    /// The model, without its twin.
    pub fn model_name(&self) -> &str {
        self.model.split(' ').next().unwrap_or_default()
    }

    /// A sentence for each of the location's own products that is clearly worse than the raw forecast's.
    pub fn harms(&self) -> Vec<String> {
        let harm = |one: &ProductSkill| {
            let Skill { value, interval } = one.against_raw.filter(|_| one.is_own && one.is_clearly_worse)?;
            let [most, least] = interval?.map(|skill| -100.0 * skill);
            Some(format!(
                "{} makes {} {:.0} % worse than the raw forecast ({least:.0} to {most:.0} %, on {} separate events of {})",
                self.model_name(),
                one.product,
                -100.0 * value,
                one.events,
                self.basis()
            ))
        };
        self.products.iter().filter_map(harm).collect()
    }

    /// What it rests on, in words.
    pub fn basis(&self) -> &'static str {
        if self.on_real_forecasts { "real forecasts" } else { "a simulation" }
    }
}

/// The skill over several leads, each given with its CRPS. The leads err together, so their bounds are pooled as the
/// skills are, which can only widen the interval.
fn pooled(leads: impl Iterator<Item = (f64, Skill)>) -> Option<Skill> {
    let weighted: Vec<(f64, Skill)> =
        leads.map(|(crps, skill)| (crps / (1.0 - skill.value), skill)).collect();
    let total: f64 = weighted.iter().map(|(reference, _)| reference).sum();
    let mean = |part: &dyn Fn(&Skill) -> Option<f64>| {
        let sum: Option<f64> = weighted.iter().map(|(reference, skill)| Some(reference * part(skill)?)).sum();
        sum.map(|sum| sum / total).filter(|mean| mean.is_finite())
    };
    let [low, high] = [0, 1].map(|side| mean(&|skill| Some(skill.interval?[side])));
    Some(Skill { value: mean(&|skill| Some(skill.value))?, interval: low.zip(high).map(Into::into) })
}

impl fmt::Display for Conclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gain = |skill: Option<Skill>| match skill {
            None => "not comparable with".to_owned(),
            Some(Skill { value, interval }) => {
                let range =
                    interval.map(|[low, high]| format!(" (skill {low:.2} to {high:.2})")).unwrap_or_default();
                format!(
                    "{:.0} % {}{range} than",
                    100.0 * value.abs(),
                    if value < 0.0 { "worse" } else { "better" }
                )
            }
        };
        write!(
            f,
            "Over days 1 to 7 {} is {} the raw forecast, and {} the better of persistence and climatology, on held-out {} of {}.",
            self.model,
            gain(self.against_raw),
            gain(self.against_reference),
            if self.by_months { "months" } else { "years" },
            self.basis()
        )?;
        self.harms().iter().try_for_each(|harm| write!(f, " But {harm}."))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skill_is_pooled_by_the_sums_of_the_scores() {
        // References of 2 and 8 against scores of 1 and 2: 1 − 3/10.
        let leads = [
            (1.0, Skill { value: 0.5, interval: Some([0.4, 0.6]) }),
            (2.0, Skill { value: 0.75, interval: None }),
        ];
        assert_eq!(pooled(leads.into_iter()), Some(Skill { value: 0.7, interval: None }));
    }
}
