//! A sound forecast goes out whatever the gauge does, sums over gauges are right, and every change is explained.

use crate::erm::{median, replay};
use enspost_formats::source::{self, Hints};
use enspost_science::{Series, Units};
use enspost_tests::chps::{Issued, Module};
use enspost_tests::data::{self, DAY, daily, scaled};
use enspost_tests::replay::{CleanDays, Replay, UTAH, coverage_of_sum};
use enspost_tests::{Sandbox, assert_says, faults, shared};

fn fitted() -> (Sandbox, Module) {
    let sandbox = Sandbox::with_basins(&["A"], 6);
    sandbox.enspost("run history --models ers,erm").exits(0);
    (sandbox, Module::synthetic("A", 20, 10).with("errorModel", "ERM"))
}

fn with_last(module: &Module, change: impl Fn(f64) -> f64) -> Module {
    module.changing("QIN", |_, series| {
        series.values.last_mut().into_iter().for_each(|last| *last = change(*last))
    })
}

#[test]
#[ignore = "needs ../shared"]
fn a_bad_last_observation_or_a_stuck_gauge_is_set_aside_by_every_model() {
    let sandbox = Sandbox::default();
    sandbox.enspost(&format!("run {0}.QME.xml.gz {0}.SQME.xml.gz", shared("data/basins/SFLN2"))).exits(0);
    for model in ["ERD", "ERS", "ERM", "BEST"] {
        let module = Module::real()
            .with("errorModel", model)
            .with("parameterFile", "SFLN2.SQME.enspost.parameters.tgz");
        assert!(!module.run(&sandbox).succeeds().lines(2).contains("gauge"));
        let without = with_last(&module, |_| f64::NAN).run(&sandbox).text;
        for factor in [10.0, 100.0, 0.0] {
            assert_eq!(
                with_last(&module, |flow| factor * flow).run(&sandbox).warns(&["set aside"]).text,
                without
            );
        }
        assert_eq!(with_last(&module, |_| -999_999.0).run(&sandbox).warns(&["fill values"]).text, without);
        module
            .changing("QIN", |_, series| series.values.fill(2000.0))
            .run(&sandbox)
            .warns(&["stuck", "set aside"]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_observations_and_peaks_are_kept_and_sums_over_five_gauges_are_covered() {
    let (mut clean, mut utah) = (CleanDays::default(), Vec::new());
    for replay in faults::basins().iter().map(|id| Replay::of(id)) {
        clean.add(&replay);
        utah.extend(UTAH.contains(&replay.id.as_str()).then_some(replay));
    }
    let covered = coverage_of_sum(&utah, 3);
    println!("{clean:?}; the sum's interval covers {covered:.3?}");
    assert!(1000 * clean.set_aside < clean.days && clean.peaks_set_aside == 0);
    assert!(covered.iter().zip([0.85, 0.82, 0.78]).all(|(covered, least)| *covered >= least));
}

#[test]
fn a_stray_value_absent_units_or_another_name_change_no_number() {
    let (sandbox, module) = fitted();
    let clean = module.run(&sandbox).succeeds();
    let stray = r#"<event date="1993-03-08" time="07:13:00" value="5"/><event "#;
    sandbox
        .write("chps/input/inputs.xml", sandbox.text("chps/input/inputs.xml").replacen("<event ", stray, 1));
    assert_eq!(Issued::by_adapter(&sandbox).warns(&["off the time grid"]).text, clean.text);

    let bare = module.changing("QIN", |_, series| series.units = Units::default());
    assert_eq!(bare.run(&sandbox).warns(&["QIN has no units"]).text, clean.text);
    let all_bare = bare.changing("SQIN", |_, series| series.units = Units::default());
    assert_eq!(all_bare.run(&sandbox).warns(&["the ensemble has no units"]).flows(), clean.flows());
    all_bare
        .changing("SQIN", |_, series| *series = scaled(series, 1e-3))
        .run(&sandbox)
        .fails(&["no units", "unlike"]);

    let renamed = module.changing("QIN", |header, _| header.parameter = "Q.obs".into()).run(&sandbox);
    assert_eq!((renamed.lines(2), renamed.text), (String::new(), clean.text));
    let zero = module
        .changing("SQIN", |_, series| series.values.fill(0.0))
        .run(&sandbox)
        .warns(&["forecast is zero"]);
    assert!(!zero.lines(2).contains("gauge"), "{}", zero.diagnostics);
}

#[test]
fn a_year_of_daily_means_serves_beside_five_days_of_hours() {
    let (sandbox, mut module) = fitted();
    module.inputs.extend(replay(&daily("A", 6), module.t0, 365, 0, 1).inputs);
    let issued = module.run(&sandbox).succeeds();
    assert_says(&issued.lines(3), &["full history: 365 days"]);
    assert_eq!(issued.lines(2), "");
}

#[test]
fn a_daily_ensemble_keeps_its_local_midnights_all_year() {
    let (sandbox, _) = fitted();
    let pair = daily("A", 6);
    for day in ["1993-01-10", "1993-03-28", "1993-07-10", "1993-10-25"] {
        let module =
            replay(&pair, format!("{day}T00:00:00Z").parse().unwrap(), 5, 3, 20).with("errorModel", "ERD");
        let in_utc = module.run(&sandbox).succeeds();
        for file in ["chps/run_info.xml", "chps/input/inputs.xml"] {
            let local = "<daylightSavingObservingTimeZone>CST</daylightSavingObservingTimeZone>";
            sandbox.write(file, sandbox.text(file).replace("<timeZone>0.0</timeZone>", local));
        }
        let local = Issued::by_adapter(&sandbox).succeeds();
        let stamps = |file| {
            let last = source::read(&sandbox.path(file), &Hints::default()).unwrap().series.pop().unwrap();
            last.events.iter().map(|(time, _)| *time).collect::<Vec<_>>()
        };
        assert_eq!(stamps("chps/output/outputs.xml"), stamps("chps/input/inputs.xml"));
        assert_eq!((local.flows(), local.lines(2)), (in_utc.flows(), String::new()), "{day}");
    }
}

#[test]
fn an_archive_that_cannot_serve_gives_way_to_the_cached_one_and_does_not_replace_it() {
    let (sandbox, module) = fitted();
    let (module, published) = (
        module.with("parameterCacheDir", "cache"),
        "enspost-store/ensPostParameters/A.SQME.enspost.parameters.tgz",
    );
    let good = module.run(&sandbox).succeeds().text;
    sandbox.pair("B", &daily("B", 6));
    sandbox.enspost("run history").exits(0);
    assert_eq!(module.run(&sandbox).warns(&["last good copy", "no ERM"]).text, good);
    sandbox.enspost("run history --models ers,erm").exits(0);
    sandbox.write(published, sandbox.read(&published.replace("/A.", "/B.")));
    for module in [module.without("parameterFile.A"), module] {
        assert_eq!(module.run(&sandbox).warns(&["last good copy", "made for B"]).text, good);
    }
}

#[test]
fn a_key_that_may_only_get_objects_is_enough() {
    use axum::http::{StatusCode, Uri};
    let (mut sandbox, module) = fitted();
    let (good, archive) = (module.run(&sandbox).text, sandbox.published().pop_first().unwrap());
    // Without ListBucket, S3 answers 403 for an absent key, and for a listing.
    let answer = move |uri: Uri| async move {
        match uri.path() == format!("/bucket/store/ensPostParameters/{}", archive.0) {
            true => (
                StatusCode::OK,
                [("etag", "\"1\""), ("last-modified", "Thu, 01 Jan 2026 00:00:00 GMT")],
                archive.1,
            ),
            false => (
                StatusCode::FORBIDDEN,
                [("content-type", "application/xml"), ("server", "S3")],
                b"<Error><Code>AccessDenied</Code></Error>".to_vec(),
            ),
        }
    };
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let listener = runtime.block_on(tokio::net::TcpListener::bind("127.0.0.1:0")).unwrap();
    let endpoint = format!("http://{}", listener.local_addr().unwrap());
    runtime.spawn(axum::serve(listener, axum::Router::new().fallback(answer)).into_future());
    sandbox.environment =
        [("AWS_ENDPOINT_URL", endpoint.as_str()), ("AWS_ACCESS_KEY_ID", "a"), ("AWS_SECRET_ACCESS_KEY", "b")]
            .map(|(name, value)| (name.into(), value.into()))
            .into();
    let module = module.with("parameterDir", "s3://bucket/store");
    assert_eq!(
        [module.run(&sandbox).text, module.without("parameterFile.A").run(&sandbox).text],
        [good.clone(), good]
    );
    module.with("parameterFile.A", "B.tgz").run(&sandbox).fails(&["absent, or may not be read"]);
}

#[test]
fn the_explanation_gives_the_forecasts_own_numbers_and_tells_bias_from_todays_error() {
    let (sandbox, _) = fitted();
    let pair = daily("A", 6);
    let module =
        replay(&pair, pair[0].start + 900 * DAY, 5, 21, 10).without("testing").with("printDebugInfo", "1");
    let explain = |module: &Module| {
        let issued = module.run(&sandbox).succeeds();
        (
            issued,
            sandbox.json("explain chps/run_info.xml --html page.html")["forecasts"][0]["changes"][0].clone(),
        )
    };
    let ((issued, usual), (_, wetter)) = (
        explain(&module),
        explain(&module.changing("QME", |_, series: &mut Series| *series = scaled(series, 1.5))),
    );
    let number = |change: &serde_json::Value, key: &str| change.pointer(key).unwrap().as_f64().unwrap();
    let written = median(&issued.flows().iter().map(|flows| flows[0]).collect::<Vec<_>>());
    assert!((number(&usual, "/corrected/median") / written - 1.0).abs() < 1e-6);
    assert_eq!(usual["long_term_bias"], wetter["long_term_bias"]);
    assert!(number(&wetter, "/todays_error") > number(&usual, "/todays_error") + 0.1 * written);

    let digest = sandbox.json("log A").to_string().split("candidate ").nth(1).unwrap()[..8].to_owned();
    assert_says(
        &issued.lines(3),
        &[&digest, "with ERM", "at day 7, the raw median", "crest:10d is", "long-term bias"],
    );
    assert!(!issued.lines(4).contains('{'));
    let page = sandbox.text("page.html");
    assert!(
        page.contains("<polygon")
            && page.contains("<circle")
            && !page.contains("src=")
            && !page.contains("href=")
    );
    assert_eq!(data::load(sandbox.path("chps/output/outputs.xml")).len(), 21);
}
