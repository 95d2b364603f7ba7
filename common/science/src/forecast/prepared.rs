//! The one way from what is known at T0 to members:
//!
//! 1. screen the gauge, and those upstream,
//! 2. bring the forecast and the river's past to the calibration step,
//! 3. run the model, with the members in the order of past errors, and heed the last hours,
//! 4. go back to the input's step.
//!
//! Everything that issues or scores a forecast takes it. The first two steps do not depend on the model, so a
//! caller that runs several shares them.

use super::antecedent::Antecedent;
use super::first_days::ByUpstream;
use super::gauge;
use super::inputs::{Extras, Forecast, Notes, Trace};
use super::resampling::Resampler;
use super::upstream::{Moment, UpstreamReports};
use super::within_the_day;
use crate::models::forecaster::{self, Forecaster, Latest, Periods, Traces};
use crate::models::past_errors::Ranks;
use crate::models::{FittedModels, ModelName};
use crate::stats::noise::{Draws, Noise, Sampling};
use crate::stats::sample;
use crate::{Month, Quantity, Result, Series, TimeStep};

/// From this many members on, each lead's flows are evenly spaced quantiles, and noise only decides which member takes which.
/// The seed then has no part, so that running a forecast again never changes a bulletin.
const FEWEST_WITHOUT_SEED: usize = 20;

/// A forecast after the first two steps.
pub struct Prepared<'a> {
    pub models: &'a FittedModels,
    /// As it came, with the observations that were not screened.
    pub forecast: Forecast<'a>,
    pub resampler: Resampler<'a>,
    pub antecedent: Antecedent,
    pub upstream: UpstreamReports,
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
        let [recent, earlier] = [forecast.observed, extras.earlier_observed].map(|observed| {
            gauge::without_faults(models, models.extremes()?, observed?, forecast.t0, witness, notes)
        });
        let screened = Forecast { observed: recent.as_ref().or(forecast.observed), ..forecast };
        let antecedent = Antecedent::new(models, &screened, earlier.as_ref().or(extras.earlier_observed))?;
        // The gauges upstream count against the location's own, so without that they are of no use.
        let moment =
            antecedent.latest_end().map(|latest| Moment { t0: forecast.t0, latest, first_raw: witness });
        Ok(Self {
            models,
            forecast,
            antecedent,
            upstream: moment
                .map(|moment| UpstreamReports::new(models, extras.upstream, moment))
                .unwrap_or_default(),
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
        crate::abandon::leave_if_abandoned();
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
            upstream: &self.upstream.reports,
        }
    }

    /// The noise of this forecast, from that of its location.
    pub fn noise(&self, of_location: &Noise, model: ModelName, members: usize) -> Noise {
        let is_settled = self.has_whole_traces(model) && members >= FEWEST_WITHOUT_SEED;
        let own = self.models.past_errors().filter(|_| is_settled).map(|errors| errors.noise());
        match self.models.rules.noise_depends_on_t0() {
            true => own.as_ref().unwrap_or(of_location).branch(self.forecast.t0.0),
            false => of_location.clone(),
        }
    }

    /// Whether the rules for whole traces apply. The manual's models stay as the manual has them.
    fn has_whole_traces(&self, model: ModelName) -> bool {
        self.models.rules.has_whole_traces() && !ModelName::MANUAL.contains(&model)
    }

    /// The third step.
    pub fn run(
        &self,
        model: ModelName,
        forecaster: &dyn Forecaster,
        periods: &Periods<'_>,
        draws: &mut dyn Draws,
    ) -> Traces {
        let mut traces = forecaster::run(forecaster, periods, draws);
        if !self.has_whole_traces(model) {
            return traces;
        }
        let (FittedModels { step, quantity, .. }, per_day) = (self.models, self.resampler.per_period);
        let sees_hours = (*step, *quantity) == (TimeStep::DAY, Quantity::Mean) && per_day >= 4;
        if let Some(readings) = self
            .antecedent
            .readings(self.resampler.origin)
            .filter(|_| sees_hours && !forecaster.changes_nothing(periods))
        {
            readings.adjust(&mut traces.flows, &self.raw, per_day, by_upstream(forecaster, periods));
            for (flows, ceiling) in traces.flows.iter_mut().zip(&traces.ceilings) {
                flows.iter_mut().filter(|flow| **flow > *ceiling).for_each(|flow| *flow = *ceiling);
            }
        }
        self.end_correction(model, &mut traces, periods);
        traces
    }

    /// Fades `traces` into the raw members, if the location has a last day.
    pub fn end_correction(&self, model: ModelName, traces: &mut Traces, periods: &Periods<'_>) {
        if let Some(days) = self.models.last_day.filter(|_| self.has_whole_traces(model)) {
            traces.fade_into(periods.raw, usize::from(days.get()) * self.models.step.per_day());
        }
    }

    /// The last step, for those who stay at the calibration step: each member's last, partial period is dropped.
    pub fn keep_whole_periods(&self, members: &mut [Vec<f64>]) {
        for (flows, raw) in members.iter_mut().zip(self.raw.iter().cycle()) {
            flows.truncate(self.resampler.whole_count(raw));
        }
    }

    /// The last step: each of `traces` as a series like its raw member.
    pub fn restore(&self, model: ModelName, traces: &Traces, are_unchanged: bool) -> Result<Vec<Series>> {
        // Going to the calibration step and back would lose the raw forecast's shape within the day.
        if are_unchanged && self.resampler.disaggregate {
            return Ok(self.forecast.members.to_vec());
        }
        let sharpness = (self.has_whole_traces(model) && self.resampler.per_period > 1)
            .then(|| within_the_day::sharpness(&traces.flows));
        let restore = |(index, flows): (usize, &Vec<f64>)| {
            let own = index % self.raw.len();
            let (member, ceiling) = (&self.forecast.members[own], traces.ceilings[index]);
            self.resampler.restore(
                member,
                &self.raw[own],
                flows,
                &self.antecedent,
                ceiling,
                sharpness.as_ref().map(|all| all[index].as_slice()),
            )
        };
        let mut members: Vec<Series> = traces.flows.iter().enumerate().map(restore).collect::<Result<_>>()?;
        if let Some(day) =
            self.models.last_day.filter(|_| self.has_whole_traces(model) && self.resampler.disaggregate)
        {
            let end = self.resampler.origin + TimeStep::DAY.times(day.get().into());
            for (member, raw) in members.iter_mut().zip(self.forecast.members.iter().cycle()) {
                let later = (0..raw.values.len()).filter(|index| raw.time(*index) > end);
                later.for_each(|index| member.values[index] = raw.values[index]);
            }
        }
        Ok(members)
    }
}

/// What the gauges upstream do to the first lead.
fn by_upstream(forecaster: &dyn Forecaster, periods: &Periods<'_>) -> ByUpstream {
    if periods.upstream.is_empty() {
        return ByUpstream::NOTHING;
    }
    let raw = periods.raw_up_to(1);
    let [with, without] = [periods.upstream, &[]].map(|upstream| {
        let first = Periods { raw: &raw, months: &periods.months[..1], upstream, ..*periods };
        let members = forecaster.members(&first, &mut (Noise::new(0, ""), Sampling::Stratified));
        let rising = sample::sorted(members.iter().filter_map(|flows| flows.first().copied()));
        [sample::quantile(&rising, 0.5), sample::quantile(&rising, 0.75) - sample::quantile(&rising, 0.25)]
    });
    let [median, spread] = [0, 1]
        .map(|part| if with[part] > 0.0 && without[part] > 0.0 { with[part] / without[part] } else { 1.0 });
    ByUpstream { median, spread }
}
