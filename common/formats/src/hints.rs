//! What a user can say about files that do not say it themselves.

use crate::Zone;
use crate::limits::{TEXT_BYTES, UNPACKED_BYTES};
use crate::stop::Stop;
use enspost_science::{Time, Units};
use std::sync::{Arc, Mutex, PoisonError};

/// The order of a date such as 01/02/2020.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    /// 1 February.
    DayFirst,
    /// 2 January.
    MonthFirst,
}

/// Each hint is named after the flag that gives it. A hint wins over a guess, but not over what a file states.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// `--time-zone`.
    pub zone: Option<Zone>,
    /// `--encoding`, for text that is neither Unicode nor Windows-1252.
    pub encoding: Option<&'static encoding_rs::Encoding>,
    /// `--location`, for CSV without a column of them.
    pub location: Option<String>,
    /// `--units`, for CSV.
    pub units: Option<String>,
    /// `--date-order`.
    pub date_order: Option<DateOrder>,
    /// `--decimal`: the decimal mark of CSV.
    pub decimal: Option<char>,
    /// `--date-column`.
    pub date_column: Option<String>,
    /// `--location-column`.
    pub location_column: Option<String>,
    /// `--obs-column`, which also picks among the discharge columns of RDB.
    pub observed_column: Option<String>,
    /// `--sim-column`.
    pub simulated_column: Option<String>,
}

/// What the stamp of a daily value stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum DailyStamp {
    /// The start of the day that the value is the mean of.
    Start,
    /// Its end, as in PI.
    End,
    /// The instant of a reading.
    Reading,
}

/// The [`Hints`], and all else that a user can say about files.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// The hints.
    pub hints: Hints,
    /// `--daily`.
    pub daily: Option<DailyStamp>,
    /// `--parameter`, for a table with one column of values.
    pub parameter: Option<String>,
    /// `--issued`: the T0 of forecasts that do not state it.
    pub issued: Option<Time>,
    /// `--stations`: the only locations to read, if any are named.
    pub stations: Vec<String>,
    pub(crate) stop: Stop,
    pub(crate) conclusion: Conclusion,
    /// Whether the caller keeps the series on disk, so that a table need not fit in memory.
    pub(crate) is_spooled: bool,
}

/// Why the stamps of the series that was read last are taken as they are. The readers set it, for `inspect` to tell.
#[derive(Debug, Clone, Default)]
pub(crate) struct Conclusion(Arc<Mutex<Option<&'static str>>>);

impl Conclusion {
    pub fn set(&self, reason: &'static str) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(reason);
    }

    pub fn forget(&self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }
}

/// That reason, for a caller that reads one file at a time with `options`.
pub fn reason_for_stamps(options: &FileOptions) -> &'static str {
    options.conclusion.0.lock().unwrap_or_else(PoisonError::into_inner).unwrap_or("its format has it so")
}

impl From<Hints> for FileOptions {
    fn from(hints: Hints) -> Self {
        Self { hints, ..Self::default() }
    }
}

impl std::ops::Deref for FileOptions {
    type Target = Hints;

    fn deref(&self) -> &Hints {
        &self.hints
    }
}

impl FileOptions {
    /// The units of a series whose file says `stated`. `--units` stands in for anything but units of discharge.
    pub(crate) fn units_for(&self, stated: &str) -> Units {
        let stated = Units(stated.trim().to_owned());
        self.units.clone().filter(|_| !stated.is_discharge()).map_or(stated, Units)
    }

    /// For a workbook, which stores its numbers with a point and its text as Unicode.
    pub(crate) fn with_decimal_point(mut self) -> Self {
        (self.hints.decimal, self.hints.encoding) = (self.decimal.or(Some('.')), None);
        self
    }

    /// The bytes that a CSV may have.
    pub(crate) fn table_bytes(&self) -> u64 {
        if self.is_spooled { UNPACKED_BYTES } else { TEXT_BYTES }
    }

    pub(crate) fn wants(&self, location: &str) -> bool {
        self.stations.is_empty() || self.stations.iter().any(|station| station == location)
    }
}

/// The same options, for a caller that keeps the series on disk, and whose readers give up once `stop` is raised.
pub fn for_spooling(options: &FileOptions, stop: &Stop) -> FileOptions {
    FileOptions { stop: stop.clone(), is_spooled: true, ..options.clone() }
}
