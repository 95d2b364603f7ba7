//! A location's history: observed and simulated flow side by side at the calibration step.

use crate::error::refuse;
use crate::series::aggregate;
use crate::series::pairing::Pairing;
use crate::{Month, Quantity, Result, Series, Time, TimeStep, Units, UtcOffset};

/// Observed and simulated flows on one grid, in the observations' units. NaN is a missing value.
#[derive(Debug, Clone, PartialEq)]
pub struct PairedRecord {
    /// The stamp of the first step.
    pub start: Time,
    /// The calibration step.
    pub step: TimeStep,
    /// What the flows are.
    pub quantity: Quantity,
    /// The observations' units.
    pub units: Units,
    /// The observations' zone.
    pub zone: UtcOffset,
    /// One instant at which a day ends.
    pub day_end: Time,
    /// The observed flows.
    pub observed: Vec<f64>,
    /// The simulated flows.
    pub simulated: Vec<f64>,
    /// The month that each step belongs to.
    pub months: Vec<Month>,
}

impl PairedRecord {
    /// Brings two series to one step, quantity, unit and grid.
    ///
    /// Fails if Table 1 of the manual forbids the pair, the units do not convert, the grids do not
    /// meet, or no step of the period has both flows.
    ///
    /// ```
    /// use enspost_science::series::synthetic::{Basin, Climate};
    /// use enspost_science::series::{pairing::Pairing, record::PairedRecord};
    /// let basin = Basin::new("creek", Climate::Rainy, 1);
    /// let record = PairedRecord::pair(&basin.observed(), &basin.simulated(), &Pairing::default())?;
    /// assert_eq!(record.pairs().count(), 365);
    /// # Ok::<(), enspost_science::Error>(())
    /// ```
    pub fn pair(observed: &Series, simulated: &Series, pairing: &Pairing) -> Result<Self> {
        let step = pairing.step;
        let quantity = aggregate::common_quantity(observed, simulated, step)?;
        let simulated = &simulated.converted(&observed.units)?;
        let day_end = pairing.day_ends.unwrap_or_default().anchor(observed.zone);
        let at_step = [observed, simulated].into_iter().find(|series| series.step == step);
        let anchor = at_step.map_or(day_end, |series| series.start);
        if ![observed, simulated].iter().all(|series| anchor.is_on_grid(series.step, series.start)) {
            let remedy = match at_step {
                Some(_) => "a time zone is probably wrong, so check both files' zones and import again",
                None => "check both files' time zones, or set day-ends to a time that both series have",
            };
            refuse!(
                "the grids differ: observations are stamped {} and every {}, the simulation {} and every {}, \
                 and both must meet the ends of the {step} periods; {remedy}",
                observed.start,
                observed.step,
                simulated.start,
                simulated.step
            );
        }

        // The step before the first simulated one is kept: its observation can start a hindcast.
        let (from, until) = pairing.period.bounds(observed.zone);
        let to_stamp = anchor - quantity.centre(anchor, step);
        let earliest = observed.start.max(simulated.start + -step.seconds()).max(from + to_stamp);
        let start = (earliest + (step.seconds() - 1)).floor(step, anchor);
        let end = observed.end().min(simulated.end()).min(until + (to_stamp - 1));
        let count = if end < start { 0 } else { ((end - start) / step.seconds()) as usize + 1 };
        let record = Self {
            start,
            step,
            quantity,
            units: observed.units.clone(),
            zone: observed.zone,
            day_end,
            observed: aggregate::onto_grid(observed, start, step, count, quantity),
            simulated: aggregate::onto_grid(simulated, start, step, count, quantity),
            months: (0..count)
                .map(|index| quantity.centre(start + step.times(index), step).month())
                .collect(),
        };
        if record.pairs().next().is_none() {
            let asked =
                if pairing.period == crate::Period::default() { "" } else { " between start and end" };
            refuse!(
                "the observations ({} to {}) and the simulation ({} to {}) do not overlap{asked}: \
                 import both for the same years",
                observed.start,
                observed.end(),
                simulated.start,
                simulated.end()
            );
        }
        Ok(record)
    }

    /// A record with no simulation. `observed` must be able to give `quantity` at the calibration step.
    pub(crate) fn of_observations(observed: &Series, quantity: Quantity, pairing: &Pairing) -> Self {
        let (step, observed) = (pairing.step, observed.within(pairing.period));
        let day_end = pairing.day_ends.unwrap_or_default().anchor(observed.zone);
        let anchor = if observed.step == step { observed.start } else { day_end };
        let start = observed.start.floor(step, anchor.floor(observed.step, observed.start));
        let count = ((observed.end() - start) / step.seconds()) as usize + 1;
        Self {
            start,
            step,
            quantity,
            units: observed.units.clone(),
            zone: observed.zone,
            day_end,
            observed: aggregate::onto_grid(&observed, start, step, count, quantity),
            simulated: vec![f64::NAN; count],
            months: (0..count)
                .map(|index| quantity.centre(start + step.times(index), step).month())
                .collect(),
        }
    }

    /// The number of steps, with gaps.
    pub fn steps(&self) -> usize {
        self.months.len()
    }

    /// The stamp of step `index`.
    pub fn time(&self, index: usize) -> Time {
        self.start + self.step.times(index)
    }

    /// The instant that step `index` stands for.
    pub fn centre(&self, index: usize) -> Time {
        self.quantity.centre(self.time(index), self.step)
    }

    /// The steps that have both flows.
    pub fn pairs(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        (0..self.steps()).filter(|index| !(self.observed[*index] + self.simulated[*index]).is_nan())
    }

    /// Whether a hindcast is issued at step `index`, with one every `issue_step` from the end of a day.
    pub fn is_issue(&self, index: usize, issue_step: TimeStep) -> bool {
        (self.time(index) - self.day_end).rem_euclid(issue_step.seconds()) < self.step.seconds()
    }
}
