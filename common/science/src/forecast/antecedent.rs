//! What the observations say about the river at T0.

use super::{Forecast, Notes};
use crate::erm::{Erm, HISTORY_DAYS, History, run::Past};
use crate::error::refuse;
use crate::error_model::{ErrorModel, Parameters};
use crate::{Quantity, Result, Series, Time, TimeStep, aggregate};

/// An observation older than this counts as absent.
const OLDEST: i64 = 5 * TimeStep::DAY.seconds();

/// Flows are in the parameters' units.
#[derive(Debug, Default)]
pub struct Antecedent {
    /// The latest complete value of the calibrated quantity: the recursion starts from it.
    pub latest: Option<f64>,
    /// What ERM knows of the time up to that value.
    pub past: Option<Past>,
    /// The observations up to T0.
    observed: Option<Series>,
}

impl Antecedent {
    pub fn new(
        parameters: &Parameters,
        forecast: &Forecast<'_>,
        model: ErrorModel,
        notes: &mut Notes,
    ) -> Result<Self> {
        let (t0, step) = (forecast.t0, parameters.step);
        let mut antecedent = Self::default();
        let mut latest = None;
        if let Some(observed) = forecast.observed.filter(|observed| !observed.values.is_empty()) {
            aggregate::check(observed, "the observed series", step, parameters.quantity)?;
            let observed = observed
                .between(t0 + -(OLDEST + step.seconds()), t0)
                .converted(&parameters.units)
                .or_else(|error| refuse!("in the observed series, {error}"))?;
            let last_end = t0.floor(observed.step, observed.start);
            latest = (0..)
                .map(|back| last_end + -step.times(back))
                .take_while(|end| t0 - *end <= OLDEST)
                .map(|end| (end, aggregate::over(&observed, end + -step.seconds(), end, parameters.quantity)))
                .find(|(_, flow)| !flow.is_nan());
            antecedent = Self { latest: latest.map(|(_, flow)| flow), past: None, observed: Some(observed) };
        }
        if model == ErrorModel::Erm {
            let Some(erm) = parameters.erm() else {
                refuse!(
                    "the parameters have no ERM: estimate with --models ers,erm and accept, or set errorModel to ERS"
                )
            };
            antecedent.past =
                latest.map(|(end, _)| past(erm, parameters, forecast, end, notes)).transpose()?;
        }
        match latest {
            _ if model == ErrorModel::Er0 => {}
            None => notes.warnings.push(format!(
                "no complete {step} observation in the five days up to T0 ({t0}): \
                 {}; check the gauge and the export",
                if model == ErrorModel::Erm {
                    "ERM gives only the bias-corrected raw forecast"
                } else {
                    "each member starts from its own first value"
                }
            )),
            Some((end, flow)) => {
                let (quantity, units) = (parameters.quantity, &parameters.units);
                notes.remarks.push(format!(
                    "starting from the observed {step} {quantity} flow of {} {units} at {end}",
                    flow as f32
                ));
                if t0 - end >= step.seconds() {
                    let hours = (t0 - end) / 3600;
                    notes
                        .warnings
                        .push(format!("the latest complete observation ({end}) is {hours} hours old at T0"));
                }
            }
        }
        Ok(antecedent)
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

/// ERM's view of the river at `end`, the last observation: with the full history if the export has it.
fn past(
    erm: &Erm,
    parameters: &Parameters,
    forecast: &Forecast<'_>,
    end: Time,
    notes: &mut Notes,
) -> Result<Past> {
    let Parameters { step, quantity, .. } = *parameters;
    let count = HISTORY_DAYS.end() * step.per_day();
    let flows = |series: Option<&Series>, name: &str| -> Result<Vec<f64>> {
        let Some(series) = series else { return Ok(vec![f64::NAN; count]) };
        aggregate::check(series, name, step, quantity)?;
        let factor = series.units.factor_to(&parameters.units)?;
        Ok(aggregate::onto_grid(series, end + -step.times(count - 1), step, count, quantity)
            .into_iter()
            .map(|flow| factor * flow)
            .collect())
    };
    let observed = flows(forecast.observed, "the observed series")?;
    // A forecast must go out even if this extra cannot be used.
    let simulated = flows(forecast.simulated, "the simulation up to T0").unwrap_or_else(|error| {
        notes.warnings.push(error.to_string());
        vec![f64::NAN; count]
    });
    let days = observed
        .iter()
        .zip(&simulated)
        .filter(|(observed, simulated)| !(*observed + *simulated).is_nan())
        .count()
        / step.per_day();
    let history = if days >= *HISTORY_DAYS.start() && !simulated[count - 1].is_nan() {
        History::Full
    } else {
        History::Short
    };
    match history {
        History::Full => notes
            .remarks
            .push(format!("ERM uses the full history: {days} days of observations and simulation")),
        History::Short => notes.remarks.push("ERM uses the short history: five days of observations".into()),
    }
    if history == History::Short && forecast.simulated.is_some() {
        notes.warnings.push(format!(
            "ERM cannot use the full history: it needs {} days with both observations and simulation, on one grid and up to {end}, and has {days}",
            HISTORY_DAYS.start()
        ));
    }
    notes.remarks.extend(erm.fallbacks(history).into_iter().map(|fallback| {
        format!("ERM falls back to {fallback}, where cross-validation found that it does not help")
    }));
    let recent = erm.recent(&observed, &simulated)[count - 1];
    Ok(Past { recent, history, age: ((forecast.t0 - end) / step.seconds()) as usize })
}
