//! How soon the monitor sees a new rating, how often it cries wolf, and how fast a nation can be looked over.

use crate::timing::{cost, medians};
use enspost_science::models::{ModelName, ModelVersion, erm};
use enspost_science::options::Options;
use enspost_science::series::record::PairedRecord;
use enspost_science::stats::sample;
use enspost_science::verify::{as_fitted, calibration, decay};
use enspost_science::{Period, TimeStep};
use enspost_tests::faults::{basins, real};
use enspost_tests::{Sandbox, data, s3::http};
use std::time::Instant;

/// A factor on the observations, and the years after the fit from which it holds.
const CHANGES: [(f64, usize); 4] = [(1.3, 0), (0.7, 0), (1.3, 5), (0.7, 5)];

/// Each basin is fitted to its first two thirds, and then judged every week.
pub fn alarms() {
    let (options, mut years, mut alarmed, mut waits) =
        (Options::default(), 0, Vec::new(), [const { Vec::new() }; 4]);
    for id in basins() {
        let ([observed, simulated], _) = real(&id);
        let record = PairedRecord::pair(&observed, &simulated, &options.pairing).unwrap();
        let (mut training, cut) = (record.clone(), 2 * record.steps() / 3);
        training.observed[cut..].fill(f64::NAN);
        let models = calibration::fit_models(
            &training,
            &options,
            &[ModelVersion::all_newest().find(|model| model.name == erm::NAME).unwrap()],
        )
        .unwrap();
        let score = |record: &PairedRecord| {
            as_fitted::score(&models, ModelName::BEST, record, Period::default(), 2).unwrap()
        };
        // The first week, of the 52 after the step `from`, in which there is an alarm.
        let first_alarm = |scores: &[as_fitted::ShortRangeScore], from: usize| {
            (1..=52).find(|week| {
                let known = scores.partition_point(|score| {
                    score.t0 <= record.time(from) + TimeStep::DAY.times(7 * week - 7)
                });
                decay::judge(&scores[..known], record.time(cut)).is_some_and(|found| !found.alarms.is_empty())
            })
        };
        let clean = score(&record);
        for from in (cut..record.steps() - 364).step_by(365) {
            years += 1;
            alarmed.extend(first_alarm(&clean, from).map(|_| id.clone()));
        }
        for ((factor, years), waits) in CHANGES.into_iter().zip(&mut waits) {
            let (mut rated, from) = (record.clone(), cut + 365 * years);
            rated.observed[from..].iter_mut().for_each(|flow| *flow *= factor);
            waits.extend(first_alarm(&clean, from).is_none().then(|| first_alarm(&score(&rated), from)));
        }
    }
    println!("an alarm in {} of {years} location-years: {alarmed:?}", alarmed.len());
    for ((factor, years), waits) in CHANGES.into_iter().zip(waits) {
        let mut weeks: Vec<usize> = waits.iter().flatten().copied().collect();
        weeks.sort_unstable();
        println!(
            "flows times {factor} from {years} years after the fit: seen within a year at {} of {} basins, after {weeks:?} weeks",
            weeks.len(),
            waits.len()
        );
    }
}

/// The locations that need a look after the gated run on the real basins, and how near its brief scores are to the full ones.
pub fn clean_basins() {
    let sandbox = Sandbox::default();
    basins().iter().for_each(|id| sandbox.pair(id, &real(id).0));
    sandbox.enspost("run history --gate");
    let skills = || -> Vec<f64> {
        let all = sandbox.json("status");
        all.as_array().unwrap().iter().map(|status| status["skill"]["BEST"].as_f64().unwrap()).collect()
    };
    let brief = skills();
    println!("{}{}", sandbox.enspost("status --attention").stdout, sandbox.enspost("verify").stdout);
    let gaps = sample::sorted(brief.iter().zip(skills()).map(|(brief, full)| brief - full));
    println!("BEST's skill in the gate less that in verify, least to most: {gaps:.3?}");
}

/// Their records are short, so all 3,000 need a look.
pub fn overview() {
    let (sandbox, pair) = (Sandbox::with_manual_options(), data::daily("A", 1));
    (0..3000).for_each(|number| sandbox.pair(&format!("N{number:04}"), &pair));
    sandbox.enspost("run history").exits(0);
    println!("status --attention: {}", medians::<1>(5, |_| cost(&sandbox, "enspost status --attention"))[0]);
    let port = enspost_tests::process::free_port();
    let mut console = sandbox.start("enspost", &format!("serve --listen 127.0.0.1:{port}"));
    console.wait_for("Ctrl-C");
    let time = |_| {
        let start = Instant::now();
        assert_eq!(http(port, "GET /", &[], b"").0, 200);
        start.elapsed()
    };
    println!("the overview: {:?}", sample::sorted((0..5).map(time).map(|time| time.as_secs_f64()))[2]);
    let (browser, start) = (enspost_tests::browser::Browser::default(), Instant::now());
    browser.open(&format!("http://127.0.0.1:{port}/"));
    browser.wait_for("document.getElementById('count').innerText");
    println!("until it is drawn: {:?}", start.elapsed());
}
