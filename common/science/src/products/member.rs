//! What a product takes of one member.

use super::product::Measure;
use crate::{Quantity, Series, Time, TimeStep};

/// The values stamped after `start`, up to `end`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Window {
    pub start: Time,
    pub end: Time,
    /// Where a period that is under way began, before `start`.
    pub began: Option<Time>,
}

/// Flows at a regular step, borrowed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trace<'a> {
    pub start: Time,
    pub step: TimeStep,
    pub quantity: Quantity,
    pub values: &'a [f64],
}

impl<'a> Trace<'a> {
    pub fn of(series: &'a Series) -> Self {
        Self { start: series.start, step: series.step, quantity: series.quantity, values: &series.values }
    }

    fn index(self, stamp: Time) -> Option<usize> {
        usize::try_from((stamp - self.start).div_euclid(self.step.seconds())).ok()
    }

    /// The values stamped after `start`, up to `end`; `None` unless all are there.
    pub fn within(self, start: Time, end: Time) -> Option<&'a [f64]> {
        let values = self.values.get(self.index(start + self.step.seconds())?..=self.index(end)?)?;
        (!values.is_empty() && !values.iter().any(|flow| flow.is_nan())).then_some(values)
    }

    /// The mean flow of each of those steps. Between instantaneous values the flow is a straight line, and an absent
    /// value at `start` repeats the next.
    fn step_means(self, start: Time, end: Time) -> Option<impl Iterator<Item = f64> + 'a> {
        let values = self.within(start, end)?;
        let opening = self.index(start).map(|index| self.values[index]).filter(|flow| !flow.is_nan());
        let before = std::iter::once(opening.unwrap_or(values[0])).chain(values.iter().copied());
        let is_mean = self.quantity == Quantity::Mean;
        Some(
            values
                .iter()
                .zip(before)
                .map(move |(flow, before)| if is_mean { *flow } else { (before + flow) / 2.0 }),
        )
    }
}

/// A member's value, with the stamp at which it has it where that means anything.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Taken {
    /// A flow, or for a volume flow times seconds. For a chance it is the highest or the lowest flow.
    pub value: f64,
    pub time: Time,
}

/// `None` if the member lacks a value in the window.
pub(crate) fn take(measure: Measure, trace: Trace<'_>, Window { start, end, .. }: Window) -> Option<Taken> {
    // Of equal flows the first counts.
    let extreme = |sign: f64| {
        let values = trace.within(start, end)?;
        let index = (1..values.len())
            .fold(0, |best, index| if sign * values[index] > sign * values[best] { index } else { best });
        Some(Taken { value: values[index], time: start + trace.step.times(index + 1) })
    };
    match measure {
        Measure::Crest | Measure::Above => extreme(1.0),
        Measure::Below => extreme(-1.0),
        Measure::Volume => Some(Taken { value: volume(trace, start, end)?, time: end }),
        Measure::LowestWeek => {
            let (means, week): (Vec<f64>, _) =
                (trace.step_means(start, end)?.collect(), TimeStep::DAY.times(7) / trace.step.seconds());
            let sums =
                means.windows(week.max(1) as usize).map(|week| week.iter().sum::<f64>() / week.len() as f64);
            Some(Taken { value: sums.reduce(f64::min)?, time: end })
        }
    }
}

pub(crate) fn volume(trace: Trace<'_>, start: Time, end: Time) -> Option<f64> {
    Some(trace.step_means(start, end)?.sum::<f64>() * trace.step.seconds() as f64)
}

/// Whether a member with this highest or lowest flow passes `level`. To touch it is not to pass it.
pub(crate) fn passes(measure: Measure, extreme: f64, level: f64) -> bool {
    if measure == Measure::Below { extreme < level } else { extreme > level }
}
