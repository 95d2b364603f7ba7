//! The one way from what is known at T0 to members:
//!
//! 1. screen the gauge,
//! 2. bring the forecast and the river's past to the calibration step,
//! 3. run the model, with the members in the order of past errors,
//! 4. go back to the input's step.
//!
//! Everything that issues or scores a forecast takes it. The first two steps do not depend on the model, so a
//! caller that runs several shares them.

use super::antecedent::Antecedent;
use super::gauge;
use super::inputs::{Extras, Forecast, Notes};
use super::resampling::{Resampler, Trace};
use crate::models::forecaster::{Forecaster, Latest, Periods, Traces};
use crate::models::past_errors::Ranks;
use crate::models::{FittedModels, ModelName};
use crate::stats::noise::Noise;
use crate::stats::sample;
use crate::{Month, Result, Series};

/// A forecast after the first two steps.
pub struct Prepared<'a> {
    pub models: &'a FittedModels,
    /// As it came, with the observations that were not screened.
    pub forecast: Forecast<'a>,
    pub resampler: Resampler<'a>,
    pub antecedent: Antecedent,
    /// The median member's first period.
    pub first_raw: f64,
    pub is_all_zero: bool,
    labels: &'a [String],
    raw: Vec<Trace>,
    raw_at_t0: Vec<f64>,
    months: Vec<Month>,
}

impl<'a> Prepared<'a> {
    /// Fails as [`correct`](super::correct()) does.
    pub fn new(
        models: &'a FittedModels,
        forecast: Forecast<'a>,
        extras: Extras<'a>,
        disaggregate: bool,
        notes: &mut Notes,
    ) -> Result<Self> {
        let resampler = Resampler::new(models, &forecast, disaggregate, notes)?;
        let raw = resampler.traces(forecast.members, notes)?;
        let first_raw = sample::median(
            raw.iter().filter_map(|trace| trace.values.iter().copied().find(|flow| !flow.is_nan())),
        );
        let is_all_zero = !raw.iter().flat_map(|trace| &trace.values).any(|flow| *flow > 0.0);

        // A forecast of nothing at all is no witness against the gauge.
        let witness = if is_all_zero { f64::NAN } else { first_raw };
        let [recent, earlier] = [forecast.observed, extras.earlier_observed]
            .map(|observed| gauge::without_faults(models, observed?, forecast.t0, witness, notes));
        let screened = Forecast { observed: recent.as_ref().or(forecast.observed), ..forecast };
        Ok(Self {
            models,
            forecast,
            antecedent: Antecedent::new(models, &screened, earlier.as_ref().or(extras.earlier_observed))?,
            first_raw,
            is_all_zero,
            labels: extras.labels,
            months: resampler.months(raw.iter().map(|trace| trace.values.len()).max().unwrap_or(0)),
            raw_at_t0: raw.iter().map(|trace| trace.at_t0).collect(),
            resampler,
            raw,
        })
    }

    pub fn latest(&self) -> Option<Latest> {
        self.antecedent.latest()
    }

    pub fn leads(&self) -> usize {
        self.months.len()
    }

    /// The raw members. A single trace is repeated to make `copies`.
    pub fn raw(&self, copies: usize) -> Vec<&[f64]> {
        match self.raw.as_slice() {
            [only] => vec![&only.values; copies],
            all => all.iter().map(|trace| trace.values.as_slice()).collect(),
        }
    }

    /// Fails if the model was not fitted.
    pub fn forecaster(&self, model: ModelName) -> Result<Box<dyn Forecaster + '_>> {
        self.models.forecaster(model, self.antecedent.past())
    }

    /// The order that `members` are to take at each lead. It depends on the day of the year, and not on the year.
    pub fn ranks(&self, members: usize) -> Ranks {
        let Some(errors) = self.models.past_errors() else { return Ranks::new() };
        let label =
            |member: usize| self.labels.get(member).cloned().unwrap_or_else(|| (member + 1).to_string());
        let (labels, age) =
            ((0..members).map(label).collect::<Vec<_>>(), self.latest().map(|latest| latest.age));
        errors.ranks(&labels, self.forecast.t0, self.models.step, self.leads(), age)
    }

    /// What a model is given. `raw` is that of [`raw`](Self::raw).
    pub fn periods<'p>(&'p self, raw: &'p [&'p [f64]], ranks: &'p [Vec<f64>]) -> Periods<'p> {
        Periods {
            raw,
            raw_at_t0: &self.raw_at_t0,
            months: &self.months,
            first_centre: self.resampler.centre(1),
            latest: self.latest(),
            ranks,
        }
    }

    /// The noise of this forecast, from that of its location.
    pub fn noise(&self, of_location: &Noise) -> Noise {
        match self.models.rules.noise_depends_on_t0() {
            true => of_location.branch(self.forecast.t0.0),
            false => of_location.clone(),
        }
    }

    /// The last step, for those who stay at the calibration step: each member's last, partial period is dropped.
    pub fn keep_whole_periods(&self, members: &mut [Vec<f64>]) {
        for (flows, raw) in members.iter_mut().zip(self.raw.iter().cycle()) {
            flows.truncate(self.resampler.whole_count(raw));
        }
    }

    /// The last step: each of `traces` as a series like its raw member.
    pub fn restore(&self, traces: &Traces, are_unchanged: bool) -> Result<Vec<Series>> {
        // Going to the calibration step and back would lose the raw forecast's shape within the day.
        if are_unchanged && self.resampler.disaggregate {
            return Ok(self.forecast.members.to_vec());
        }
        let restore = |(index, flows): (usize, &Vec<f64>)| {
            let own = index % self.raw.len();
            let (member, ceiling) = (&self.forecast.members[own], traces.ceilings[index]);
            self.resampler.restore(member, &self.raw[own], flows, &self.antecedent, ceiling)
        };
        traces.flows.iter().enumerate().map(restore).collect()
    }
}
