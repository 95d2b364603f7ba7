//! All that one location is calibrated on.

use super::forecast_folds::ForecastFold;
use super::leads::SHORT_RANGE;
use super::replay::River;
use super::simulation::Simulation;
use super::whole_forecast::{Gauge, WholeForecast};
use crate::error::refuse;
use crate::forecast::past;
use crate::models::ers::Fit;
use crate::models::past_errors::{self, PastErrors};
use crate::models::rules::ForecastRules;
use crate::models::{FittedModels, History, Training};
use crate::series::aggregate;
use crate::series::pairing::Pairing;
use crate::series::past_forecast::{DAYS_KEPT, PastForecast};
use crate::series::quality::Answers;
use crate::series::quality::forecasts::{self, ForecastChecks};
use crate::series::record::PairedRecord;
use crate::series::summary::RecordSummary;
use crate::series::thinning::{DENSE, Thinning};
use crate::stats::sample;
use crate::{LocationId, Period, Quantity, Result, Series, Time, TimeStep};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// With past forecasts of fewer water years than this, and no simulation, there is a warning.
const FEWEST_YEARS: usize = 5;

/// A location's observations, with a simulation, past forecasts, or both.
///
/// ```
/// use enspost_science::series::synthetic::{Basin, Climate};
/// use enspost_science::{TimeStep, options::Options, verify::{CalibrationData, calibration}};
/// use enspost_science::models::{ModelVersion, erh};
///
/// let (basin, options) = (Basin::new("creek", Climate::Rainy, 3), Options::default());
/// let observed = basin.observed();
/// let (start, step, quantity) = (observed.start, observed.step, observed.quantity);
/// let mut data = CalibrationData::without_simulation(observed, step, quantity, &options.pairing)?;
/// for week in 1..150 {
///     let t0 = start + TimeStep::DAY.times(7 * week);
///     data.add_forecast(t0, &basin.hindcast(t0, 10, 7))?;
/// }
/// let models = calibration::fit_data(&data, &options, &[ModelVersion::new(erh::NAME, 1)])?;
/// assert!(models.has(erh::NAME));
/// # Ok::<(), enspost_science::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CalibrationData {
    pub(super) observed: Arc<Series>,
    pub(super) simulated: Option<Arc<Series>>,
    /// The observations of the period that is fitted to.
    fitted_observations: Arc<Series>,
    /// The gauges upstream, in the observations' units and within that period.
    pub(super) upstream: Arc<Vec<(LocationId, Series)>>,
    pairing: Pairing,
    /// Without a simulation, its simulated flows are missing.
    pub(super) record: PairedRecord,
    pub(super) past_forecasts: Vec<Arc<PastForecast>>,
    /// If they are kept at all, the whole of those that have more to score than `past_forecasts` holds.
    whole_forecasts: Option<BTreeMap<Time, Arc<WholeForecast>>>,
    /// How many were passed over for ending within their first step.
    too_short: usize,
    /// See [`Training::is_tried_in_other_months`].
    is_tried_in_other_months: bool,
}

impl CalibrationData {
    /// No past forecasts yet. Fails as [`PairedRecord::pair`] does.
    pub fn with_simulation(observed: Series, simulated: Series, pairing: &Pairing) -> Result<Self> {
        let record = PairedRecord::pair(&observed, &simulated, pairing)?;
        Ok(Self::new(observed, Some(simulated), record, pairing))
    }

    /// For past forecasts of this `step` and `quantity`, of which there are none yet.
    ///
    /// Fails if Table 1 of the manual forbids them with these observations.
    pub fn without_simulation(
        observed: Series,
        step: TimeStep,
        quantity: Quantity,
        pairing: &Pairing,
    ) -> Result<Self> {
        let forecast = Series { step, quantity, ..observed.with_values(observed.start, Vec::new()) };
        let quantity = aggregate::quantity_of_pair(
            &observed,
            (&forecast, "the series of past forecasts"),
            pairing.step,
        )?;
        let record = PairedRecord::of_observations(&observed, quantity, pairing);
        Ok(Self::new(observed, None, record, pairing))
    }

    fn new(observed: Series, simulated: Option<Series>, record: PairedRecord, pairing: &Pairing) -> Self {
        let observed = Arc::new(observed);
        let is_whole = pairing.period == Period::default();
        Self {
            fitted_observations: if is_whole {
                observed.clone()
            } else {
                Arc::new(observed.within(pairing.period))
            },
            observed,
            simulated: simulated.map(Arc::new),
            upstream: Arc::default(),
            pairing: pairing.clone(),
            record,
            past_forecasts: Vec::new(),
            whole_forecasts: None,
            too_short: 0,
            is_tried_in_other_months: false,
        }
    }

    /// Adds the forecast issued at `t0`, in place of any other of that time. One outside the period is passed over.
    ///
    /// Fails, naming it, if the adapter would refuse it.
    pub fn add_forecast(&mut self, t0: Time, members: &[Series]) -> Result<()> {
        let (start, end) = self.pairing.period.bounds(self.record.zone);
        if !(start..end).contains(&t0) {
            return Ok(());
        }
        let paired = past::pair(&self.no_models(), t0, members, &self.fitted_observations)
            .or_else(|error| refuse!("the past forecast of {t0}: {error}"))?;
        let Some(paired) = paired.map(Arc::new) else {
            self.too_short += 1;
            return Ok(());
        };
        let has_more = paired.whole_end > paired.end() || self.gauge().sees_the_step_of(&members[0]);
        if let Some(whole) = self.whole_forecasts.as_mut().filter(|_| has_more) {
            whole.insert(t0, Arc::new(WholeForecast::of(members)));
        }
        match self.past_forecasts.binary_search_by_key(&t0, |forecast| forecast.t0) {
            Ok(same) => self.past_forecasts[same] = paired,
            Err(place) => self.past_forecasts.insert(place, paired),
        }
        Ok(())
    }

    /// Adds the observations of a gauge upstream, for ERM and ERH.
    ///
    /// Fails, naming it, if they cannot give the calibrated quantity in the location's units.
    pub fn add_upstream(&mut self, gauge: LocationId, observed: &Series) -> Result<()> {
        aggregate::check(observed, &format!("{gauge} upstream"), self.record.step, self.record.quantity)?;
        let observed = observed
            .within(self.pairing.period)
            .converted(&self.record.units)
            .or_else(|error| refuse!("at {gauge} upstream, {error}"))?;
        Arc::make_mut(&mut self.upstream).push((gauge, observed));
        Ok(())
    }

    /// The observations beside the simulation, if there is one.
    pub fn paired_record(&self) -> Option<&PairedRecord> {
        self.simulated.as_ref().map(|_| &self.record)
    }

    /// That record. Without a simulation, the past forecasts stand in for it.
    pub fn record_to_describe(&self) -> PairedRecord {
        self.paired_record().cloned().unwrap_or_else(|| self.record_of_forecasts(DAYS_KEPT))
    }

    /// The record whose errors the members follow. Neighbours share the errors of the weather forecast too, so where
    /// past forecasts cover most days, their first day stands in for the simulation.
    pub(crate) fn record_of_errors(&self) -> PairedRecord {
        const LEAST_COVER: f64 = 0.75;
        let described = self.record_to_describe();
        let of_forecasts = (self.simulated.is_some() && !self.past_forecasts.is_empty())
            .then(|| self.record_of_forecasts(1));
        of_forecasts
            .filter(|record| record.pairs().count() as f64 >= LEAST_COVER * described.pairs().count() as f64)
            .unwrap_or(described)
    }

    /// The record with, in place of the simulation, the mean of the latest forecast of each step that is
    /// at most `days` ahead.
    pub(super) fn record_of_forecasts(&self, days: usize) -> PairedRecord {
        let mut record =
            PairedRecord::of_observations(&self.fitted_observations, self.record.quantity, &self.pairing);
        for forecast in &self.past_forecasts {
            for index in 0..forecast.leads().min(days * record.step.per_day()) {
                let mean = sample::mean(forecast.flows_at(index));
                let from_start = forecast.centre(index) - record.centre(0) + record.step.seconds() / 2;
                let step = usize::try_from(from_start.div_euclid(record.step.seconds())).ok();
                if let Some(flow) =
                    step.and_then(|step| record.simulated.get_mut(step)).filter(|_| !mean.is_nan())
                {
                    *flow = mean;
                }
            }
        }
        record
    }

    /// The summary of that record. Fails if no past forecast was observed, and there is no simulation.
    pub fn summary(&self) -> Result<RecordSummary> {
        let record = self.record_to_describe();
        if let Some(fault) = self.lack_of_whole_steps().filter(|_| self.simulated.is_none()) {
            refuse!("{fault}");
        }
        if record.pairs().next().is_none() {
            refuse!(
                "no past forecast is of the days that were observed ({} to {}): import both for the same years",
                record.start,
                record.time(record.steps() - 1)
            );
        }
        let mut summary = RecordSummary::of(&record);
        if self.simulated.is_none() {
            let years = self.forecast_years().len();
            let short = (years < FEWEST_YEARS).then(|| {
                format!("the past forecasts are of only {years} water year{}: ERH is unreliable with under {FEWEST_YEARS}", if years == 1 { "" } else { "s" })
            });
            summary.warnings = short.into_iter().chain(summary.unit_factor()).collect();
        }
        Ok(summary)
    }

    /// A sentence if there are past forecasts, and none is as long as the calibration step.
    fn lack_of_whole_steps(&self) -> Option<String> {
        let step = self.record.step;
        let remedy = if step == TimeStep::DAY {
            "set step to 6h, with observations at 6 hours or finer"
        } else {
            "import longer ones"
        };
        (self.past_forecasts.is_empty() && self.too_short > 0)
            .then(|| format!("all {} past forecasts end within their first {step}, which is the calibration step: {remedy}", self.too_short))
    }

    /// Whether the observations or the simulation came at the calibration step, and so keep their own grid.
    pub fn has_series_at_step(&self) -> bool {
        std::iter::once(&self.observed).chain(&self.simulated).any(|series| series.step == self.record.step)
    }

    /// What a model is fitted to.
    pub fn training<'a>(&'a self, fit: &'a Fit) -> Training<'a> {
        Training {
            record: self.paired_record(),
            past_forecasts: &self.past_forecasts,
            fit,
            upstream: &self.upstream,
            rough_for: None,
            is_tried_in_other_months: self.is_tried_in_other_months,
        }
    }

    /// The times of issue of the past forecasts, in order.
    pub fn issue_times(&self) -> Vec<Time> {
        self.past_forecasts.iter().map(|forecast| forecast.t0).collect()
    }

    pub(super) fn simulation(&self) -> Option<Simulation<'_>> {
        Some(Simulation::new(&self.record, &self.observed, self.simulated.as_ref()?, &self.upstream))
    }

    pub(super) fn river(&self, history: History) -> River<'_> {
        River {
            observed: &self.observed,
            simulated: self.simulated.as_deref(),
            upstream: &self.upstream,
            history,
        }
    }

    /// The members of one of its past forecasts, as series.
    pub(super) fn members_of(&self, forecast: &PastForecast) -> Vec<Series> {
        let (start, step, quantity) =
            (forecast.origin + forecast.step.seconds(), forecast.step, forecast.quantity);
        let series = |flows| Series { step, quantity, ..self.observed.with_values(start, flows) };
        forecast.members().into_iter().map(series).collect()
    }

    /// The same, as they came if they were kept so.
    pub(super) fn whole_members_of(&self, forecast: &PastForecast) -> Vec<Series> {
        let whole = self.whole_forecasts.as_ref().and_then(|all| all.get(&forecast.t0));
        whole.map_or_else(|| self.members_of(forecast), |whole| whole.members())
    }

    fn past_forecast_of(&self, t0: Time) -> Option<&PastForecast> {
        let place = self.past_forecasts.binary_search_by_key(&t0, |forecast| forecast.t0).ok()?;
        Some(&self.past_forecasts[place])
    }

    /// The observations that may be fitted to, for each period of the whole of `forecast`.
    pub(super) fn whole_observed(&self, forecast: &PastForecast) -> Vec<f64> {
        let PastForecast { origin, step, quantity, whole_end, .. } = *forecast;
        past::observed_after(
            &self.fitted_observations,
            origin,
            ((whole_end - origin) / step.seconds()) as usize,
            step,
            quantity,
        )
    }

    /// Whether there are so many past forecasts that their scores are approximated. The first rules never did that.
    pub(super) fn is_dense(&self, rules: ForecastRules) -> bool {
        self.past_forecasts.len() > DENSE && !rules.is_first()
    }

    /// The past forecasts of one day in `every`, and all that have a flood in their first week, each with its weight.
    pub(super) fn thinned(&self, every: usize) -> impl Iterator<Item = (&PastForecast, usize)> {
        let thinning = Thinning::new(every, self.record.observed.iter().copied());
        let weighted = self.past_forecasts.iter().map(move |one| {
            let leads = 0..one.leads().min(SHORT_RANGE * one.step.per_day());
            let flows = leads.flat_map(|index| [one.observed[index], sample::mean(one.flows_at(index))]);
            (&**one, thinning.weight(one.t0, flows))
        });
        weighted.filter(|(_, weight)| *weight > 0)
    }

    pub(super) fn gauge(&self) -> Gauge<'_> {
        Gauge { observed: &self.observed, record: &self.record }
    }

    pub(super) fn no_models(&self) -> FittedModels {
        FittedModels::like(&self.record)
    }

    pub(super) fn forecast_years(&self) -> BTreeSet<i16> {
        self.past_forecasts.iter().map(|forecast| forecast.t0.water_year(self.record.zone)).collect()
    }

    /// The data to fit to when `fold` is held out. A past forecast that touches it is left out whole.
    pub(super) fn without(&self, fold: &ForecastFold) -> Self {
        let (start, end) = fold.held_out.days.bounds(self.record.zone);
        let masked = |series: &Arc<Series>| Arc::new(fold.held_out.masked(series, self.record.zone));
        // Every field is named, so that a new kind of data cannot be left whole by mistake.
        Self {
            observed: masked(&self.observed),
            simulated: self.simulated.as_ref().map(masked),
            fitted_observations: masked(&self.fitted_observations),
            upstream: Arc::new(fold.held_out.masked_gauges(&self.upstream, self.record.zone)),
            pairing: self.pairing.clone(),
            record: fold.held_out.training(&self.record),
            past_forecasts: self
                .past_forecasts
                .iter()
                .filter(|one| !one.touches((start, end)))
                .cloned()
                .collect(),
            // BEST's choice for long leads reads these.
            whole_forecasts: self.whole_forecasts.clone().map(|mut all| {
                all.retain(|t0, _| {
                    self.past_forecast_of(*t0).is_some_and(|one| one.whole_end < start || end <= one.t0)
                });
                all
            }),
            too_short: self.too_short,
            is_tried_in_other_months: self.is_tried_in_other_months || fold.is_by_months,
        }
    }
}

/// Has `data` keep the forecasts that are added from now on whole, for the scores of products and BEST's choice.
pub fn keep_whole_forecasts(data: &mut CalibrationData) {
    data.whole_forecasts.get_or_insert_default();
}

/// The members of an archive that describe the record of `data`, with its past errors from `since` on.
///
/// Fails only if they cannot be written as JSON.
pub fn describe_record(
    data: &CalibrationData,
    has_other_models: bool,
    since: Option<Time>,
) -> Result<Vec<(String, Vec<u8>)>> {
    let mut members = FittedModels::record_members(&data.record_to_describe(), false)?;
    if has_other_models {
        let errors = PastErrors::of(&data.record_of_errors()).since(since, data.record.step);
        members.push((past_errors::MEMBER.to_owned(), serde_json::to_vec(&errors)?));
    }
    Ok(members)
}

/// Checks the past forecasts of `data`.
pub fn check_forecasts(data: &CalibrationData) -> ForecastChecks {
    let checks = forecasts::check(&data.observed, data.simulated.as_deref(), &data.past_forecasts);
    ForecastChecks { warnings: data.lack_of_whole_steps().into_iter().collect(), ..checks }
}

/// Drops the past forecasts that `answers` leave out.
pub fn leave_out_forecasts(data: &mut CalibrationData, answers: &Answers) {
    let zone = data.record.zone;
    data.past_forecasts.retain(|forecast| !answers.leaves_out_forecasts([forecast.t0; 2], zone));
}
