//! The steps of one forecast: to the calibration step, through a model, and back.

use super::antecedent::Antecedent;
use super::explanation::{Change, Ensembles};
use super::gauge;
use super::inputs::{Extras, Forecast, Notes};
use super::resampling::{Resampler, Trace};
use super::warnings;
use crate::models::forecaster::{self, Forecaster, Latest, Past, Periods, Traces};
use crate::models::{CAP, FittedModels, History, ModelName};
use crate::series::past_forecast::RECENT_DAYS;
use crate::stats::noise::{Noise, Sampling};
use crate::stats::sample;
use crate::{Result, Series, Time};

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
    let mut notes = Notes::default();
    let resampler = Resampler::new(models, &forecast, method.disaggregate, &mut notes)?;
    let raw = resampler.traces(forecast.members, &mut notes)?;
    let raw_flows: Vec<&[f64]> = raw.iter().map(|trace| trace.values.as_slice()).collect();
    let months = resampler.months(raw_flows.iter().map(|flows| flows.len()).max().unwrap_or(0));

    let first_raw = sample::median(
        raw_flows.iter().filter_map(|flows| flows.iter().copied().find(|flow| !flow.is_nan())),
    );
    let is_all_zero = !raw_flows.iter().copied().flatten().any(|flow| *flow > 0.0);
    // A forecast of nothing at all is no witness against the gauge.
    let witness = if is_all_zero { f64::NAN } else { first_raw };
    let [recent, earlier] = [forecast.observed, extras.earlier_observed]
        .map(|observed| sound_part(models, observed?, forecast.t0, witness, &mut notes));
    let forecast = Forecast { observed: recent.as_ref().or(forecast.observed), ..forecast };
    let antecedent = Antecedent::new(models, &forecast, earlier.as_ref().or(extras.earlier_observed))?;
    let forecaster = models.forecaster(method.model, antecedent.past())?;
    antecedent.explain(method.model, &*forecaster, models, &forecast, &mut notes);

    let ranks = ranks(models, method.model, &forecast, extras.labels, months.len(), antecedent.latest());
    let periods = Periods {
        raw: &raw_flows,
        months: &months,
        first_centre: resampler.centre(1),
        latest: antecedent.latest(),
        ranks: &ranks,
    };
    let Traces { flows, ceilings, capped } =
        forecaster::run(&*forecaster, &periods, &mut (method.noise.clone(), method.sampling));
    notes.remarks.extend(forecaster.remarks(&periods));
    notes.warnings.extend(forecaster.warnings(&periods, &flows));
    notes.warnings.extend(if is_all_zero {
        warnings::all_zero(models, &periods)
    } else {
        warnings::far_from_observed(models, &periods)
    });
    if capped > 0 {
        notes.warnings.push(format!("{capped} values were capped at {CAP} times the larger of the record observed flow and their member's ER0 peak"));
    }

    let mut changes = Vec::new();
    if method.explain {
        let (units, bias_free) = (
            &forecast.members[0].units,
            without_todays_error(models, &*forecaster, &method, &periods, first_raw)?,
        );
        let ensembles = Ensembles { raw: &raw_flows, corrected: &flows, bias_free: &bias_free };
        let end_of = |lead| resampler.origin + models.step.times(lead);
        changes = ensembles.changes(models.step.per_day(), end_of, models.units.factor_to(units)?, units);
    }
    // Going to the calibration step and back would lose the raw forecast's shape within the day.
    if method.disaggregate && forecaster.changes_nothing(&periods) {
        return Ok(Corrected { members: forecast.members.to_vec(), notes, changes });
    }
    let restore = |index: usize| {
        resampler.restore(&forecast.members[index], &raw[index], &flows[index], &antecedent, ceilings[index])
    };
    Ok(Corrected { members: (0..raw.len()).map(restore).collect::<Result<_>>()?, notes, changes })
}

/// `None` if nothing is set aside. Units that do not convert are reported where the series is used.
fn sound_part(
    models: &FittedModels,
    observed: &Series,
    t0: Time,
    first_raw: f64,
    notes: &mut Notes,
) -> Option<Series> {
    let factor = observed.units.factor_to(&models.units).ok()?;
    gauge::sound_part(observed, factor, t0, first_raw, &*models.habits()?, notes)
}

fn ranks(
    models: &FittedModels,
    model: ModelName,
    forecast: &Forecast<'_>,
    labels: &[String],
    leads: usize,
    latest: Option<Latest>,
) -> Vec<Vec<f64>> {
    let Some(errors) = models.past_errors().filter(|_| !ModelName::MANUAL.contains(&model)) else {
        return Vec::new();
    };
    let label = |member: usize| labels.get(member).cloned().unwrap_or_else(|| (member + 1).to_string());
    let labels: Vec<String> = (0..forecast.members.len()).map(label).collect();
    errors.ranks(&labels, forecast.t0, models.step, leads, latest.map(|latest| latest.age))
}

/// The first months of the forecast again, with the same noise and no observation. A model that cannot do without
/// one is given a river that stands where the raw forecast's usual bias puts it.
fn without_todays_error(
    models: &FittedModels,
    forecaster: &dyn Forecaster,
    method: &Method,
    periods: &Periods<'_>,
    first_raw: f64,
) -> Result<Vec<Vec<f64>>> {
    let (per_day, mut draws) = (models.step.per_day(), (method.noise.clone(), method.sampling));
    let leads = periods.months.len().min(EXPLAINED_DAYS * per_day);
    let raw: Vec<&[f64]> = periods.raw.iter().map(|flows| &flows[..leads.min(flows.len())]).collect();
    let blind = Periods { raw: &raw, months: &periods.months[..leads], latest: None, ..*periods };
    let needs_observation = forecaster.needs_observation(periods);
    let Some(flow) = warnings::bias_free(models, periods, first_raw).filter(|_| needs_observation) else {
        return Ok(forecaster::run(forecaster, &blind, &mut draws).flows);
    };
    let (observed, simulated) = (vec![flow; RECENT_DAYS * per_day], vec![f64::NAN; RECENT_DAYS * per_day]);
    let latest = Some(Latest { flow, step: observed.len() - 1, age: 0, history: History::Short });
    let usual = models.forecaster(method.model, Past { observed: &observed, simulated: &simulated })?;
    Ok(forecaster::run(&*usual, &Periods { latest, ..blind }, &mut draws).flows)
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
