//! Putting a location's results together as one archive.

use super::plan::Done;
use crate::remarks::{FitRemarks, format_number};
use enspost_formats::archive::{self, ArchiveManifest, ParameterArchive};
use enspost_formats::bundle::Bundle;
use enspost_science::Seasons;
use enspost_science::models::{ModelVersion, ers::Coefficients};
use enspost_science::products::Rating;
use enspost_science::series::summary::RecordSummary;
use serde::Deserialize;

/// What is kept of a location's paired flows while its tasks run.
pub struct Outline {
    /// It has no seasons yet.
    pub manifest: ArchiveManifest,
    pub summary: RecordSummary,
    /// What should make someone look at the location, other than the length of its record.
    pub doubts: Vec<String>,
    pub rating: Option<Rating>,
}

/// A season without its tables, which are slow to read.
#[derive(Deserialize)]
struct SeasonSummary {
    pairs: usize,
    crps: f64,
    low: Coefficients,
    high: Coefficients,
}

pub struct Assembled {
    pub bytes: Vec<u8>,
    /// The seasons' CRPS, weighted by their pairs; `None` without ERS.
    pub crps: Option<f64>,
    /// The models that were asked for, and left out for lack of data.
    pub warnings: Vec<String>,
    pub log: Vec<String>,
}

pub fn assemble(
    Outline { mut manifest, summary, rating, .. }: Outline,
    seasons: &Seasons,
    done: Done,
) -> anyhow::Result<Assembled> {
    manifest.seasons = if manifest.inputs.simulated.is_some() { seasons.list().to_vec() } else { Vec::new() };
    let mut bundle = Bundle::new(manifest);
    bundle.members.extend(done.into_values().flat_map(|result| result.members));
    bundle.insert(archive::SURVEY, &summary)?;
    rating.iter().try_for_each(|rating| bundle.insert(archive::RATING, rating))?;
    let (bytes, archive) = (bundle.pack_archive()?, ParameterArchive::from(bundle));

    let remarks = FitRemarks::of(&archive, &archive.all_models()?)?;
    let (mut total, mut log) = (0.0, Vec::from_iter(remarks.season_selection));
    for season in &archive.manifest().seasons {
        let SeasonSummary { pairs, crps, low, high } = archive.member(&archive::season_member(season))?;
        total += crps * pairs as f64;
        let (crps, units) = (format_number(crps), &archive.manifest().units);
        log.push(format!(
            "season {season}: {pairs} pairs, b {:.3} (low) and {:.3} (high), CRPS {crps} {units}",
            low.b, high.b
        ));
    }
    log.extend(remarks.models);
    let inputs = &archive.manifest().inputs;
    let has_its_data =
        |model: &ModelVersion| model.basis().is_some_and(|basis| inputs.bases().contains(&basis));
    let left_out =
        inputs.models().into_iter().filter(has_its_data).filter(|model| !archive.versions().contains(model));
    let warn = |model: ModelVersion| {
        format!("{} is not fitted, since too few past forecasts have observations: import more", model.name)
    };
    let crps = inputs.simulated.as_ref().map(|_| total / summary.pairs as f64);
    Ok(Assembled { bytes, crps, warnings: left_out.map(warn).collect(), log })
}
