//! Crests, chances and volumes, from the files to the gate. `docs/figures.md` has what the tests on real data print.

use enspost_formats::Header;
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_science::{Series, Time, Units};
use enspost_tests::chps::Module;
use enspost_tests::data::{self, DAY};
use enspost_tests::{Sandbox, assert_says, shared};
use serde_json::{Value, json};

/// flow = 10 × (stage + 2)², so that low water is under the gauge's zero.
const RATING: &str = "# //RATING OFFSET1=-2\nINDEP\tDEP\tSTOR\n16N\t16N\t1S\n-1.9\t0.1\t*\n98\t100000\t*\n";

fn stage_of(flow: f64) -> f64 {
    (flow / 10.0).sqrt() - 2.0
}

fn row<'a>(scores: &'a Value, product: &str, model: &str) -> &'a Value {
    let is_wanted = |row: &&Value| row["product"] == product && row["model"] == model;
    scores["products"].as_array().unwrap().iter().find(is_wanted).unwrap()
}

#[test]
fn a_gauge_of_stage_is_fitted_as_flow_and_its_products_reach_the_adapter_outlook_and_the_report() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, 6));
    let flows = basin.observed();
    let stages = flows.with_values(flows.start, flows.values.iter().copied().map(stage_of).collect());
    sandbox.series("history/stage.xml", "A", "HG", &Series { units: Units("FT".into()), ..stages });
    sandbox.series("history/A.xml", "A", "SQME", &daily_means(&basin.simulated()));
    sandbox.enspost("import history").says(&["passing over A HG", "rating"]);
    sandbox.write("ratings/A.rdb", RATING);
    sandbox.write(
        "enspost.toml",
        "[locations.A]\nrating = 'ratings/A.rdb'\nproducts = ['crest:5d', 'above:4ft:5d']",
    );
    sandbox.enspost("run history --gate").exits(0);
    let mean = |series: &Series| series.values.iter().sum::<f64>() / series.values.len() as f64;
    assert_eq!(sandbox.json("show A")["units"], "CFS");
    let scores = &sandbox.json("verify --product volume:30d")[0];
    let observed = row(scores, "volume:30d", "raw")["observed"].as_f64().unwrap();
    assert!((observed / (mean(&flows) * 30.0 * 86_400.0 / 43_560e3) - 1.0).abs() < 0.05, "{observed}");

    let issued = Module::synthetic("A", 20, 10).with("errorModel", "BEST").run(&sandbox).succeeds();
    assert_says(
        &issued.lines(3),
        &["crest:5d is ", ", stage ", "above:4ft:5d is ", "the raw forecast gives"],
    );
    let explained = &sandbox.json("explain chps/run_info.xml")["forecasts"][0]["products"];
    let [raw, corrected] = ["chps/input", "chps/output/outputs.xml"]
        .map(|path| sandbox.json(&format!("outlook {path} --output outlook.csv --html outlook.html")));
    for (own, side) in [(&raw, "raw"), (&corrected, "corrected")] {
        let median = |crest: &Value| crest["quantiles"]["0.5"].as_f64().unwrap();
        assert!((median(&own[0]) / median(&explained[0][side]) - 1.0).abs() < 1e-6);
        assert!(
            (own[0]["stage"]["quantiles"]["0.5"].as_f64().unwrap() - stage_of(median(&own[0]))).abs() < 1e-6
        );
        assert!(
            own[1]["chance"] == explained[1][side]["chance"]
                && (own[1]["level"].as_f64().unwrap() - 360.0).abs() < 1e-6
        );
    }
    assert_eq!(sandbox.text("outlook.csv").lines().count(), 3);
    let page = sandbox.text("outlook.html");
    assert!(page.matches("<svg").count() == 3 && !page.contains("src=") && !page.contains("href="));

    sandbox.enspost("report report").exits(0);
    let gain = 100.0 * row(scores, "crest:5d", "BEST")["skill_raw"]["value"].as_f64().unwrap();
    let line = format!("<td>crest:5d</td><td>a simulation</td><td>1</td><td>{gain:.0} % better</td>");
    assert_says(&sandbox.text("report/index.html"), &["How much better than the raw forecast", &line]);

    sandbox.write("ratings/A.rdb", RATING.replace("100000", "90000"));
    assert_eq!(sandbox.json("status")[0]["estimate_reason"], "another rating");
}

#[test]
fn stage_that_is_forced_to_be_flow_is_held_back() {
    let sandbox = Sandbox::default();
    let [observed, simulated] = data::daily("A", 3).map(|flows| Series {
        units: Units("FT".into()),
        ..flows.with_values(flows.start, flows.values.iter().copied().map(stage_of).collect())
    });
    sandbox.series("history/observed.xml", "A", "STG", &observed);
    sandbox.series("history/simulated.xml", "A", "SSTG", &simulated);
    sandbox
        .enspost("run history --gate --role STG=observed --role SSTG=simulated")
        .exits(3)
        .prints(&["they are stages and not flows", "option rating"]);
}

#[test]
fn outlook_gives_what_it_can_and_names_what_it_cannot() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Rainy, 2));
    let t0: Time = "1991-04-20T00:00:00Z".parse().unwrap();
    let mut members = basin.ensemble(t0, 5, 15);
    members[0].values[30] = f64::NAN;
    sandbox.write("forecast.xml", data::xml(&data::forecast("A", "SQIN", t0, members)));
    let mut observed = daily_means(&basin.observed()).between(t0 + -30 * DAY, t0);
    observed.values[20] = f64::NAN;
    sandbox.write("observed.xml", data::xml(&[(Header::of("A", "QME", &observed), observed)]));

    let usual = sandbox
        .enspost("outlook forecast.xml --json")
        .exits(0)
        .says(&["1 of the 5 members have a gap"])
        .json();
    assert_eq!(
        [&usual[0]["product"], &usual[1]["units"], &usual[1]["members"]],
        [&json!("crest:10d"), &json!("KAF"), &json!(4)]
    );
    sandbox.enspost("outlook forecast.xml --product peak:5d").exits(2).says(&["\"peak:5d\" is no product"]);
    sandbox
        .enspost("outlook forecast.xml --product crest:5d --product volume:30d --product volume:04-01..04-30")
        .exits(1)
        .prints(&["crest:5d"])
        .says(&["volume:30d needs the forecast up to 1991-05-20", "there are no observations"]);
    sandbox
        .enspost("outlook forecast.xml observed.xml --product volume:04-01..04-30")
        .exits(0)
        .says(&["1 observations are missing"]);
    sandbox.enspost("outlook forecast.xml --output forecast.xml").exits(1).says(&["both input and output"]);
    assert!(!sandbox.path("enspost-store").exists());
}

/// Each evening a dam releases five times the flow. The forecasts have those crests right, and the other flows too high.
#[test]
fn a_candidate_that_betters_the_days_and_harms_the_locations_own_crest_is_held_back() {
    let (sandbox, basin) = (Sandbox::default(), Basin::new("A", Climate::Snowy, 6));
    let natural = basin.observed();
    let scaled = |series: &Series, between: f64, evening: f64| {
        let factor = |index: usize| if series.time(index).0 % DAY == DAY * 3 / 4 { evening } else { between };
        series.with_values(
            series.start,
            series.values.iter().enumerate().map(|(index, flow)| flow * factor(index)).collect(),
        )
    };
    sandbox.series("history/A.xml", "A", "QIN", &scaled(&natural, 1.0, 5.0));
    let forecast = |week: i64| {
        let t0 = natural.start + 7 * DAY * week;
        let members = [0.98, 1.0, 1.02]
            .map(|spread| scaled(&natural.between(t0, t0 + 8 * DAY), 1.5 * spread, 5.0 * spread));
        data::forecast("A", "SQIN", t0, members.into())
    };
    sandbox.write("hindcasts.xml", data::xml(&(1..300).flat_map(forecast).collect::<Vec<_>>()));

    let harm = "BEST makes crest:5d";
    sandbox
        .enspost("run history --hindcasts hindcasts.xml --gate --products crest:5d")
        .exits(3)
        .prints(&[harm]);
    sandbox.enspost("verify").exits(0).prints(&[harm]);
    sandbox.enspost("accept").exits(0);
    sandbox.enspost("status --attention").prints(&[harm]);
    // A river with no noise has next to no spread.
    sandbox
        .enspost("run history --gate --gate-min-coverage 0 --products volume:5d")
        .exits(0)
        .prints(&["published version 2"]);
}

fn print(scores: &Value) {
    for row in scores["products"].as_array().unwrap().iter().filter(|row| row["model"] == "BEST") {
        let raw = self::row(scores, row["product"].as_str().unwrap(), "raw");
        let both = |key: &str| [raw, row].map(|row| row[key].as_f64().unwrap_or(f64::NAN));
        let months: Vec<_> = (row["by_month"].as_array().into_iter().flatten())
            .map(|month| (month["month"].as_u64().unwrap(), month["skill_raw"]["value"].as_f64().unwrap()))
            .collect();
        println!(
            "{} {}: skill {}, on {} events; raw and BEST cover {:.2?}, and miss the time by {:.1?} hours; by month {months:.2?}",
            scores["location"],
            row["product"],
            row["skill_raw"],
            row["events"],
            both("coverage_80"),
            both("time_error_hours")
        );
    }
    println!("{} {}", scores["location"], scores["traces"].as_array().unwrap().last().unwrap());
}

#[test]
#[ignore = "needs ../shared"]
fn seasonal_hindcasts_are_scored_to_their_end_and_by_month_of_issue() {
    let sandbox = Sandbox::default();
    let [observed, simulated, hindcasts] =
        ["QME.xml.gz", "SQME.xml.gz", "nc"].map(|end| shared(&format!("data/seasonal/SFLN2_ESP.{end}")));
    sandbox.enspost(&format!("import '{observed}' '{simulated}' --hindcasts '{hindcasts}'")).exits(0);
    let scores = &sandbox
        .json("verify --folds 3 --seasons annual --product volume:04-01..07-31,volume:90d,lowest-week:90d")
        [0];
    print(scores);
    let skill = |product: &str| row(scores, product, "BEST")["skill_raw"]["value"].as_f64().unwrap();
    assert!(
        skill("volume:04-01..07-31") > 0.0 && skill("volume:90d") > 0.045 && skill("lowest-week:90d") > 0.12
    );
    let last = scores["scores"].as_array().unwrap().last().unwrap();
    assert!(last["lead_days"] == 270 && last["forecasts"].as_u64() > Some(440), "{last}");
    let months = row(scores, "volume:04-01..07-31", "BEST")["by_month"].as_array().unwrap();
    assert_eq!(
        months.iter().map(|month| month["month"].as_u64().unwrap()).collect::<Vec<_>>(),
        [12, 1, 2, 3, 4, 5, 6, 7]
    );
    assert!(months.iter().all(|month| month["forecasts"] == month["events"]));
}

#[test]
#[ignore = "needs ../shared"]
fn at_folsom_products_are_scored_on_forecasts_that_have_no_first_day() {
    let sandbox = Sandbox::default();
    let [history, hindcasts] = ["history/FOLC1.QME.xml.gz", "issued/FOLC1.tgz"]
        .map(|file| shared(&format!("data/forecasts/{file}")));
    sandbox.enspost(&format!("import '{history}' --hindcasts '{hindcasts}'")).exits(0);
    let ran = sandbox.enspost("verify --folds 7 --product crest:10d,above:30000:10d --json").exits(0);
    let scores = &ran.says(&["lack the first steps of crest:5d"]).json()[0];
    print(scores);
    assert!(
        ["crest:10d", "volume:10d"]
            .iter()
            .all(|product| row(scores, product, "BEST")["skill_raw"]["value"].as_f64() > Some(0.0))
    );
    let chance = row(scores, "above:30000:10d", "BEST");
    assert!(
        chance["forecasts"].as_u64() > Some(700) && (3..15).contains(&chance["events"].as_u64().unwrap()),
        "{chance}"
    );
}
