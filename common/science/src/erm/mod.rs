//! ERM, the multi-scale error model. `docs/erm.md` tells it on one page.
//!
//! For each of several leads, a regression gives the distribution of the observed flow from the
//! member's own hydrograph and the river's recent past. A member takes one quantile of it at each
//! lead, and that quantile wanders from lead to lead as the simulation's errors have in the past.

mod fallback;
mod fit;
mod least_squares;
mod predictors;
mod recent;
mod regression;
pub(crate) mod run;
mod wander;

pub use fit::fit;
pub(crate) use recent::Recent;

use crate::error::refuse;
use predictors::Kind;
use recent::Scales;
use regression::Regression;
use serde::{Deserialize, Serialize};
use std::fmt;
use wander::Wander;

/// The days of observations and simulation up to T0 that the full history needs, and the most that it uses.
pub const HISTORY_DAYS: std::ops::RangeInclusive<usize> = 60..=730;

/// How much of the past a forecast knows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum History {
    /// Months of observations, and the simulation up to T0.
    #[default]
    Full,
    /// Five days of observations, as an unchanged CHPS module exports.
    Short,
}

/// What serves a lead.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    /// That lead's own regression.
    Regression,
    /// ERS, which the regression did not clearly beat.
    Ers,
    /// The seasonal regression, which knows nothing of the past: a bias-corrected raw forecast.
    Seasonal,
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Regression => "ERM",
            Self::Ers => "ERS",
            Self::Seasonal => "the bias-corrected raw forecast",
        })
    }
}

/// One fitted lead. Leads in between take a blend of their two neighbours.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Anchor {
    /// The lead, in calibration steps.
    pub lead: usize,
    /// What serves it.
    pub source: Source,
    /// The cross-validated CRPS of its regression, of one-season ERS and of the seasonal regression,
    /// where there was enough to compute them. They chose the source, so they are no held-out skill.
    pub crps: [Option<f64>; 3],
    regression: Option<Regression>,
}

/// ERM's parameters for one location.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Erm {
    scales: Scales,
    wander: Wander,
    seasonal: Regression,
    full: Vec<Anchor>,
    short: Vec<Anchor>,
}

impl Erm {
    /// The fitted leads for one kind of history, in order.
    pub fn anchors(&self, history: History) -> &[Anchor] {
        match history {
            History::Full => &self.full,
            History::Short => &self.short,
        }
    }

    /// Each range of leads that falls back, in words.
    pub fn fallbacks(&self, history: History) -> Vec<String> {
        let days = |anchor: &Anchor| anchor.lead as f64 / self.scales.per_day as f64;
        let runs = self.anchors(history).chunk_by(|anchor, next| anchor.source == next.source);
        let describe = |run: &[Anchor]| match run {
            [first, .., last] => format!("{} at days {} to {}", first.source, days(first), days(last)),
            _ => format!("{} at day {}", run[0].source, days(&run[0])),
        };
        runs.filter(|run| run[0].source != Source::Regression).map(describe).collect()
    }

    /// Fails if parameters that were read from a file could not have been fitted at this step.
    pub(crate) fn validate(&self, per_day: usize) -> crate::Result<()> {
        let are_sound = |history: History| {
            let anchors = self.anchors(history);
            let serves = |anchor: &Anchor| match &anchor.regression {
                Some(regression) => regression.is_sound(Kind::Lead(history)),
                None => anchor.source != Source::Regression,
            };
            anchors.first().is_some_and(|first| first.lead == 1)
                && anchors.is_sorted_by(|a, b| a.lead < b.lead)
                && anchors.iter().all(serves)
        };
        let parts =
            [self.scales.is_sound(per_day), self.wander.is_sound(), self.seasonal.is_sound(Kind::Seasonal)];
        if parts.contains(&false) || !are_sound(History::Full) || !are_sound(History::Short) {
            refuse!("the parameters of ERM are unsound: estimate again");
        }
        Ok(())
    }

    /// Every number in here, as text.
    pub(crate) fn fingerprint(&self) -> String {
        format!("{self:?}")
    }
}
