//! Running an error model on members that are already at the calibration step.

use crate::erm::{self, run::Past};
use crate::error_model::{ErrorModel, Member, Parameters};
use crate::noise::Draws;
use crate::{Month, Time};

/// No random model's value exceeds this many times the larger of the record flow and its member's ER0 peak.
pub const CAP: f64 = 3.0;

/// A forecast at the calibration step, in the parameters' units.
pub(crate) struct Periods<'a> {
    /// Each member's raw flows.
    pub raw: &'a [&'a [f64]],
    /// The month of each lead.
    pub months: &'a [Month],
    /// The latest observed flow.
    pub observed: Option<f64>,
    /// The instant that the first lead stands for.
    pub first_centre: Time,
    /// What ERM knows of the past.
    pub past: Option<Past>,
}

pub(crate) struct Traces {
    pub flows: Vec<Vec<f64>>,
    /// The most that each member may be.
    pub ceilings: Vec<f64>,
    pub capped: usize,
}

pub(crate) fn run(
    parameters: &Parameters,
    model: ErrorModel,
    periods: &Periods<'_>,
    draws: &mut impl Draws,
) -> Traces {
    let flows = match parameters.erm().filter(|_| model == ErrorModel::Erm) {
        Some(fitted) => erm::run::run(fitted, parameters, periods, draws),
        None => recurse(parameters, model, periods, draws),
    };
    let mut traces = Traces { flows, ceilings: Vec::new(), capped: 0 };
    for (member, (flows, raw)) in traces.flows.iter_mut().zip(periods.raw).enumerate() {
        let ceiling = match traces.ceilings.last() {
            _ if !model.is_random() => f64::MAX,
            Some(ceiling) if std::ptr::eq(*raw, periods.raw[member - 1]) => *ceiling,
            _ => ceiling(parameters, raw, periods.months),
        };
        for flow in flows.iter_mut().filter(|flow| **flow > ceiling) {
            (*flow, traces.capped) = (ceiling, traces.capped + 1);
        }
        traces.ceilings.push(ceiling);
    }
    traces
}

fn ceiling(parameters: &Parameters, raw: &[f64], months: &[Month]) -> f64 {
    // ER0 rises with the raw flow, so each month's peak is all that needs turning.
    let mut peaks = [f64::NAN; 12];
    for (flow, month) in raw.iter().zip(months) {
        peaks[month.index()] = peaks[month.index()].max(*flow);
    }
    let matched = Month::all().map(|month| parameters.season(month).matched(peaks[month.index()]));
    CAP * matched.fold(parameters.record_flow(), f64::max)
}

/// ER0, ERD or ERS.
fn recurse(
    parameters: &Parameters,
    model: ErrorModel,
    periods: &Periods<'_>,
    draws: &mut impl Draws,
) -> Vec<Vec<f64>> {
    let mut traces: Vec<Vec<f64>> = periods.raw.iter().map(|raw| Vec::with_capacity(raw.len())).collect();
    let Some(first) = periods.months.first().map(|month| parameters.season(*month)) else { return traces };
    let mut noise = vec![0.0; traces.len()];
    let mut draw = |noise: &mut [f64]| model.is_random().then(|| draws.fill(noise));
    draw(&mut noise);
    let zo = periods.observed.map(|flow| first.observed.score(flow));
    let mut members: Vec<Member> = noise.iter().map(|u| Member::start(zo, first, *u)).collect();
    for (lead, month) in periods.months.iter().enumerate() {
        draw(&mut noise);
        // Members often share their raw flow, and in verification always.
        let (season, mut scored) = (parameters.season(*month), (f64::NAN, f64::NAN));
        for (((member, raw), trace), w) in members.iter_mut().zip(periods.raw).zip(&mut traces).zip(&noise) {
            let Some(&raw) = raw.get(lead) else { continue };
            if raw != scored.0 {
                scored = (raw, season.simulated.score(raw));
            }
            trace.push(member.step(model, season, raw, scored.1, *w));
        }
    }
    traces
}
