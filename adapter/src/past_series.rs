//! Choosing the observations, and the simulation up to T0, that serve an ensemble.

use crate::inputs::{Ensemble, Exported};
use crate::parameters::Parameters;
use crate::settings::Settings;
use enspost_formats::internal::UpstreamInput;
use enspost_formats::{Header, TimeSeries};
use enspost_science::forecast::Notes;
use enspost_science::models::{FittedModels, ModelName};
use enspost_science::{LocationId, Role, Series, Time, TimeStep, series::aggregate, stats::sample};

/// Regular series up to T0.
pub struct PastSeries {
    /// The observations that reach closest to T0.
    pub observed: Option<Series>,
    /// Others that go further back.
    pub earlier_observed: Option<Series>,
    pub simulated: Option<Series>,
    /// Those of the gauges upstream that the input has.
    pub upstream: Vec<(LocationId, Series)>,
}

/// T0, and what is added to the stamps of a day's hours to meet an ensemble that is on local days.
#[derive(Clone, Copy)]
pub struct Clock {
    pub t0: Time,
    pub daylight_saving: i64,
}

impl PastSeries {
    pub fn choose(
        ensemble: &Ensemble,
        exported: &Exported,
        parameters: &Parameters,
        settings: &Settings,
        clock: Clock,
        notes: &mut Notes,
    ) -> Self {
        let (inputs, fitted, models) = (&exported.inputs, &parameters.manifest.inputs, &parameters.models);
        let is_own = |series: &&TimeSeries| series.header.location == ensemble.location;
        let called = |name: &str| {
            exported
                .unknown
                .iter()
                .filter(|series| series.header.parameter.eq_ignore_ascii_case(name))
                .collect::<Vec<_>>()
        };

        let all_observed: Vec<&TimeSeries> =
            inputs.observed.iter().chain(called(&fitted.observed.parameter)).collect();
        let is_upstream = |series: &TimeSeries| {
            fitted.upstream.iter().any(|gauge| gauge.location.as_str() == series.header.location)
        };
        let mut observed: Vec<&TimeSeries> = all_observed.iter().copied().filter(is_own).collect();
        if let ([lone], true) = (all_observed.as_slice(), observed.is_empty() && !settings.multi_location)
            && !is_upstream(lone)
        {
            notes.warnings.push(format!(
                "using the observations of {}, the only ones in the input",
                lone.header.location
            ));
            observed.push(lone);
        }
        let uses_history = !ModelName::MANUAL.contains(&settings.model);
        let simulated =
            inputs.simulated.iter().chain(called(fitted.parameter())).filter(is_own).filter(|_| uses_history);

        let [observed, earlier_observed] = freshest(&observed, Some(Role::Observed), models, clock, notes);
        let [simulated, earlier_simulated] =
            freshest(&simulated.collect::<Vec<_>>(), Some(Role::Simulated), models, clock, notes);
        let earlier_observed = earlier_observed.filter(|_| uses_history);
        // A year of daily means serves better than a few days of hours.
        let simulated = if earlier_observed.is_some() { earlier_simulated.or(simulated) } else { simulated };
        let of_gauge = |gauge: &UpstreamInput| {
            let all = inputs.observed.iter().chain(called(&gauge.observed.parameter));
            let all: Vec<&TimeSeries> =
                all.filter(|series| series.header.location == gauge.location.as_str()).collect();
            // The forecast itself tells of a gauge that it must do without, in one warning.
            let [series, _] = freshest(&all, None, models, clock, &mut Notes::default());
            Some((gauge.location.clone(), series?))
        };
        Self {
            observed,
            earlier_observed,
            simulated,
            upstream: fitted.upstream.iter().filter(|_| uses_history).filter_map(of_gauge).collect(),
        }
    }
}

/// Of several series, the one that can give the calibrated quantity and reaches closest to T0, and one at another
/// step that goes further back. Only the location's own have a `role`, by which lost units can be told.
fn freshest(
    candidates: &[&TimeSeries],
    role: Option<Role>,
    models: &FittedModels,
    clock: Clock,
    notes: &mut Notes,
) -> [Option<Series>; 2] {
    let mut usable: Vec<(&Header, Series)> = Vec::new();
    for candidate in candidates.iter().filter(|candidate| candidate.valid().next().is_some()) {
        match regular(candidate, role, models, clock, notes) {
            Ok(series) => usable.push((&candidate.header, series)),
            Err(fault) => {
                notes.warnings.push(format!("{} is not used: {fault:#}", candidate.header.parameter))
            }
        }
    }
    let fits = |series: &Series| aggregate::check(series, "", models.step, models.quantity).is_ok();
    let rank =
        |series: &Series| (series.valid() > 0, fits(series), series.end(), std::cmp::Reverse(series.step));
    let count = usable.len();
    let Some(best) = (0..count).rev().max_by_key(|index| rank(&usable[*index].1)) else {
        return [None, None];
    };
    let (header, chosen) = usable.remove(best);
    let goes_back = |series: &Series| {
        fits(series) && series.step != chosen.step && series.start < chosen.start + -TimeStep::DAY.times(30)
    };
    let earlier =
        usable.into_iter().filter(|(_, series)| goes_back(series)).min_by_key(|(_, series)| series.start);
    if count > 1 + usize::from(earlier.is_some()) {
        notes.warnings.push(format!(
            "of {count} series that could serve, using {header} at {}, which reaches closest to T0",
            chosen.step
        ));
    }
    [Some(chosen), earlier.map(|(_, series)| series)]
}

fn regular(
    read: &TimeSeries,
    role: Option<Role>,
    models: &FittedModels,
    clock: Clock,
    notes: &mut Notes,
) -> anyhow::Result<Series> {
    let (name, (on_grid, strays)) = (&read.header.parameter, read.without_strays());
    if let Some(first) = strays.first() {
        notes.warnings.push(format!(
            "in {name}, {} values off the time grid are dropped, the first at {first}",
            strays.len()
        ));
    }
    let mut series = on_grid.series()?;
    notes.warnings.extend(series.correct().warnings().map(|warning| format!("in {name}, {warning}")));
    if !read.is_on_local_days() {
        series.start = series.start + clock.daylight_saving;
    }
    let mut series = series.between(series.start, clock.t0 + clock.daylight_saving);
    if let Some(role) = role {
        notes.warnings.extend(assume_units(std::slice::from_mut(&mut series), name, role, models)?);
    }
    Ok(series)
}

/// Gives the parameters' units to series that have none, with a warning. Fails if their size speaks against that.
pub fn assume_units(
    all: &mut [Series],
    name: &str,
    role: Role,
    models: &FittedModels,
) -> anyhow::Result<Option<String>> {
    let (units, mut bare) =
        (&models.units, Vec::from_iter(all.iter_mut().filter(|series| series.units.0.trim().is_empty())));
    if bare.is_empty() || units.0.trim().is_empty() {
        return Ok(None);
    }
    let size = sample::median(bare.iter().flat_map(|series| series.values.iter().copied()));
    anyhow::ensure!(
        size.is_nan() || models.is_of_usual_size(size, role),
        "{name} has no units, and flows of about {} are unlike this river's in {units}: export it with its units",
        size as f32
    );
    bare.iter_mut().for_each(|series| series.units = units.clone());
    Ok(Some(format!(
        "{name} has no units: its flows are taken as {units}, as in the parameters, since their size agrees"
    )))
}
