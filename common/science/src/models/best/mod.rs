//! BEST: for each range of leads, the model that did best on held-out years, or the raw forecast.
//!
//! It fits nothing itself. [`crate::verify::model_selection`] makes the choice on past forecasts.
//! Where there are none, it rests on what the models found on the simulation.

use super::{Basis, ModelName, ModelVersion};
use crate::stats::sample;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// It rises whenever the same data would give another choice, or the same choice another forecast.
pub const VERSION: u32 = 2;
/// BEST's member of the archive. A version that makes another forecast of the same choice must take another name.
pub const MEMBER: &str = "best.json";

/// The first and last day of each range that is decided together. Between two ranges, their models are blended.
pub(crate) const RANGES: [[usize; 2]; 5] = [[1, 3], [5, 7], [10, 15], [20, 30], [40, usize::MAX]];

/// To be clearly better is to have a CRPS this much lower, and to be lower with this confidence over years.
const SMALLEST_GAIN: f64 = 0.02;
const CONFIDENCE: f64 = 0.85;

/// Whether one source is clearly better than another. `blocks` has their summed CRPS in each year.
pub(crate) fn is_clearly_better(blocks: impl Iterator<Item = (f64, f64)> + Clone) -> bool {
    let (one, other) = blocks.clone().fold((0.0, 0.0), |sums, (one, other)| (sums.0 + one, sums.1 + other));
    // Gains are scaled down by the root of a year's errors, or one wet year would hide a steady gain.
    let gains = blocks.map(|(one, other)| (other - one) / (other + one + f64::MIN_POSITIVE).sqrt());
    one < (1.0 - SMALLEST_GAIN) * other && sample::is_surely_positive(gains.collect(), CONFIDENCE)
}

/// What past forecasts showed. The default is that there were none.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Best {
    /// How many past forecasts there were.
    pub forecasts: usize,
    /// The ranges of leads for which enough of them could be scored.
    pub ranges: Vec<RangeChoice>,
}

/// The choice for one range of leads.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RangeChoice {
    /// Its first and last day.
    pub days: [usize; 2],
    /// The models that were better than the raw forecast, the chosen one first.
    pub ranking: Vec<ModelName>,
    /// Each model's cross-validated CRPS over the raw forecast's. These made the choice, so they flatter it.
    pub crps_over_raw: BTreeMap<String, f64>,
}

impl Best {
    /// The models that BEST may use, of those that were `fitted`.
    pub fn draws_on(&self, fitted: &[ModelName]) -> Vec<ModelName> {
        let ranked = self.ranges.iter().flat_map(|range| range.ranking.iter().copied());
        let of_simulation = simulation_models().chain([ModelName::ERS]);
        ranked.chain(of_simulation.filter(|model| fitted.contains(model))).collect()
    }
}

/// The models beside the manual's that are fitted to the simulation.
pub(crate) fn simulation_models() -> impl Iterator<Item = ModelName> {
    ModelVersion::all_newest()
        .filter(|model| model.basis() == Some(Basis::Simulation))
        .map(|model| model.name)
}

/// Reads BEST's member. Also gives the models in it that this release does not know, which it passes over.
pub(crate) fn read(json: &[u8]) -> crate::Result<(Best, BTreeSet<String>)> {
    let (mut stored, mut unknown): (serde_json::Value, _) = (serde_json::from_slice(json)?, BTreeSet::new());
    let ranges = stored.get_mut("ranges").and_then(|ranges| ranges.as_array_mut()).into_iter().flatten();
    for ranking in ranges.filter_map(|range| range.get_mut("ranking")?.as_array_mut()) {
        ranking.retain(|name| {
            let stranger = name.as_str().filter(|name| name.parse::<ModelName>().is_err());
            unknown.extend(stranger.map(str::to_owned));
            stranger.is_none()
        });
    }
    Ok((serde_json::from_value(stored)?, unknown))
}
