//! Holds each model's results to its version.
//!
//! `golden.txt` in a model's folder has a line for each version: its number, a digest of what it fits
//! to made-up basins, and a digest of the forecasts that it then gives.

use crate::models::ers::{Ers, Fit, estimate};
use crate::models::forecaster::{self, Latest, Past, Periods};
use crate::models::{FittedModels, History, ModelName, ModelVersion, best};
use crate::series::pairing::Pairing;
use crate::series::record::PairedRecord;
use crate::series::synthetic::{self, Basin, Climate};
use crate::stats::noise::{Noise, Sampling};
use crate::verify::{CalibrationData, calibration, model_selection};
use crate::{ALGORITHM_VERSION, Season, Seasons};

/// The lines of these versions were recorded with fresh observations only.
const RECORDED_FRESH: [ModelVersion; 3] = [
    ModelVersion::new(crate::models::erm::NAME, 1),
    ModelVersion::new(crate::models::erm::NAME, 2),
    ModelVersion::new(crate::models::erh::NAME, 1),
];

struct Site {
    basin: Basin,
    record: PairedRecord,
    data: CalibrationData,
}

fn sites() -> Vec<Site> {
    let site = |climate| {
        let basin = Basin::new("golden", climate, 8);
        let record = PairedRecord::pair(&basin.observed(), &basin.simulated(), &Pairing::default()).unwrap();
        let mut data =
            CalibrationData::with_simulation(basin.observed(), basin.simulated(), &Pairing::default())
                .unwrap();
        for t0 in (10..2900).step_by(11).map(|day| record.time(day)) {
            data.add_forecast(t0, &basin.hindcast(t0, 8, 12)).unwrap();
        }
        Site { basin, record, data }
    };
    [Climate::Snowy, Climate::Rainy, Climate::Arid].map(site).into()
}

impl Site {
    fn with_ers(&self) -> FittedModels {
        let fit =
            |season: &Season| estimate::fit_season(&self.record, season, &Fit::default(), Noise::new(0, ""));
        let mut models = FittedModels::like(&self.record);
        let seasons = Seasons::quarterly().list().iter().map(|season| fit(season).unwrap()).collect();
        models.set_ers(Ers::new(seasons).unwrap());
        models
    }

    /// Forecasts in every season, with each kind of history and with none, of ordinary flows and of floods.
    /// The latest observation is up to `oldest` steps old.
    fn forecast(&self, models: &FittedModels, model: ModelName, oldest: usize, digest: &mut blake3::Hasher) {
        let record = &self.record;
        let past = Past { observed: &record.observed, simulated: &record.simulated };
        let forecaster = models.forecaster(model, past).unwrap();
        let errors = crate::models::past_errors::PastErrors::of(record);
        let histories = [Some(History::Full), Some(History::Short), None];
        for (index, t0) in (800..1600).step_by(50).enumerate() {
            let scale = if index % 4 == 3 { 300.0 } else { 1.0 };
            let members: Vec<Vec<f64>> = (self.basin.ensemble(record.time(t0), 24, 40).iter())
                .map(|member| synthetic::daily_means(member).values.iter().map(|flow| scale * flow).collect())
                .collect();
            let latest =
                |history| Latest { flow: record.observed[t0], step: t0, age: index % (oldest + 1), history };
            let labels: Vec<String> = (0..members.len()).map(|label| label.to_string()).collect();
            let ranks = if index % 2 == 0 {
                Vec::new()
            } else {
                errors.ranks(&labels, record.time(t0), record.step, 40, Some(0))
            };
            let periods = Periods {
                raw: &members.iter().map(Vec::as_slice).collect::<Vec<_>>(),
                raw_at_t0: &[],
                months: &record.months[t0 + 1..=t0 + 40],
                first_centre: record.centre(t0 + 1),
                latest: histories[index % 3].map(latest),
                ranks: &ranks,
                upstream: &[],
            };
            let traces = forecaster::run(&*forecaster, &periods, &mut (Noise::new(1, ""), Sampling::Simple));
            for flow in traces.flows.iter().flatten() {
                digest.update(&flow.to_le_bytes());
            }
        }
    }
}

pub(crate) fn assert_recorded(folder: &str, version: u32, fits: &blake3::Hasher, forecasts: &blake3::Hasher) {
    let path = format!("{}/src/{folder}/golden.txt", env!("CARGO_MANIFEST_DIR"));
    let found = format!("{version} {:.16} {:.16}", fits.finalize().to_hex(), forecasts.finalize().to_hex());
    let text = std::fs::read_to_string(&path).unwrap_or_default();
    let Some(recorded) = text.lines().find(|line| line.starts_with(&format!("{version} "))) else {
        panic!("version {version} is new: add the line `{found}` to {path}")
    };
    assert_eq!(
        found, recorded,
        "the results of {folder} changed: raise its version, and keep this one as it was"
    );
}

#[test]
fn the_manuals_models_give_what_their_version_has_always_given() {
    let (mut fits, mut forecasts) = (blake3::Hasher::new(), blake3::Hasher::new());
    for site in sites() {
        let models = site.with_ers();
        fits.update(&serde_json::to_vec(models.ers().unwrap().seasons()).unwrap());
        ModelName::MANUAL.into_iter().for_each(|model| site.forecast(&models, model, 0, &mut forecasts));
    }
    assert_recorded("models/ers", ALGORITHM_VERSION, &fits, &forecasts);
}

#[test]
fn every_other_model_gives_what_its_version_has_always_given() {
    let sites = sites();
    let mut models: Vec<FittedModels> = sites.iter().map(Site::with_ers).collect();
    // A model that gives way to ERM is recorded beside the second version of that.
    let beside = ModelVersion::new(crate::models::erm::NAME, 2);
    for newest in ModelVersion::all_newest() {
        for (site, models) in sites.iter().zip(&mut models).filter(|_| newest.name != beside.name) {
            models.fit(beside, &site.data.training(&Fit::default())).unwrap();
        }
        for version in 1..=newest.version {
            let model = ModelVersion::new(newest.name, version);
            let (mut fits, mut forecasts) = (blake3::Hasher::new(), blake3::Hasher::new());
            for (site, models) in sites.iter().zip(&mut models) {
                let json = model.fit(&site.data.training(&Fit::default())).unwrap();
                fits.update(&json);
                models.read(model, &json).unwrap();
                site.forecast(
                    models,
                    model.name,
                    if RECORDED_FRESH.contains(&model) { 0 } else { 4 },
                    &mut forecasts,
                );
            }
            assert_recorded(
                &format!("models/{}", model.name.0.to_ascii_lowercase()),
                version,
                &fits,
                &forecasts,
            );
        }
    }
}

/// Gauges round their flows, so real steps are often exactly zero. The digest is what commit 045db19 fits.
#[test]
fn the_first_erm_has_the_first_releases_bytes_where_flows_repeat() {
    let Site { mut record, .. } = sites().remove(0);
    record.observed.iter_mut().chain(&mut record.simulated).for_each(|flow| *flow = flow.round());
    for set in crate::stats::kernel::InstructionSet::available() {
        let json =
            serde_json::to_vec(&crate::models::erm::fit(&record, &Fit::default(), set).unwrap()).unwrap();
        assert_eq!(&blake3::hash(&json).to_hex()[..16], "e0eef536686c794a");
    }
}

#[test]
fn best_chooses_and_blends_as_its_version_always_has() {
    let (mut choices, mut forecasts) = (blake3::Hasher::new(), blake3::Hasher::new());
    let options = crate::options::Options { seasons: "annual".parse().unwrap(), ..Default::default() };
    let versions =
        [ModelVersion::new(crate::models::erm::NAME, 2), ModelVersion::new(crate::models::erh::NAME, 1)];
    for site in sites() {
        let mut models = calibration::fit_data(&site.data, &options, &versions).unwrap();
        models.set_best(model_selection::choose(&site.data, &options, &versions).unwrap());
        choices.update(&serde_json::to_vec(models.best()).unwrap());
        site.forecast(&models, ModelName::BEST, 0, &mut forecasts);
    }
    assert_recorded("models/best", best::VERSION, &choices, &forecasts);
}
