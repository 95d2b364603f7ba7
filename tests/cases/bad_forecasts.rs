//! Past forecasts with faults, and archives that are short.

use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_science::{Series, Time, TimeStep};
use enspost_tests::data::{self, DAY};
use enspost_tests::faults::scale;
use enspost_tests::forecast_faults::{ARCHIVES, Archive};
use enspost_tests::{Sandbox, assert_says};

const NO_END: Time = Time(1 << 40);
/// 1 October 1992.
const FIRST_ISSUE: Time = Time(717_897_600);

/// Six years of history, and so many forecasts of a week, one in `every` days.
fn made_up(count: usize, every: usize) -> Archive {
    let basin = Basin::new("A", Climate::Rainy, 6);
    let forecast = |t0| (t0, basin.hindcast(t0, 8, 7).iter().map(daily_means).collect());
    Archive {
        observed: daily_means(&basin.observed()),
        simulated: Some(daily_means(&basin.simulated())),
        parameter: "SQME".into(),
        forecasts: (0..count)
            .map(|index| forecast(FIRST_ISSUE + TimeStep::DAY.times(every * index)))
            .collect(),
    }
}

fn reasons(sandbox: &Sandbox) -> Vec<String> {
    let judged = sandbox.enspost("accept --gate --dry-run --json").exits(3).json();
    serde_json::from_value(judged["locations"][0]["gate"]["reasons"].clone()).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_real_archives_have_no_finding_and_a_month_in_another_unit_is_found_in_each() {
    for id in ARCHIVES {
        let mut archive = Archive::real(id);
        assert_eq!(archive.findings(), [], "{id}");
        let month = archive.months()[9].clone();
        let dates = [month.start, month.end - 1]
            .map(|place| archive.forecasts[place].0.clock(archive.observed.zone).date());
        archive.change(month, |flows| scale(flows, 1.0 / 35.3));
        let found: Vec<_> =
            archive.findings().into_iter().map(|finding| (finding.dates(), finding.kind)).collect();
        assert_eq!(found, [(dates, "units-forecasts".to_owned())], "{id}");
    }
}

#[test]
fn a_month_in_another_unit_holds_back_for_that_one_reason_until_it_is_left_out() {
    let (sandbox, mut archive) = (Sandbox::default(), made_up(365, 3));
    archive.change(archive.months()[17].clone(), |flows| scale(flows, 1.0 / 35.3));
    archive.write(&sandbox, NO_END);
    sandbox.enspost("run history --hindcasts past.xml --gate").exits(3);
    let [reason] = &reasons(&sandbox)[..] else { panic!("{:?}", reasons(&sandbox)) };
    assert_says(
        reason,
        &["times lower", "leave out forecasts:1994-03-01..1994-03-31", "[units-forecasts-1994-03-01]"],
    );

    sandbox.enspost("answer A --leave-out forecasts:1994-03-01..1994-03-31").exits(0);
    sandbox.enspost("run history --gate").exits(0).prints(&["published version 1"]);
    sandbox.enspost("findings").prints(&["No findings"]);
    sandbox.enspost("show A").prints(&["354 past forecasts"]);
    assert_eq!(sandbox.json("status")[0]["estimate"], "current");
    sandbox.enspost("prune --older-than-days 0").exits(0);
    sandbox.enspost("check").exits(0);
}

#[test]
fn a_better_simulation_beside_the_old_models_forecasts_is_held_back_for_that_and_the_recipe_mends_it() {
    let (sandbox, mut archive) = (Sandbox::default(), made_up(200, 5));
    archive.write(&sandbox, NO_END);
    sandbox.enspost("run history --hindcasts past.xml --gate").exits(0);
    let old = archive.simulated.take().unwrap();
    let nearer = old.values.iter().zip(&archive.observed.values).map(|(old, river)| (old + river) / 2.0);
    sandbox.series("better.xml", "A", "SQME", &old.with_values(old.start, nearer.collect()));
    sandbox.enspost("run better.xml --gate").exits(3);
    let [reason] = &reasons(&sandbox)[..] else { panic!("{:?}", reasons(&sandbox)) };
    assert_says(
        reason,
        &[
            "do not come from this simulation",
            "--hindcasts and --replace",
            "forecasts:1992-10-01..1995-06-23",
        ],
    );

    sandbox.enspost("answer A --leave-out forecasts:1992-10-01..1995-06-23").exits(0);
    sandbox.enspost("estimate").exits(0);
    sandbox.enspost("accept --gate").exits(3).says(&["it has no ERH"]);
    sandbox.enspost("accept --gate --override 'a new river model'").exits(0).prints(&["published version 2"]);
    assert_eq!(sandbox.json("verify")[0]["basis"], "simulation");
}

#[test]
fn two_hundred_days_are_verified_by_months_and_the_evidence_is_called_thin() {
    let (sandbox, mut archive) = (Sandbox::default(), made_up(200, 1));
    archive.simulated = None;
    archive.write(&sandbox, NO_END);
    sandbox
        .enspost("run history --hindcasts past.xml --gate")
        .exits(0)
        .says(&["the evidence is thin", "only 7 months"]);
    let scores = &sandbox.json("verify")[0];
    assert_eq!(scores["scores"][0]["forecasts"], 200);
    assert_eq!(scores["conclusion"]["by_months"], true);
    assert!(scores["conclusion"]["against_raw"]["value"].as_f64().unwrap() > 0.1);
}

#[test]
fn forecasts_of_18_hours_are_scored_where_they_end() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, 5));
    let forecast = |day: i64| {
        let t0 = FIRST_ISSUE + 2 * day * DAY;
        let short = |member: Series| member.between(t0, t0 + 18 * 3600);
        data::forecast("A", "SQIN", t0, basin.hindcast(t0, 5, 1).into_iter().map(short).collect())
    };
    sandbox.series("QIN.xml", "A", "QIN", &basin.observed());
    sandbox.write("past.xml", data::xml(&(0..365).flat_map(forecast).collect::<Vec<_>>()));
    sandbox
        .enspost("run QIN.xml --hindcasts past.xml --gate")
        .exits(1)
        .says(&["end within their first 24h", "set step to 6h"]);
    sandbox
        .enspost("run QIN.xml --gate --step 6h")
        .exits(0)
        .says(&["end 18 hours after T0"])
        .prints(&["published version 1"]);
    assert_eq!(sandbox.json("verify")[0]["scores"][0]["forecasts"], 365);
}
