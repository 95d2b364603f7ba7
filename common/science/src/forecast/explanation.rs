//! How a forecast was changed, and why.

pub use crate::stats::sample::readable;
use crate::stats::sample::{self, decimals};
use crate::{Time, Units};
use serde::Serialize;
use std::fmt;

/// The leads that are explained, in days, beside the raw forecast's peak.
const DAYS: [usize; 4] = [1, 3, 7, 30];

/// The median of an ensemble, and the range of its middle 90 %.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fan {
    /// The 5 % quantile.
    pub low: f64,
    /// The median.
    pub median: f64,
    /// The 95 % quantile.
    pub high: f64,
}

impl Fan {
    /// That of the `flows` that are not missing.
    pub fn of(flows: impl IntoIterator<Item = f64>) -> Self {
        let rising = sample::sorted(flows);
        let [low, median, high] = [0.05, 0.5, 0.95].map(|p| sample::quantile(&rising, p));
        Self { low, median, high }
    }
}

/// The change at one lead, for a period of the calibration step. It displays as a sentence.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    /// The lead.
    pub lead_days: f64,
    /// The end of the period.
    pub time: Time,
    /// Whether the raw median is highest here.
    pub is_peak: bool,
    /// The units of the flows.
    pub units: Units,
    /// The raw forecast.
    pub raw: Fan,
    /// The corrected one.
    pub corrected: Fan,
    /// The part of the median's change that the model makes with no error at T0.
    pub long_term_bias: f64,
    /// The part that comes from how the river stands to the raw forecast now.
    pub todays_error: f64,
    /// The part that comes from the gauges upstream, if any are used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub upstream: Option<f64>,
}

impl Change {
    /// The parts for long-term bias and today's error with their signs, as precise as the medians are shown.
    pub fn parts(&self) -> [String; 2] {
        [self.long_term_bias, self.todays_error].map(|part| self.signed(part))
    }

    /// The same for the gauges upstream.
    #[doc(hidden)]
    pub fn upstream_part(&self) -> Option<String> {
        self.upstream.map(|part| self.signed(part))
    }

    fn signed(&self, part: f64) -> String {
        let decimals = decimals(self.raw.median.max(self.corrected.median));
        if part.abs() < 0.5 / 10_f64.powi(decimals as i32) {
            "0".to_owned()
        } else {
            format!("{part:+.decimals$}")
        }
    }

    /// Its lead in words.
    pub fn lead(&self) -> String {
        if self.is_peak {
            format!("the raw peak (day {})", self.lead_days)
        } else {
            format!("day {}", self.lead_days)
        }
    }
}

impl fmt::Display for Fan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (90 % range {} to {})", readable(self.median), readable(self.low), readable(self.high))
    }
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { raw, corrected, units, .. } = self;
        let [bias, today] = self.parts();
        let others = match self.upstream_part() {
            Some(upstream) => format!("{today} for today's error, and {upstream} for the gauges upstream"),
            None => format!("and {today} for today's error"),
        };
        write!(
            f,
            "at {}, the raw median of {raw} is corrected to {corrected} {units}: {bias} for long-term bias, {others}",
            self.lead()
        )
    }
}

/// Members at the calibration step, in the parameters' units.
pub(super) struct Ensembles<'a> {
    pub raw: &'a [&'a [f64]],
    pub corrected: &'a [Vec<f64>],
    /// What the model gives with no gauge upstream, if it had any. It may end early too.
    pub without_upstream: Option<&'a [Vec<f64>]>,
    /// What the model gives with no error at T0. It may end early: from there on, today's error has faded.
    pub bias_free: &'a [Vec<f64>],
}

impl Ensembles<'_> {
    /// `end_of` gives the stamp of a lead, and `factor` converts to `units`.
    pub fn changes(
        &self,
        per_day: usize,
        end_of: impl Fn(usize) -> Time,
        factor: f64,
        units: &Units,
    ) -> Vec<Change> {
        fn fan(members: &[impl AsRef<[f64]>], lead: usize, factor: f64) -> Fan {
            Fan::of(members.iter().filter_map(|member| Some(factor * member.as_ref().get(lead - 1)?)))
        }
        let longest = self.raw.iter().map(|member| member.len()).max().unwrap_or(0);
        let medians = (1..=longest)
            .rev()
            .map(|lead| (lead, fan(self.raw, lead, 1.0).median))
            .filter(|(_, median)| !median.is_nan());
        let peak = medians.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(lead, _)| (lead, true));
        let change = |(lead, is_peak): (usize, bool)| {
            let (raw, corrected) = (fan(self.raw, lead, factor), fan(self.corrected, lead, factor));
            let median_of = |members| {
                Some(fan(members, lead, factor).median)
                    .filter(|median| !median.is_nan())
                    .unwrap_or(corrected.median)
            };
            let (bias_free, alone) = (median_of(self.bias_free), self.without_upstream.map(median_of));
            Change {
                lead_days: lead as f64 / per_day as f64,
                time: end_of(lead),
                is_peak,
                units: units.clone(),
                raw,
                corrected,
                long_term_bias: bias_free - raw.median,
                todays_error: alone.unwrap_or(corrected.median) - bias_free,
                upstream: alone.map(|alone| corrected.median - alone),
            }
        };
        DAYS.iter()
            .map(|days| (days * per_day, false))
            .chain(peak)
            .map(change)
            .filter(|change| !change.raw.median.is_nan())
            .collect()
    }
}
