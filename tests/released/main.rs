//! A program written against the six libraries of the first release. It must go on compiling and
//! passing, so never change it.

mod items;

use enspost_formats::archive::{self, Archive, Input, Manifest, Recipe};
use enspost_queue::Executor;
use enspost_queue::message::{Job, Outcome};
use enspost_queue::task::{Task, TaskResult, Work};
use enspost_science::error_model::ErrorModel;
use enspost_science::forecast::{self, Forecast, Settings};
use enspost_science::noise::{Noise, Sampling};
use enspost_science::options::Options;
use enspost_science::record::Record;
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_science::{ALGORITHM_VERSION, LocationId, Season, calibrate};
use enspost_store::state::Event;
use enspost_store::{Address, Store};
use enspost_worker::{Cores, Worker};

#[tokio::test]
async fn a_program_of_the_first_release_fits_stores_and_forecasts() {
    let folder = tempfile::tempdir().unwrap();
    let store = Store::open_or_create(&Address::Folder(folder.path().join("store"))).await.unwrap();
    let (basin, location) = (Basin::new("A", Climate::Rainy, 4), "A".parse::<LocationId>().unwrap());
    let (observed, simulated) = (daily_means(&basin.observed()), daily_means(&basin.simulated()));
    let options = Options { seasons: "annual".parse().unwrap(), ..Options::default() };
    let record = Record::pair(&observed, &simulated, &options.pairing).unwrap();
    let recipe = Recipe {
        algorithm: ALGORITHM_VERSION,
        observed: Input {
            parameter: "QME".into(),
            digest: store.put_series(observed.clone()).await.unwrap(),
        },
        simulated: Input { parameter: "SQME".into(), digest: store.put_series(simulated).await.unwrap() },
        options: options.clone(),
    };

    let mut bundle = Archive::new(Manifest {
        location: location.clone(),
        units: record.units.clone(),
        time_step: record.step,
        quantity: record.quantity,
        period: [record.time(0), record.time(record.steps() - 1)],
        seasons: vec![Season::year()],
        recipe: recipe.clone(),
    });
    let (worker, fit) = (Worker::new(store.clone(), Cores::new(None)), options.fit.clone());
    for work in [Work::Season { season: Season::year(), fit: fit.clone() }, Work::Erm { fit }] {
        let task = Task::new(&location, &recipe, work);
        let job = Job::decode(&Job { run: "run".into(), force: false, task: task.clone() }.encode()).unwrap();
        assert!(matches!(worker.execute(&job).await, Outcome::Computed { differs: false, .. }));
        let result = TaskResult::unpack(&store.result(task.id()).await.unwrap().unwrap()).unwrap();
        assert_eq!(result.manifest, task);
        bundle.members.extend(result.members);
    }
    assert!(bundle.members.contains_key(archive::ERM));
    let digest = store.put_archive(bundle.pack().unwrap()).await.unwrap();
    let parameters = store.archive(digest).await.unwrap().parameters().unwrap();
    assert_eq!(parameters, calibrate::calibrate(&record, &options).unwrap().parameters);

    let configure = |state: &mut enspost_store::state::State, _| {
        state.options = Some([("seasons".to_owned(), "annual".to_owned())].into());
        Ok(Some((Event::Configured, Vec::new())))
    };
    store.update(&location, configure).await.unwrap();
    assert_eq!(store.latest(&location).await.unwrap().unwrap().event, Event::Configured);

    let (t0, members) = (record.time(1000), basin.ensemble(record.time(1000), 5, 3));
    let settings = Settings {
        model: ErrorModel::Erm,
        noise: Noise::new(1, "A"),
        sampling: Sampling::Simple,
        disaggregate: false,
    };
    let forecast = Forecast { t0, members: &members, observed: Some(&observed), simulated: None };
    let (corrected, _) = forecast::post_process(&parameters, forecast, settings).unwrap();
    // As a release build of 045db19 gives it. Its debug build stored some zeros with the other sign.
    assert_eq!(parameters.fingerprint(), "28d771f92063ea6e");
    assert_eq!(corrected.iter().flat_map(|member| &member.values).sum::<f64>(), 2645.4345771052335);

    let absent = folder.path().join("run_info.xml");
    assert!(!tokio::task::spawn_blocking(move || enspost_adapter::run(&absent)).await.unwrap().succeeded);
}
