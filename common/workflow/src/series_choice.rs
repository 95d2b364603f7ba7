//! Which of a location's series and past forecasts it is calibrated on.

use crate::error::{Error, Result};
use crate::options::LocationOptions;
use crate::workflow::Workflow;
use anyhow::bail;
use enspost_formats::archive::{CalibrationInputs, Input};
use enspost_science::{ALGORITHM_VERSION, Quantity, Role, Series, Time, TimeStep, series::aggregate};
use enspost_store::state::{Flags, Imported, ImportedForecasts, LocationRecord, LocationState};

impl Workflow {
    /// The series and options that estimating a location would use now, with `options` given.
    ///
    /// Fails if the options are wrong, or the location lacks the data.
    pub fn calibration_inputs(&self, record: &LocationRecord, options: &Flags) -> Result<CalibrationInputs> {
        let (inputs, _) = choose(&record.state, &self.options(record, options)?).map_err(Error::failed)?;
        Ok(inputs)
    }
}

/// The time step and quantity of a series, or of past forecasts.
pub type Kind = (TimeStep, Quantity);

/// The series that a location is calibrated on.
pub struct ChosenSeries<'a> {
    pub observed: &'a Imported,
    pub simulated: Option<&'a Imported>,
    /// One for each choice that the user did not make.
    pub warnings: Vec<String>,
}

/// The data and options to estimate with, and a warning for each choice that the user did not make.
///
/// Fails if the location lacks observations, or has neither a simulation nor past forecasts.
pub fn choose(
    state: &LocationState,
    options: &LocationOptions,
) -> anyhow::Result<(CalibrationInputs, Vec<String>)> {
    let kinds: Vec<Kind> = state.past_forecasts.iter().map(|set| (set.step, set.quantity)).collect();
    let mut chosen = choose_series(state, options, &kinds)?;
    let forecasts = choose_forecasts(state, &mut chosen, options.estimation.pairing.step);

    let input = |series: &Imported| Input { parameter: series.parameter.clone(), digest: series.digest };
    let mut inputs = CalibrationInputs::of_observations(
        ALGORITHM_VERSION,
        input(chosen.observed),
        options.estimation.clone(),
    );
    (inputs.history, inputs.last_day) = (options.history.0, options.last_day);
    crate::products::add_to_inputs(&mut inputs, options, &chosen.observed.units, &mut chosen.warnings)?;
    inputs.forecast_rules = enspost_science::internal::ForecastRules::NEWEST;
    inputs.simulated = chosen.simulated.map(input);
    inputs.past_forecasts =
        forecasts.map(|set| Input { parameter: set.parameter.clone(), digest: set.digest });
    let mut inputs = inputs.with_models(&options.models);
    if let Some(fault) = &options.upstream_series.fault {
        bail!("{fault}");
    }
    if inputs.models().is_empty() && !options.upstream.is_empty() {
        chosen.warnings.push("upstream has no effect without ERM or ERH: check the option models".into());
    } else {
        inputs.upstream = options.upstream_series.inputs.clone();
    }
    if inputs.simulated.is_none() && inputs.models().is_empty() {
        bail!("models is {}, which needs a simulation: add erh, or import one", options.models);
    }
    chosen.warnings.extend(renaming_warning(state, &inputs));
    Ok((inputs, chosen.warnings))
}

/// Those of one of the location's series, as it was imported.
pub fn units_of(state: &LocationState, input: &Input) -> enspost_science::Units {
    state
        .series
        .iter()
        .find(|series| series.digest == input.digest)
        .map(|series| series.units.clone())
        .unwrap_or_default()
}

/// Of several pairs it takes one that Table 1 allows, then the accepted version's, then series at the
/// calibration step, then the longest. With past forecasts of some `kinds`, there need be no simulation.
pub fn choose_series<'a>(
    state: &'a LocationState,
    options: &LocationOptions,
    kinds: &[Kind],
) -> anyhow::Result<ChosenSeries<'a>> {
    let step = options.estimation.pairing.step;
    let all_observed = series_of_role(state, Role::Observed, options.observed.as_deref())?;
    let all_simulated =
        match state.series.iter().any(|series| series.role == Role::Simulated) || kinds.is_empty() {
            true => series_of_role(state, Role::Simulated, options.simulated.as_deref())?,
            false => Vec::new(),
        };
    let accepted = state.published().map(|set| &set.inputs);
    let rank = |&(observed, simulated): &(&Imported, Option<&Imported>)| {
        let can_be_paired = match simulated {
            Some(simulated) => common_quantity(observed, kind(simulated), step).is_some(),
            None => kinds.iter().any(|kind| common_quantity(observed, *kind, step).is_some()),
        };
        let kept = accepted.map(|accepted| {
            let keeps_name = simulated.is_some_and(|simulated| simulated.parameter == accepted.parameter());
            [keeps_name, observed.parameter == accepted.observed.parameter]
        });
        let merit = |series: &Imported| (series.step == step, series.step.times(series.valid));
        (can_be_paired, kept, simulated.map(merit), merit(observed))
    };
    let partners: Vec<Option<&Imported>> =
        if all_simulated.is_empty() { vec![None] } else { all_simulated.iter().copied().map(Some).collect() };
    let pairs = all_observed
        .iter()
        .flat_map(|observed| partners.iter().map(move |simulated| (*observed, *simulated)));
    let Some((observed, simulated)) = pairs.rev().max_by_key(rank) else { bail!("no series: import some") };

    let mut warnings = Vec::from_iter(choice_warning(observed, &all_observed));
    warnings.extend(simulated.and_then(|simulated| choice_warning(simulated, &all_simulated)));
    Ok(ChosenSeries { observed, simulated, warnings })
}

/// Of those that can give the calibrated quantity, the accepted version's, then the most.
fn choose_forecasts<'a>(
    state: &'a LocationState,
    series: &mut ChosenSeries<'_>,
    step: TimeStep,
) -> Option<&'a ImportedForecasts> {
    let calibrated =
        series.simulated.and_then(|simulated| common_quantity(series.observed, kind(simulated), step));
    let fault = |set: &ImportedForecasts| match calibrated {
        Some(quantity) => aggregate::check(&outline((set.step, set.quantity)), "each", step, quantity).err(),
        None => aggregate::common_quantity(
            &outline(kind(series.observed)),
            &outline((set.step, set.quantity)),
            step,
        )
        .err(),
    };
    let accepted = state.published().and_then(|set| set.inputs.past_forecasts.as_ref());
    let rank = |set: &&ImportedForecasts| {
        (
            fault(set).is_none(),
            accepted.is_some_and(|accepted| accepted.parameter == set.parameter),
            set.forecasts,
        )
    };
    let chosen = state.past_forecasts.iter().rev().max_by_key(rank)?;
    if let Some(fault) = fault(chosen).filter(|_| series.simulated.is_some()) {
        series.warnings.push(format!("the past forecasts are not used, since {fault}"));
        return None;
    }
    if state.past_forecasts.len() > 1 {
        let name = |set: &ImportedForecasts| format!("{}@{}", set.label(), set.step);
        let all: Vec<String> = state.past_forecasts.iter().map(name).collect();
        series.warnings.push(format!(
            "of the past forecasts {}, using {}; to use others, import those with --replace",
            all.join(", "),
            name(chosen)
        ));
    }
    Some(chosen)
}

fn choice_warning(chosen: &Imported, all: &[&Imported]) -> Option<String> {
    let role = chosen.role;
    (all.len() > 1).then(|| {
        format!(
            "of the {role} series {}, using {}; {} chooses another",
            list(all),
            list(&[chosen]),
            flag(role)
        )
    })
}

/// A warning if accepting `inputs` would publish under another name than the accepted version has.
pub fn renaming_warning(state: &LocationState, inputs: &CalibrationInputs) -> Option<String> {
    let (old, new) = (state.published()?.inputs.parameter(), inputs.parameter());
    (old != new).then(|| {
        format!("the published file's name changes from .{old}. to .{new}.: the file of the old name gets this version too, until you delete it; a CHPS module that reads neither name needs a parameterFile meanwhile")
    })
}

fn series_of_role<'a>(
    state: &'a LocationState,
    role: Role,
    name: Option<&str>,
) -> anyhow::Result<Vec<&'a Imported>> {
    let all: Vec<&Imported> = state.series.iter().filter(|series| series.role == role).collect();
    let named: Vec<&Imported> =
        all.iter().copied().filter(|series| name.is_none_or(|name| series.answers_to(name))).collect();
    match (name, role) {
        _ if !named.is_empty() => Ok(named),
        (Some(name), _) if !all.is_empty() => {
            bail!("{} is {name}, but the {role} series are {}: name one of those", flag(role), list(&all))
        }
        (_, Role::Observed) => {
            bail!("no observations: import an observed series (QME or QIN) under this location id")
        }
        (_, Role::Simulated) => {
            bail!(
                "no simulation: import a simulated series (SQME, SQIN or QINE) under this location id, or past forecasts with --hindcasts"
            )
        }
    }
}

fn kind(series: &Imported) -> Kind {
    (series.step, series.quantity)
}

/// A series of this kind with no values, for the checks of Table 1.
fn outline((step, quantity): Kind) -> Series {
    Series {
        start: Time(0),
        step,
        quantity,
        units: Default::default(),
        zone: Default::default(),
        values: Vec::new(),
    }
}

fn common_quantity(observed: &Imported, other: Kind, step: TimeStep) -> Option<Quantity> {
    aggregate::common_quantity(&outline(kind(observed)), &outline(other), step).ok()
}

fn list(all: &[&Imported]) -> String {
    all.iter().map(|series| format!("{}@{}", series.label(), series.step)).collect::<Vec<_>>().join(", ")
}

fn flag(role: Role) -> &'static str {
    if role == Role::Observed { "--obs-parameter" } else { "--sim-parameter" }
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{basin, flags, id, imported, publish, record};
    use crate::{ImportRequest, Workflow};
    use enspost_science::series::synthetic::daily_means;

    async fn simulation_used(workflow: &Workflow, given: &[(&str, &str)]) -> crate::Result<String> {
        Ok(workflow.calibration_inputs(&record(workflow).await, &flags(given))?.parameter().to_owned())
    }

    async fn add_longer_simulation(workflow: &Workflow) {
        let longer = daily_means(&basin("A", 2).simulated());
        workflow.import(ImportRequest::default().with_series(id("A"), "QINE", longer)).await.unwrap();
    }

    #[tokio::test]
    async fn a_series_at_the_calibration_step_wins_and_then_the_longest() {
        let workflow = imported(&["A"], 1).await;
        let finer = ImportRequest::default().with_series(id("A"), "SQIN", basin("A", 3).simulated());
        workflow.import(finer).await.unwrap();
        assert_eq!(simulation_used(&workflow, &[]).await.unwrap(), "SQME");
        add_longer_simulation(&workflow).await;
        assert_eq!(simulation_used(&workflow, &[]).await.unwrap(), "QINE");
    }

    #[tokio::test]
    async fn a_new_series_does_not_displace_the_published_one_unless_it_is_named() {
        let workflow = imported(&["A"], 1).await;
        publish(&workflow, "0.5").await;
        add_longer_simulation(&workflow).await;
        assert_eq!(simulation_used(&workflow, &[]).await.unwrap(), "SQME");
        assert_eq!(simulation_used(&workflow, &[("sim-parameter", "qine")]).await.unwrap(), "QINE");
        let refusal = simulation_used(&workflow, &[("sim-parameter", "X")]).await.unwrap_err();
        assert!(refusal.to_string().contains("the simulated series are QINE@24h, SQME@24h"));
    }
}
