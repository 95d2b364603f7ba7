//! Setting a forecast of the past beside its observations, by the steps that [`correct`](super::correct()) takes.

use super::antecedent::Antecedent;
use super::inputs::{Forecast, Notes};
use super::resampling::Resampler;
use crate::models::FittedModels;
use crate::series::aggregate;
use crate::series::past_forecast::{DAYS_KEPT, PastForecast, RECENT_DAYS};
use crate::{Quantity, Result, Series, Time, TimeStep};

/// The forecast of `members` from `t0`, at the step and in the units of `like`; `None` if it has no whole period.
///
/// Fails as [`correct`](super::correct()) does.
pub fn pair(
    like: &FittedModels,
    t0: Time,
    members: &[Series],
    observed: &Series,
) -> Result<Option<PastForecast>> {
    let FittedModels { step, quantity, .. } = *like;
    // The latest observation may be five days old, and has five days before it.
    let lately = observed.between(t0 + -TimeStep::DAY.times(2 * RECENT_DAYS + 1), t0);
    let forecast = Forecast { t0, members, observed: Some(&lately), simulated: None };
    let resampler = Resampler::new(like, &forecast, false, &mut Notes::default())?;
    let periods = members.iter().map(|member| resampler.whole_periods(member)).collect::<Result<Vec<_>>>()?;
    let longest = periods.iter().filter_map(|flows| flows.iter().rposition(|flow| !flow.is_nan())).max();
    let Some(whole) = longest.map(|last| last + 1) else { return Ok(None) };
    let leads = whole.min(DAYS_KEPT * step.per_day());
    let mut flows = Vec::with_capacity(members.len() * leads);
    for member in &periods {
        flows.extend((0..leads).map(|index| member.get(index).map_or(f32::NAN, |flow| *flow as f32)));
    }

    let antecedent = Antecedent::new(like, &forecast, None)?;
    let known = antecedent.past().observed;
    Ok(Some(PastForecast {
        t0,
        origin: resampler.origin,
        whole_end: resampler.origin + step.times(whole),
        step,
        quantity,
        flows,
        observed: observed_after(observed, resampler.origin, leads, step, quantity),
        recent: known[known.len().saturating_sub(RECENT_DAYS * step.per_day())..].to_vec(),
        age: antecedent.latest().map_or(0, |latest| latest.age),
    }))
}

/// The observed flow of each of the first `leads` periods from `origin`.
pub fn observed_after(
    observed: &Series,
    origin: Time,
    leads: usize,
    step: TimeStep,
    quantity: Quantity,
) -> Vec<f64> {
    aggregate::onto_grid(observed, nearest_stamp(observed, origin) + step.seconds(), step, leads, quantity)
}

/// A day of a forecast from 12Z thus pairs with the observed day that it overlaps most. Of two, the earlier.
fn nearest_stamp(observed: &Series, time: Time) -> Time {
    (time + (observed.step.seconds() - 1) / 2).floor(observed.step, observed.start)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Units, UtcOffset};

    #[test]
    fn a_day_from_12z_pairs_with_the_local_day_that_it_overlaps_most_and_knows_nothing_after_t0() {
        const HOUR: i64 = 3600;
        let series = |start: i64, step, quantity, values: Vec<f64>| Series {
            start: Time(start * HOUR),
            step,
            quantity,
            units: Units("CFS".into()),
            zone: UtcOffset(0),
            values,
        };
        let like = FittedModels::new(TimeStep::DAY, Quantity::Mean, Units("CFS".into()));
        let member = [series(48 + 12, TimeStep::SIX_HOURS, Quantity::Instantaneous, vec![1.0; 9])];
        // Local midnight is at 08Z in California, and at 19Z in Pakistan.
        for (midnight, latest, targets) in [(8, 2.0, [3.0, 4.0]), (19, 1.0, [3.0, 4.0])] {
            let observed = series(midnight, TimeStep::DAY, Quantity::Mean, (0..9).map(f64::from).collect());
            let paired = pair(&like, member[0].start, &member, &observed).unwrap().unwrap();
            assert_eq!((paired.recent.last(), paired.observed.as_slice()), (Some(&latest), &targets[..]));
        }
    }
}
