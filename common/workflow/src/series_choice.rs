//! Which two of a location's series it is calibrated on.

use crate::error::{Error, Result};
use crate::options::LocationOptions;
use crate::workflow::Workflow;
use anyhow::bail;
use enspost_formats::archive::{CalibrationInputs, Input};
use enspost_science::{ALGORITHM_VERSION, Role, Series, TimeStep, series::aggregate};
use enspost_store::state::{Flags, Imported, LocationRecord, LocationState};

impl Workflow {
    /// The series and options that estimating a location would use now, with `options` given.
    ///
    /// Fails if the options are wrong, or the location lacks an observed or a simulated series.
    pub fn calibration_inputs(&self, record: &LocationRecord, options: &Flags) -> Result<CalibrationInputs> {
        let (inputs, _) = choose(&record.state, &self.options(record, options)?).map_err(Error::failed)?;
        Ok(inputs)
    }
}

/// The data and options to estimate with, and a warning for each choice that the user did not make.
///
/// Of several pairs it takes one that Table 1 allows, then the accepted version's, then series at
/// the calibration step, then the longest. Fails if the location lacks a series of either role.
pub fn choose(
    state: &LocationState,
    options: &LocationOptions,
) -> anyhow::Result<(CalibrationInputs, Vec<String>)> {
    let step = options.estimation.pairing.step;
    let all_observed = series_of_role(state, Role::Observed, options.observed.as_deref())?;
    let all_simulated = series_of_role(state, Role::Simulated, options.simulated.as_deref())?;
    let accepted = state.published().map(|set| &set.inputs);
    let rank = |&(observed, simulated): &(&Imported, &Imported)| {
        let kept = accepted.map(|accepted| {
            [
                simulated.parameter == accepted.simulated.parameter,
                observed.parameter == accepted.observed.parameter,
            ]
        });
        let merit =
            [simulated, observed].map(|series| (series.step == step, series.step.times(series.valid)));
        (can_be_paired(observed, simulated, step), kept, merit)
    };
    let pairs = all_observed
        .iter()
        .flat_map(|observed| all_simulated.iter().map(move |simulated| (*observed, *simulated)));
    let Some((observed, simulated)) = pairs.rev().max_by_key(rank) else { bail!("no series: import some") };

    let mut warnings = Vec::from_iter(choice_warning(observed, &all_observed));
    warnings.extend(choice_warning(simulated, &all_simulated));
    let input = |series: &Imported| Input { parameter: series.parameter.clone(), digest: series.digest };
    let inputs = CalibrationInputs::new(
        ALGORITHM_VERSION,
        input(observed),
        input(simulated),
        options.estimation.clone(),
    )
    .with_models(&options.models.newest());
    warnings.extend(renaming_warning(state, &inputs));
    Ok((inputs, warnings))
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
    let (old, new) = (&state.published()?.inputs.simulated.parameter, &inputs.simulated.parameter);
    (old != new).then(|| {
        format!("the published file's name changes from .{old}. to .{new}.: CHPS still reads the old name until you change its parameterFile or delete the old file")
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
            bail!("no simulation: import a simulated series (SQME, SQIN or QINE) under this location id")
        }
    }
}

fn can_be_paired(observed: &Imported, simulated: &Imported, step: TimeStep) -> bool {
    let outline = |series: &Imported| {
        let Imported { first: start, step, quantity, .. } = *series;
        Series {
            start,
            step,
            quantity,
            units: series.units.clone(),
            zone: Default::default(),
            values: Vec::new(),
        }
    };
    aggregate::common_quantity(&outline(observed), &outline(simulated), step).is_ok()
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
        Ok(workflow.calibration_inputs(&record(workflow).await, &flags(given))?.simulated.parameter)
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
