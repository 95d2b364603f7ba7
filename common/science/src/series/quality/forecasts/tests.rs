use super::*;
use crate::series::quality::{Changes, Effect, Version};
use crate::series::synthetic::{Basin, Climate, daily_means};
use crate::{Time, TimeStep};
use std::ops::Range;

/// Days of issue, counted from the first forecast, which is that of 1 October 1991.
const ARCHIVE: Range<usize> = 0..1826;
const MARCH_1993: Range<usize> = 517..548;
const THIRD_YEAR: Range<usize> = 731..1096;

struct Archive {
    observed: Series,
    simulated: Series,
    forecasts: Vec<(Time, Vec<Series>)>,
}

fn archive(name: &str) -> Archive {
    let basin = Basin::new(name, Climate::Rainy, 7);
    let forecast = |day: usize| {
        let t0 = Time(686_275_200) + TimeStep::DAY.times(day);
        (t0, basin.hindcast(t0, 5, 7).iter().map(daily_means).collect())
    };
    Archive {
        observed: daily_means(&basin.observed()),
        simulated: daily_means(&basin.simulated()),
        forecasts: ARCHIVE.map(forecast).collect(),
    }
}

impl Archive {
    fn spoil(&mut self, days: Range<usize>, change: impl Fn(usize, usize, &mut Vec<f64>)) {
        for day in days {
            let members = self.forecasts[day].1.iter_mut().enumerate();
            members.for_each(|(member, flows)| change(day, member, &mut flows.values));
        }
    }

    fn scale(&mut self, days: Range<usize>, factor: f64) {
        self.spoil(days, |_, _, flows| flows.iter_mut().for_each(|flow| *flow *= factor));
    }

    /// Each forecast takes the flows of the one that `source` has so many days before.
    fn take(&mut self, days: Range<usize>, source: &Self, days_before: usize) {
        self.spoil(days, |day, member, flows| {
            flows.clone_from(&source.forecasts[day.saturating_sub(days_before)].1[member].values);
        });
    }

    fn checks(&self, with_simulation: bool) -> ForecastChecks {
        let past = |(t0, members): &(Time, Vec<Series>)| PastForecast {
            whole_end: *t0,
            t0: *t0,
            origin: *t0,
            step: TimeStep::DAY,
            quantity: members[0].quantity,
            flows: members.iter().flat_map(|member| &member.values).map(|flow| *flow as f32).collect(),
            observed: vec![f64::NAN; members[0].values.len()],
            recent: Vec::new(),
            age: 0,
        };
        let forecasts: Vec<_> = self.forecasts.iter().map(past).map(Arc::new).collect();
        check(&self.observed, with_simulation.then_some(&self.simulated), &forecasts)
    }

    /// The findings, which must be the same with and without the simulation.
    fn found(&self) -> Vec<(String, String, Effect)> {
        let [with, without] = [true, false].map(|with_simulation| {
            let findings = self.checks(with_simulation).findings.into_iter();
            findings.map(|one| (one.id(), one.last.to_string(), one.effect)).collect::<Vec<_>>()
        });
        assert_eq!(with, without);
        with
    }
}

fn one(id: &str, last: &str, effect: Effect) -> Vec<(String, String, Effect)> {
    vec![(id.to_owned(), last.to_owned(), effect)]
}

#[test]
fn a_sound_archive_has_no_finding() {
    assert_eq!(archive("creek").found(), []);
}

#[test]
fn a_month_in_another_unit_is_found_to_the_day() {
    for factor in [35.3, 1.0 / 35.3, 1000.0] {
        let mut archive = archive("creek");
        archive.scale(MARCH_1993, factor);
        assert_eq!(archive.found(), one("units-forecasts-1993-03-01", "1993-03-31", Effect::HoldsBack));
    }
}

#[test]
fn a_whole_archive_in_another_unit_is_one_finding() {
    let mut archive = archive("creek");
    archive.scale(ARCHIVE, 1.0 / 35.3);
    assert_eq!(archive.found(), one("units-forecasts-1991-10-01", "1996-09-29", Effect::HoldsBack));
}

#[test]
fn a_constant_and_a_repeated_forecast_are_found() {
    let (mut constant, mut repeated) = (archive("creek"), archive("creek"));
    constant.spoil(MARCH_1993, |_, _, flows| flows.fill(300.0));
    let first = repeated.forecasts[MARCH_1993.start].1.clone();
    repeated.spoil(MARCH_1993, |_, member, flows| flows.clone_from(&first[member].values));
    for archive in [constant, repeated] {
        assert_eq!(archive.found(), one("constant-forecasts-1993-03-01", "1993-03-31", Effect::HoldsBack));
    }
}

#[test]
fn forecasts_that_are_a_day_late_are_found_in_one_year_or_in_all() {
    for (days, id, last) in [
        (THIRD_YEAR, "shift-forecasts-1993-10-01", "1994-09-30"),
        (ARCHIVE, "shift-forecasts-1991-10-01", "1996-09-29"),
    ] {
        let mut late = archive("creek");
        late.take(days, &archive("creek"), 1);
        assert_eq!(late.found(), one(id, last, Effect::HoldsBack));
        assert!(late.checks(true).findings[0].text.contains("a day late"));
    }
}

#[test]
fn another_rivers_forecasts_are_found_in_one_year_or_in_all() {
    for days in [THIRD_YEAR, ARCHIVE] {
        let (mut mixed, mut other) = (archive("creek"), archive("brook"));
        let mean = |series: &Series| series.values.iter().sum::<f64>();
        other.scale(ARCHIVE, mean(&mixed.simulated) / mean(&other.simulated));
        mixed.take(days.clone(), &other, 0);
        let issued = |day: usize| mixed.forecasts[day].0.clock(mixed.observed.zone).date();
        let findings = mixed.checks(true).findings;
        assert!(findings.iter().any(|finding| finding.effect == Effect::HoldsBack));
        for finding in findings {
            assert_eq!(finding.kind, "river-forecasts");
            assert!(issued(days.start) <= finding.first && finding.last <= issued(days.end - 1));
        }
    }
}

#[test]
fn a_new_system_names_the_forecasts_before_it() {
    let (mut biased, mut narrow) = (archive("creek"), archive("creek"));
    biased.scale(THIRD_YEAR.start..ARCHIVE.end, 2.0);
    let first = &archive("creek");
    narrow.spoil(0..THIRD_YEAR.start, |day, _, flows| flows.clone_from(&first.forecasts[day].1[0].values));
    for archive in [biased, narrow] {
        let [finding] = &archive.checks(false).findings[..] else { panic!("{:?}", archive.found()) };
        assert_eq!((finding.id().as_str(), finding.effect), ("system-forecasts-1991-10-01", Effect::Warning));
        assert_eq!(&archive.checks(true).findings[0].kind, &finding.kind);
        assert!((finding.last - jiff::civil::date(1993, 9, 30)).get_days().abs() < 15, "{finding}");
    }
}

#[test]
fn forecasts_of_the_model_before_are_told_from_those_of_a_new_simulation() {
    let mut archive = archive("creek");
    let old = archive.simulated.clone();
    let nearer = archive.observed.values.iter().zip(&old.values).map(|(river, old)| 0.9 * river + 0.1 * old);
    archive.simulated = old.with_values(old.start, nearer.collect());
    let checks = archive.checks(true);
    assert_eq!(checks.findings[0].id(), "model-forecasts-1991-10-01");

    let version = |simulated| Version { observed: &archive.observed, simulated: Some(simulated) };
    let found = |before, now| Changes::between(version(before), version(now)).earlier_forecasts(&checks);
    let finding = found(&old, &archive.simulated).unwrap();
    assert_eq!((finding.id().as_str(), finding.effect), ("model-forecasts-1991-10-01", Effect::HoldsBack));
    assert_eq!((found(&archive.simulated, &old), found(&old, &old)), (None, None));
}
