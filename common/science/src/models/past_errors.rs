//! The Schaake shuffle (Clark et al. 2004, J. Hydrometeorology 5), which makes neighbouring locations err together.
//!
//! A member's label and the day of the year pick a date of the past, by a rule that is the same everywhere. Members
//! are then ranked as the errors that followed their dates:
//!
//! ```text
//! e[t]        = ln(observed + floor) − ln(raw flow freed of bias + floor)
//! error(d, k) = e[d + k] − ρ[k] e[d]        ρ[k]: the correlation of e with itself k steps later
//! ```
//!
//! The raw flow is the simulation, or the first day of past forecasts. No fitted model enters `e`, so these errors are not flattered by a fit.

use crate::series::record::PairedRecord;
use crate::stats::matching::Matching;
use crate::stats::order;
use crate::stats::sample::{self, Correlation};
use crate::stats::{noise::Noise, normal};
use crate::{Time, TimeStep, UtcOffset};
use jiff::civil::Date;
use serde::{Deserialize, Serialize};

/// The member of the archive. A later version must take another name.
pub const MEMBER: &str = "past-errors.json";
/// A member tries years from this range in an order of its own, and takes the first that the location has. Locations
/// thus agree on a member's date about as often as their records overlap.
const YEARS: std::ops::Range<i16> = 1900..2100;
const TRIES: usize = 400;
/// Its date is at most this many days from T0's in the year.
const SEASON: usize = 20;
/// A location keeps to the years of the gauges above it only if they are this many.
const FEWEST_YEARS: usize = 4;
/// A smaller ensemble is ranked among this many dates.
const FEWEST_DATES: usize = 20;
/// The lags in days at which ρ is kept. It is 0 at twice the last.
const LAGS: [usize; 7] = [1, 2, 4, 8, 16, 32, 90];
/// Errors are kept in whole parts of this size.
const PART: f64 = 0.001;

/// A location's errors at each step of its record.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PastErrors {
    /// The instant that the first stands for.
    start: Time,
    memory: [f64; 7],
    errors: Vec<Option<i16>>,
}

/// For each lead, each member's standard normal score; NaN for a member that found no date.
pub type Ranks = Vec<Vec<f64>>;

impl PastErrors {
    pub fn of(record: &PairedRecord) -> Self {
        let paired =
            |flows: &'_ [f64]| record.pairs().map(|step| flows[step]).collect::<Vec<_>>().into_iter();
        let matching = Matching::of(paired(&record.simulated), paired(&record.observed));
        let floor = 0.05 * sample::mean(paired(&record.observed)) + f64::MIN_POSITIVE;
        let error =
            |(observed, raw): (&f64, &f64)| libm::log((observed + floor) / (matching.matched(*raw) + floor));
        let mut errors: Vec<f64> = record.observed.iter().zip(&record.simulated).map(error).collect();
        // The errors of a river that is mostly dry are mostly ties, which give no order.
        if sample::median(paired(&record.observed)) == 0.0 {
            errors.clear();
        }
        let at_lag = |days: usize| {
            errors
                .iter()
                .copied()
                .zip(errors.iter().copied().skip(days * record.step.per_day()))
                .collect::<Correlation>()
                .value()
        };
        Self {
            start: record.centre(0),
            memory: LAGS.map(at_lag),
            errors: errors
                .iter()
                .map(|error| error.is_finite().then(|| (error / PART).round() as i16))
                .collect(),
        }
    }

    /// The same without the errors before `time`, unless that leaves too few years.
    #[must_use]
    pub fn since(mut self, time: Option<Time>, step: TimeStep) -> Self {
        let skipped = time.map_or(0, |time| ((time - self.start).max(0) / step.seconds()) as usize);
        if skipped + FEWEST_YEARS * 365 * step.per_day() <= self.errors.len() {
            self.errors.drain(..skipped);
            self.start = self.start + step.times(skipped);
        }
        self
    }

    /// The ranks of members with these `labels` at `leads` steps from `t0`. `age` is that of the latest observation
    /// in steps, if there is one.
    pub fn ranks(
        &self,
        labels: &[String],
        t0: Time,
        step: TimeStep,
        leads: usize,
        age: Option<usize>,
    ) -> Ranks {
        let fillers = (labels.len()..FEWEST_DATES).map(|index| format!("filler {index}"));
        let dates: Vec<Option<usize>> =
            labels.iter().cloned().chain(fillers).map(|label| self.date_for(&label, t0, step)).collect();
        let (members, starts): (Vec<usize>, Vec<usize>) =
            dates.iter().enumerate().filter_map(|(member, date)| Some((member, (*date)?))).unzip();
        let scores: Vec<f64> = normal::even_probabilities(members.len()).map(normal::quantile).collect();
        let known: Vec<f64> = starts
            .iter()
            .map(|start| self.at(start.saturating_sub(age.unwrap_or(0))).or(self.at(*start)).unwrap_or(0.0))
            .collect();

        let (mut latest, mut errors, mut order) =
            (known.clone(), known.clone(), Vec::from_iter(0..members.len()));
        let at_lead = |lead: usize| {
            let memory = age.map_or(0.0, |age| self.memory((lead + age) as f64 / step.per_day() as f64));
            for (index, start) in starts.iter().enumerate() {
                // A gap, or the end of the record, keeps the last error.
                latest[index] = self.at(start + lead).unwrap_or(latest[index]);
                errors[index] = latest[index] - memory * known[index];
            }
            order::sort_places(&mut order, &errors);
            let mut ranks = vec![f64::NAN; dates.len()];
            order.iter().zip(&scores).for_each(|(index, score)| ranks[members[*index]] = *score);
            ranks.truncate(labels.len());
            ranks
        };
        (1..=leads).map(at_lead).collect()
    }

    /// A stream of draws that is this record's own.
    pub fn noise(&self) -> Noise {
        Noise::new(self.memory[0].to_bits() as i64 ^ self.errors.len() as i64, "record")
    }

    fn at(&self, step: usize) -> Option<f64> {
        self.errors.get(step).copied().flatten().map(f64::from)
    }

    /// The step that stands in for `t0` for this member.
    fn date_for(&self, label: &str, t0: Time, step: TimeStep) -> Option<usize> {
        let clock = t0.clock(UtcOffset(0));
        let mut choices = Noise::new(i64::from(clock.month()) * 100 + i64::from(clock.day()), label);
        let [first, last] =
            [0, self.errors.len()].map(|index| (self.start + step.times(index)).clock(UtcOffset(0)).year());
        (0..TRIES).find_map(|_| {
            let (year, days) = (
                YEARS.start + choices.below(YEARS.len()) as i16,
                choices.below(2 * SEASON + 1) as i64 - SEASON as i64,
            );
            let new_year = Date::new(year, 1, 1).ok().filter(|_| (first..=last).contains(&year))?;
            let stand_in = Time::from_clock(new_year.to_datetime(clock.time()), UtcOffset(0))
                + (i64::from(clock.day_of_year()) - 1 + days) * TimeStep::DAY.seconds();
            let index = usize::try_from((stand_in - self.start).div_euclid(step.seconds())).ok()?;
            [0, 1, 2].iter().all(|days| self.at(index + days * step.per_day()).is_some()).then_some(index)
        })
    }

    fn memory(&self, days: f64) -> f64 {
        let knots = [(0.0, 1.0)]
            .into_iter()
            .chain(LAGS.map(|lag| lag as f64).into_iter().zip(self.memory))
            .chain([(2.0 * LAGS[6] as f64, 0.0)]);
        let around = knots.clone().zip(knots.skip(1)).find(|(_, (later, _))| days <= *later);
        around.map_or(0.0, |((from, before), (to, after))| {
            before + (days - from) / (to - from) * (after - before)
        })
    }
}

/// How much of a member's score stays its own noise.
#[derive(Clone, Copy)]
pub enum OwnShare {
    /// A quarter, as in ERM 2 and ERH 1.
    Quarter,
    /// Next to nothing, so that neighbours' members are as alike as their errors. A small ensemble still keeps a quarter,
    /// since the ranks of its few dates have no tails.
    Least,
}

/// Puts `ranks` in place of most of the random `scores`.
pub fn follow(scores: &mut [f64], ranks: &[f64], own: OwnShare) {
    let own: f64 = match own {
        OwnShare::Least if scores.len() >= FEWEST_DATES => 0.01,
        _ => 0.25,
    };
    for (score, rank) in scores.iter_mut().zip(ranks).filter(|(_, rank)| !rank.is_nan()) {
        *score = (1.0 - own).sqrt() * rank + own.sqrt() * *score;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::synthetic::{Basin, Climate};

    #[test]
    fn a_member_takes_the_same_date_wherever_a_record_has_it_whatever_the_other_members_are() {
        let errors = |name, years| {
            let basin = Basin::new(name, Climate::Rainy, years);
            PastErrors::of(
                &PairedRecord::pair(&basin.observed(), &basin.simulated(), &Default::default()).unwrap(),
            )
        };
        let (long, short, t0) = (errors("A", 12), errors("B", 9), "2026-04-01T12:00:00Z".parse().unwrap());
        let dates = |errors: &PastErrors| {
            (1991..2021)
                .map(|label| errors.date_for(&label.to_string(), t0, TimeStep::DAY).unwrap())
                .collect::<Vec<_>>()
        };
        let shared: Vec<_> = dates(&long)
            .into_iter()
            .zip(dates(&short))
            .filter(|(date, _)| *date < short.errors.len() - 2)
            .collect();
        assert!(shared.len() > 15 && shared.iter().all(|(one, other)| one == other));
    }
}
