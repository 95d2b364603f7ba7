//! The correction by the gauges upstream, which ERM and ERH both end with. `docs/rivers.md` tells it on one page.
//!
//! Water that has passed a gauge will arrive, whatever the model thinks. With the model's median m, in levels:
//!
//! ```text
//! y → m + β·a + exp(γ·s) (y − m)
//! ```
//!
//! The model itself is fitted as if there were no such gauge, and there is a regression for each of several sets of
//! gauges. So a gauge with a short record shortens nobody else's, and one that is silent costs only its own gain.

mod fit;
mod predictors;

pub use fit::{Case, Fitter};
pub use predictors::LastFlows;

use super::ModelName;
use super::gauge_extremes::GaugeExtremes;
use super::level::{level, share};
use crate::LocationId;
use crate::stats::least_squares::Linear;
use predictors::{Levels, Situation};
use serde::{Deserialize, Serialize};

/// No forecast is changed from this day on.
pub const ENDED_BY_DAY: usize = 2 * fit::LAST_DAY;
/// The spread is never changed by more than these factors.
const STRETCHES: [f32; 2] = [0.3, 2.0];

/// One model's correction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Upstream {
    per_day: usize,
    /// The location's mean flow.
    mean: f64,
    /// Every gauge that was tried.
    gauges: Vec<Gauge>,
    /// Every lead that was tried, in order.
    leads: Vec<Lead>,
}

/// A gauge upstream, in the location's units.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Gauge {
    pub id: LocationId,
    mean: f64,
    /// What its observations are screened by; `None` if it has none beside the location's.
    pub extremes: Option<GaugeExtremes>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Lead {
    /// In steps from the latest observation.
    lead: usize,
    /// Those that showed a gain, the best first.
    regressions: Vec<Regression>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Regression {
    /// Places among [`Upstream::gauges`].
    gauges: Vec<usize>,
    /// The cross-validated mean absolute error of the median, over the model's without them.
    error_ratio: f64,
    /// β and γ.
    shift: Linear,
    spread: Linear,
}

/// What the gauges upstream gain one model at one lead.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct UpstreamGain {
    /// The model.
    pub model: ModelName,
    /// The lead.
    pub lead_days: f64,
    /// The gauges that it uses there when all report.
    pub gauges: Vec<LocationId>,
    /// The share by which they lower the median's mean absolute error. It is cross-validated, but it chose the gauges.
    pub gain: f64,
}

impl Upstream {
    /// The gauges that some lead uses.
    pub fn gauges_in_use(&self) -> impl Iterator<Item = &Gauge> {
        let regressions = || self.leads.iter().flat_map(|lead| &lead.regressions);
        let places =
            (0..self.gauges.len()).filter(move |place| regressions().any(|one| one.gauges.contains(place)));
        places.map(|place| &self.gauges[place])
    }

    pub fn use_no_gauge(&mut self) {
        self.leads.clear();
    }

    pub fn gains(&self, model: ModelName) -> Vec<UpstreamGain> {
        let gain = |lead: &Lead| {
            let best = lead.regressions.first()?;
            Some(UpstreamGain {
                model,
                lead_days: lead.lead as f64 / self.per_day as f64,
                gauges: best.gauges.iter().map(|place| self.gauges[*place].id.clone()).collect(),
                gain: 1.0 - best.error_ratio,
            })
        };
        self.leads.iter().filter_map(gain).collect()
    }

    pub fn describe(&self, model: ModelName) -> Vec<String> {
        let names =
            |gauges: Vec<&Gauge>| gauges.iter().map(|gauge| gauge.id.as_str()).collect::<Vec<_>>().join(", ");
        let (used, unused) =
            self.gauges.iter().partition(|gauge| self.gauges_in_use().any(|one| one.id == gauge.id));
        let (used, unused, mut sentences) = (names(used), names(unused), Vec::new());
        if !used.is_empty() {
            let gains = self
                .gains(model)
                .into_iter()
                .map(|one| format!("{:.0} % at day {}", 100.0 * one.gain, one.lead_days));
            sentences.push(format!(
                "{model} uses {used} upstream, which lowers its error by {}",
                gains.collect::<Vec<_>>().join(", ")
            ));
        }
        if !unused.is_empty() {
            sentences.push(format!(
                "{model} does not use {unused} upstream: held-out years show no gain, or there are too few"
            ));
        }
        sentences
    }

    pub fn is_sound(&self, per_day: usize) -> bool {
        let is_sound = |regression: &Regression| {
            let [of_shift, of_spread] = predictors::counts(regression.gauges.len());
            regression.gauges.iter().all(|place| *place < self.gauges.len())
                && regression.shift.is_sound(of_shift)
                && regression.spread.is_sound(of_spread)
        };
        self.per_day == per_day
            && self.mean > 0.0
            && self
                .gauges
                .iter()
                .all(|gauge| gauge.mean > 0.0 && gauge.extremes.as_ref().is_none_or(GaugeExtremes::is_sound))
            && self.leads.is_sorted_by(|a, b| a.lead < b.lead)
            && self.leads.iter().flat_map(|lead| &lead.regressions).all(is_sound)
    }

    /// For one forecast, from the last flows of the river and of the gauges that report. `None` if none of use does.
    pub fn at_t0(
        &self,
        river: Option<LastFlows>,
        reports: &[(LocationId, LastFlows)],
    ) -> Option<Correction<'_>> {
        let levels_of = |gauge: &Gauge| {
            let (_, flows) = reports.iter().find(|(id, _)| *id == gauge.id)?;
            Some(Levels::of(*flows, gauge.mean, self.mean))
        };
        let gauges: Vec<Option<Levels>> = self.gauges.iter().map(levels_of).collect();
        let can_serve =
            |regression: &&Regression| regression.gauges.iter().all(|place| gauges[*place].is_some());
        let leads: Vec<_> =
            self.leads.iter().map(|lead| (lead.lead, lead.regressions.iter().find(can_serve))).collect();
        leads.iter().any(|(_, regression)| regression.is_some()).then_some(())?;
        Some(Correction {
            mean: self.mean,
            river: Levels::of(river?, self.mean, self.mean),
            gauges,
            leads,
            row: Vec::new(),
        })
    }
}

/// The correction of one forecast.
pub struct Correction<'a> {
    mean: f64,
    river: Levels,
    gauges: Vec<Option<Levels>>,
    /// At each fitted lead, the best regression whose gauges all report.
    leads: Vec<(usize, Option<&'a Regression>)>,
    /// Room for the predictors.
    row: Vec<f32>,
}

/// What it does to the flows round one median.
#[derive(Clone, Copy)]
pub struct Adjustment {
    mean: f64,
    median: f32,
    shift: f32,
    stretch: f32,
}

impl Correction<'_> {
    /// At `lead` steps from the latest observation, between the fitted leads on either side. After the last one it
    /// fades, and has ended by twice that. `None` where it changes nothing; `median` is then not asked for.
    pub fn at(&mut self, lead: usize, median: impl FnOnce() -> f64) -> Option<Adjustment> {
        let after = self.leads.partition_point(|(fitted, _)| *fitted <= lead);
        let (from, earlier) = self.leads[after.checked_sub(1)?];
        let (to, later) = self.leads.get(after).copied().unwrap_or((2 * from, None));
        let weight = ((lead - from) as f32 / (to - from) as f32).min(1.0);
        let parts = [(earlier, 1.0 - weight), (later, weight)]
            .map(|(part, weight)| Some((part?, weight)).filter(|_| weight > 0.0));
        parts.iter().flatten().next()?;
        let situation = Situation { river: &self.river, median: level((median() / self.mean) as f32) };
        let mut adjustment =
            Adjustment { mean: self.mean, median: situation.median, shift: 0.0, stretch: 1.0 };
        for (regression, weight) in parts.into_iter().flatten() {
            let gauges = || regression.gauges.iter().filter_map(|place| self.gauges[*place].as_ref());
            self.row.clear();
            situation.for_shift(gauges(), &mut self.row);
            let shift = regression.shift.predict(&mut self.row);
            self.row.clear();
            situation.for_spread(shift, gauges(), &mut self.row);
            let stretch =
                libm::expf(regression.spread.predict(&mut self.row)).clamp(STRETCHES[0], STRETCHES[1]);
            adjustment.shift += weight * shift;
            adjustment.stretch += weight * (stretch - 1.0);
        }
        Some(adjustment)
    }
}

impl Adjustment {
    /// A dry member stays dry until the shift alone would give it this share of the mean flow.
    const LEAST_NEW_FLOW: f32 = 0.01;

    #[inline]
    pub fn apply(&self, flow: f64) -> f64 {
        if flow == 0.0 && share(level(0.0) + self.shift) < Self::LEAST_NEW_FLOW {
            return 0.0;
        }
        let distance = level((flow / self.mean) as f32) - self.median;
        self.mean * f64::from(share(self.median + self.shift + self.stretch * distance))
    }
}
