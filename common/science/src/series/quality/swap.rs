//! The two series swapped. A gauge and a model each have a handwriting: how smooth they are, how often they
//! rise, and how often they repeat a value. In a swapped year every difference between them changes sign.

use super::days::{Choice, Days, ROLES, centre_and_spread};
use super::finding::{Effect, Finding};
use super::limits::LIMITS;
use crate::Role;
use crate::stats::sample::{self, mean};
use std::ops::Range;

fn traits(days: &Days, role: Role, window: &Range<usize>) -> [f64; 6] {
    let logs: Vec<f64> =
        days.complete(window).into_iter().map(|day| days.log(role, days.flows(role)[day])).collect();
    let changes: Vec<f64> = logs.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let share =
        |holds: fn(f64) -> bool| mean(changes.iter().map(|change| f64::from(u8::from(holds(*change)))));
    [
        mean(logs.iter().copied()),
        sample::quantile(&sample::sorted(logs.iter().copied()), 0.1),
        libm::log(mean(changes.iter().map(|change| change.abs())) + 0.003),
        libm::log(mean(changes.windows(2).map(|pair| (pair[1] - pair[0]).abs())) + 0.002),
        share(|change| change == 0.0),
        share(|change| change > 0.0),
    ]
}

/// Those of `windows`, which are the same days of each year, that look swapped. Each comes with its evidence.
pub fn find(days: &Days, windows: &[Range<usize>], choice: Choice) -> Vec<(Finding, f64)> {
    if windows.len() < LIMITS.swap.fewest_years
        || windows.iter().all(|window| window.len() < LIMITS.bias.long_period_days)
    {
        return Vec::new();
    }
    let difference = |window| {
        let [observed, simulated] = ROLES.map(|role| traits(days, role, window));
        std::array::from_fn(|index| observed[index] - simulated[index])
    };
    let years: Vec<[f64; 6]> = windows.iter().map(difference).collect();
    let usual: [(f64, f64); 6] =
        std::array::from_fn(|index| centre_and_spread(years.iter().map(|year| year[index])));
    let evidence = |year: &[f64; 6]| -> f64 {
        let of_trait = |index: usize| {
            let (centre, spread) = (usual[index].0, usual[index].1.max(LIMITS.swap.least_spreads[index]));
            (-4.0 * year[index] * centre / (spread * spread))
                .clamp(-LIMITS.swap.most_of_one, LIMITS.swap.most_of_one)
        };
        // A year in other units has a large difference of levels too, but not one of the usual size.
        let is_mirrored = (year[0] + usual[0].0).abs()
            < 5.0 * usual[0].1.max(LIMITS.swap.least_spreads[0]) + 0.5 * usual[0].0.abs();
        if is_mirrored { (0..6).map(of_trait).sum() } else { 0.0 }
    };
    let describe = |(window, evidence): (&Range<usize>, f64)| {
        let text = "the observations look as the simulation does in other years, and the reverse: the two may be swapped";
        let effect = if evidence > LIMITS.swap.holds_back { Effect::HoldsBack } else { Effect::Warning };
        (Finding::new("swap", None, days.dates(window), effect, text.into()), evidence)
    };
    windows
        .iter()
        .zip(years.iter().map(evidence))
        .filter(|(_, evidence)| *evidence > choice.pick(LIMITS.swap.doubted))
        .map(describe)
        .collect()
}
