//! Post-processing one ensemble forecast. The adapter and hindcast verification both call
//! [`post_process`], so what is scored is what is issued.

mod antecedent;
mod doubts;
mod frame;
mod recursion;

pub use recursion::CAP;
pub(crate) use recursion::{Periods, Traces, run};

use crate::error_model::{ErrorModel, Parameters};
use crate::noise::{Noise, Sampling};
use crate::{Result, Series, Time};
use antecedent::Antecedent;
use frame::Frame;

/// A raw forecast, and what is known when it is issued.
#[derive(Debug, Clone, Copy)]
pub struct Forecast<'a> {
    /// The time of issue.
    pub t0: Time,
    /// The ensemble.
    pub members: &'a [Series],
    /// Recent observations. Those after T0 are never used.
    pub observed: Option<&'a Series>,
    /// The simulation up to T0, which only ERM uses.
    pub simulated: Option<&'a Series>,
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
/// after T0 or have no value after it, a series cannot give the units and quantity of the parameters,
/// or ERM is asked for and was not fitted.
///
/// ```
/// # use enspost_science::forecast::{Forecast, Settings, post_process};
/// # use enspost_science::noise::{Noise, Sampling};
/// # use enspost_science::synthetic::{Basin, Climate};
/// # use enspost_science::{calibrate::calibrate, error_model::ErrorModel, options::Options, record::Record};
/// let (basin, options) = (Basin::new("creek", Climate::Rainy, 4), Options::default());
/// let observed = basin.observed();
/// let record = Record::pair(&observed, &basin.simulated(), &options.pairing)?;
/// let parameters = calibrate(&record, &options)?.parameters;
///
/// let t0 = record.time(1000);
/// let members = basin.ensemble(t0, 20, 7);
/// let forecast = Forecast { t0, members: &members, observed: Some(&observed), simulated: None };
/// let (model, noise) = (ErrorModel::Ers, Noise::new(1, "creek"));
/// let settings = Settings { model, noise, sampling: Sampling::Stratified, disaggregate: true };
/// let (corrected, _) = post_process(&parameters, forecast, settings)?;
/// assert_eq!(corrected.len(), 20);
/// assert_eq!(corrected[0].end(), members[0].end());
/// # Ok::<(), enspost_science::Error>(())
/// ```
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

    let flows_in: Vec<&[f64]> = raw.iter().map(|trace| trace.values.as_slice()).collect();
    let periods = Periods {
        raw: &flows_in,
        months: &months,
        observed: antecedent.latest,
        first_centre: frame.centre(1),
        past: antecedent.past,
    };
    let Traces { flows, ceilings, capped } =
        run(parameters, settings.model, &periods, &mut (settings.noise, settings.sampling));
    let restore = |index: usize| {
        frame.restore(&forecast.members[index], &raw[index], &flows[index], &antecedent, ceilings[index])
    };
    let members = (0..raw.len()).map(restore).collect::<Result<_>>()?;
    notes.warnings.extend(doubts::beyond_record(parameters, settings.model, &flows_in));
    notes.warnings.extend(doubts::far_from_observed(parameters, &periods));
    if capped > 0 {
        notes.warnings.push(format!(
            "{capped} values were capped at {CAP} times the larger of the record observed flow and their member's ER0 peak"
        ));
    }
    Ok((members, notes))
}

/// The raw members as whole periods of the calibration step, to score beside the post-processed ones.
///
/// Fails as [`post_process`] does.
pub fn aggregated(parameters: &Parameters, forecast: Forecast<'_>) -> Result<Vec<Series>> {
    let frame = Frame::new(parameters, &forecast, false, &mut Notes::default())?;
    let raw = frame.traces(forecast.members, &mut Notes::default())?;
    let restore = |(raw, member): (&frame::Trace, _)| {
        frame.restore(member, raw, &raw.values, &Antecedent::default(), f64::MAX)
    };
    raw.iter().zip(forecast.members).map(restore).collect()
}
