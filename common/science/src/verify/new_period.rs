//! The published version's errors on newly added days, beside those of held-out years.

use super::as_fitted;
use super::resampled::month_number;
use super::summary::MonthlyCrps;
use crate::models::{FittedModels, ModelName};
use crate::series::quality::{Dates, Effect, Finding};
use crate::series::record::PairedRecord;
use crate::stats::sample::mean;
use crate::{Period, Result};
use std::collections::BTreeMap;

const FEWEST_FORECASTS: usize = 60;
const FEWEST_YEARS: usize = 4;
/// Errors are doubted at the first of these times the worst held-out year's, and hold back at the second.
const TIMES_THE_WORST: [f64; 2] = [2.0, 3.0];

/// A finding if the `published` models do far worse on the `added` days of `record` than `model` did in the same
/// months of any year of `held_out`. Errors grow with the flow, so each is taken as a share of the smaller of the
/// observed flow and the bias-free simulated one.
///
/// Fails if `published` lacks the model.
pub fn judge(
    published: &FittedModels,
    model: ModelName,
    record: &PairedRecord,
    added: Dates,
    held_out: &[MonthlyCrps],
) -> Result<Option<Finding>> {
    let scores =
        as_fitted::score(published, model, record, Period { start: Some(added[0]), end: Some(added[1]) }, 1)?;
    let (Some(first), Some(last)) = (scores.first(), scores.get(FEWEST_FORECASTS..).and_then(<[_]>::last))
    else {
        return Ok(None);
    };
    let (first, last) = (month_number(first.t0), month_number(last.t0));
    let flows = MonthlyFlows::of(record, first..=last);

    // Each held-out year is the same run of months, or twelve of them.
    let mut years: BTreeMap<i32, Vec<&MonthlyCrps>> = BTreeMap::new();
    for month in held_out.iter().filter(|(month, ..)| {
        !(first..=last).contains(month) && (month - first).rem_euclid(12) <= last - first
    }) {
        years.entry((month.0 - first).div_euclid(12)).or_default().push(month);
    }
    let share_of = |months: &Vec<&MonthlyCrps>| {
        let (count, sum) =
            months.iter().fold((0.0, 0.0), |(count, sum), month| (count + f64::from(month.1), sum + month.2));
        sum / count / flows.scale(months.iter().map(|month| month.0))
    };
    let worst = years.values().map(share_of).fold(0.0, f64::max);
    let crps = mean(scores.iter().map(|score| score.crps));
    let times = crps / flows.scale(first..=last) / worst;
    let text = format!(
        "the published {model}, run on these new days, has a CRPS of {crps:.3} {}, which for their flow is {times:.1} times that of the worst of {} held-out years: check the new data",
        record.units,
        years.len()
    );
    let effect = if times > TIMES_THE_WORST[1] { Effect::HoldsBack } else { Effect::Warning };
    Ok((years.len() >= FEWEST_YEARS && times.is_finite() && times > TIMES_THE_WORST[0])
        .then(|| Finding::new("errors", None, added, effect, text)))
}

/// The mean observed and simulated flow of each month, and of all but the new ones.
struct MonthlyFlows {
    months: BTreeMap<i32, [f64; 2]>,
    usual: [f64; 2],
}

impl MonthlyFlows {
    fn of(record: &PairedRecord, new: std::ops::RangeInclusive<i32>) -> Self {
        let mut steps: BTreeMap<i32, Vec<usize>> = BTreeMap::new();
        record.pairs().for_each(|step| steps.entry(month_number(record.time(step))).or_default().push(step));
        let means = |steps: &[usize]| {
            [&record.observed, &record.simulated].map(|flows| mean(steps.iter().map(|step| flows[*step])))
        };
        let months: BTreeMap<_, _> = steps.into_iter().map(|(month, steps)| (month, means(&steps))).collect();
        let usual = [0, 1].map(|side| {
            mean(months.iter().filter(|(month, _)| !new.contains(month)).map(|(_, flows)| flows[side]))
        });
        Self { months, usual }
    }

    fn scale(&self, months: impl Iterator<Item = i32> + Clone) -> f64 {
        let [observed, simulated] =
            [0, 1].map(|side| mean(months.clone().filter_map(|month| Some(self.months.get(&month)?[side]))));
        observed.min(simulated * self.usual[0] / self.usual[1]) + 0.1 * self.usual[0]
    }
}
