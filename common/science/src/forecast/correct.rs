//! The steps of one forecast: to the calibration step, through a model, and back.

use super::antecedent::Antecedent;
use super::inputs::{Forecast, Notes};
use super::resampling::{Resampler, Trace};
use super::warnings;
use crate::models::forecaster::{self, Periods, Traces};
use crate::models::{CAP, FittedModels, ModelName};
use crate::stats::noise::{Noise, Sampling};
use crate::{Result, Series};

/// How to post-process.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Method {
    /// The model.
    pub model: ModelName,
    /// The source of random errors.
    pub noise: Noise,
    /// How members share them.
    pub sampling: Sampling,
    /// Whether the output has the input's time step, rather than the calibration step.
    pub disaggregate: bool,
}

impl Method {
    /// `model` with the adapter's defaults: independent draws, and output at the input's step.
    pub fn new(model: ModelName, noise: Noise) -> Self {
        Self { model, noise, sampling: Sampling::Simple, disaggregate: true }
    }
}

/// A post-processed forecast.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Corrected {
    /// One member for each raw one, in its units.
    pub members: Vec<Series>,
    /// What the forecaster should know.
    pub notes: Notes,
}

/// Post-processes a forecast.
///
/// Fails if there is no member, the members are not on one grid, they do not start by one step
/// after T0 or have no value after it, a series cannot give the units and quantity of the parameters,
/// or the model was not fitted.
///
/// ```
/// use enspost_science::forecast::{Forecast, Method, correct};
/// use enspost_science::series::record::PairedRecord;
/// use enspost_science::series::synthetic::{Basin, Climate};
/// use enspost_science::{models::ModelName, options::Options, stats::noise::Noise, verify::calibration};
///
/// let (basin, options) = (Basin::new("creek", Climate::Rainy, 4), Options::default());
/// let observed = basin.observed();
/// let record = PairedRecord::pair(&observed, &basin.simulated(), &options.pairing)?;
/// let models = calibration::fit_models(&record, &options, &[])?;
///
/// let t0 = record.time(1000);
/// let members = basin.ensemble(t0, 20, 7);
/// let forecast = Forecast { t0, members: &members, observed: Some(&observed), simulated: None };
/// let corrected = correct(&models, forecast, Method::new(ModelName::ERS, Noise::new(1, "creek")))?;
/// assert_eq!(corrected.members.len(), 20);
/// assert_eq!(corrected.members[0].end(), members[0].end());
/// # Ok::<(), enspost_science::Error>(())
/// ```
pub fn correct(models: &FittedModels, forecast: Forecast<'_>, method: Method) -> Result<Corrected> {
    let mut notes = Notes::default();
    let resampler = Resampler::new(models, &forecast, method.disaggregate, &mut notes)?;
    let antecedent = Antecedent::new(models, &forecast)?;
    let forecaster = models.forecaster(method.model, antecedent.past())?;
    antecedent.explain(method.model, &*forecaster, models, &forecast, &mut notes);

    let raw = resampler.traces(forecast.members, &mut notes)?;
    let months = resampler.months(raw.iter().map(|trace| trace.values.len()).max().unwrap_or(0));
    let raw_flows: Vec<&[f64]> = raw.iter().map(|trace| trace.values.as_slice()).collect();
    let periods = Periods {
        raw: &raw_flows,
        months: &months,
        first_centre: resampler.centre(1),
        latest: antecedent.latest(),
    };
    let Traces { flows, ceilings, capped } =
        forecaster::run(&*forecaster, &periods, &mut (method.noise, method.sampling));

    notes.remarks.extend(forecaster.remarks(&periods));
    notes.warnings.extend(forecaster.warnings(&periods, &flows));
    notes.warnings.extend(warnings::far_from_observed(models, &periods));
    if capped > 0 {
        notes.warnings.push(format!(
            "{capped} values were capped at {CAP} times the larger of the record observed flow and their member's ER0 peak"
        ));
    }
    // Going to the calibration step and back would lose the raw forecast's shape within the day.
    if method.disaggregate && forecaster.changes_nothing(&periods) {
        return Ok(Corrected { members: forecast.members.to_vec(), notes });
    }
    let restore = |index: usize| {
        resampler.restore(&forecast.members[index], &raw[index], &flows[index], &antecedent, ceilings[index])
    };
    Ok(Corrected { members: (0..raw.len()).map(restore).collect::<Result<_>>()?, notes })
}

/// The raw members as whole periods of the calibration step, to score beside the post-processed ones.
///
/// Fails as [`correct`] does.
pub fn raw_periods(models: &FittedModels, forecast: Forecast<'_>) -> Result<Vec<Series>> {
    let resampler = Resampler::new(models, &forecast, false, &mut Notes::default())?;
    let raw = resampler.traces(forecast.members, &mut Notes::default())?;
    let restore = |(raw, member): (&Trace, _)| {
        resampler.restore(member, raw, &raw.values, &Antecedent::default(), f64::MAX)
    };
    raw.iter().zip(forecast.members).map(restore).collect()
}
