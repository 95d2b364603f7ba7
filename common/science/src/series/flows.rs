//! Flows at a regular time step.

use crate::error::refuse;
use crate::{Period, Time, TimeStep, Units, UtcOffset};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What a value says about the flow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quantity {
    /// The mean over the step that ends at the value's stamp.
    Mean,
    /// The flow at the value's stamp.
    Instantaneous,
}

impl Quantity {
    /// The instant that a value stamped `stamp` stands for: a mean belongs to its period's midpoint.
    pub fn centre(self, stamp: Time, step: TimeStep) -> Time {
        match self {
            Self::Mean => stamp + -(step.seconds() / 2),
            Self::Instantaneous => stamp,
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Mean => "mean",
            Self::Instantaneous => "instantaneous",
        })
    }
}

/// Where a series comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    /// A gauge.
    Observed,
    /// A hydrologic model.
    Simulated,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Observed => "observed",
            Self::Simulated => "simulated",
        })
    }
}

/// Flows at a regular step. NaN is a missing value.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    /// The stamp of the first value.
    pub start: Time,
    /// The distance between values.
    pub step: TimeStep,
    /// Means or instantaneous values.
    pub quantity: Quantity,
    /// The unit of the values.
    pub units: Units,
    /// The zone whose midnights divide the series into calendar days.
    pub zone: UtcOffset,
    /// The flows.
    pub values: Vec<f64>,
}

impl Series {
    /// The most values that a series may span, gaps included: 190 years at five minutes.
    pub const LONGEST: usize = 20_000_000;

    /// Fails, before anything is allocated, if `values` values from `first` to `last` would span
    /// over 500 years or [`LONGEST`](Self::LONGEST) steps, or over a million steps that are nearly all gaps.
    pub fn check_span(first: Time, last: Time, step: TimeStep, values: usize) -> crate::Result<()> {
        let steps = ((last - first) / step.seconds()) as usize;
        if last - first > TimeStep::DAY.times(500 * 366)
            || steps >= Self::LONGEST
            || steps > (1000 * values).max(1 << 20)
        {
            refuse!(
                "{values} values from {first} to {last} at {step} pass the limit on the length of a series: check the dates"
            );
        }
        Ok(())
    }

    /// A series like this one, with other values.
    pub fn with_values(&self, start: Time, values: Vec<f64>) -> Self {
        Self { start, values, units: self.units.clone(), ..*self }
    }

    /// The stamp of value `index`.
    pub fn time(&self, index: usize) -> Time {
        self.start + self.step.times(index)
    }

    /// The stamp of the last value.
    pub fn end(&self) -> Time {
        self.time(self.values.len().saturating_sub(1))
    }

    /// The value stamped `time`; NaN if there is none.
    pub fn at(&self, time: Time) -> f64 {
        if time < self.start || !time.is_on_grid(self.step, self.start) {
            return f64::NAN;
        }
        self.values.get(((time - self.start) / self.step.seconds()) as usize).copied().unwrap_or(f64::NAN)
    }

    /// How many values are not missing.
    pub fn valid(&self) -> usize {
        self.values.iter().filter(|value| !value.is_nan()).count()
    }

    /// The series in `units`. Fails as [`Units::factor_to`] does.
    pub fn converted(&self, units: &Units) -> crate::Result<Self> {
        let factor = self.units.factor_to(units)?;
        let values = self.values.iter().map(|value| value * factor).collect();
        Ok(Self { units: units.clone(), values, ..*self })
    }

    /// The values stamped from `first` to `last`, without missing ones at either end.
    pub fn between(&self, first: Time, last: Time) -> Self {
        let stamps_up_to = |time: i64| {
            let steps = time.saturating_sub(self.start.0).div_euclid(self.step.seconds());
            steps.saturating_add(1).clamp(0, self.values.len() as i64) as usize
        };
        let stamped = stamps_up_to(first.0.saturating_sub(1))..stamps_up_to(last.0);
        let mut indices = stamped.filter(|index| !self.values[*index].is_nan());
        match indices.next() {
            Some(from) => {
                let to = indices.next_back().unwrap_or(from);
                self.with_values(self.time(from), self.values[from..=to].to_vec())
            }
            None => self.with_values(self.start, Vec::new()),
        }
    }

    /// The values that the days of `period` need: an instantaneous series keeps both closing midnights.
    pub fn within(&self, period: Period) -> Self {
        let (start, end) = period.bounds(self.zone);
        match self.quantity {
            Quantity::Instantaneous => self.between(start, end),
            Quantity::Mean => {
                let half = self.step.seconds() / 2;
                self.between(start + half, end + (half - 1))
            }
        }
    }

    /// Whether `value` stands for no value, whatever its file says: −998, −999 and longer runs of nines, 999999
    /// and longer, and numbers such as 1e20 that no river reaches.
    ///
    /// ```
    /// # use enspost_science::Series;
    /// assert!([-998.0, -999.9, -999_999.0, 999_999.0, 9.97e36].into_iter().all(Series::is_fill));
    /// assert!(![-9.0, 999.0, 99_999.0, 1e6].into_iter().any(Series::is_fill));
    /// ```
    #[inline]
    pub fn is_fill(value: f64) -> bool {
        if !(value <= -998.0 || value >= 999_999.0) {
            return false;
        }
        let size = value.abs().trunc();
        size >= 1e12 || size == 998.0 || (3..12).any(|digits| size == 10_u64.pow(digits) as f64 - 1.0)
    }

    /// Makes [fill values](Self::is_fill) missing and other negative flows zero, and says what it changed.
    pub fn correct(&mut self) -> Corrections {
        let mut corrections = Corrections::default();
        for value in &mut self.values {
            if Self::is_fill(*value) {
                (*value, corrections.undeclared_missing) = (f64::NAN, corrections.undeclared_missing + 1);
            } else if *value <= 0.0 {
                corrections.negative += usize::from(*value < 0.0);
                // Also turns −0 into 0, so that equal flows have equal bits.
                *value = 0.0;
            }
        }
        corrections
    }

    /// Whether two values are equal as 32-bit floats, which is how FEWS holds them.
    pub fn agree(one: f64, other: f64) -> bool {
        (one - other).abs() <= 2.0 * f64::from(f32::EPSILON) * one.abs()
    }

    /// This series extended by `newer`, whose valid values win, and the stamps at which the two disagreed.
    ///
    /// Values that [agree](Self::agree) stay as they were.
    /// Fails if the two differ in step, quantity or grid, or their units do not convert.
    pub fn merged(&self, newer: &Series) -> crate::Result<(Self, Vec<Time>)> {
        if (self.step, self.quantity) != (newer.step, newer.quantity) {
            refuse!("it has {} {} values, not {} {}", newer.step, newer.quantity, self.step, self.quantity);
        }
        if !newer.start.is_on_grid(self.step, self.start) {
            refuse!(
                "its stamps ({}, ...) lie between the earlier ones ({}, ...): check the time zone",
                newer.start,
                self.start
            );
        }
        let newer = newer.converted(&self.units)?;
        let start = self.start.min(newer.start);
        let length = ((self.end().max(newer.end()) - start) / self.step.seconds()) as usize + 1;
        Self::check_span(
            start,
            self.end().max(newer.end()),
            self.step,
            self.values.len() + newer.values.len(),
        )?;
        let mut conflicts = Vec::new();
        let values = (0..length).map(|index| {
            let time = start + self.step.times(index);
            let (old, new) = (self.at(time), newer.at(time));
            if new.is_nan() || Self::agree(old, new) {
                return old;
            }
            conflicts.extend((!old.is_nan()).then_some(time));
            new
        });
        Ok((self.with_values(start, values.collect()), conflicts))
    }
}

/// What [`Series::correct`] changed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Corrections {
    undeclared_missing: usize,
    negative: usize,
}

impl Corrections {
    /// A warning for each kind of change.
    pub fn warnings(self) -> impl Iterator<Item = String> {
        [
            (
                self.undeclared_missing,
                "values of -999, -998 or -9999, or other fill values, were taken as missing",
            ),
            (self.negative, "negative flows were taken as zero"),
        ]
        .into_iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{count} {what}"))
    }
}

impl std::ops::AddAssign for Corrections {
    fn add_assign(&mut self, other: Self) {
        self.undeclared_missing += other.undeclared_missing;
        self.negative += other.negative;
    }
}
