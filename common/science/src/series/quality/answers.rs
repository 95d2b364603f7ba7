//! What a user has said about a record's findings.

use super::finding::Finding;
use crate::error::{refuse, serde_as_text};
use crate::{Error, Period, Result, Role, Time, UtcOffset};
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// The checks of whole years place a finding only roughly, so its first day moves as data are added.
const ROUGHLY_PLACED: [(&str, i32); 5] =
    [("bias", 190), ("level", 190), ("shift", 190), ("swap", 190), ("step", 740)];

/// The answers to one location's findings.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredAnswers", into = "StoredAnswers")]
#[non_exhaustive]
pub struct Answers {
    /// The days that are not fitted to.
    pub leave_out: Vec<LeftOutDays>,
    /// The numbers that stand for no value.
    pub missing_values: Vec<f64>,
    /// The findings that are no fault.
    pub accepted: Vec<AcceptedFinding>,
}

/// A release that cannot leave out forecasts alone would take such days for damage. In a field of their own, it
/// carries them along.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct StoredAnswers {
    leave_out: Vec<LeftOutDays>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    leave_out_forecasts: Vec<LeftOutDays>,
    missing_values: Vec<f64>,
    accepted: Vec<AcceptedFinding>,
}

impl From<Answers> for StoredAnswers {
    fn from(Answers { leave_out, missing_values, accepted }: Answers) -> Self {
        let (leave_out_forecasts, leave_out) =
            leave_out.into_iter().partition(|days| days.of == Data::Forecasts);
        Self { leave_out, leave_out_forecasts, missing_values, accepted }
    }
}

impl From<StoredAnswers> for Answers {
    fn from(
        StoredAnswers { leave_out, leave_out_forecasts, missing_values, accepted }: StoredAnswers,
    ) -> Self {
        Self { leave_out: [leave_out, leave_out_forecasts].concat(), missing_values, accepted }
    }
}

impl Answers {
    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Adds those of `more` that it does not have yet.
    pub fn extend(&mut self, more: &Self) {
        fn add<T: Clone + PartialEq>(all: &mut Vec<T>, more: &[T]) {
            for one in more {
                if !all.contains(one) {
                    all.push(one.clone());
                }
            }
        }
        add(&mut self.leave_out, &more.leave_out);
        add(&mut self.missing_values, &more.missing_values);
        add(&mut self.accepted, &more.accepted);
    }

    /// Whether the two say the same, in whatever order.
    pub fn is_same_as(&self, other: &Self) -> bool {
        let holds = |all: &Self, some: &Self| {
            let mut both = all.clone();
            both.extend(some);
            both == *all
        };
        holds(self, other) && holds(other, self)
    }

    /// Why `finding` was accepted, if it was.
    pub fn reason_for(&self, finding: &Finding) -> Option<&str> {
        self.accepted
            .iter()
            .find(|accepted| accepted.is_for(finding))
            .map(|accepted| accepted.reason.as_str())
    }

    /// Whether one period leaves out every past forecast issued from `first` to `last`. Its days are those of `zone`.
    pub fn leaves_out_forecasts(&self, [first, last]: [Time; 2], zone: UtcOffset) -> bool {
        let holds = |days: &LeftOutDays| {
            let (start, end) = days.period.bounds(zone);
            start <= first && last < end
        };
        self.leave_out.iter().filter(|days| matches!(days.of, Data::All | Data::Forecasts)).any(holds)
    }

    /// Whether `value` was named as missing.
    pub fn is_missing(&self, value: f64) -> bool {
        self.missing_values.iter().any(|named| *named as f32 == value as f32)
    }
}

/// Days to leave out: `1999-10-01..2000-09-30` or one date, after `observed:`, `simulated:` or `forecasts:` for those alone.
/// A past forecast is left out by its day of issue.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct LeftOutDays {
    of: Data,
    pub(super) period: Period,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Data {
    All,
    Series(Role),
    Forecasts,
}

impl LeftOutDays {
    pub(super) fn is_of(&self, role: Role) -> bool {
        self.of == Data::All || self.of == Data::Series(role)
    }
}

impl FromStr for LeftOutDays {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (of, days) = match text.trim().split_once(':') {
            Some(("observed", days)) => (Data::Series(Role::Observed), days),
            Some(("simulated", days)) => (Data::Series(Role::Simulated), days),
            Some(("forecasts", days)) => (Data::Forecasts, days),
            _ => (Data::All, text),
        };
        let (first, last) = days.split_once("..").unwrap_or((days, days));
        match (first.trim().parse::<Date>(), last.trim().parse::<Date>()) {
            (Ok(first), Ok(last)) if first <= last => {
                Ok(Self { of, period: Period { start: Some(first), end: Some(last) } })
            }
            _ => refuse!(
                "{text:?} is no period: write 1999-10-01..2000-09-30, or put observed:, simulated: or forecasts: before it for those alone"
            ),
        }
    }
}

impl fmt::Display for LeftOutDays {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.of {
            Data::All => {}
            Data::Series(role) => write!(f, "{role}:")?,
            Data::Forecasts => f.write_str("forecasts:")?,
        }
        write!(f, "{}..{}", self.period.start.unwrap_or(Date::MIN), self.period.end.unwrap_or(Date::MAX))
    }
}

serde_as_text!(LeftOutDays);

/// A finding's id, and why it is no fault: `stuck-observed-2003-06-01: a steady release`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AcceptedFinding {
    kind: String,
    first: Date,
    reason: String,
}

impl AcceptedFinding {
    /// Whether it answers `finding`.
    pub fn is_for(&self, finding: &Finding) -> bool {
        let rough = ROUGHLY_PLACED.iter().find(|(kind, _)| self.kind.starts_with(kind));
        // Days in another unit have a bias too, and earlier releases knew them only by that.
        let is_same_kind = self.kind == finding.kind
            || self.kind == "bias" && finding.kind.starts_with("units-") && !finding.is_of_forecasts();
        is_same_kind && (finding.first - self.first).get_days().abs() <= rough.map_or(0, |(_, days)| *days)
    }

    /// Reads several, with commas between them. A reason may have commas of its own.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        let mut all: Vec<Self> = Vec::new();
        for piece in text.split(',').filter(|piece| !piece.trim().is_empty()) {
            match all.last_mut().filter(|_| split_id(piece.split(':').next().unwrap_or(piece)).is_none()) {
                Some(last) => last.reason = format!("{},{piece}", last.reason),
                None => all.push(piece.parse()?),
            }
        }
        Ok(all)
    }
}

fn split_id(id: &str) -> Option<(&str, Date)> {
    let id = id.trim();
    let (kind, date) = id.split_at_checked(id.len().checked_sub("1999-10-01".len())?)?;
    Some((kind.strip_suffix('-')?, date.parse().ok()?))
}

impl FromStr for AcceptedFinding {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (id, reason) = text.split_once(':').unwrap_or((text, ""));
        match split_id(id) {
            Some((kind, first)) if !reason.trim().is_empty() => {
                Ok(Self { kind: kind.into(), first, reason: reason.trim().into() })
            }
            _ => refuse!(
                "give a finding's id and a reason, as in \"stuck-observed-2003-06-01: a steady release\""
            ),
        }
    }
}

impl fmt::Display for AcceptedFinding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}: {}", self.kind, self.first, self.reason)
    }
}

serde_as_text!(AcceptedFinding);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reason_may_have_commas_but_may_not_be_absent() {
        let all = AcceptedFinding::list("copy-2001-01-01: filled, as agreed,step-1999-10-01: a dam").unwrap();
        assert_eq!(
            all.iter().map(|one| one.reason.as_str()).collect::<Vec<_>>(),
            ["filled, as agreed", "a dam"]
        );
        assert!(AcceptedFinding::list("copy-2001-01-01: filled,step-1999-10-01").is_err());
    }

    #[test]
    fn a_period_reads_back_and_must_not_end_before_it_starts() {
        let days: LeftOutDays = "observed:2001-01-01".parse().unwrap();
        assert_eq!(days.to_string().parse::<LeftOutDays>().unwrap(), days);
        assert!("2001-01-02..2001-01-01".parse::<LeftOutDays>().is_err());
    }

    #[test]
    fn days_of_forecasts_are_stored_apart_and_leave_out_no_series() {
        let days: LeftOutDays = "forecasts:1970-01-02..1970-01-03".parse().unwrap();
        let answers = Answers { leave_out: vec![days], ..Answers::default() };
        let json = serde_json::to_value(&answers).unwrap();
        assert_eq!(json["leave_out"], serde_json::json!([]));
        assert_eq!(serde_json::from_value::<Answers>(json).unwrap(), answers);
        assert!(!days.is_of(Role::Observed) && !days.is_of(Role::Simulated));
        let left_out =
            [0, 1, 2, 3].map(|day| answers.leaves_out_forecasts([Time(86_400 * day); 2], UtcOffset(0)));
        assert_eq!(left_out, [false, true, true, false]);
    }
}
