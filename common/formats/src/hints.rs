//! What a user can say about files that do not say it themselves.

use crate::Zone;

/// The order of a date such as 01/02/2020.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    /// 1 February.
    DayFirst,
    /// 2 January.
    MonthFirst,
}

/// Each hint is named after the flag that gives it. What a file does say always wins over a hint.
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
