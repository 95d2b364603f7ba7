//! The months and leads that past forecasts cover. ERH serves no others.

use crate::Month;
use crate::series::past_forecast::PastForecast;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A lead is covered if this many forecasts of it were observed.
pub const FEWEST_FORECASTS: usize = 40;
/// A month is covered if it has this many forecasts, or at least three and a fifth of the fullest month's.
const AMPLE_IN_A_MONTH: usize = 30;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Coverage {
    pub per_day: usize,
    /// In steps, from 1.
    pub first_lead: usize,
    pub last_lead: usize,
    /// By the month of a forecast's first lead, from January.
    months: [bool; 12],
}

/// How many of `forecasts` can be fitted to at `lead`.
pub fn usable_at(forecasts: &[Arc<PastForecast>], lead: usize) -> usize {
    forecasts.iter().filter(|forecast| forecast.is_usable_at(lead - 1)).count()
}

impl Coverage {
    /// `None` if no lead is covered.
    pub fn of(forecasts: &[Arc<PastForecast>]) -> Option<Self> {
        let longest = forecasts.iter().map(|forecast| forecast.leads()).max()?;
        let mut covered = (1..=longest).filter(|lead| usable_at(forecasts, *lead) >= FEWEST_FORECASTS);
        let first_lead = covered.next()?;
        let last_lead = covered.next_back().unwrap_or(first_lead);

        let mut counts = [0; 12];
        for forecast in
            forecasts.iter().filter(|one| (first_lead..=last_lead).any(|lead| one.is_usable_at(lead - 1)))
        {
            counts[forecast.centre(0).month().index()] += 1;
        }
        let fewest = (counts.into_iter().max()? / 5).clamp(3, AMPLE_IN_A_MONTH);
        let months = counts.map(|count| count >= fewest);
        Some(Self { per_day: forecasts[0].step.per_day(), first_lead, last_lead, months })
    }

    pub fn in_every_month(self) -> Self {
        Self { months: [true; 12], ..self }
    }

    pub fn has_month(&self, month: Month) -> bool {
        self.months[month.index()]
    }

    /// 1 for a covered lead. After the last it falls to 0, so that the next model takes over without a jump.
    pub fn weight(&self, lead: usize) -> f64 {
        if lead < self.first_lead {
            return 0.0;
        }
        let handover = (self.last_lead / 4).max(2 * self.per_day);
        1.0 - (lead.saturating_sub(self.last_lead) as f64 / handover as f64).min(1.0)
    }

    pub fn days(&self) -> [usize; 2] {
        [self.first_lead, self.last_lead].map(|lead| lead.div_ceil(self.per_day))
    }

    pub fn describe_leads(&self) -> String {
        let [first, last] = self.days();
        if first == last { format!("day {first}") } else { format!("days {first} to {last}") }
    }

    pub fn describe_months(&self) -> String {
        let has = |index: usize| self.months[index % 12];
        let run_from = |first: usize| {
            let last = (first..first + 12).take_while(|index| has(*index)).last().unwrap_or(first);
            let [first, last] = [first, last].map(Month::from_index);
            if first == last { first.to_string() } else { format!("{first} to {last}") }
        };
        let runs: Vec<String> =
            (0..12).filter(|index| has(*index) && !has(index + 11)).map(run_from).collect();
        if runs.is_empty() { "any month".into() } else { runs.join(" and ") }
    }
}
