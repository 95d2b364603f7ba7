//! Bringing members to the calibration step, and back to the form in which they came.

use super::antecedent::Antecedent;
use super::inputs::{Forecast, Notes, Trace};
use super::within_the_day::reshape;
use crate::error::refuse;
use crate::models::FittedModels;
use crate::series::aggregate;
use crate::series::disaggregate::{Coarse, disaggregate};
use crate::{Month, Quantity, Result, Series, Time, TimeStep};

/// Divides a forecast into periods of the calibration step.
pub struct Resampler<'a> {
    models: &'a FittedModels,
    /// Where the first period starts: T0, unless the members are at the calibration step on a grid of their own.
    pub origin: Time,
    /// The members' steps in a period.
    pub per_period: usize,
    pub disaggregate: bool,
}

impl<'a> Resampler<'a> {
    pub fn new(
        models: &'a FittedModels,
        forecast: &Forecast<'_>,
        disaggregate: bool,
        notes: &mut Notes,
    ) -> Result<Self> {
        let (t0, step) = (forecast.t0, models.step);
        let Some(first) = forecast.members.first() else { refuse!("the ensemble has no members: export it") };
        let origin = t0.floor(first.step, first.start);
        for member in forecast.members {
            aggregate::check(member, "the ensemble", step, models.quantity)?;
            if member.step != first.step || !origin.is_on_grid(member.step, member.start) {
                refuse!("the members differ in time step or grid: export them as one time series set");
            }
            if member.start > origin + member.step.seconds() {
                refuse!(
                    "the ensemble starts at {}, more than a step after T0 ({t0}): export it from T0",
                    member.start
                );
            }
        }
        if origin != t0 && first.step != step {
            refuse!(
                "T0 ({t0}) lies between the ensemble's stamps ({}, ...): check the time zones",
                first.start
            );
        }
        if disaggregate && forecast.members.iter().any(|member| member.start < origin) {
            notes
                .warnings
                .push(format!("the ensemble starts before T0 ({t0}): earlier values are written unchanged"));
        }
        Ok(Self {
            models,
            origin,
            per_period: (step.seconds() / first.step.seconds()) as usize,
            disaggregate,
        })
    }

    /// The instant that the period `lead` stands for.
    pub fn centre(&self, lead: usize) -> Time {
        let FittedModels { step, quantity, .. } = *self.models;
        quantity.centre(self.origin + step.times(lead), step)
    }

    /// The month of each of the first `periods` periods.
    pub fn months(&self, periods: usize) -> Vec<Month> {
        (1..=periods).map(|lead| self.centre(lead).month()).collect()
    }

    pub(super) fn traces(&self, members: &[Series], notes: &mut Notes) -> Result<Vec<Trace>> {
        let traces = members.iter().map(|member| self.trace(member)).collect::<Result<Vec<_>>>()?;
        if traces.iter().flat_map(|trace| &trace.values).all(|flow| flow.is_nan()) {
            refuse!(
                "the ensemble has no complete {} period after T0 ({}): check T0 and the export",
                self.models.step,
                self.origin
            );
        }
        let missing: usize = (members.iter())
            .map(|member| {
                (0..member.values.len())
                    .filter(|k| member.values[*k].is_nan() && member.time(*k) > self.origin)
                    .count()
            })
            .sum();
        if missing > 0 {
            let step = self.models.step;
            notes.warnings.push(format!(
                "{missing} forecast values are missing: the {step} periods that need them stay missing"
            ));
        }
        Ok(traces)
    }

    /// The member at the calibration step, without a last, partial period.
    pub fn whole_periods(&self, member: &Series) -> Result<Vec<f64>> {
        let mut trace = self.trace(member)?;
        trace.values.truncate(self.whole_count(&trace));
        Ok(trace.values)
    }

    pub(super) fn whole_count(&self, trace: &Trace) -> usize {
        trace.steps / self.per_period
    }

    fn trace(&self, member: &Series) -> Result<Trace> {
        let factor = member
            .units
            .factor_to(&self.models.units)
            .or_else(|error| refuse!("in the ensemble, {error}"))?;
        let last = member
            .values
            .iter()
            .rposition(|flow| !flow.is_nan())
            .map_or(self.origin, |last| member.time(last));
        let steps = ((last - self.origin).max(0) / member.step.seconds()) as usize;
        let mut flows: Vec<f64> =
            (0..=steps).map(|k| factor * member.at(self.origin + member.step.times(k))).collect();
        let at_t0 = flows[0];
        if at_t0.is_nan() && steps > 0 {
            flows[0] = flows[1];
        }
        let fine = member.with_values(self.origin, flows);
        let period = |open: usize| {
            let close = (open + self.per_period).min(steps);
            aggregate::over(&fine, fine.time(open), fine.time(close), self.models.quantity)
        };
        let values = (0..steps).step_by(self.per_period).map(period).collect();
        Ok(Trace { values, at_t0, steps, fine: fine.values })
    }

    /// The post-processed `flows` as a series like `member`. With a `sharpness` they keep its shape, and else follow the manual's spline.
    pub(super) fn restore(
        &self,
        member: &Series,
        raw: &Trace,
        flows: &[f64],
        antecedent: &Antecedent,
        ceiling: f64,
        sharpness: Option<&[f64]>,
    ) -> Result<Series> {
        let FittedModels { step, quantity, .. } = *self.models;
        let factor = self.models.units.factor_to(&member.units)?;
        if !self.disaggregate {
            let whole = ((member.end() - self.origin).max(0) / step.seconds()) as usize;
            let complete = &flows[..raw.steps / self.per_period];
            let values = (0..whole).map(|period| complete.get(period).map_or(f64::NAN, |flow| factor * flow));
            return Ok(Series {
                step,
                quantity,
                ..member.with_values(self.origin + step.seconds(), values.collect())
            });
        }
        let start = antecedent
            .starting_value(self.origin, member.step, member.quantity, step)
            .map(|flow| flow.min(ceiling));
        let mut fine = match self.per_period {
            1 => [&[start.unwrap_or(f64::NAN)], flows].concat(),
            per_period => {
                let coarse = Coarse { values: flows, quantity, per_period, steps: raw.steps, start, ceiling };
                let shaped = |sharpness| {
                    let readings = antecedent.readings(self.origin).filter(|_| step == TimeStep::DAY);
                    let first_day =
                        readings.and_then(|readings| readings.first_day(raw.fine.get(..=per_period)?));
                    reshape(coarse, &raw.fine, sharpness, first_day, member.quantity)
                };
                sharpness.and_then(shaped).unwrap_or_else(|| disaggregate(coarse, member.quantity))
            }
        };
        if fine[0].is_nan() {
            let month = Quantity::centre(member.quantity, self.origin, member.step).month();
            let raw = member.at(self.origin) / factor;
            fine[0] = self.models.ers().map_or(raw, |ers| ers.season(month).matched(raw)).min(ceiling);
        }
        let values = member.values.iter().enumerate().map(|(index, raw)| {
            match usize::try_from((member.time(index) - self.origin) / member.step.seconds()) {
                Ok(k) if !raw.is_nan() => fine.get(k).map_or(f64::NAN, |flow| factor * flow),
                _ => *raw,
            }
        });
        Ok(member.with_values(member.start, values.collect()))
    }
}
