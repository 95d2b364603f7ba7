//! ERM, the multi-scale error model. `docs/erm.md` tells it on one page.
//!
//! For each of several leads, a regression gives the distribution of the observed flow from the
//! member's own hydrograph and the river's recent past. A member takes one quantile of it at each
//! lead, and that quantile moves from lead to lead as the simulation's errors have in the past.

mod blocks;
mod fallback;
mod fit;
mod fit_smoothing;
mod held_out_ers;
mod later_versions;
mod predictors;
mod rank_process;
mod recent;
mod regression;
mod run;
mod smoothing;

pub use super::History;
pub use fit::fit;

use super::forecaster::{Forecaster, Past};
use super::input::InputRole;
use super::{Basis, FittedModel, FittedModels, Model, ModelName, ModelVersion, Training};
use crate::error::refuse;
use crate::stats::kernel::InstructionSet;
use crate::{Result, TimeStep};
use later_versions::LaterVersion;
use predictors::Kind;
use rank_process::RankProcess;
use recent::Scales;
use regression::Regression;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// ERM's name.
pub const NAME: ModelName = ModelName("ERM");

/// The days of observations and simulation up to T0 that the full history needs, and the most that it uses.
pub const HISTORY_DAYS: std::ops::RangeInclusive<usize> = 60..=730;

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
    #[serde(rename = "wander")]
    rank_process: RankProcess,
    seasonal: Regression,
    full: Vec<Anchor>,
    short: Vec<Anchor>,
}

impl Erm {
    /// The regressions of whichever version of ERM is among `models`.
    pub fn among(models: &FittedModels) -> Option<&Self> {
        let second = models.parameters_of::<LaterVersion>(NAME).map(|second| &second.regressions);
        second.or_else(|| models.parameters_of(NAME))
    }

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

    /// A sentence for each range of leads that falls back, with either kind of history.
    pub fn describe_fallbacks(&self) -> Vec<String> {
        let of = |(history, name): (History, &'static str)| {
            let sentence = move |fallback| format!("with the {name} history, ERM falls back to {fallback}");
            self.fallbacks(history).into_iter().map(sentence)
        };
        [(History::Full, "full"), (History::Short, "short")].into_iter().flat_map(of).collect()
    }

    /// Fails if parameters that were read from a file could not have been fitted at this step.
    pub(crate) fn validate(&self, per_day: usize) -> Result<()> {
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
        let parts = [
            self.scales.is_sound(per_day),
            self.rank_process.is_sound(),
            self.seasonal.is_sound(Kind::Seasonal),
        ];
        if parts.contains(&false) || !are_sound(History::Full) || !are_sound(History::Short) {
            refuse!("the parameters of ERM are unsound: estimate again");
        }
        Ok(())
    }
}

/// ERM's entry in the list of models.
pub(super) struct MultiScale;

impl Model for MultiScale {
    fn newest(&self) -> ModelVersion {
        ModelVersion::new(NAME, 3)
    }

    fn summary(&self) -> &'static str {
        "regression on the river's recent past"
    }

    fn reads(&self) -> &'static [InputRole] {
        &[InputRole::Observed, InputRole::Simulated, InputRole::Upstream]
    }

    fn basis(&self) -> Basis {
        Basis::Simulation
    }

    fn can_fit(&self, training: &Training<'_>) -> bool {
        training.record.is_some()
    }

    fn fit(&self, version: u32, training: &Training<'_>) -> Result<Arc<dyn FittedModel>> {
        let Some(record) = training.record else { refuse!("ERM needs a simulation: import one") };
        let gauges = if version > 2 { training.upstream } else { &[] };
        let fitted =
            fit::fit_and_compare(record, gauges, training.fit, training.rough_for, InstructionSet::best())?;
        Ok(match version {
            1 => Arc::new(fitted.regressions),
            // Smoothing changes no lead's distribution, which is all that a rough fit is asked for.
            _ if version == 2 || training.rough_for.is_some() => {
                Arc::new(LaterVersion::new(version, record, fitted))
            }
            _ => Arc::new(LaterVersion::new(version, record, fitted).smoothed(record, training.fit)),
        })
    }

    fn read(&self, version: u32, json: &[u8], step: TimeStep) -> Result<Arc<dyn FittedModel>> {
        if version > 1 {
            return Ok(Arc::new(LaterVersion::read(version, json, step)?));
        }
        let erm: Erm = serde_json::from_slice(json)?;
        erm.validate(step.per_day())?;
        Ok(Arc::new(erm))
    }
}

impl FittedModel for Erm {
    fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        serde_json::to_vec(self)
    }

    fn draws_on(&self) -> Vec<ModelName> {
        vec![ModelName::ERS]
    }

    /// It gives way to ERS wherever it did not clearly beat that, so it is never the worse of the two.
    fn crps_over_ers(&self) -> Option<f64> {
        let anchors = if self.short.is_empty() { &self.full } else { &self.short };
        let in_first_week =
            anchors.iter().filter(|anchor| anchor.lead <= fallback::LAST_DAY_OF_ERS * self.scales.per_day);
        let ratios = in_first_week.filter_map(|anchor| {
            let [regression, ers, seasonal] = anchor.crps;
            let own = match anchor.source {
                Source::Regression => regression,
                Source::Ers => ers,
                Source::Seasonal => seasonal,
            };
            Some(own? / ers?)
        });
        Some(crate::stats::sample::mean(ratios).min(1.0))
    }

    fn keeps_floods(&self) -> bool {
        false
    }

    fn describe(&self) -> Vec<String> {
        self.describe_fallbacks()
    }

    fn forecaster<'a>(
        &'a self,
        others: &'a FittedModels,
        past: Past<'a>,
    ) -> Result<Box<dyn Forecaster + 'a>> {
        Ok(Box::new(run::Prepared::new(self, run::Version::First, others.require_ers()?, others.step, past)))
    }

    /// Stored verifications hold a digest of exactly this text.
    fn fingerprint(&self) -> Vec<u8> {
        let Self { scales, rank_process: RankProcess { memories, shares }, seasonal, full, short } = self;
        format!(
            "Erm {{ scales: {scales:?}, wander: Wander {{ memories: {memories:?}, shares: {shares:?} }}, \
             seasonal: {seasonal:?}, full: {full:?}, short: {short:?} }}"
        )
        .into_bytes()
    }
}
