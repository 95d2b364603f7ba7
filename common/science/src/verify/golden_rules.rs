//! Holds the whole way of a forecast to the version of its rules, from faulty gauges and six-hourly members on.
//!
//! `forecast/golden.txt` has a line for each version: its number, a digest of the warnings, and a digest of the members.

use crate::forecast::{Extras, Forecast, Method, correct_with};
use crate::models::best::{Best, RANGES, RangeChoice};
use crate::models::rules::ForecastRules;
use crate::models::{ModelName, ModelVersion, erh, erm};
use crate::options::Options;
use crate::series::synthetic::{Basin, Climate, daily_means};
use crate::stats::noise::Noise;
use crate::verify::golden::assert_recorded;
use crate::verify::{CalibrationData, calibration};
use crate::{Series, TimeStep};

/// What can befall the last days of a gauge, whose values are given from the latest back.
const FAULTS: [fn(&mut [&mut f64]); 7] = [
    |_| {},
    |back| *back[0] *= 60.0,
    |back| *back[0] *= 6.0,
    |back| *back[0] = 0.0,
    |back| *back[2] *= 40.0,
    |back| back.iter_mut().take(4).for_each(|flow| **flow = f64::NAN),
    |back| {
        let stuck = 2.0 * *back[back.len() - 1];
        back.iter_mut().for_each(|flow| **flow = stuck);
    },
];

/// The models are those that the first rules were released with, so only the rules differ from line to line.
fn digests(rules: ForecastRules) -> [blake3::Hasher; 2] {
    let (mut faults, mut flows) = (blake3::Hasher::new(), blake3::Hasher::new());
    for climate in [Climate::Snowy, Climate::Rainy, Climate::Arid] {
        let (basin, options) = (
            Basin::new("rules", climate, 6),
            Options { seasons: "annual".parse().unwrap(), ..Options::default() },
        );
        let (observed, simulated) = (basin.observed(), basin.simulated());
        let day = |day: usize| observed.start + TimeStep::DAY.times(day);
        let mut data =
            CalibrationData::with_simulation(observed.clone(), simulated.clone(), &options.pairing).unwrap();
        (10..2100)
            .step_by(13)
            .for_each(|t0| data.add_forecast(day(t0), &basin.hindcast(day(t0), 6, 8)).unwrap());
        let versions = [ModelVersion::new(erm::NAME, 2), ModelVersion::new(erh::NAME, 1)];
        let mut models = calibration::fit_data(&data, &options, &versions).unwrap();
        let choice =
            |days, model| RangeChoice { days, ranking: vec![model], crps_over_raw: Default::default() };
        models.set_best(Best {
            forecasts: 161,
            ranges: vec![choice(RANGES[0], erh::NAME), choice(RANGES[1], erm::NAME)],
        });
        models.rules = rules;

        for (case, t0) in (700..2000).step_by(45).map(day).enumerate() {
            let is_daily = case % 3 == 0;
            let in_form = |series: &Series| if is_daily { daily_means(series) } else { series.clone() };
            let days = TimeStep::DAY.times(if case % 2 == 0 { 5 } else { 200 });
            let [mut gauge, before] =
                [&observed, &simulated].map(|series| in_form(series).between(t0 + -days, t0));
            let last_days = 6 * gauge.step.per_day();
            FAULTS[case % FAULTS.len()](
                &mut gauge.values.iter_mut().rev().take(last_days).collect::<Vec<_>>(),
            );
            let members: Vec<Series> = basin.ensemble(t0, 22, 12).iter().map(in_form).collect();
            let labels: Vec<String> = (1961..1983).map(|year| year.to_string()).collect();
            let forecast =
                Forecast { t0, members: &members, observed: Some(&gauge), simulated: Some(&before) };
            for model in ModelName::MANUAL.into_iter().chain([erm::NAME, erh::NAME, ModelName::BEST]) {
                let extras = Extras { labels: &labels, ..Extras::default() };
                let corrected =
                    correct_with(&models, forecast, extras, Method::new(model, Noise::new(1, "A"))).unwrap();
                let set_aside =
                    corrected.notes.warnings.iter().filter(|warning| warning.contains("check the gauge"));
                faults.update(&[set_aside.count() as u8]);
                for flow in corrected.members.iter().flat_map(|member| &member.values) {
                    flows.update(&flow.to_le_bytes());
                }
            }
        }
    }
    [faults, flows]
}

#[test]
fn every_version_of_the_rules_gives_what_it_has_always_given() {
    for version in ForecastRules::FIRST.0..=ForecastRules::NEWEST.0 {
        let [faults, flows] = digests(ForecastRules(version));
        assert_recorded("forecast", version, &faults, &flows);
    }
}
