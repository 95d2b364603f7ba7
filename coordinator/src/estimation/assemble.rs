//! Putting a location's results together as one archive.

use super::plan::Done;
use crate::describe;
use enspost_formats::archive::{self, Archive, Manifest, Recipe};
use enspost_science::error_model::Coefficients;
use enspost_science::{LocationId, Quantity, Seasons, Units, survey::Survey};
use serde::Deserialize;

/// What the coordinator keeps of a location's record while its tasks run.
pub struct Outline {
    pub units: Units,
    pub quantity: Quantity,
    pub survey: Survey,
}

/// A season without its tables, which are slow to read.
#[derive(Deserialize)]
struct Brief {
    pairs: usize,
    crps: f64,
    low: Coefficients,
    high: Coefficients,
}

pub struct Assembled {
    pub bytes: Vec<u8>,
    /// The seasons' CRPS, weighted by their pairs.
    pub crps: f64,
    pub log: Vec<String>,
}

pub fn assemble(
    location: LocationId,
    recipe: Recipe,
    outline: &Outline,
    seasons: &Seasons,
    done: Done,
) -> anyhow::Result<Assembled> {
    let Outline { units, quantity, survey } = outline;
    let mut archive = Archive::new(Manifest {
        location,
        units: units.clone(),
        time_step: recipe.options.pairing.step,
        quantity: *quantity,
        period: [survey.first, survey.last],
        seasons: seasons.list().to_vec(),
        recipe,
    });
    archive.members.extend(done.into_values().flat_map(|result| result.members));
    archive.insert(archive::SURVEY, survey)?;

    let (mut total, mut log) = (0.0, Vec::new());
    log.extend(archive.choice()?.map(|choice| describe::choice(&choice)));
    for season in seasons.list() {
        let Brief { pairs, crps, low, high } = archive.member(&archive::season_member(season))?;
        total += crps * pairs as f64;
        let crps = crate::table::number(crps);
        log.push(format!(
            "season {season}: {pairs} pairs, b {:.3} (low) and {:.3} (high), CRPS {crps} {units}",
            low.b, high.b
        ));
    }
    if archive.members.contains_key(archive::ERM) {
        log.extend(describe::fallbacks(&archive.member(archive::ERM)?));
    }
    Ok(Assembled { bytes: archive.pack()?, crps: total / survey.pairs as f64, log })
}
