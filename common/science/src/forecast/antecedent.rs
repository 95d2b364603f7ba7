//! What the observations say about the river at T0.

use super::{Forecast, Notes};
use crate::error_model::{ErrorModel, Parameters};
use crate::{Quantity, Result, Series, Time, TimeStep, aggregate};

/// An observation older than this counts as absent.
const OLDEST: i64 = 5 * TimeStep::DAY.seconds();

/// Flows are in the parameters' units.
#[derive(Debug, Default)]
pub struct Antecedent {
    /// The latest complete value of the calibrated quantity: the recursion starts from it.
    pub latest: Option<f64>,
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
            let observed =
                observed.between(t0 + -(OLDEST + step.seconds()), t0).converted(&parameters.units)?;
            let last_end = t0.floor(observed.step, observed.start);
            latest = (0..)
                .map(|back| last_end + -step.times(back))
                .take_while(|end| t0 - *end <= OLDEST)
                .map(|end| (end, aggregate::over(&observed, end + -step.seconds(), end, parameters.quantity)))
                .find(|(_, flow)| !flow.is_nan());
            antecedent = Self { latest: latest.map(|(_, flow)| flow), observed: Some(observed) };
        }
        match latest {
            _ if model == ErrorModel::Er0 => {}
            None => notes.warnings.push(format!(
                "no complete {step} observation in the five days up to T0 ({t0}): \
                 each member starts from its own first value; check the gauge and the export"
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
