//! Whether a published version still does on new days what it did on the years that it was fitted to.
//!
//! Wet and dry years differ far more than the forecasts within one suggest. So the latest months are set beside the same
//! months of each earlier year, and an alarm needs a value that is both large and outside their prediction interval:
//!
//! ```text
//! t = (y − ŷ) / (s √(1 + 1/n + (x − x̄)² / Σ(xᵢ − x̄)²))        Student's t;  Helsel and Hirsch (2002), section 9.4
//! ```
//!
//! where ŷ is the earlier years' regression on x, the mean logarithm of the raw forecast. Rivers also wander over the
//! decades, so s² grows with the time since the fit.

use super::as_fitted::ShortRangeScore;
use crate::stats::sample::mean;
use crate::{Time, TimeStep};
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

const YEAR: i64 = 31_557_600;
/// The new days that it takes to say anything.
pub const FEWEST_DAYS: usize = 60;
const FEWEST_FORECASTS: usize = 15;
/// The earlier years that it takes to compare with.
pub const FEWEST_YEARS: usize = 3;
/// With fewer earlier years than this, no slope is fitted.
const YEARS_FOR_A_SLOPE: usize = 6;
/// The chance that one test of a sound year raises an alarm. There are three, and they are made every night.
const RISK: f64 = 0.001;
/// A sound river strays from the fitted years: after this many more, the variance has doubled.
const YEARS_TO_DOUBLE: f64 = 10.0;
/// The smallest changes that are worth a look: factors of flow and of CRPS, and a share of observations.
const SMALLEST_BIAS: f64 = 1.2;
const SMALLEST_LOSS: f64 = 1.5;
const LOWEST_COVERAGE: f64 = 0.7;

/// How a version has done since its fitting period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Performance {
    /// The first and the last time of issue that was judged. They are at most a year apart.
    pub issued: [Time; 2],
    /// How many forecasts that is.
    pub forecasts: usize,
    /// How many earlier years they were compared with. With under three there can be no alarm.
    pub years_compared: usize,
    /// The skill against persistence now, and that to be expected.
    pub skill: [f64; 2],
    /// The share of observations inside the 90 % intervals now, and that to be expected.
    pub coverage_90: [f64; 2],
    /// The observed flow, over that which the raw forecast used to mean.
    pub bias: f64,
    /// What has gone wrong, as sentences.
    pub alarms: Vec<String>,
}

/// Some months of forecasts. All but the coverage are logarithms.
struct Stretch {
    forecasts: usize,
    raw: f64,
    observed: f64,
    crps_over_persistence: f64,
    coverage: f64,
}

impl Stretch {
    /// `floor` keeps dry days finite.
    fn of(scores: &[ShortRangeScore], [after, until]: [Time; 2], floor: f64) -> Self {
        let within = &scores[scores.partition_point(|score| score.t0 <= after)
            ..scores.partition_point(|score| score.t0 <= until)];
        let average = |part: &dyn Fn(&ShortRangeScore) -> f64| mean(within.iter().map(part));
        let log = |flow: f64| libm::log(flow + floor);
        Self {
            forecasts: within.len(),
            raw: average(&|score| log(score.raw)),
            observed: average(&|score| log(score.observed)),
            crps_over_persistence: log(average(&|score| score.crps))
                - log(average(&|score| score.persistence_crps)),
            coverage: average(&|score| score.coverage_90),
        }
    }
}

/// What `earlier` years lead one to expect of `part` in `now`, and whether it is surely something else.
fn expect(earlier: &[Stretch], now: &Stretch, years_since: f64, part: fn(&Stretch) -> f64) -> (f64, bool) {
    let (count, has_slope) = (earlier.len() as f64, earlier.len() >= YEARS_FOR_A_SLOPE);
    let (x, y) = (mean(earlier.iter().map(|year| year.raw)), mean(earlier.iter().map(part)));
    let spread: f64 = earlier.iter().map(|year| (year.raw - x).powi(2)).sum::<f64>() + 1e-12;
    let (slope, leverage) = match has_slope {
        true => (
            earlier.iter().map(|year| (year.raw - x) * (part(year) - y)).sum::<f64>() / spread,
            (now.raw - x).powi(2) / spread,
        ),
        false => (0.0, 0.0),
    };
    let (expected, freedom) =
        (|year: &Stretch| y + slope * (year.raw - x), count - 1.0 - f64::from(has_slope));
    let variance = earlier.iter().map(|year| (part(year) - expected(year)).powi(2)).sum::<f64>() / freedom;
    let variance = variance * (1.0 + years_since / YEARS_TO_DOUBLE);
    let t = (part(now) - expected(now)).abs() / (variance * (1.0 + 1.0 / count + leverage) + 1e-12).sqrt();
    let is_sure = earlier.len() >= FEWEST_YEARS
        && t.is_finite()
        && StudentsT::new(0.0, 1.0, freedom).is_ok_and(|student| student.sf(t) < RISK);
    (if earlier.is_empty() { part(now) } else { expected(now) }, is_sure)
}

/// Judges the last year of `scores`, which are in order of time, but none up to `fitted_until`.
///
/// `None` until there are [`FEWEST_DAYS`] new days.
pub fn judge(scores: &[ShortRangeScore], fitted_until: Time) -> Option<Performance> {
    let last = scores.last()?.t0;
    let after = fitted_until.max(last + -YEAR);
    let first = scores.iter().find(|score| score.t0 > after)?.t0;
    let fitted = &scores[..scores.partition_point(|score| score.t0 <= fitted_until)];
    let floor = 0.02 * mean(scores.iter().map(|score| score.observed)) + f64::MIN_POSITIVE;
    let now = Stretch::of(scores, [after, last], floor);
    if last - first < TimeStep::DAY.times(FEWEST_DAYS) || now.forecasts < FEWEST_FORECASTS {
        return None;
    }
    let years_back = 1..=(last - scores[0].t0) / YEAR;
    let same_months = years_back
        .map(|years| Stretch::of(fitted, [first + -1, last].map(|time| time + -years * YEAR), floor));
    let earlier: Vec<Stretch> = same_months.filter(|year| 3 * year.forecasts >= 2 * now.forecasts).collect();

    let years_since = (after - fitted_until) as f64 / YEAR as f64;
    let (usual_crps, is_other_skill) = expect(&earlier, &now, years_since, |year| year.crps_over_persistence);
    let (usual_coverage, is_other_coverage) = expect(&earlier, &now, years_since, |year| year.coverage);
    let (usual_bias, is_other_bias) = expect(&earlier, &now, years_since, |year| year.observed - year.raw);
    let skill = [now.crps_over_persistence, usual_crps].map(|ratio| 1.0 - libm::exp(ratio));
    let (coverage_90, bias) =
        ([now.coverage, usual_coverage.min(1.0)], libm::exp(now.observed - now.raw - usual_bias));

    let mut alarms = Vec::new();
    if is_other_bias && bias.max(1.0 / bias) > SMALLEST_BIAS {
        alarms.push(format!("a new bias: the river runs at {bias:.2} times what the raw forecast used to mean; check the rating and the model"));
    }
    if is_other_skill && libm::exp(now.crps_over_persistence - usual_crps) > SMALLEST_LOSS {
        alarms.push(format!("lost skill: against persistence it is {:.2}, where {:.2} was to be expected; check the new data, and estimate again", skill[0], skill[1]));
    }
    if is_other_coverage && now.coverage < usual_coverage.min(LOWEST_COVERAGE) {
        let [now, usual] = coverage_90.map(|share| 100.0 * share);
        alarms.push(format!("the 90 % intervals cover only {now:.0} %, where {usual:.0} % was to be expected; check the new data, and estimate again"));
    }
    Some(Performance {
        issued: [first, last],
        forecasts: now.forecasts,
        years_compared: earlier.len(),
        skill,
        coverage_90,
        bias,
        alarms,
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::noise::Noise;

    /// The alarms after twenty steady years and `days` more, which get `change`.
    fn alarms(days: usize, change: fn(&mut ShortRangeScore)) -> Option<Vec<String>> {
        let (mut noise, day) = (Noise::new(1, "decay"), |number: usize| Time(TimeStep::DAY.times(number)));
        let mut scores = Vec::new();
        for number in 0..7305 + days {
            let mut flow = || 1.0 + noise.below(100) as f64 / 100.0;
            let mut score = ShortRangeScore {
                crps: flow(),
                persistence_crps: 2.0 * flow(),
                raw: flow(),
                observed: flow(),
                coverage_90: 0.6 * flow(),
                ..ShortRangeScore::none_yet(day(number))
            };
            if number >= 7305 {
                change(&mut score);
            }
            scores.push(score);
        }
        judge(&scores, day(7304)).map(|performance| performance.alarms)
    }

    #[test]
    fn each_kind_of_decay_has_its_alarm_and_a_steady_river_none() {
        assert_eq!([alarms(30, |_| {}), alarms(400, |_| {})], [None, Some(Vec::new())]);
        let only = |change| alarms(200, change).filter(|all| all.len() == 1).unwrap().remove(0);
        assert!(only(|score| score.observed *= 1.3).starts_with("a new bias"));
        assert!(only(|score| score.crps *= 2.0).starts_with("lost skill"));
        assert!(only(|score| score.coverage_90 = 0.5).contains("cover only 50 %"));
    }
}
