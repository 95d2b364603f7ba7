//! The times that a product of one forecast covers, and what was observed of them before T0.

use super::member::{Trace, Window, volume};
use super::product::{Product, Span};
use crate::error::refuse;
use crate::{Quantity, Result, Series, Time, TimeStep, UtcOffset};
use jiff::civil::Date;

/// Up to this share of a period's observations may be missing, and are then interpolated.
const MOST_MISSING: f64 = 0.1;

impl Window {
    /// For a forecast whose first period starts at `origin`. Calendar days are those of `zone`.
    ///
    /// Fails if the window is no whole number of steps.
    pub fn of(product: &Product, origin: Time, step: TimeStep, zone: UtcOffset) -> Result<Self> {
        let [first, last] = match product.span {
            Span::Leads([from, to]) if from % step.seconds() == 0 && to % step.seconds() == 0 => {
                return Ok(Self { start: origin + from, end: origin + to, began: None });
            }
            Span::Leads(_) => {
                refuse!("the window of {product} is no whole number of the forecast's {step} steps: round it")
            }
            Span::Calendar(days) => days,
        };
        // A step belongs to the day of its middle, so the period runs between the stamps that are nearest its midnights.
        let stamp = |day: Date| (Time::midnight(day, zone) + (step.seconds() - 1) / 2).floor(step, origin);
        let period = |year: i16| {
            let on = |year: i16, [month, day]: [i8; 2]| {
                let month = Date::new(year, month, 1).ok()?;
                month.with().day(day.min(month.days_in_month())).build().ok()
            };
            Some([stamp(on(year, first)?), stamp(on(year + i16::from(last < first), last)?.tomorrow().ok()?)])
        };
        let year = origin.clock(zone).year();
        match (year - 1..=year + 1).filter_map(period).find(|[_, end]| *end > origin) {
            Some([start, end]) => {
                Ok(Self { start: start.max(origin), end, began: (start < origin).then_some(start) })
            }
            None => refuse!("T0 ({origin}) is beyond the calendar: check the dates"),
        }
    }

    /// The volume that has passed already, in the units of `observed` times seconds, and how many missing
    /// observations were filled in for it.
    ///
    /// Fails if the period is under way and too little of it was observed.
    pub fn observed_volume(&self, observed: Option<&Series>) -> Result<(f64, usize)> {
        let Some(began) = self.began else { return Ok((0.0, 0)) };
        let remedy = format!("give the observations from {began} up to T0 with the forecast");
        let Some(observed) = observed else {
            refuse!("its period is under way, and there are no observations: {remedy}")
        };
        let step = observed.step;
        let (first, last) = (
            (began + (step.seconds() - 1) / 2).floor(step, observed.start),
            self.start.floor(step, observed.start),
        );
        let steps = ((last - first) / step.seconds()).max(1) as usize;
        let start = last + -step.times(steps);
        let mut values: Vec<f64> = (0..=steps).map(|index| observed.at(start + step.times(index))).collect();
        let needed = usize::from(observed.quantity == Quantity::Mean || values[0].is_nan());
        let (count, missing) =
            (steps + 1 - needed, values[needed..].iter().filter(|flow| flow.is_nan()).count());
        if missing as f64 > MOST_MISSING * count as f64 {
            refuse!(
                "its period is under way, and {missing} of its {count} observations up to T0 are missing: {remedy}"
            );
        }
        fill_gaps(&mut values[needed..]);
        let trace = Trace { start, step, quantity: observed.quantity, values: &values };
        // The observed days need not end at T0, so it is their mean flow that is carried over.
        let mean = volume(trace, start, last).unwrap_or(f64::NAN) / (last - start) as f64;
        Ok((mean * (self.start - began) as f64, missing))
    }
}

/// Joins the values beside each gap by a straight line. At either end the nearest value stands.
fn fill_gaps(values: &mut [f64]) {
    let known: Vec<usize> = (0..values.len()).filter(|index| !values[*index].is_nan()).collect();
    for index in 0..values.len() {
        let after = known.partition_point(|known| *known < index);
        values[index] = match (known.get(after.wrapping_sub(1)), known.get(after)) {
            (Some(&from), Some(&to)) if to > index => {
                values[from] + (values[to] - values[from]) * (index - from) as f64 / (to - from) as f64
            }
            (_, Some(&nearest)) | (Some(&nearest), None) => values[nearest],
            (None, None) => f64::NAN,
        };
    }
}
