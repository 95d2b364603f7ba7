//! A record as two rows of daily means, which most checks work on.

use super::finding::Dates;
use super::limits::{Evidence, LIMITS};
use crate::stats::sample::{self, Moments};
use crate::{Role, Series, Time, TimeStep, Units, UtcOffset};
use jiff::civil::Date;
use std::ops::Range;

pub const ROLES: [Role; 2] = [Role::Observed, Role::Simulated];

pub fn other(role: Role) -> Role {
    if role == Role::Observed { Role::Simulated } else { Role::Observed }
}

/// The calendar day that value `index` stands for.
pub fn date_of(series: &Series, index: usize) -> Date {
    series.quantity.centre(series.time(index), series.step).clock(series.zone).date()
}

/// Both series by calendar day, in the observations' zone and units. Without a simulation, its row is missing.
#[derive(Debug, Clone)]
pub struct Days {
    midnight: Time,
    zone: UtcOffset,
    pub units: Units,
    flows: [Vec<f64>; 2],
    /// The median of each series' yearly means, which a bad year does not move.
    means: [f64; 2],
}

impl Days {
    pub fn new(observed: &Series, simulated: Option<&Series>) -> Self {
        let all = || std::iter::once(observed).chain(simulated);
        let centre = |series: &Series, stamp| series.quantity.centre(stamp, series.step);
        let first = all().map(|series| centre(series, series.start)).min().unwrap_or(observed.start);
        let last = all().map(|series| centre(series, series.end())).max().unwrap_or(observed.start);
        let (zone, units) = (observed.zone, observed.units.clone());
        let midnight = Time::midnight(first.clock(zone).date(), zone);
        let count = ((last - midnight) / TimeStep::DAY.seconds()) as usize + 1;
        let mut days =
            Self { midnight, zone, units, flows: [vec![], vec![f64::NAN; count]], means: [0.0; 2] };
        days.flows[0] = days.daily_means(observed);
        if let Some(simulated) = simulated {
            days.flows[1] = days.daily_means(simulated);
        }
        days.means = days.flows.each_ref().map(|flows| usual_mean(flows));
        days
    }

    /// `series` on these days and in these units. Units that do not convert are taken as they are.
    pub fn daily_means(&self, series: &Series) -> Vec<f64> {
        let factor = series.units.factor_to(&self.units).unwrap_or(1.0);
        let mut sums = vec![(0.0, 0.0); self.count()];
        for (index, flow) in series.values.iter().enumerate().filter(|(_, flow)| !flow.is_nan()) {
            if let Some(day) = self.day_of(series, index) {
                sums[day] = (sums[day].0 + flow, sums[day].1 + 1.0);
            }
        }
        sums.into_iter().map(|(sum, count)| factor * sum / count).collect()
    }

    pub fn day_of(&self, series: &Series, index: usize) -> Option<usize> {
        self.day_at(series.quantity.centre(series.time(index), series.step))
    }

    pub fn date_at(&self, time: Time) -> Date {
        time.clock(self.zone).date()
    }

    pub fn day_at(&self, time: Time) -> Option<usize> {
        let since = time - self.midnight;
        usize::try_from(since.div_euclid(TimeStep::DAY.seconds())).ok().filter(|day| *day < self.count())
    }

    pub fn count(&self) -> usize {
        self.flows[1].len()
    }

    pub fn flows(&self, role: Role) -> &[f64] {
        &self.flows[role as usize]
    }

    pub fn mean(&self, role: Role) -> f64 {
        self.means[role as usize]
    }

    pub fn floor(&self, role: Role) -> f64 {
        LIMITS.trickle * self.mean(role) + f64::MIN_POSITIVE
    }

    pub fn log(&self, role: Role, flow: f64) -> f64 {
        libm::log(flow + self.floor(role))
    }

    pub fn date(&self, day: usize) -> Date {
        (self.midnight + TimeStep::DAY.times(day)).clock(self.zone).date()
    }

    pub fn dates(&self, days: &Range<usize>) -> Dates {
        [self.date(days.start), self.date(days.end.saturating_sub(1))]
    }

    pub fn range(&self, [first, last]: Dates) -> Range<usize> {
        let day = |date: Date| i64::from((date - self.date(0)).get_days());
        let within = |day: i64| day.clamp(0, self.count() as i64) as usize;
        within(day(first))..within(day(last) + 1)
    }

    /// Hides days that one check has explained from those that follow.
    pub fn hide(&mut self, dates: Dates) {
        let days = self.range(dates);
        self.flows.iter_mut().for_each(|flows| flows[days.clone()].fill(f64::NAN));
    }

    /// The days of `window` that have an observation, and a simulated value if there is a simulation.
    pub fn complete(&self, window: &Range<usize>) -> Vec<usize> {
        let has_simulation = !self.mean(Role::Simulated).is_nan();
        window
            .clone()
            .filter(|day| !(self.flows[0][*day].is_nan() || has_simulation && self.flows[1][*day].is_nan()))
            .collect()
    }

    /// `window`, and the same days of every other year, where most of them are there.
    pub fn in_every_year(&self, window: &Range<usize>) -> Vec<Range<usize>> {
        let years = self.count() as i64 / 365 + 1;
        let moved = (-years..=years).map(|year| {
            let [start, end] =
                [window.start, window.end].map(|day| day as i64 + (year as f64 * 365.25).round() as i64);
            start.clamp(0, self.count() as i64) as usize..end.clamp(0, self.count() as i64) as usize
        });
        moved.filter(|moved| 10 * self.complete(moved).len() >= 6 * window.len()).collect()
    }
}

/// The median of the yearly means. For a river that is dry in most years, of those in which it flowed.
fn usual_mean(flows: &[f64]) -> f64 {
    let means = sample::sorted(
        flows.chunks(365).map(|year| sample::mean(year.iter().copied().filter(|flow| !flow.is_nan()))),
    );
    let flowing = &means[means.partition_point(|mean| *mean <= 0.0)..];
    sample::quantile(if flowing.is_empty() { &means } else { flowing }, 0.5)
}

/// The median of `values`, and their standard deviation as the median distance from it gives it.
pub fn centre_and_spread(values: impl Iterator<Item = f64> + Clone) -> (f64, f64) {
    let centre = sample::median(values.clone());
    (centre, 1.48 * sample::median(values.map(|value| (value - centre).abs())))
}

/// The longest stretches of days in which each day `continues` the one before. Missing days do not end one.
pub fn stretches(flows: &[f64], continues: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let days: Vec<usize> = (0..flows.len()).filter(|day| !flows[*day].is_nan()).collect();
    days.chunk_by(|before, day| continues(*before, *day))
        .filter(|run| run.len() > 1)
        .map(<[usize]>::to_vec)
        .collect()
}

/// The length that is nothing unusual among `runs`: what has happened three times can happen again.
pub fn third_longest(runs: impl Iterator<Item = usize>) -> usize {
    let mut lengths: Vec<usize> = runs.collect();
    lengths.sort_unstable();
    lengths.iter().rev().nth(2).copied().unwrap_or(0)
}

/// A lasting change in some yearly values.
#[derive(Clone, Copy)]
pub struct Step {
    pub first_after: usize,
    pub size: f64,
    pub student_t: f64,
}

/// Of the changes of at least `least_size` that have `fewest` years on either side, the one with the highest t.
pub fn clearest_step(years: &[f64], fewest: usize, least_size: f64) -> Option<Step> {
    let split = |first_after: usize| {
        let [before, after] = [&years[..first_after], &years[first_after..]]
            .map(|part| part.iter().copied().collect::<Moments>());
        let [n, m] = [before, after].map(|part| part.count() as f64);
        let variance = (n * before.variance() + m * after.variance()) / (n + m - 2.0);
        let size = after.mean() - before.mean();
        Step { first_after, size, student_t: size.abs() / (variance * (1.0 / n + 1.0 / m)).sqrt() }
    };
    let steps = (fewest..=years.len().saturating_sub(fewest)).map(split);
    steps.filter(|step| step.size.abs() > least_size).max_by(|a, b| a.student_t.total_cmp(&b.student_t))
}

/// How a period came to be looked at. Among the hundreds that a search tries, some stand out by chance, so
/// it must ask for more evidence.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Choice {
    Searched,
    /// It is the one that changed.
    Given,
}

impl Choice {
    pub fn pick(self, Evidence { searched, given }: Evidence) -> f64 {
        if self == Self::Searched { searched } else { given }
    }
}
