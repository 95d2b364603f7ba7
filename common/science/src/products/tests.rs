use super::*;
use crate::{Quantity, Series, Time, TimeStep, Units, UtcOffset};

const DAY: i64 = 86_400;

/// 30 March 2021.
const T0: Time = Time(1_617_062_400);

fn daily(start: Time, values: &[f64]) -> Series {
    let (step, quantity, units) = (TimeStep::DAY, Quantity::Mean, Units("CMS".into()));
    Series { start: start + DAY, step, quantity, units, zone: UtcOffset(0), values: values.into() }
}

fn of(text: &str, members: &[Series]) -> crate::Result<Outlook> {
    outlook(&text.parse()?, Ensemble::new(T0, members))
}

fn rating() -> Rating {
    Rating::new(vec![[1.0, 0.0], [2.0, 1.0], [5.0, 16.0]], 1.0, Units("m".into()), Units("CMS".into()))
        .unwrap()
}

#[test]
fn a_crest_is_taken_of_each_member_before_the_members_are_compared() {
    let members = [[9.0, 1.0, 1.0], [1.0, 7.0, 1.0], [1.0, 1.0, 8.0]].map(|flows| daily(T0, &flows));
    let crest = of("crest:3d", &members).unwrap();
    assert_eq!(crest.quantiles.unwrap().all(), [7.0, 8.0, 9.0]);
    assert_eq!(crest.time.unwrap().all(), [1, 2, 3].map(|day| T0 + day * DAY));

    let chance = of("above:7:3d", &members).unwrap();
    assert_eq!(chance.chance, Some(2.0 / 3.0));
    let by_day: Vec<_> = chance.by_day.iter().map(|day| [3.0 * day.on_the_day, 3.0 * day.by_then]).collect();
    assert_eq!(by_day, [[1.0, 1.0], [0.0, 1.0], [1.0, 2.0]]);
    assert_eq!(of("below:2:2-2d", &members).unwrap().chance, Some(2.0 / 3.0));
}

#[test]
fn quantiles_stand_at_weibulls_positions() {
    let members: Vec<Series> = (1..=14).map(|flow| daily(T0, &[f64::from(flow)])).collect();
    let found = of("crest:1d", &members).unwrap().quantiles.unwrap().all();
    assert!(found.iter().zip([1.5, 7.5, 13.5]).all(|(found, due)| (found - due).abs() < 1e-12), "{found:?}");
}

#[test]
fn a_window_starts_after_t0_and_a_volume_of_instants_is_trapezoidal() {
    let member = Series {
        start: T0,
        step: TimeStep::SIX_HOURS,
        quantity: Quantity::Instantaneous,
        units: Units("CFS".into()),
        ..daily(T0, &[800.0, 400.0, 400.0, 400.0, 0.0])
    };
    let members = [member];
    assert_eq!(of("crest:1d", &members).unwrap().values, [400.0]);
    // A mean of 400 CFS for a day, at 43,560 cubic feet to the acre-foot.
    let volume = of("volume:24h", &members).unwrap();
    assert!(volume.units.0 == "KAF" && (volume.values[0] - 400.0 * 86_400.0 / 43_560e3).abs() < 1e-12);
}

#[test]
fn the_lowest_week_is_a_mean_over_seven_days() {
    let members = [daily(T0, &[9.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 0.0])];
    assert_eq!(of("lowest-week:10d", &members).unwrap().values, [4.0]);
}

#[test]
fn a_calendar_volume_is_of_the_period_that_comes_next_or_is_under_way() {
    let members = [daily(T0, &[1.0, 2.0, 10.0, 20.0, 100.0])];
    let days = |outlook: Outlook| (outlook.values[0] / 0.0864).round();
    assert_eq!(days(of("volume:04-01..04-02", &members).unwrap()), 30.0);

    let product = "volume:03-10..03-31".parse().unwrap();
    let with = |observed: &Series| {
        outlook(&product, Ensemble { observed: Some(observed), ..Ensemble::new(T0, &members) })
    };
    let mut observed = daily(T0 + -30 * DAY, &[5.0; 35]);
    assert_eq!(days(with(&observed).unwrap()), 20.0 * 5.0 + 3.0);
    observed.values[20] = f64::NAN;
    assert!(with(&observed).unwrap().warnings[0].starts_with("1 observations are missing"));
    observed.values[21..24].fill(f64::NAN);
    assert!(with(&observed).unwrap_err().to_string().contains("4 of its 20 observations"));
    assert!(
        of("volume:03-10..03-31", &members).unwrap_err().to_string().contains("there are no observations")
    );
    assert!(of("volume:12-01..02-29", &members).unwrap_err().to_string().contains("up to 2022-03-01"));
}

#[test]
fn a_short_forecast_is_an_error_a_gap_a_counted_warning_and_padding_no_member() {
    let members = [[1.0, 2.0], [f64::NAN, 3.0], [f64::NAN; 2]].map(|flows| daily(T0, &flows));
    assert!(of("volume:3d", &members).unwrap_err().to_string().contains("ends at 2021-04-01"));
    assert!(of("volume:2d", &members).unwrap().warnings[0].starts_with("1 of the 2 members have a gap"));
    assert!(
        of("volume:2d", &members[1..]).unwrap_err().to_string().contains("start the window on a later day")
    );
    let usual = usual_products(Ensemble::new(T0, &members[1..])).unwrap();
    assert_eq!(usual.iter().map(ToString::to_string).collect::<Vec<_>>(), ["crest:2-2d", "volume:2-2d"]);
}

#[test]
fn a_rating_is_a_power_law_between_its_rows_and_nothing_beyond_them() {
    let (rating, metres) = (rating(), Units("m".into()));
    // flow = (stage − 1)², apart from the first piece, which has a row of no flow.
    let flows = [0.9, 1.5, 3.0, 5.0, 5.1]
        .map(|stage| rating.flow_at(stage, &metres).map(|flow| (flow * 1e6).round() / 1e6));
    assert_eq!(flows, [None, Some(0.5), Some(4.0), Some(16.0), None]);
    assert!(matches!(rating.stage_at(9.0), Stage::Is(stage) if (stage - 4.0).abs() < 1e-12));
    assert!(Rating::new(vec![[1.0, 5.0], [2.0, 4.0]], 0.0, metres, Units("CMS".into())).is_err());
}

#[test]
fn a_stage_is_a_level_and_a_crest_has_one_only_within_the_rating() {
    let (members, rating) = ([3.0, 9.0, 20.0].map(|flow| daily(T0, &[flow])), rating());
    let with_rating = |text: &str| {
        outlook(&text.parse().unwrap(), Ensemble { rating: Some(&rating), ..Ensemble::new(T0, &members) })
    };
    assert_eq!(with_rating("above:10ft:1d").unwrap().chance, Some(2.0 / 3.0));
    assert!(with_rating("above:6m:1d").unwrap_err().to_string().contains("runs from 1 to 5 m"));
    assert!(of("above:3m:1d", &members).unwrap_err().to_string().contains("needs a rating"));
    let crest = with_rating("crest:1d").unwrap();
    assert_eq!((crest.stage.unwrap().quantiles.high, crest.warnings.len()), (Stage::AboveTable(5.0), 1));
}

#[test]
fn a_malformed_product_is_named() {
    for text in [
        "",
        "peak:3d",
        "crest",
        "crest:0d",
        "crest:3",
        "crest:5-3d",
        "above:10d",
        "above:x:3d",
        "above:-5:3d",
        "above:nan:3d",
        "above:3é:3d",
        "volume:04-31..05-01",
        "crest:04-01..07-31",
        "lowest-week:6d",
    ] {
        assert!(text.parse::<Product>().unwrap_err().to_string().starts_with(&format!("{text:?}")), "{text}");
    }
    assert_eq!(" Above:2e4cfs:36h".parse::<Product>().unwrap().to_string(), "Above:2e4cfs:36h");
}
