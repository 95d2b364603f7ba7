//! Numbers that stand for no value.

use super::days::date_of;
use super::finding::{Effect, Finding, flow_text};
use crate::{Role, Series, Time, TimeStep};

/// Fill values further apart than this many days get a finding each.
const APART: i64 = 366;

/// Makes the values that are `fill` missing, and says where they were.
pub fn leave_out_fill_values(series: &mut Series, role: Role, is_fill: impl Fn(f64) -> bool) -> Vec<Finding> {
    let places: Vec<usize> =
        (0..series.values.len()).filter(|index| is_fill(series.values[*index])).collect();
    let describe = |near: &[usize]| {
        let mut values: Vec<f64> = near.iter().map(|index| series.values[*index]).collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let written = |value: &f64| if value.abs() < 1e12 { value.to_string() } else { flow_text(*value) };
        let values = values.iter().take(3).map(written).collect::<Vec<_>>().join(", ");
        let text = format!("{} {role} values of {values} are fill values, and are left out", near.len());
        let dates = [near[0], near[near.len() - 1]].map(|index| date_of(series, index));
        Finding::new("fill", Some(role), dates, Effect::LeftOut, text)
    };
    let is_near = |a: &usize, b: &usize| series.step.times(b - a) <= APART * 86_400;
    let findings = places.chunk_by(is_near).map(describe).collect();
    places.into_iter().for_each(|index| series.values[index] = f64::NAN);
    findings
}

/// Whether `series` still lacks a value on the first or the last day of `finding`.
pub fn is_still_missing(finding: &Finding, series: &Series) -> bool {
    let lacks_value = |day| {
        let midnight = Time::midnight(day, series.zone);
        let on_day = |stamp: &Time| {
            (0..TimeStep::DAY.seconds()).contains(&(series.quantity.centre(*stamp, series.step) - midnight))
        };
        let stamps = (0..series.step.per_day() + 2)
            .map(|index| midnight.floor(series.step, series.start) + series.step.times(index));
        stamps.filter(on_day).any(|stamp| series.at(stamp).is_nan())
    };
    finding.dates().into_iter().any(lacks_value)
}

/// 999, 9999 or 99999, where that is far above all else in `series`. On a larger river they are flows.
pub(super) fn nines_above_the_record(series: &Series) -> Vec<f64> {
    const NINES: [f64; 3] = [999.0, 9999.0, 99_999.0];
    let record = series.values.iter().filter(|flow| !NINES.contains(flow)).copied().fold(0.0, f64::max);
    NINES.into_iter().filter(|nines| *nines > 2.0 * record).collect()
}
