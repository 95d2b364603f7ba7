//! Floods beyond the record, on every real basin.

use crate::erm::{median, real, replay};
use crate::verification::reference_skill;
use enspost_formats::Header;
use enspost_science::Series;
use enspost_science::statistics::mean;
use enspost_tests::Sandbox;
use enspost_tests::chps::Module;
use enspost_tests::data::{self, DAY};

/// The flood peaks at the fifth day.
const SHAPE: [f64; 7] = [0.0, 0.0, 0.3, 0.7, 1.0, 0.7, 0.4];
const PEAK: usize = 4;

/// The mean and the largest of the observed flows, then of the simulated, where both are there.
fn extents([observed, simulated]: &[Series; 2]) -> [(f64, f64); 2] {
    let pairs =
        (0..observed.values.len()).map(|day| [observed.values[day], simulated.at(observed.time(day))]);
    let pairs: Vec<[f64; 2]> =
        pairs.filter(|[observed, simulated]| !(observed + simulated).is_nan()).collect();
    [0, 1].map(|side| {
        (mean(pairs.iter().map(|pair| pair[side])), pairs.iter().map(|pair| pair[side]).fold(0.0, f64::max))
    })
}

fn with_flood(module: &Module, peak: f64) -> Module {
    module.changing("SQME", |header, member| {
        for (flow, share) in member.values.iter_mut().zip(SHAPE).filter(|_| header.member.is_some()) {
            *flow += share * (peak - *flow).max(0.0);
        }
    })
}

/// Fitted to the basin's record, with a week of its simulation every 50 days as its past forecasts.
fn fitted(pair: &[Series; 2]) -> Sandbox {
    let (sandbox, simulated) = (Sandbox::with_manual_options(), &pair[1]);
    let forecast = |t0| {
        let trace = simulated.between(t0 + DAY, t0 + 7 * DAY);
        (Header { forecast: Some(t0), ..Header::of("A", "SQME", &trace) }, trace)
    };
    let issued = (10..simulated.values.len() - 10).step_by(50).map(|day| simulated.time(day));
    sandbox.write("hindcasts.xml", data::xml(&issued.map(forecast).collect::<Vec<_>>()));
    sandbox.pair("A", pair);
    sandbox.enspost("run history --hindcasts hindcasts.xml --models ers,erm,erh").exits(0);
    sandbox
}

#[test]
#[ignore = "needs ../shared"]
fn erm_erh_and_best_keep_half_of_a_flood_beyond_the_record_and_ers_and_erd_warn_when_they_do_not() {
    let (mut least_kept, mut warned) = (std::collections::BTreeMap::new(), 0);
    for id in reference_skill().into_keys() {
        let pair = real(&id);
        let (sandbox, [(observed_mean, observed_record), (simulated_mean, simulated_record)]) =
            (fitted(&pair), extents(&pair));
        let record = observed_record.min(simulated_record * observed_mean / simulated_mean);
        for (days, t0) in [(5, 4000), (400, 4180)].map(|(days, day)| (days, pair[1].time(day))) {
            let start = pair[0].at(t0);
            for model in ["ERD", "ERS", "ERM", "ERH", "BEST"] {
                let module = replay(&pair, t0, days, 30, 7).with("errorModel", model);
                let mut peaks = Vec::new();
                for times in [2.0, 5.0, 20.0] {
                    let issued = with_flood(&module, times * simulated_record).run(&sandbox).succeeds();
                    let peak = median(&issued.flows().iter().map(|flows| flows[PEAK]).collect::<Vec<_>>());
                    let (kept, warnings) = ((peak - start) / (times * record - start), issued.lines(2));
                    let case = format!(
                        "{id}, {model}, {days} days, {times} times the record: kept {kept:.2}; {warnings}"
                    );
                    assert!(issued.flows().concat().iter().all(|flow| flow.is_finite()), "{case}");
                    if ["ERD", "ERS"].contains(&model) {
                        let warns = warnings.contains("removes over half of a rise");
                        assert!(warns || kept >= 0.5, "{case}");
                        assert!(model == "ERS" || !warns || kept < 0.5, "{case}");
                        warned += usize::from(warns);
                        continue;
                    }
                    assert!(kept >= 0.5 && warnings.contains("above the largest"), "{case}");
                    assert!(model != "ERM" || times > 2.0 || peak < 4.0 * observed_record, "{case}");
                    let least = least_kept.entry(model).or_insert(kept);
                    *least = kept.min(*least);
                    peaks.push(peak);
                }
                assert!(peaks.is_sorted_by(|a, b| a < b), "{id}, {model}: {peaks:?}");
            }
        }
    }
    println!(
        "the least share of the rise that is kept: {least_kept:.2?}; ERD and ERS warned {warned} times of 288"
    );
    assert!(warned > 0);
}
