//! Estimation against what is known by construction.
#![allow(clippy::unwrap_used)]

use enspost_science::error_model::Coefficients;
use enspost_science::estimate::{Estimator, fit_season, kernel::InstructionSet};
use enspost_science::noise::Noise;
use enspost_science::options::{Fit, Objective, Pairing};
use enspost_science::record::Record;
use enspost_science::statistics::Moments;
use enspost_science::synthetic::{Basin, Climate};
use enspost_science::{Season, Seasons};

fn record(climate: Climate, years: u32) -> Record {
    let basin = Basin::new("test", climate, years);
    Record::pair(&basin.observed(), &basin.simulated(), &Pairing::default()).unwrap()
}

fn estimator(record: &Record, fit: &Fit, set: InstructionSet) -> Estimator {
    Estimator::new(record, &Season::year(), fit, Noise::new(7, "draws"), set).unwrap()
}

#[test]
fn the_exact_and_the_sampled_objective_agree_within_sampling_error() {
    for climate in [Climate::Snowy, Climate::Rainy, Climate::Arid] {
        let record = record(climate, 2);
        let fit = Fit { objective: Objective::Sampled, ..Fit::default() };
        let sampled = |seed| {
            Estimator::new(&record, &Season::year(), &fit, Noise::new(seed, ""), InstructionSet::best())
        };
        let mut exact = estimator(&record, &Fit::default(), InstructionSet::best());
        for b in [[0.0, 0.1], [0.3, 0.7], [1.0, 1.0]] {
            let ratios: Moments = (0..8).map(|seed| sampled(seed).unwrap().crps(b) / exact.crps(b)).collect();
            // Three standard errors of the mean of eight, and the 0.1 % by which 256 quantiles can miss.
            let allowed = 3.0 * (ratios.variance() / 7.0).sqrt() + 0.001;
            assert!(
                (ratios.mean() - 1.0).abs() < allowed,
                "{climate:?} at {b:?}: {} ± {allowed}",
                ratios.mean()
            );
        }
        let (exact, sampled) = (exact.optimum(), sampled(0).unwrap().optimum());
        assert!((exact.high.b - sampled.high.b).abs() < 0.03, "{:?} against {:?}", exact.high, sampled.high);
    }
}

#[test]
fn the_b_of_a_series_made_by_the_model_is_recovered() {
    for (b_low, b_high) in [(0.15, 0.15), (0.3, 0.5), (0.8, 0.7)] {
        let mut record = record(Climate::Rainy, 60);
        let (mut noise, mut zs, mut zo) = (Noise::new(3, "model"), 0.0, 0.0);
        // The transform makes Zo standard normal, so e2 is what keeps its variance at 1.
        let memory: f64 = 0.8;
        for k in 0..record.steps() {
            zs = memory * zs + (1.0 - memory * memory).sqrt() * noise.normal();
            let b = if zs > 0.0 { b_high } else { b_low };
            let shared = b / (1.0 - (1.0 - b) * memory);
            let e2 = 2.0 * b * (1.0 - b) * (1.0 - memory * shared);
            let class = Coefficients { b, e1: 0.0, e2, rho: 0.0 };
            zo = class.regress(zo, zs) + class.error(noise.normal());
            (record.simulated[k], record.observed[k]) = (70.0 * (0.4 * zs).exp(), 100.0 * (0.5 * zo).exp());
        }
        let found = fit_season(&record, &Season::year(), &Fit::default(), noise).unwrap();
        assert!(
            (found.low.b - b_low).abs() < 0.03 && (found.high.b - b_high).abs() < 0.03,
            "{:?} {:?}",
            found.low,
            found.high
        );
        assert!(found.low.rho.abs() < 0.05 && found.high.rho.abs() < 0.05);
    }
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    for climate in [Climate::Snowy, Climate::Arid] {
        let record = record(climate, 10);
        let results = InstructionSet::available()
            .into_iter()
            .map(|set| estimator(&record, &Fit::default(), set).optimum());
        let results: Vec<_> = results.collect();
        assert!(results[0].crps > 0.0);
        assert!(results.iter().all(|result| *result == results[0]));
        let erm: Vec<_> = InstructionSet::available()
            .into_iter()
            .map(|set| enspost_science::erm::fit(&record, &Fit::default(), set).unwrap())
            .collect();
        assert!(erm.iter().all(|other| *other == erm[0]));
    }
}

#[test]
fn no_point_of_a_fine_grid_beats_the_search() {
    for climate in [Climate::Snowy, Climate::Rainy, Climate::Arid] {
        let record = record(climate, 8);
        let found = estimator(&record, &Fit::default(), InstructionSet::best()).optimum();
        let mut surface = estimator(&record, &Fit::default(), InstructionSet::best());
        let least = surface.error_measure([found.low.b, found.high.b]);
        for cell in 0..21 * 21 {
            let b = [cell / 21, cell % 21].map(|twentieths| (f64::from(twentieths) / 20.0).powi(2));
            assert!(surface.error_measure(b) > least * (1.0 - 1e-5), "{climate:?} at {b:?}");
        }
    }
}

#[test]
fn a_season_dry_throughout_is_fitted_and_a_short_one_is_refused() {
    let mut dry = record(Climate::Arid, 3);
    dry.observed.fill(0.0);
    assert_eq!(fit_season(&dry, &Season::year(), &Fit::default(), Noise::new(0, "")).unwrap().crps, 0.0);
    let short = fit_season(
        &record(Climate::Rainy, 1),
        &Seasons::monthly().list()[3],
        &Fit::default(),
        Noise::new(0, ""),
    );
    assert!(short.unwrap_err().to_string().starts_with("too few pairs: season 4 has 30 steps"));
}
