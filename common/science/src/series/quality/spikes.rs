//! Lone spikes. A flood builds up or drains away, and the other series knows of it; a slip of the pen does neither.

use super::days::{Days, date_of, other};
use super::finding::{Effect, Finding, flow_text};
use super::limits::LIMITS;
use crate::stats::sample;
use crate::{Role, Series};
use std::ops::Range;

/// A peak far above its neighbours.
struct Peak {
    steps: Range<usize>,
    flow: f64,
    beside: f64,
    drains: bool,
    /// Whether the other series rose within two days.
    is_echoed: bool,
    /// Whether that was one of its highest flows.
    is_flood_elsewhere: bool,
}

/// Each spike of `series`, with the places of its values.
pub fn find(series: &Series, role: Role, days: &Days) -> Vec<(Finding, Range<usize>)> {
    let mut peaks = sharp_peaks(series, role, days);
    peaks.sort_by(|a, b| a.flow.total_cmp(&b.flow));
    let mut rest = series.values.clone();
    peaks.iter().for_each(|peak| rest[peak.steps.clone()].fill(f64::NAN));
    let rest = sample::sorted(rest);
    let real = peaks.iter().filter(|peak| peak.drains || peak.is_echoed).count();
    let is_flashy =
        role == Role::Simulated || real >= LIMITS.spike.flashy_peaks || sample::quantile(&rest, 0.1) == 0.0;

    // From the lowest up, so that each real peak raises the record for those above it.
    let (mut record, mut found) = (sample::quantile(&rest, 1.0), Vec::new());
    for peak in peaks {
        let is_bare = !peak.drains && !peak.is_echoed;
        let limit = LIMITS.spike.left_out_times_record
            [if peak.is_flood_elsewhere { 2 } else { usize::from(is_flashy || peak.drains) }];
        let effect = if record > 0.0 && peak.flow > limit * record {
            Effect::LeftOut
        } else if !peak.is_flood_elsewhere && peak.flow > LIMITS.spike.warned_times_record * record
            || is_bare && !is_flashy && peak.flow > sample::quantile(&rest, 0.9)
        {
            Effect::Warning
        } else {
            record = record.max(peak.flow);
            continue;
        };
        let [flow, beside, record] = [peak.flow, peak.beside, record].map(flow_text);
        let fate = if effect == Effect::LeftOut { "is left out" } else { "could be real, and stays in" };
        let text = format!(
            "the {role} flow of {flow} {} stands alone, with at most {beside} beside it and {record} in the rest of the record: it {fate}",
            series.units
        );
        let dates = [peak.steps.start, peak.steps.end - 1].map(|index| date_of(series, index));
        found.push((Finding::new("spike", Some(role), dates, effect, text), peak.steps));
    }
    found
}

fn sharp_peaks(series: &Series, role: Role, days: &Days) -> Vec<Peak> {
    let floor = days.floor(role) * days.units.factor_to(&series.units).unwrap_or(1.0);
    let places: Vec<usize> =
        (0..series.values.len()).filter(|index| !series.values[*index].is_nan()).collect();
    let flow = |place: usize| places.get(place).map_or(f64::NAN, |index| series.values[*index]);
    let other_flows = days.flows(other(role));
    let flood_elsewhere =
        sample::quantile(&sample::sorted(other_flows.iter().copied()), LIMITS.spike.flood_probability);
    let mut peaks = Vec::new();
    for start in 0..places.len() {
        let before = flow(start.wrapping_sub(1));
        let stands_out = |end: &usize| {
            (start..*end).all(|place| flow(place) > LIMITS.spike.height * (before.max(flow(*end)) + floor))
        };
        let Some(end) = (start + 1..=start + LIMITS.spike.widest).find(stands_out) else { continue };
        let day = days.day_of(series, places[start]).unwrap_or(0);
        let around = &other_flows[day.saturating_sub(2)..(day + 3).min(other_flows.len())];
        let highest = around.iter().copied().fold(f64::NAN, f64::max);
        let earlier = other_flows[day.saturating_sub(3)];
        peaks.push(Peak {
            steps: places[start]..places[end - 1] + 1,
            flow: (start..end).map(flow).fold(0.0, f64::max),
            beside: before.max(flow(end)),
            drains: flow(end) > LIMITS.spike.drains * before + floor,
            is_echoed: highest > LIMITS.spike.echo * earlier + days.floor(other(role)),
            is_flood_elsewhere: highest > flood_elsewhere,
        });
    }
    peaks
}
