//! Which two of a location's series it is calibrated on.

use crate::settings::Settings;
use anyhow::bail;
use enspost_formats::archive::{Input, Recipe};
use enspost_science::{ALGORITHM_VERSION, Role, Series, TimeStep, aggregate};
use enspost_store::state::{Imported, State};

/// The data and options to estimate with, and a warning for each choice that the user did not make.
///
/// Of several pairs it takes one that Table 1 allows, then the accepted version's, then series at
/// the calibration step, then the longest. Fails if the location lacks a series of either role.
pub fn choose(state: &State, settings: &Settings) -> anyhow::Result<(Recipe, Vec<String>)> {
    let step = settings.options.pairing.step;
    let all_observed = candidates(state, Role::Observed, settings.observed.as_deref())?;
    let all_simulated = candidates(state, Role::Simulated, settings.simulated.as_deref())?;
    let accepted = state.accepted.as_ref().map(|accepted| &accepted.set.recipe);
    let rank = |&(observed, simulated): &(&Imported, &Imported)| {
        let kept = accepted.map(|accepted| {
            [
                simulated.parameter == accepted.simulated.parameter,
                observed.parameter == accepted.observed.parameter,
            ]
        });
        let merit =
            [simulated, observed].map(|series| (series.step == step, series.step.times(series.valid)));
        (allowed(observed, simulated, step), kept, merit)
    };
    let pairs = all_observed
        .iter()
        .flat_map(|observed| all_simulated.iter().map(move |simulated| (*observed, *simulated)));
    let Some((observed, simulated)) = pairs.rev().max_by_key(rank) else { bail!("no series: import some") };

    let mut warnings = Vec::new();
    for (chosen, all) in
        [(observed, &all_observed), (simulated, &all_simulated)].into_iter().filter(|(_, all)| all.len() > 1)
    {
        warnings.push(format!(
            "of the {} series {}, using {}; {} chooses another",
            chosen.role,
            list(all),
            list(&[chosen]),
            flag(chosen.role)
        ));
    }
    let input = |series: &Imported| Input { parameter: series.parameter.clone(), digest: series.digest };
    let recipe = Recipe {
        algorithm: ALGORITHM_VERSION,
        observed: input(observed),
        simulated: input(simulated),
        options: settings.options.clone(),
    };
    warnings.extend(renaming(state, &recipe));
    Ok((recipe, warnings))
}

/// A warning if accepting `recipe` would publish under another name than the accepted version has.
pub fn renaming(state: &State, recipe: &Recipe) -> Option<String> {
    let (old, new) = (&state.accepted.as_ref()?.set.recipe.simulated.parameter, &recipe.simulated.parameter);
    (old != new).then(|| {
        format!("the published file's name changes from .{old}. to .{new}.: CHPS still reads the old name until you change its parameterFile or delete the old file")
    })
}

fn candidates<'a>(state: &'a State, role: Role, name: Option<&str>) -> anyhow::Result<Vec<&'a Imported>> {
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

fn allowed(observed: &Imported, simulated: &Imported, step: TimeStep) -> bool {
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
