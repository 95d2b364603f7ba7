//! ERH and BEST on a made-up basin, through the function that the adapter calls.

use crate::forecast::{Corrected, Forecast, Method, correct};
use crate::models::best::{Best, RangeChoice};
use crate::models::erh::NAME;
use crate::models::{FittedModels, ModelName, ModelVersion};
use crate::options::Options;
use crate::series::synthetic::{Basin, Climate, daily_means};
use crate::stats::noise::Noise;
use crate::stats::sample::{mean, quantile, sorted};
use crate::verify::{CalibrationData, calibration};
use crate::{Series, Time, TimeStep};

fn basin() -> Basin {
    Basin::new("A", Climate::Rainy, 8)
}

fn day(days: usize) -> Time {
    basin().observed().start + TimeStep::DAY.times(days)
}

/// Fitted to forecasts of ten days, issued from October to March, with no simulation.
fn fitted(members: impl Fn(usize) -> usize) -> FittedModels {
    let (basin, options, start) = (basin(), Options::default(), day(0));
    let observed = basin.observed();
    let (step, quantity) = (observed.step, observed.quantity);
    let mut data = CalibrationData::without_simulation(observed, step, quantity, &options.pairing).unwrap();
    for days in (6..2500).step_by(4).filter(|days| days % 365 < 180) {
        let t0 = start + TimeStep::DAY.times(days);
        data.add_forecast(t0, &basin.hindcast(t0, members(days), 10)).unwrap();
    }
    calibration::fit_data(&data, &options, &[ModelVersion::new(NAME, 1)]).unwrap()
}

fn issue(models: &FittedModels, model: ModelName, t0: Time, members: &[Series]) -> Corrected {
    let forecast = Forecast { t0, members, observed: Some(&basin().observed()), simulated: None };
    correct(models, forecast, Method::new(model, Noise::new(1, ""))).unwrap()
}

fn daily(members: &[Series]) -> Vec<Series> {
    members.iter().map(daily_means).collect()
}

fn at(members: &[Series], index: usize) -> Vec<f64> {
    sorted(members.iter().map(|member| member.values[index]))
}

#[test]
fn outside_its_months_and_leads_the_raw_forecast_stands_and_it_says_so() {
    let (models, winter, summer) = (fitted(|days| 5 + days % 7), day(2620), day(2830));
    let raw = daily(&basin().hindcast(winter, 20, 20));
    let Corrected { members, notes, .. } = issue(&models, NAME, winter, &raw);
    assert!(at(&members, 9) != at(&raw, 9) && at(&members, 11) == at(&raw, 11));
    assert!(members.iter().zip(&raw).all(|(member, raw)| member.values[15..] == raw.values[15..]));
    assert!(
        notes
            .remarks
            .concat()
            .contains("cover only days 1 to 10: in its place is the next best, the raw forecast")
    );
    assert_eq!(notes.warnings, [""; 0]);

    let raw = basin().hindcast(summer, 20, 5);
    let Corrected { members, notes, .. } = issue(&models, NAME, summer, &raw);
    assert_eq!(members, raw);
    assert!(notes.warnings.concat().contains("cover October to March, and not July"), "{notes:?}");
}

#[test]
fn one_trace_and_that_trace_repeated_fit_alike_and_give_smooth_members() {
    let (models, observed) = (fitted(|_| 1), daily_means(&basin().observed()));
    let roughness =
        |flows: &[f64]| mean(flows.windows(2).map(|pair| (pair[1].sqrt() - pair[0].sqrt()).abs()));
    let (mut traces, mut river) = (Vec::new(), Vec::new());
    for days in (2570..2720).step_by(10) {
        let trace = daily(&basin().hindcast(day(days), 1, 10));
        let members = issue(&models, NAME, day(days), &vec![trace[0].clone(); 51]).members;
        let alone = issue(&models, NAME, day(days), &trace).members;
        assert!((at(&members, 4)[25] / alone[0].values[4] - 1.0).abs() < 1e-9);
        traces.extend(members.iter().map(|member| roughness(&member.values)));
        river.push(roughness(&observed.values[days..days + 10]));
    }
    let ratio = mean(traces) / mean(river);
    assert!((0.67..1.5).contains(&ratio), "members change {ratio:.2} times as much from day to day");
}

#[test]
fn best_hands_over_from_one_model_to_the_next_without_a_jump() {
    let mut models = fitted(|_| 1);
    let choice = |days, ranking| RangeChoice { days, ranking, crps_over_raw: Default::default() };
    models.set_best(Best {
        forecasts: 300,
        ranges: vec![choice([1, 3], vec![NAME]), choice([5, 7], Vec::new())],
    });
    assert!(models.describe_best().starts_with(
        "BEST uses ERH at days 1 to 3 in October to March, then the raw forecast from day 5 on"
    ));
    let raw = vec![daily(&basin().hindcast(day(2620), 1, 10)).remove(0); 30];
    let [best, erh] = [ModelName::BEST, NAME].map(|model| issue(&models, model, day(2620), &raw).members);
    assert!(best.iter().zip(&erh).all(|(best, erh)| best.values[..3] == erh.values[..3]));
    for p in [0.1, 0.5, 0.9] {
        let halfway = (quantile(&at(&erh, 3), p) + raw[0].values[3]) / 2.0;
        assert!((quantile(&at(&best, 3), p) / halfway - 1.0).abs() < 1e-9);
    }
    assert_eq!(at(&best, 4), at(&raw, 4));
}
