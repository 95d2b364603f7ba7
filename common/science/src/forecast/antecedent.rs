//! What the observations say about the river at T0.

use super::first_days::Readings;
use super::inputs::{Forecast, Notes};
use crate::error::refuse;
use crate::models::erm::HISTORY_DAYS;
use crate::models::forecaster::{Forecaster, Latest, Past, Periods};
use crate::models::{FittedModels, History, ModelName};
use crate::series::aggregate;
use crate::series::past_forecast::RECENT_DAYS;
use crate::{Quantity, Result, Series, Time, TimeStep};

/// An observation older than this counts as absent.
const OLDEST: i64 = 5 * TimeStep::DAY.seconds();

/// A reading up to this old stands for the river at T0.
const OLDEST_READING: i64 = 3 * TimeStep::HOUR.seconds();

/// Flows are in the parameters' units.
#[derive(Debug, Default)]
pub struct Antecedent {
    /// The last days' observations up to T0, at their own step.
    observed: Option<Series>,
    /// `None` without a recent observation.
    river: Option<River>,
}

/// The river up to the latest complete observation of the calibrated quantity.
#[derive(Debug)]
struct River {
    end: Time,
    latest: Latest,
    observed: Vec<f64>,
    simulated: Vec<f64>,
    /// The days that have both.
    paired_days: usize,
    /// Why the simulation could not be used. A forecast must go out without that extra.
    simulation_fault: Option<String>,
}

impl River {
    fn up_to(
        end: Time,
        models: &FittedModels,
        forecast: &Forecast<'_>,
        earlier: Option<&Series>,
        flow: f64,
    ) -> Result<Self> {
        let FittedModels { step, quantity, .. } = *models;
        // Steps before the start of every series would all be missing.
        let starts =
            [forecast.observed, forecast.simulated, earlier].into_iter().flatten().map(|series| series.start);
        let known = ((end - starts.min().unwrap_or(end)).max(0) / step.seconds()) as usize + 2;
        let count = known.clamp(RECENT_DAYS * step.per_day(), HISTORY_DAYS.end() * step.per_day());
        let flows = |series: Option<&Series>, name: &str| -> Result<Vec<f64>> {
            let Some(series) = series else { return Ok(vec![f64::NAN; count]) };
            aggregate::check(series, name, step, quantity)?;
            let factor = series.units.factor_to(&models.units)?;
            // Daily series keep their own days, which beside a recent series of hours need not end at T0.
            let end = if earlier.is_some() { end.floor(series.step, series.start) } else { end };
            let flows = aggregate::onto_grid(series, end + -step.times(count - 1), step, count, quantity);
            Ok(flows.into_iter().map(|flow| factor * flow).collect())
        };
        let mut observed = flows(forecast.observed, "the observed series")?;
        for (recent, earlier) in observed.iter_mut().zip(flows(earlier, "the longer observed series")?) {
            *recent = if recent.is_nan() { earlier } else { *recent };
        }
        let (simulated, simulation_fault) = match flows(forecast.simulated, "the simulation up to T0") {
            Ok(simulated) => (simulated, None),
            Err(fault) => (vec![f64::NAN; count], Some(fault.to_string())),
        };
        let pairs = observed
            .iter()
            .zip(&simulated)
            .filter(|(observed, simulated)| !(*observed + *simulated).is_nan());
        let paired_days = pairs.count() / step.per_day();
        let is_full = paired_days >= *HISTORY_DAYS.start() && !simulated[count - 1].is_nan();
        let latest = Latest {
            flow,
            step: count - 1,
            age: ((forecast.t0 - end) / step.seconds()) as usize,
            history: if is_full { History::Full } else { History::Short },
        };
        Ok(Self { end, latest, observed, simulated, paired_days, simulation_fault })
    }

    fn explain_history(&self, model: ModelName, forecast: &Forecast<'_>, notes: &mut Notes) {
        let Self { end, paired_days: days, .. } = self;
        notes.warnings.extend(self.simulation_fault.clone());
        if self.latest.history == History::Full {
            notes
                .remarks
                .push(format!("{model} uses the full history: {days} days of observations and simulation"));
            return;
        }
        notes.remarks.push(format!("{model} uses the short history: five days of observations"));
        if forecast.simulated.is_some() {
            notes.warnings.push(format!(
                "{model} cannot use the full history: it needs {} days with both observations and simulation, on one \
                 grid and up to {end}, and has {days}",
                HISTORY_DAYS.start()
            ));
        }
    }
}

impl Antecedent {
    pub fn new(models: &FittedModels, forecast: &Forecast<'_>, earlier: Option<&Series>) -> Result<Self> {
        let (t0, step) = (forecast.t0, models.step);
        let Some(observed) = forecast.observed.filter(|observed| !observed.values.is_empty()) else {
            return Ok(Self::default());
        };
        aggregate::check(observed, "the observed series", step, models.quantity)?;
        let observed = observed
            .between(t0 + -(OLDEST + step.seconds()), t0)
            .converted(&models.units)
            .or_else(|error| refuse!("in the observed series, {error}"))?;
        let last_end = t0.floor(observed.step, observed.start);
        let latest = (0..)
            .map(|back| last_end + -step.times(back))
            .take_while(|end| t0 - *end <= OLDEST)
            .map(|end| (end, aggregate::over(&observed, end + -step.seconds(), end, models.quantity)))
            .find(|(_, flow)| !flow.is_nan());
        let river =
            latest.map(|(end, flow)| River::up_to(end, models, forecast, earlier, flow)).transpose()?;
        Ok(Self { observed: Some(observed), river })
    }

    pub fn latest(&self) -> Option<Latest> {
        self.river.as_ref().map(|river| river.latest)
    }

    /// The end of that observation.
    pub fn latest_end(&self) -> Option<Time> {
        self.river.as_ref().map(|river| river.end)
    }

    /// The gauge's last hours, if it reports at least every six and has just done so.
    pub fn readings(&self, t0: Time) -> Option<Readings> {
        let observed =
            self.observed.as_ref().filter(|observed| observed.step.divides(TimeStep::SIX_HOURS))?;
        let last = observed.values.iter().rposition(|flow| !flow.is_nan())?;
        let earlier = observed.at(observed.time(last) + -TimeStep::SIX_HOURS.seconds());
        (t0 - observed.time(last) <= OLDEST_READING)
            .then_some(Readings { latest: observed.values[last], earlier })
    }

    pub fn past(&self) -> Past<'_> {
        let past =
            self.river.as_ref().map(|river| Past { observed: &river.observed, simulated: &river.simulated });
        past.unwrap_or_default()
    }

    /// Says what `model` starts from.
    pub fn explain(
        &self,
        model: ModelName,
        forecaster: &dyn Forecaster,
        periods: &Periods<'_>,
        models: &FittedModels,
        forecast: &Forecast<'_>,
        notes: &mut Notes,
    ) {
        let Some(otherwise) = forecaster.without_observation() else { return };
        let (t0, FittedModels { step, quantity, units, .. }) = (forecast.t0, models);
        let Some(river) = &self.river else {
            notes.warnings.push(format!(
                "no complete {step} observation in the five days up to T0 ({t0}): {otherwise}; check the gauge and the export"
            ));
            return;
        };
        if forecaster.uses_full_history(periods) {
            river.explain_history(model, forecast, notes);
        }
        let (end, flow) = (river.end, river.latest.flow as f32);
        notes
            .remarks
            .push(format!("starting from the observed {step} {quantity} flow of {flow} {units} at {end}"));
        if river.latest.age > 0 {
            let hours = (t0 - end) / 3600;
            notes
                .warnings
                .push(format!("the latest complete observation ({end}) is {hours} hours old at T0"));
        }
    }

    /// The observed flow to write at `origin` in a series of `quantity` at `step`: that very value
    /// where the observations give it, else their latest within `within`.
    pub fn starting_value(
        &self,
        origin: Time,
        step: TimeStep,
        quantity: Quantity,
        within: TimeStep,
    ) -> Option<f64> {
        let observed = self.observed.as_ref()?;
        let exact = (aggregate::check(observed, "", step, quantity).ok())
            .map(|()| aggregate::over(observed, origin + -step.seconds(), origin, quantity));
        let latest = observed.values.last().copied().filter(|_| origin - observed.end() < within.seconds());
        exact.filter(|flow| !flow.is_nan()).or(latest)
    }
}
