//! Post-processing one ensemble forecast. The adapter and hindcast verification both call
//! [`post_process`], so what is scored is what is issued.

mod antecedent;
mod frame;

use crate::error_model::{ErrorModel, Member, Parameters};
use crate::noise::{Noise, Sampling};
use crate::{Month, Result, Series, Time};
use antecedent::Antecedent;
use frame::Frame;

/// No ERS value exceeds this many times the larger of the record flow and its member's ER0 peak.
pub const CAP: f64 = 3.0;

/// A raw forecast, and what is known when it is issued.
#[derive(Debug, Clone, Copy)]
pub struct Forecast<'a> {
    /// The time of issue.
    pub t0: Time,
    /// The ensemble.
    pub members: &'a [Series],
    /// Recent observations. Those after T0 are never used.
    pub observed: Option<&'a Series>,
}

/// How to post-process.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The error model.
    pub model: ErrorModel,
    /// The source of random errors.
    pub noise: Noise,
    /// How members share them.
    pub sampling: Sampling,
    /// Whether the output has the input's time step, rather than the calibration step.
    pub disaggregate: bool,
}

/// What the forecaster should know about a run.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Notes {
    /// What made the forecast less good than it could be.
    pub warnings: Vec<String>,
    /// What was used.
    pub remarks: Vec<String>,
}

/// One post-processed member for each raw one, in its units.
///
/// Fails if there is no member, the members are not on one grid, they do not start by one step
/// after T0 or have no value after it, or a series cannot give the units and quantity of the parameters.
pub fn post_process(
    parameters: &Parameters,
    forecast: Forecast<'_>,
    settings: Settings,
) -> Result<(Vec<Series>, Notes)> {
    let mut notes = Notes::default();
    let frame = Frame::new(parameters, &forecast, settings.disaggregate, &mut notes)?;
    let antecedent = Antecedent::new(parameters, &forecast, settings.model, &mut notes)?;
    let raw = frame.traces(forecast.members, &mut notes)?;
    let months = frame.months(raw.iter().map(|trace| trace.values.len()).max().unwrap_or(0));

    let flows: Vec<&[f64]> = raw.iter().map(|trace| trace.values.as_slice()).collect();
    let Settings { model, mut noise, sampling, .. } = settings;
    let traces = run_recursion(parameters, model, antecedent.latest, &flows, &months, &mut noise, sampling);

    let mut capped = 0;
    let mut members = Vec::with_capacity(traces.len());
    for ((mut trace, raw), member) in traces.into_iter().zip(&raw).zip(forecast.members) {
        let ceiling = match model {
            ErrorModel::Er0 | ErrorModel::Erd => f64::MAX,
            _ => ceiling(parameters, &raw.values, &months),
        };
        for flow in trace.iter_mut().filter(|flow| **flow > ceiling) {
            (*flow, capped) = (ceiling, capped + 1);
        }
        members.push(frame.restore(member, raw, &trace, &antecedent, ceiling)?);
    }
    if capped > 0 {
        notes.warnings.push(format!(
            "{capped} values were capped at {CAP} times the larger of the record observed flow and their member's ER0 peak"
        ));
    }
    Ok((members, notes))
}

/// The most that a member's flow may be.
pub(crate) fn ceiling(parameters: &Parameters, raw: &[f64], months: &[Month]) -> f64 {
    // ER0 rises with the raw flow, so each month's peak is all that needs turning.
    let mut peaks = [f64::NAN; 12];
    for (flow, month) in raw.iter().zip(months) {
        peaks[month.index()] = peaks[month.index()].max(*flow);
    }
    let matched = Month::all().map(|month| parameters.season(month).matched(peaks[month.index()]));
    CAP * matched.fold(parameters.record_flow(), f64::max)
}

/// ER0, ERD or ERS for every member, at the calibration step. `months` has the month of each lead.
pub(crate) fn run_recursion(
    parameters: &Parameters,
    model: ErrorModel,
    observed: Option<f64>,
    raw: &[&[f64]],
    months: &[Month],
    noise: &mut Noise,
    sampling: Sampling,
) -> Vec<Vec<f64>> {
    let mut traces: Vec<Vec<f64>> = raw.iter().map(|raw| Vec::with_capacity(raw.len())).collect();
    let Some(first) = months.first() else { return traces };
    let mut draws = vec![0.0; raw.len()];
    noise.fill(&mut draws, sampling);
    let mut members: Vec<Member> =
        draws.iter().map(|u| Member::start(observed, parameters.season(*first), *u)).collect();
    for (lead, month) in months.iter().enumerate() {
        noise.fill(&mut draws, sampling);
        for (((member, raw), trace), w) in members.iter_mut().zip(raw).zip(&mut traces).zip(&draws) {
            trace.extend(raw.get(lead).map(|flow| member.step(model, parameters.season(*month), *flow, *w)));
        }
    }
    traces
}
