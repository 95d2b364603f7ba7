//! Dividing a record into what is fitted to and what is scored.

use crate::error::refuse;
use crate::series::record::PairedRecord;
use crate::{LocationId, Period, Result, Series, Time, UtcOffset};
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::{fmt, ops::Range};

/// A water year with fewer days of pairs than this does not count as one when blocks are shared out.
const FEWEST_DAYS: usize = 60;
/// The number of folds unless another is asked for. A record of fewer water years, but at least two, is cut by months.
pub(crate) const USUAL_FOLDS: u32 = 5;

/// How to divide a record.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Scheme {
    /// This many blocks, each scored with a fit to all the others. They are of whole water years, or of whole months
    /// where those are too few.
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

    /// `series` with the values of the scored days missing.
    pub(super) fn masked(&self, series: &Series, zone: UtcOffset) -> Series {
        let (start, end) = self.days.bounds(zone);
        let flow = |(index, flow): (usize, &f64)| {
            let centre = series.quantity.centre(series.time(index), series.step);
            if (start..end).contains(&centre) { f64::NAN } else { *flow }
        };
        series.with_values(series.start, series.values.iter().enumerate().map(flow).collect())
    }

    /// The same for each of some gauges.
    pub(super) fn masked_gauges(
        &self,
        gauges: &[(LocationId, Series)],
        zone: UtcOffset,
    ) -> Vec<(LocationId, Series)> {
        gauges.iter().map(|(id, series)| (id.clone(), self.masked(series, zone))).collect()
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

/// The folds that have something to score. Fails if there are too few water years, or no fold is left.
pub fn divide(record: &PairedRecord, scheme: &Scheme) -> Result<Vec<Fold>> {
    let starts: Vec<Option<Date>> = match scheme {
        Scheme::FitUntil(day) => vec![Some(*day)],
        Scheme::Blocks(days) => [None].into_iter().chain(days.iter().copied().map(Some)).collect(),
        Scheme::Folds(count) => {
            let (years, count) = (water_years(record), *count as usize);
            let is_by_months = (2..count).contains(&years.len()) && count <= USUAL_FOLDS as usize;
            if count < 2 || years.len() < count && !is_by_months {
                refuse!(
                    "{count} folds need as many water years, and at least 2; the record has {}: use fewer folds, or fit-until",
                    years.len()
                );
            }
            let mut periods: Vec<Date> = match is_by_months {
                true => record
                    .pairs()
                    .map(|k| record.centre(k).clock(record.zone).date().first_of_month())
                    .collect(),
                false => years.iter().filter_map(|year| Date::new(year - 1, 10, 1).ok()).collect(),
            };
            periods.dedup();
            (0..count)
                .map(|block| Some(periods[block * periods.len() / count]).filter(|_| block > 0))
                .collect()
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
