//! A series as a file has it: a header, and events that need not be regular.

use crate::error::refuse;
use crate::{Result, Zone};
use enspost_science::{Quantity, Role, Series, Time, TimeStep, Units, stats::sample};
use std::fmt;

/// No gauge has been silent for so long and then gone on.
const LONGEST_GAP_YEARS: usize = 150;
/// The steps that any member of an ensemble may leave out, which are over a year of hours. One with many events may
/// leave out ten for each.
const MEMBER_GAP_STEPS: usize = 10_000;

/// The label of an ensemble member. An index is a label too (in HEFS a year), not a position.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Member {
    /// From `ensembleMemberIndex`.
    Index(String),
    /// From `ensembleMemberId`.
    Id(String),
}

impl Member {
    /// An index if `label` is a whole number, and otherwise an id.
    pub fn of_label(label: &str) -> Self {
        if label.parse::<u32>().is_ok() { Self::Index(label.into()) } else { Self::Id(label.into()) }
    }
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Self::Index(label) | Self::Id(label)) = self;
        f.pad(label)
    }
}

/// An element of a header that has only attributes: its name, and their names and values.
pub type Element = (String, Vec<(String, String)>);

/// What a file says about a series, in the terms of PI-XML.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Header {
    /// The `version` of the file.
    pub version: Option<String>,
    /// `type`: instantaneous, mean or accumulative.
    pub kind: String,
    /// `locationId`.
    pub location: String,
    /// `parameterId`.
    pub parameter: String,
    /// Each `qualifierId`.
    pub qualifiers: Vec<String>,
    /// `ensembleId`.
    pub ensemble: Option<String>,
    /// The member's label.
    pub member: Option<Member>,
    /// `timeStep`, where it is regular.
    pub step: Option<TimeStep>,
    /// `startDate`.
    pub start: Option<Time>,
    /// `endDate`.
    pub end: Option<Time>,
    /// `forecastDate`, which observations carry too.
    pub forecast: Option<Time>,
    /// `approvedDate`.
    pub approved: Option<Time>,
    /// The text of `missVal`.
    pub missing: Option<String>,
    /// `units`.
    pub units: Units,
    /// The elements that only describe, such as `stationName`, by name.
    pub descriptions: Vec<(String, String)>,
    /// The children of `thresholds`.
    pub thresholds: Vec<Element>,
}

impl Header {
    /// The header of a plain series of flows.
    pub fn of(location: &str, parameter: &str, series: &Series) -> Self {
        Self {
            kind: series.quantity.to_string(),
            location: location.to_owned(),
            parameter: parameter.to_owned(),
            units: series.units.clone(),
            ..Self::default()
        }
    }

    /// The role of the standard streamflow parameters: QIN and QME are observed; SQIN, QINE and SQME simulated.
    pub fn role(&self) -> Option<Role> {
        match self.parameter.to_ascii_uppercase().as_str() {
            "QIN" | "QME" => Some(Role::Observed),
            "SQIN" | "QINE" | "SQME" => Some(Role::Simulated),
            _ => None,
        }
    }

    /// The role that the name of another parameter of flow gives, as in `Q.obs` or `discharge_simulated`.
    pub fn role_by_name(&self) -> Option<Role> {
        let name = self.parameter.to_ascii_lowercase();
        let has = |words: &[&str]| {
            name.split(|letter: char| !letter.is_ascii_alphanumeric()).any(|word| words.contains(&word))
        };
        let is_flow = has(&["q", "qobs", "qsim", "flow", "discharge", "streamflow"])
            && (self.units.is_discharge() || self.units.0.is_empty());
        match (
            has(&["obs", "qobs", "observed", "meas", "measured"]),
            has(&["sim", "qsim", "simulated", "fcst", "forecast"]),
        ) {
            (true, false) if is_flow => Some(Role::Observed),
            (false, true) if is_flow => Some(Role::Simulated),
            _ => None,
        }
    }

    /// Its units, or those in its name, if it is the river's observed stage. A daily extreme is not.
    #[doc(hidden)]
    pub fn units_of_observed_stage(&self) -> Option<Units> {
        let name = self.parameter.to_ascii_lowercase();
        let words = || name.split(|letter: char| !letter.is_ascii_alphanumeric());
        let has = |wanted: &[&str]| words().any(|word| wanted.contains(&word));
        let is_stage = self.member.is_none()
            && has(&["hg", "stg", "stage", "h", "gh", "height", "level", "00065"])
            && !has(&["sim", "simulated", "fcst", "forecast", "00001", "00002", "max", "min"]);
        let in_name = words().next_back().filter(|_| self.units.0.is_empty()).map(|word| Units(word.into()));
        Some(in_name.unwrap_or_else(|| self.units.clone()))
            .filter(|units| is_stage && units.in_metres().is_some())
    }

    /// The parameter decides, because real files have the wrong `type`. But the adapter's daily
    /// output keeps its input's parameter, so a daily SQIN of type `mean` is a mean.
    fn quantity(&self, step: TimeStep) -> Quantity {
        let kind = self.kind.to_ascii_lowercase();
        let mean = match self.parameter.to_ascii_uppercase().as_str() {
            "QME" | "SQME" => true,
            "QIN" | "SQIN" | "QINE" => step == TimeStep::DAY && kind == "mean",
            _ => kind == "mean" || kind == "accumulative",
        };
        if mean { Quantity::Mean } else { Quantity::Instantaneous }
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.location, self.parameter)?;
        self.qualifiers.iter().try_for_each(|qualifier| write!(f, "/{qualifier}"))?;
        self.member.iter().try_for_each(|member| write!(f, " member {member}"))
    }
}

/// One series of a file.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TimeSeries {
    /// The header.
    pub header: Header,
    /// The zone in which the file gave its stamps.
    pub zone: Zone,
    /// Stamps and values, in order of time and each stamp once. NaN is missing.
    pub events: Vec<(Time, f64)>,
}

impl TimeSeries {
    /// A missing value that the file withdraws by a flag. It is a NaN, which
    /// [`is_retraction`](Self::is_retraction) tells from the others.
    pub const RETRACTED: f64 = f64::from_bits(0x7ff8_0000_0000_0001);

    /// Whether `value` is [`RETRACTED`](Self::RETRACTED).
    pub fn is_retraction(value: f64) -> bool {
        value.to_bits() == Self::RETRACTED.to_bits()
    }

    /// Puts `events` in order. Of a repeated stamp, the last wins.
    pub fn new(header: Header, zone: Zone, mut events: Vec<(Time, f64)>) -> Self {
        if !events.is_sorted_by(|event, next| event.0 < next.0) {
            events.reverse();
            events.sort_by_key(|(time, _)| *time);
            events.dedup_by_key(|(time, _)| *time);
        }
        Self { header, zone, events }
    }

    /// The events that are not missing.
    pub fn valid(&self) -> impl DoubleEndedIterator<Item = (Time, f64)> {
        self.events.iter().copied().filter(|(_, value)| !value.is_nan())
    }

    /// The mean of the valid values.
    pub fn mean(&self) -> Option<f64> {
        Some(sample::mean(self.valid().map(|(_, value)| value))).filter(|mean| !mean.is_nan())
    }

    /// The header's step; failing that the events' usual spacing, if they keep to it.
    pub fn step(&self) -> Option<TimeStep> {
        self.header.step.or_else(|| self.even_spacing()).or_else(|| {
            self.usual_spacing().filter(|step| self.off_grid(*step).is_none() || self.has_few_strays())
        })
    }

    /// Whether [`without_strays`](Self::without_strays) leaves the series much as it is: it drops under a tenth of
    /// the events, or only thins a part that is at a finer step.
    pub fn has_few_strays(&self) -> bool {
        let is_thinned = self.header.step.is_none() && self.coarser_stretch().is_some();
        is_thinned
            || 10 * (self.without_strays().1.len().saturating_sub(1)) < self.events.len()
                && self.events.len() > 4
    }

    /// A forecast whose step widens, with only the values at its widest step; `None` for any other series.
    #[doc(hidden)]
    pub fn at_widest_step(&self) -> Option<Self> {
        let is_of_readings =
            self.header.step.is_none() && self.header.quantity(TimeStep::HOUR) == Quantity::Instantaneous;
        (is_of_readings && self.coarser_stretch().is_some()).then(|| self.without_strays().0)
    }

    /// Means or readings, if it has a step.
    #[doc(hidden)]
    pub fn quantity(&self) -> Option<Quantity> {
        Some(self.header.quantity(self.step()?))
    }

    fn even_spacing(&self) -> Option<TimeStep> {
        let mut gaps = self.events.windows(2).map(|pair| pair[1].0 - pair[0].0);
        let first = gaps.next()?;
        TimeStep::new(first).filter(|_| gaps.all(|gap| gap == first))
    }

    /// The commonest spacing, unless the gauge kept a coarser one for part of the time: that suits both parts.
    fn usual_spacing(&self) -> Option<TimeStep> {
        self.coarser_stretch().or_else(|| self.commonest_spacing())
    }

    /// The coarsest of several spacings within a day that each last for a twentieth of the time.
    fn coarser_stretch(&self) -> Option<TimeStep> {
        let mut lasted = std::collections::BTreeMap::<i64, i64>::new();
        for (gap, count) in
            self.runs_of_gaps().filter(|(gap, count)| *count >= 3 && *gap <= TimeStep::SIX_HOURS.seconds())
        {
            *lasted.entry(gap).or_default() += gap * count;
        }
        let whole: i64 = lasted.values().sum();
        let mut spacings =
            lasted.iter().filter(|(_, time)| 20 * **time >= whole).map(|(spacing, _)| *spacing);
        let coarsest = spacings.next_back().filter(|_| lasted.len() > 1)?;
        lasted
            .keys()
            .any(|finer| *finer < coarsest && coarsest % finer == 0)
            .then(|| TimeStep::new(coarsest))
            .flatten()
    }

    /// The missing values from the first event to the last, counting those that a regular series leaves out.
    pub fn missing(&self) -> usize {
        let slots = match (self.step(), self.events.first(), self.events.last()) {
            (Some(step), Some(first), Some(last)) => {
                ((last.0 - first.0) as f64 / step.seconds() as f64).round() as usize + 1
            }
            _ => 0,
        };
        slots.max(self.events.len()) - self.valid().count()
    }

    /// Each gap between events, with how often it comes in a row.
    fn runs_of_gaps(&self) -> impl Iterator<Item = (i64, i64)> {
        let mut gaps = self.events.windows(2).map(|pair| pair[1].0 - pair[0].0).peekable();
        std::iter::from_fn(move || {
            let gap = gaps.next()?;
            Some((gap, 1 + std::iter::from_fn(|| gaps.next_if_eq(&gap)).count() as i64))
        })
    }

    /// Of equally common ones, the shortest.
    fn commonest_spacing(&self) -> Option<TimeStep> {
        let mut counts = std::collections::BTreeMap::<i64, i64>::new();
        self.runs_of_gaps().for_each(|(gap, count)| *counts.entry(gap).or_default() += count);
        TimeStep::new(counts.into_iter().rev().max_by_key(|(_, count)| *count)?.0)
    }

    fn off_grid(&self, step: TimeStep) -> Option<Time> {
        self.events.iter().map(|(time, _)| *time).find(|time| !time.is_on_grid(step, self.events[0].0))
    }

    /// Whether it has one value a day, at one time on a clock with daylight saving.
    pub fn is_on_local_days(&self) -> bool {
        let is_daily = || self.header.step.or_else(|| self.commonest_spacing()) == Some(TimeStep::DAY);
        let breaks = |place: &dyn Fn(Time) -> Time| {
            self.events
                .windows(2)
                .filter(|pair| !place(pair[1].0).is_on_grid(TimeStep::DAY, place(pair[0].0)))
                .count()
        };
        matches!(self.zone, Zone::Daylight(_))
            && is_daily()
            && breaks(&|time| time + self.zone.daylight_saving(time)) <= breaks(&|time| time)
    }

    /// Where each stamp goes on a grid of `step`.
    fn placing(&self, step: TimeStep) -> impl Fn(Time) -> Time {
        let is_local = step == TimeStep::DAY && self.is_on_local_days();
        move |time| if is_local { time + self.zone.daylight_saving(time) } else { time }
    }

    /// The series without the events that lie off its grid, and the stamps of those that had a value.
    pub fn without_strays(&self) -> (Self, Vec<Time>) {
        let Some(step) = self.header.step.or_else(|| self.usual_spacing()) else {
            return (self.clone(), Vec::new());
        };
        let place = self.placing(step);
        let phase = |time: Time| place(time).0.rem_euclid(step.seconds());
        let mut phases: Vec<i64> = self.events.iter().map(|(time, _)| phase(*time)).collect();
        // A short export across a change of the clocks has two grids, and the later matters more.
        let latest = match phases.as_slice() {
            [.., a, b, c] if phases.len() < 200 && a == b && b == c => Some(*c),
            _ => None,
        };
        phases.sort_unstable();
        let usual =
            latest.or(phases.chunk_by(|a, b| a == b).max_by_key(|same| same.len()).map(|same| same[0]));
        let (events, strays): (Vec<_>, Vec<_>) =
            self.events.iter().partition(|(time, _)| Some(phase(*time)) == usual);
        let strays = strays.into_iter().filter(|(_, value)| !value.is_nan()).map(|(time, _)| time).collect();
        (
            Self {
                header: Header { step: Some(step), ..self.header.clone() },
                zone: self.zone.clone(),
                events,
            },
            strays,
        )
    }

    /// The regular series from the first event to the last. Days on a clock with daylight saving
    /// are taken as days of standard time.
    ///
    /// Fails if there is no event, no step can be found, an event lies off the grid, or as
    /// [`Series::check_span`] does.
    pub fn series(&self) -> Result<Series> {
        self.regular(None).map_err(|error| error.within(&self.header))
    }

    /// As [`series`](Self::series), with missing values out to the header's start and end dates.
    pub fn series_over_header_dates(&self) -> Result<Series> {
        self.regular(self.header.start.zip(self.header.end)).map_err(|error| error.within(&self.header))
    }

    /// One mistyped year in each of many series would take gigabytes of missing values.
    fn check_gaps(&self, [start, end]: [Time; 2], step: TimeStep) -> Result<()> {
        let stamps = || [start].into_iter().chain(self.events.iter().map(|(time, _)| *time)).chain([end]);
        let widest =
            || stamps().zip(stamps().skip(1)).max_by_key(|(from, to)| *to - *from).unwrap_or((start, end));
        let longest = TimeStep::DAY.times(LONGEST_GAP_YEARS * 365);
        let most = MEMBER_GAP_STEPS.max(10 * self.events.len());
        let limit = if self.header.member.is_some() && end - start > step.times(most + self.events.len()) {
            format!("{most} steps that this member may leave out")
        } else if end - start > longest && widest().1 - widest().0 > longest {
            format!("{LONGEST_GAP_YEARS} years for a gap")
        } else {
            return Ok(());
        };
        let (from, to) = widest();
        refuse!(
            "it has no value between {from} and {to}, which passes the limit of {limit}: check those dates"
        )
    }

    fn regular(&self, span: Option<(Time, Time)>) -> Result<Series> {
        let Some(step) = self.header.step.or_else(|| self.commonest_spacing()) else {
            refuse!("it has no time step, and too few events to show one: export it at a regular step")
        };
        let ends = self.events.first().zip(self.events.last()).map(|(first, last)| (first.0, last.0));
        let Some((first, last)) = ends.or(span) else {
            refuse!("it has no events: export it with its values")
        };
        let zone = self.zone.standard(first);
        let place = self.placing(step);
        let (first, last) = (place(first), place(last));
        let (from, to) = span.map_or((first, last), |(from, to)| (place(from), place(to)));
        let start = (from + (step.seconds() - 1)).floor(step, first).min(first);
        let length = (to.max(last) - start) / step.seconds() + 1;
        Series::check_span(start, to.max(last), step, self.events.len())?;
        self.check_gaps([start, to.max(last)], step)?;
        let mut values = vec![f64::NAN; length as usize];
        for (time, value) in &self.events {
            let offset = place(*time) - start;
            match values.get_mut((offset / step.seconds()) as usize) {
                Some(slot) if offset % step.seconds() == 0 => *slot = *value,
                _ => refuse!(
                    "the event at {time} is off the {step} grid that starts at {first}: \
                     export it at a regular step, in a zone without daylight saving"
                ),
            }
        }
        Ok(Series {
            start,
            step,
            quantity: self.header.quantity(step),
            units: self.header.units.clone(),
            zone,
            values,
        })
    }
}
