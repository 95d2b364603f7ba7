//! Dividing a record into what is fitted to and what is scored.

use crate::error::refuse;
use crate::series::record::PairedRecord;
use crate::{Period, Result, Time, UtcOffset};
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::{fmt, ops::Range};

/// A water year with fewer days of pairs than this does not count as one when blocks are shared out.
const FEWEST_DAYS: usize = 60;

/// How to divide a record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    /// This many blocks of whole water years, each scored with a fit to all the others.
    Folds(u32),
    /// The same, with the blocks given: each of these days starts one.
    Blocks(Vec<Date>),
    /// Fit to the days before this one, and score the forecasts issued from it on.
    FitUntil(Date),
}

/// The days that are scored together. The rest of the record is fitted to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fold {
    /// The scored days.
    pub days: Period,
}

impl Fold {
    /// The steps of `record` that are scored.
    pub fn steps(&self, record: &PairedRecord) -> Range<usize> {
        let (start, end) = self.days.bounds(record.zone);
        let first_from = |time: Time| {
            let later = (time - record.centre(0)).max(0) as u64;
            (later.div_ceil(record.step.seconds() as u64) as usize).min(record.steps())
        };
        first_from(start)..first_from(end)
    }

    /// Whether all of the time from `start` to `end` is scored.
    pub(super) fn holds(&self, zone: UtcOffset, start: Time, end: Time) -> bool {
        let (first, last) = self.days.bounds(zone);
        first <= start && end <= last
    }

    /// `record` with both flows of the scored steps missing.
    pub fn training(&self, record: &PairedRecord) -> PairedRecord {
        let (mut training, scored) = (record.clone(), self.steps(record));
        training.observed[scored.clone()].fill(f64::NAN);
        training.simulated[scored].fill(f64::NAN);
        training
    }
}

impl fmt::Display for Fold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the days")?;
        self.days.start.iter().try_for_each(|day| write!(f, " from {day}"))?;
        self.days.end.iter().try_for_each(|day| write!(f, " up to {day}"))
    }
}

/// The year in which the water year of step `index` ends; it starts on 1 October.
pub fn water_year(record: &PairedRecord, index: usize) -> i16 {
    record.centre(index).water_year(record.zone)
}

/// The water years that have enough pairs to count.
pub fn water_years(record: &PairedRecord) -> Vec<i16> {
    let mut pairs = BTreeMap::new();
    record.pairs().for_each(|index| *pairs.entry(water_year(record, index)).or_insert(0) += 1);
    pairs
        .into_iter()
        .filter(|(_, pairs)| *pairs >= FEWEST_DAYS * record.step.per_day())
        .map(|(year, _)| year)
        .collect()
}

/// The folds that have something to score. Fails if there are more folds than water years, or none is left.
pub fn divide(record: &PairedRecord, scheme: &Scheme) -> Result<Vec<Fold>> {
    let starts: Vec<Option<Date>> = match scheme {
        Scheme::FitUntil(day) => vec![Some(*day)],
        Scheme::Blocks(days) => [None].into_iter().chain(days.iter().copied().map(Some)).collect(),
        Scheme::Folds(count) => {
            let (years, count) = (water_years(record), *count as usize);
            if count < 2 || years.len() < count {
                refuse!(
                    "{count} folds need as many water years, and at least 2; the record has {}: use fewer folds, or fit-until",
                    years.len()
                );
            }
            let october = |block: usize| {
                Date::new(years[block * years.len() / count] - 1, 10, 1).ok().filter(|_| block > 0)
            };
            (0..count).map(october).collect()
        }
    };
    let ends = starts.iter().skip(1).map(|next| next.and_then(|day| day.yesterday().ok())).chain([None]);
    let mut folds: Vec<Fold> =
        starts.iter().zip(ends).map(|(start, end)| Fold { days: Period { start: *start, end } }).collect();
    folds.retain(|fold| !fold.steps(record).is_empty());
    if folds.is_empty() {
        refuse!(
            "the record ends at {}, so nothing is left to score: choose an earlier fit-until",
            record.time(record.steps() - 1)
        );
    }
    Ok(folds)
}

/// The folds that hold forecasts issued at these times. Numbered folds share out the water years of the
/// forecasts, so there are at most as many as those; the years before and after are always fitted to.
pub(super) fn divide_forecasts(issued: &[Time], zone: UtcOffset, scheme: &Scheme) -> Vec<Fold> {
    let fold = |start: Option<Date>, next: Option<Date>| Fold {
        days: Period { start, end: next.and_then(|day| day.yesterday().ok()) },
    };
    let october = |year: i16| Date::new(year, 10, 1).ok();
    let mut folds: Vec<Fold> = match scheme {
        Scheme::FitUntil(day) => vec![fold(Some(*day), None)],
        Scheme::Blocks(days) => {
            let edges: Vec<Option<Date>> =
                [None].into_iter().chain(days.iter().copied().map(Some)).chain([None]).collect();
            edges.windows(2).map(|pair| fold(pair[0], pair[1])).collect()
        }
        Scheme::Folds(count) => {
            let years = Vec::from_iter(issued.iter().map(|t0| t0.water_year(zone)).collect::<BTreeSet<_>>());
            let count = years.len().min(*count as usize);
            let block = |block: usize| {
                let own = &years[block * years.len() / count..(block + 1) * years.len() / count];
                fold(october(own[0] - 1), october(own[own.len() - 1]))
            };
            (0..count).map(block).collect()
        }
    };
    folds.retain(|fold| issued.iter().any(|t0| fold.holds(zone, *t0, *t0 + 1)));
    folds
}
