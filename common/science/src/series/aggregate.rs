//! Bringing a series to the calibration step (manual 3.3, Table 1).

use crate::error::refuse;
use crate::{Quantity, Result, Series, Time, TimeStep};

/// Fails, saying what to export instead, unless `series` can give `quantity` at `step`.
///
/// `name` says whose series it is, as in "the observed series".
pub fn check(series: &Series, name: &str, step: TimeStep, quantity: Quantity) -> Result<()> {
    let (own_step, own) = (series.step, series.quantity);
    if own_step > step {
        refuse!(
            "{name} has a step of {own_step}, coarser than the calibration step of {step}: \
             export it at {step} or finer, or calibrate at 24h"
        );
    }
    if !own_step.divides(step) {
        refuse!("{name} has a step of {own_step}, which does not divide {step}: export it at 1h or {step}");
    }
    match (own, quantity) {
        (Quantity::Mean, Quantity::Instantaneous) => refuse!(
            "{name} holds {own_step} means, which cannot give {step} instantaneous flows: \
             export it as instantaneous (QIN or SQIN), or calibrate on means"
        ),
        (Quantity::Instantaneous, Quantity::Mean) if own_step == step => refuse!(
            "{name} holds {own_step} instantaneous flows, which cannot give {step} means: \
             export it as means (QME or SQME) or at a finer step, or calibrate at a longer one"
        ),
        _ => Ok(()),
    }
}

/// The quantity that two series give together at `step`.
///
/// Fails for the ERROR rows of Table 1, and if a series' step does not divide `step`.
pub fn common_quantity(observed: &Series, simulated: &Series, step: TimeStep) -> Result<Quantity> {
    quantity_of_pair(observed, (simulated, "the simulated series"), step)
}

/// The same, for a series that has another name than the simulation.
pub(crate) fn quantity_of_pair(
    observed: &Series,
    (simulated, name): (&Series, &str),
    step: TimeStep,
) -> Result<Quantity> {
    let pair = [observed, simulated];
    let instantaneous = pair.iter().all(|series| series.quantity == Quantity::Instantaneous)
        && pair.iter().any(|series| series.step == step);
    let quantity = if instantaneous { Quantity::Instantaneous } else { Quantity::Mean };
    // A series that is too coarse is the cause of whatever the other then cannot give.
    let mut named = [(observed, "the observed series"), (simulated, name)];
    named.sort_by_key(|(series, _)| series.step <= step);
    named.into_iter().try_for_each(|(series, name)| check(series, name, step, quantity))?;
    Ok(quantity)
}

/// The value of `quantity` for the period from `start` to `end`; NaN if a value that it needs is missing.
///
/// A mean of instantaneous values is trapezoidal, so that means add up to the volume.
pub fn over(series: &Series, start: Time, end: Time, quantity: Quantity) -> f64 {
    let count = (end - start) / series.step.seconds();
    if quantity == Quantity::Instantaneous {
        return series.at(end);
    }
    let first = (start - series.start).div_euclid(series.step.seconds());
    let value = |later: i64| {
        let index = usize::try_from(first + later).ok();
        index.and_then(|index| series.values.get(index)).copied().unwrap_or(f64::NAN)
    };
    let closing = match series.quantity {
        _ if !end.is_on_grid(series.step, series.start) => f64::NAN,
        Quantity::Mean => value(count),
        Quantity::Instantaneous => 0.5 * (value(0) + value(count)),
    };
    ((1..count).map(value).sum::<f64>() + closing) / count as f64
}

/// `count` values of `quantity`, stamped from `first` on at `step`.
pub fn onto_grid(series: &Series, first: Time, step: TimeStep, count: usize, quantity: Quantity) -> Vec<f64> {
    (0..count)
        .map(|index| first + step.times(index))
        .map(|end| over(series, end + -step.seconds(), end, quantity))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Units, UtcOffset};

    fn six_hourly(quantity: Quantity, values: &[f64]) -> Series {
        let (units, zone) = (Units::default(), UtcOffset(0));
        Series { start: Time(0), step: TimeStep::SIX_HOURS, quantity, units, zone, values: values.to_vec() }
    }

    #[test]
    fn five_instantaneous_values_weigh_an_eighth_three_quarters_and_an_eighth() {
        let series = six_hourly(Quantity::Instantaneous, &[8.0, 40.0, 400.0, 4000.0, 80000.0]);
        assert_eq!(over(&series, Time(0), Time(86_400), Quantity::Mean), 11_111.0);
    }

    #[test]
    fn a_mean_of_means_leaves_out_the_one_that_ends_at_its_start() {
        let series = six_hourly(Quantity::Mean, &[1000.0, 1.0, 2.0, 3.0, 6.0]);
        assert_eq!(over(&series, Time(0), Time(86_400), Quantity::Mean), 3.0);
    }

    #[test]
    fn a_period_with_a_missing_value_or_off_the_grid_is_missing() {
        let series = six_hourly(Quantity::Instantaneous, &[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, f64::NAN, 1.0, 1.0]);
        let days = onto_grid(&series, Time(0), TimeStep::DAY, 4, Quantity::Mean);
        assert_eq!(days.iter().map(|day| day.is_nan()).collect::<Vec<_>>(), [true, false, true, true]);
        assert!(over(&series, Time(60), Time(86_460), Quantity::Mean).is_nan());
    }
}
