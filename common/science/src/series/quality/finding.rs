//! One doubt about a record.

use crate::Role;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use std::fmt;

/// What a finding does until it is answered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Effect {
    /// The values cannot be flow, and are not fitted to.
    LeftOut,
    /// The values could be real, and stay in.
    Warning,
    /// The values stay in, but the gate does not publish them.
    HoldsBack,
}

impl fmt::Display for Effect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::LeftOut => "left out",
            Self::Warning => "warning",
            Self::HoldsBack => "holds back",
        })
    }
}

/// The first and the last of some days.
pub type Dates = [Date; 2];

/// A doubt about some days of a record. It displays as a sentence that ends with its id.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// The check that made it, and the series if it is about one, as in `spike-observed`.
    pub kind: String,
    /// Its first day.
    pub first: Date,
    /// Its last.
    pub last: Date,
    /// What it does.
    pub effect: Effect,
    /// What was found, with the values.
    pub text: String,
}

impl Finding {
    /// How the kind of a finding in past forecasts ends.
    pub(crate) const OF_FORECASTS: &str = "-forecasts";

    const UPSTREAM: &str = "-upstream";

    /// A finding of the check called `kind`.
    pub fn new(kind: &str, role: Option<Role>, [first, last]: Dates, effect: Effect, text: String) -> Self {
        let kind = role.map_or_else(|| kind.to_owned(), |role| format!("{kind}-{role}"));
        Self { kind, first, last, effect, text }
    }

    /// The name by which it is answered, as in `spike-observed-1997-05-02`.
    pub fn id(&self) -> String {
        format!("{}-{}", self.kind, self.first)
    }

    /// Whether it shares a day with `dates`.
    pub fn overlaps(&self, [first, last]: Dates) -> bool {
        self.first <= last && first <= self.last
    }

    /// Whether it is about past forecasts. Its days are then days of issue.
    pub fn is_of_forecasts(&self) -> bool {
        self.kind.ends_with(Self::OF_FORECASTS)
    }

    /// Whether it is about a gauge upstream.
    #[doc(hidden)]
    pub fn is_upstream(&self) -> bool {
        self.kind.ends_with(Self::UPSTREAM)
    }

    /// Its first and last day.
    pub fn dates(&self) -> Dates {
        [self.first, self.last]
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.first == self.last {
            true => write!(f, "on {} ", self.first)?,
            false => write!(f, "from {} to {} ", self.first, self.last)?,
        }
        write!(f, "{} [{}]", self.text, self.id())
    }
}

/// A finding in the observations of `gauge`, as a location below it lists it.
pub fn found_upstream(finding: Finding, gauge: &crate::LocationId) -> Finding {
    let name = gauge.as_str().replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
    let kind = format!("{}-{name}{}", finding.kind.trim_end_matches("-observed"), Finding::UPSTREAM);
    Finding { kind, text: format!("at {gauge} upstream, {}", finding.text), ..finding }
}

/// A flow with four significant digits.
pub(super) fn flow_text(flow: f64) -> String {
    let rounded: f64 = format!("{flow:.3e}").parse().unwrap_or(flow);
    if flow.abs() < 1e12 { rounded.to_string() } else { format!("{rounded:e}") }
}

/// The logarithm of a ratio in words, such as "2.5 times lower".
pub(super) fn times_text(log_ratio: f64) -> String {
    let (factor, side) = (libm::exp(log_ratio.abs()), if log_ratio > 0.0 { "higher" } else { "lower" });
    format!("{factor:.*} times {side}", usize::from(factor < 10.0))
}
