//! Issuing one forecast: its members, and what the forecaster should know of them.

use super::antecedent::Antecedent;
use super::explanation::{Change, Ensembles};
use super::inputs::{Extras, Forecast, Notes, Trace};
use super::prepared::Prepared;
use super::resampling::Resampler;
use super::warnings;
use crate::models::forecaster::{self, Forecaster, Latest, Past, Periods, Traces};
use crate::models::{CAP, FittedModels, History, ModelName, upstream};
use crate::series::past_forecast::RECENT_DAYS;
use crate::stats::noise::{Noise, Sampling};
use crate::{Result, Series};

/// Today's error is told from long-term bias for this many days. By then it has all but faded.
const EXPLAINED_DAYS: usize = 90;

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
    /// Whether to say how the forecast was changed, which runs the model a second time on its first months.
    pub explain: bool,
}

impl Method {
    /// `model` with the adapter's defaults: independent draws, and output at the input's step.
    pub fn new(model: ModelName, noise: Noise) -> Self {
        Self { model, noise, sampling: Sampling::Simple, disaggregate: true, explain: false }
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
    /// The change at a few leads and at the peak, if that was asked for.
    pub changes: Vec<Change>,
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
    correct_with(models, forecast, Extras::default(), method)
}

/// The same, with all that is known. Fails as [`correct`] does.
pub fn correct_with(
    models: &FittedModels,
    forecast: Forecast<'_>,
    extras: Extras<'_>,
    method: Method,
) -> Result<Corrected> {
    let mut notes = Notes { warnings: models.warnings.clone(), ..Notes::default() };
    let prepared = Prepared::new(models, forecast, extras, method.disaggregate, &mut notes)?;
    let (raw, forecaster) = (prepared.raw(1), prepared.forecaster(method.model)?);
    let ranks =
        if ModelName::MANUAL.contains(&method.model) { Vec::new() } else { prepared.ranks(raw.len()) };
    let periods = prepared.periods(&raw, &ranks);
    let method = Method { noise: prepared.noise(&method.noise, method.model, raw.len()), ..method };
    let traces =
        prepared.run(method.model, &*forecaster, &periods, &mut (method.noise.clone(), method.sampling));

    prepared.antecedent.explain(method.model, &*forecaster, &periods, models, &forecast, &mut notes);
    let uses_upstream = prepared.upstream.explain(&forecaster.gauges_upstream(&periods), &mut notes);
    notes.remarks.extend(forecaster.remarks(&periods));
    let ends = models.last_day.filter(|day| {
        !ModelName::MANUAL.contains(&method.model)
            && 3 * prepared.leads() > 2 * usize::from(day.get()) * models.step.per_day()
    });
    notes.remarks.extend(ends.map(|day| {
        format!(
            "the correction fades, and after day {day} the raw forecast stands, as the option last-day asks"
        )
    }));
    notes.warnings.extend(forecaster.warnings(&periods, &traces.flows));
    notes.warnings.extend(if prepared.is_all_zero {
        warnings::all_zero(models, &periods)
    } else {
        warnings::far_from_observed(models, &periods)
    });
    if traces.capped > 0 {
        notes.warnings.push(format!("{} values were capped at {CAP} times the larger of the record observed flow and their member's ER0 peak", traces.capped));
    }

    let mut changes = Vec::new();
    if method.explain {
        let units = &forecast.members[0].units;
        let mut bias_free =
            without_todays_error(models, &*forecaster, &method, &periods, prepared.first_raw)?;
        prepared.end_correction(method.model, &mut bias_free, &periods);
        let alone = uses_upstream.then(|| without_upstream(&prepared, &*forecaster, &method, &periods));
        let ensembles = Ensembles {
            raw: &raw,
            corrected: &traces.flows,
            without_upstream: alone.as_deref(),
            bias_free: &bias_free.flows,
        };
        let end_of = |lead| prepared.resampler.origin + models.step.times(lead);
        changes = ensembles.changes(models.step.per_day(), end_of, models.units.factor_to(units)?, units);
    }
    Ok(Corrected {
        members: prepared.restore(method.model, &traces, forecaster.changes_nothing(&periods))?,
        notes,
        changes,
    })
}

/// The first month of the forecast again, with the same noise and no gauge upstream.
fn without_upstream(
    prepared: &Prepared<'_>,
    forecaster: &dyn Forecaster,
    method: &Method,
    periods: &Periods<'_>,
) -> Vec<Vec<f64>> {
    let leads = periods.months.len().min(upstream::ENDED_BY_DAY * prepared.models.step.per_day());
    // A model may look one step ahead.
    let raw = periods.raw_up_to(leads + 1);
    let alone = Periods {
        raw: &raw,
        months: &periods.months[..periods.months.len().min(leads + 1)],
        upstream: &[],
        ..*periods
    };
    let mut members =
        prepared.run(method.model, forecaster, &alone, &mut (method.noise.clone(), method.sampling)).flows;
    members.iter_mut().for_each(|flows| flows.truncate(leads));
    members
}

/// The first months of the forecast again, with the same noise and no observation. A model that cannot do without
/// one is given a river that stands where the raw forecast's usual bias puts it.
fn without_todays_error(
    models: &FittedModels,
    forecaster: &dyn Forecaster,
    method: &Method,
    periods: &Periods<'_>,
    first_raw: f64,
) -> Result<Traces> {
    let (per_day, mut draws) = (models.step.per_day(), (method.noise.clone(), method.sampling));
    let leads = periods.months.len().min(EXPLAINED_DAYS * per_day);
    let raw = periods.raw_up_to(leads);
    let blind =
        Periods { raw: &raw, months: &periods.months[..leads], latest: None, upstream: &[], ..*periods };
    let needs_observation = forecaster.needs_observation(periods);
    let Some(flow) = warnings::bias_free(models, periods, first_raw).filter(|_| needs_observation) else {
        return Ok(forecaster::run(forecaster, &blind, &mut draws));
    };
    let (observed, simulated) = (vec![flow; RECENT_DAYS * per_day], vec![f64::NAN; RECENT_DAYS * per_day]);
    let latest = Some(Latest { flow, step: observed.len() - 1, age: 0, history: History::Short });
    let usual = models.forecaster(method.model, Past { observed: &observed, simulated: &simulated })?;
    Ok(forecaster::run(&*usual, &Periods { latest, ..blind }, &mut draws))
}

/// The raw members as whole periods of the calibration step, to score beside the post-processed ones.
///
/// Fails as [`correct`] does.
pub fn raw_periods(models: &FittedModels, forecast: Forecast<'_>) -> Result<Vec<Series>> {
    let resampler = Resampler::new(models, &forecast, false, &mut Notes::default())?;
    let raw = resampler.traces(forecast.members, &mut Notes::default())?;
    let restore = |(raw, member): (&Trace, _)| {
        resampler.restore(member, raw, &raw.values, &Antecedent::default(), f64::MAX, None)
    };
    raw.iter().zip(forecast.members).map(restore).collect()
}
