//! A new model needs no change outside its folder and the list.

use super::folds::Scheme;
use super::{CalibrationData, Conclusion, VerificationPlan, calibration, model_selection, on_simulation};
use crate::TimeStep;
use crate::forecast::{Forecast, Method, correct};
use crate::models::{Basis, ModelList, ModelName, ModelVersion, erm, toy};
use crate::options::Options;
use crate::series::synthetic::{Basin, Climate, daily_means};
use crate::stats::noise::Noise;

fn site(claim: f64) -> (Basin, CalibrationData, Options, Vec<ModelVersion>) {
    toy::CLAIM.set(Some(claim));
    let (basin, options) = (
        Basin::new("toy", Climate::Rainy, 6),
        Options { seasons: "annual".parse().unwrap(), ..Options::default() },
    );
    let data =
        CalibrationData::with_simulation(basin.observed(), basin.simulated(), &options.pairing).unwrap();
    (basin, data, options, "erm,toy".parse::<ModelList>().unwrap().newest())
}

#[test]
fn it_is_named_fitted_stored_read_and_run() {
    let (basin, data, options, versions) = site(2.0);
    assert_eq!(ModelList::default().to_string(), "ers,erm,erh,toy");
    assert_eq!((ModelVersion::of_member("toy.json"), toy::NAME.summary()), (Some(versions[1]), "one factor"));
    let (json, mut models) = (versions[1].fit(&data.training(&options.fit)).unwrap(), data.no_models());
    models.read(versions[1], &json).unwrap();

    let t0 = basin.observed().start + TimeStep::DAY.times(900);
    let members = [daily_means(&basin.ensemble(t0, 1, 3)[0])];
    let forecast = Forecast { t0, members: &members, observed: None, simulated: None };
    let corrected =
        correct(&models, forecast, Method::new("toy".parse().unwrap(), Noise::new(0, ""))).unwrap();
    let factor: f64 = serde_json::from_slice(&json).unwrap();
    assert_eq!(corrected.members[0].values[2], factor * members[0].values[2]);
}

#[test]
fn with_no_past_forecasts_best_takes_it_only_on_its_evidence_and_the_conclusion_names_it() {
    for (claim, taken) in [(2.0, "BEST (ERM)"), (0.95, "BEST (ERM)"), (0.1, "BEST (TOY)")] {
        let (_, data, options, versions) = site(claim);
        let plan = VerificationPlan::new(options, versions, Scheme::Folds(2)).with_best();
        let scores =
            on_simulation(&data.record, &plan.briefly(crate::Seasons::annual())).unwrap().verification;
        assert_eq!(Conclusion::of(&scores, Basis::Simulation).unwrap().model, taken);
    }
}

#[test]
fn past_forecasts_judge_it_whatever_it_claims() {
    let (basin, mut data, options, versions) = site(0.1);
    for t0 in (10..2100).step_by(9).map(|day| basin.observed().start + TimeStep::DAY.times(day)) {
        data.add_forecast(t0, &basin.hindcast(t0, 8, 4)).unwrap();
    }
    let best = model_selection::choose(&data, &options, &versions).unwrap();
    assert!(best.ranges[0].crps_over_raw.contains_key("TOY") && best.ranges[0].ranking[0] == erm::NAME);
    assert!(calibration::fit_data(&data, &options, &versions).unwrap().has(ModelName::BEST));
}
