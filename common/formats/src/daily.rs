//! Whether a value is a daily mean, and of which day. Every format asks here, but those that fix it: PI, DATACARD and
//! the USGS's own. The order of evidence is:
//!
//! 1. what the user says with `--daily`,
//! 2. what the file says, as by bounds, `cell_methods` or a date with no time,
//! 3. a known producer's convention,
//! 4. the default, with a note: a midnight starts its day in history, and a forecast's mean has the stamp of its end.

use crate::error::refuse;
use crate::hints::{DailyStamp, FileOptions};
use crate::{Result, Zone};
use enspost_science::{Time, TimeStep, UtcOffset};
use std::collections::BTreeSet;

const DAY: i64 = TimeStep::DAY.seconds();
/// Just short of the shortest day on a clock with daylight saving.
const NEARLY_A_DAY: i64 = DAY - 3600 - 1;

/// A stamp as a file writes it.
#[derive(Debug, Clone, Copy)]
pub struct Written<'a> {
    /// The start of its date, as if that were UTC.
    pub day: Time,
    /// Its time of day, which may be 24:00.
    pub seconds: i64,
    pub zone: Option<&'a Zone>,
}

/// What the kind of file, and the names of its series, say about its stamps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Convention {
    /// They are instants, and a mean has that of its end, as in PI.
    Instants,
    /// The file or its producer says what they are, for this reason.
    Known(DailyStamp, &'static str),
    /// They are of a forecast that does not say.
    OfForecast,
    /// They are dates with no time.
    Dates,
    /// Nothing, but each series' name says whether it is a mean.
    Named,
    /// Nothing at all.
    Unknown,
}

/// Stamps as enspost keeps them: a mean has the end of its period.
pub struct Timeline {
    pub times: Vec<Time>,
    pub zone: Zone,
    pub are_daily_means: bool,
}

/// What a file's stamps mean.
pub struct Meaning {
    pub zone: Zone,
    pub are_daily_means: bool,
    placing: Placing,
}

enum Placing {
    /// Each date names a day.
    Dates,
    /// Each is an instant, which is moved by so many seconds.
    Instants(i64),
    /// Each is an instant in `written`, and a midnight on the gauge's clock that starts a day.
    Midnights { written: Zone, gauge: Zone, with_saving: bool },
}

impl Meaning {
    /// Places the stamps of one series, which must come from the earliest on: that tells the two passes of autumn's hour apart.
    pub fn placer(&self) -> impl FnMut(Written<'_>) -> Time {
        let (mut before, to_end) = (None, DAY - i64::from(self.zone.standard(Time(0)).0));
        move |stamp| match &self.placing {
            Placing::Dates => stamp.day + to_end,
            Placing::Instants(shift) => instant(stamp, &self.zone, &mut before) + *shift,
            Placing::Midnights { written, gauge, with_saving } => {
                on_clock(instant(stamp, written, &mut before), gauge, *with_saving) + to_end
            }
        }
    }

    /// Days are those of standard time, as gauging agencies keep them.
    fn of_days(placing: Placing, first: Option<Time>, zone: Option<&Zone>, notes: &mut Vec<String>) -> Self {
        let offset = days_zone(zone, notes).standard(first.unwrap_or(Time(0)));
        Self { zone: Zone::Fixed(offset), are_daily_means: true, placing }
    }
}

#[inline]
fn instant(stamp: Written<'_>, zone: &Zone, before: &mut Option<Time>) -> Time {
    *before.insert(stamp.zone.unwrap_or(zone).instant(stamp.day + stamp.seconds, *before))
}

fn on_clock(time: Time, zone: &Zone, with_saving: bool) -> Time {
    time + i64::from(zone.standard(time).0) + if with_saving { zone.daylight_saving(time) } else { 0 }
}

/// The stamps of one series. Fails as [`meaning`] does.
pub fn timeline(
    stamps: &[Written<'_>],
    zone: Option<&Zone>,
    convention: Convention,
    options: &FileOptions,
    notes: &mut Vec<String>,
) -> Result<Timeline> {
    let meaning = meaning(stamps.iter().copied(), zone, convention, options, notes)?;
    let times = stamps.iter().copied().map(meaning.placer()).collect();
    Ok(Timeline { times, zone: meaning.zone, are_daily_means: meaning.are_daily_means })
}

impl Convention {
    /// What daily stamps are unless they are left to the default, and why.
    fn verdict(self, options: &FileOptions) -> Option<(DailyStamp, &'static str)> {
        match (options.daily, self) {
            (Some(said), _) => Some((said, "--daily says so")),
            (None, Self::Known(stamp, reason)) => Some((stamp, reason)),
            (None, Self::Instants) => Some((DailyStamp::End, "its format has it so")),
            (None, Self::OfForecast) => Some((DailyStamp::End, "that is the default for forecasts")),
            (None, Self::Dates) => Some((DailyStamp::Start, "a date names its day")),
            (None, Self::Named | Self::Unknown) => None,
        }
    }

    fn says_mean(self, options: &FileOptions) -> bool {
        matches!((options.daily, self), (Some(DailyStamp::End), _) | (None, Self::Known(DailyStamp::End, _)))
    }
}

const GUESS_AT_FORECAST: &str = "it does not say which period a daily value covers, so a mean is taken to end at its stamp, and any other value to be a reading: if not, give --daily start, end or reading";

/// Leads in seconds, by the same order of evidence. A mean gets the lead of its end.
pub fn leads(
    mut leads: Vec<Time>,
    convention: Convention,
    options: &FileOptions,
    notes: &mut Vec<String>,
) -> Timeline {
    let is_daily = leads.len() > 1 && spaced_beyond(NEARLY_A_DAY, leads.iter().copied()).is_some();
    let (stamp, reason) = convention.verdict(options).unwrap_or((DailyStamp::End, "that is the default"));
    options.conclusion.set(reason);
    if is_daily && convention == Convention::OfForecast && options.daily.is_none() && leads.contains(&Time(0))
    {
        notes.push(GUESS_AT_FORECAST.into());
    }
    if is_daily && stamp == DailyStamp::Start {
        leads.iter_mut().for_each(|lead| *lead = *lead + DAY);
    }
    Timeline {
        times: leads,
        zone: Zone::default(),
        are_daily_means: is_daily && (stamp == DailyStamp::Start || convention.says_mean(options)),
    }
}

/// `zone` is the one that the file names for all its stamps. Fails if a flag must say what they mean.
pub fn meaning<'a>(
    stamps: impl Iterator<Item = Written<'a>> + Clone,
    zone: Option<&Zone>,
    convention: Convention,
    options: &FileOptions,
    notes: &mut Vec<String>,
) -> Result<Meaning> {
    let own = stamps
        .clone()
        .filter_map(|stamp| Some(stamp.zone?.standard(stamp.day).0))
        .min()
        .map(|offset| Zone::Fixed(UtcOffset(offset)));
    let (stated, given) = (own.or(zone.cloned()), options.zone.as_ref());
    let at = |seconds: i64| stamps.clone().all(|stamp| stamp.seconds == seconds);
    let (said, reason) = convention.verdict(options).unzip();
    options.conclusion.set(reason.unwrap_or("that is the default for such stamps"));

    if at(DAY) && said != Some(DailyStamp::Reading)
        || at(0) && said.is_none_or(|said| said == DailyStamp::Start)
    {
        if said.is_none() && at(0) {
            notes.push("each midnight is taken as the start of its day's mean: if it marks the end, as in PI, give --daily end".into());
        }
        // Data frames label a gauge's own days as midnights of UTC.
        let zone = stated.as_ref().filter(|zone| given.is_none() || **zone != Zone::default()).or(given);
        return Ok(Meaning::of_days(
            Placing::Dates,
            stamps.clone().next().map(|stamp| stamp.day),
            zone,
            notes,
        ));
    }
    let zone = match stated.clone().or(given.cloned()) {
        Some(zone) => zone,
        None if at(0) => days_zone(None, notes),
        None => refuse!(give: "time-zone", "give it with {}", "the times have no zone"),
    };
    let times = stamps.clone().scan(None, |before, stamp| Some(instant(stamp, &zone, before)));
    let Some(times) = spaced_beyond(NEARLY_A_DAY, times).filter(|times| times.len() > 1) else {
        return Ok(Meaning { zone, are_daily_means: false, placing: Placing::Instants(0) });
    };
    if convention == Convention::OfForecast && options.daily.is_none() && stated.is_none() && at(0) {
        notes.push(GUESS_AT_FORECAST.into());
    }
    let midnights =
        given.into_iter().flat_map(|gauge| [(gauge, true), (gauge, false)]).find(|(gauge, with_saving)| {
            times.iter().all(|time| on_clock(*time, gauge, *with_saving).0 % DAY == 0)
        });
    match (said, midnights) {
        (None | Some(DailyStamp::Start), Some((gauge, with_saving))) => {
            let placing = Placing::Midnights { written: zone, gauge: gauge.clone(), with_saving };
            Ok(Meaning::of_days(placing, Some(times[0]), given, notes))
        }
        (Some(DailyStamp::Start), None) => {
            Ok(Meaning { zone, are_daily_means: true, placing: Placing::Instants(DAY) })
        }
        (None, None)
            if convention == Convention::Unknown && stated == Some(Zone::default()) && given.is_none() =>
        {
            refuse!(
                give: "time-zone", "if that is the gauge's midnight give its {}, and otherwise --daily start, end or reading", "there is one value a day, at {} UTC",
                times[0].clock(UtcOffset(0)).time()
            )
        }
        _ => {
            if said.is_none() {
                notes.push("its one value a day is taken as a reading, unless its name says that it is a mean: if not, give --daily start or end".into());
            }
            Ok(Meaning {
                zone,
                are_daily_means: convention.says_mean(options),
                placing: Placing::Instants(0),
            })
        }
    }
}

/// The distinct times in order, unless two of them are within `near` seconds.
pub fn spaced_beyond(near: i64, times: impl Iterator<Item = Time>) -> Option<Vec<Time>> {
    let mut seen = BTreeSet::new();
    for time in times {
        if seen.insert(time) && seen.range(time + -near..=time + near).count() > 1 {
            return None;
        }
    }
    Some(seen.into_iter().collect())
}

fn days_zone(zone: Option<&Zone>, notes: &mut Vec<String>) -> Zone {
    let note = "it names no time zone, so its days are taken as days of UTC; --time-zone gives the gauge's"
        .to_owned();
    if zone.is_none() && !notes.contains(&note) {
        notes.push(note);
    }
    zone.cloned().unwrap_or_default()
}

/// The means of calendar days, each given by its start as if that were UTC. Days are those of standard time, as
/// gauging agencies keep them.
pub fn calendar_days(
    days: impl Iterator<Item = Time>,
    zone: Option<&Zone>,
    notes: &mut Vec<String>,
) -> Timeline {
    let mut days = days.peekable();
    let offset = days_zone(zone, notes).standard(days.peek().copied().unwrap_or(Time(0)));
    Timeline {
        times: days.map(|day| day + (DAY - i64::from(offset.0))).collect(),
        zone: Zone::Fixed(offset),
        are_daily_means: true,
    }
}

/// The parameter of a flow that the user may have called a reading. QME and SQME are means whatever else is said.
pub fn as_said(parameter: String, options: &FileOptions) -> String {
    match (options.daily, parameter.to_ascii_uppercase().as_str()) {
        (Some(DailyStamp::Reading), "QME") => "QIN".into(),
        (Some(DailyStamp::Reading), "SQME") => "SQIN".into(),
        _ => parameter,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first stamp in hours, and whether it is a daily mean, of three days from 1970-01-01 at `hour` UTC.
    fn first(
        hour: i64,
        convention: Convention,
        zone: Option<&str>,
        daily: Option<DailyStamp>,
    ) -> Option<(i64, bool)> {
        let (utc, mut options) = (Zone::default(), FileOptions { daily, ..FileOptions::default() });
        options.hints.zone = zone.map(|zone| zone.parse().unwrap());
        let stamps =
            [0, 1, 2].map(|day| Written { day: Time(day * DAY), seconds: hour * 3600, zone: Some(&utc) });
        let timeline = timeline(&stamps, None, convention, &options, &mut Vec::new()).ok()?;
        Some((timeline.times[0].0 / 3600, timeline.are_daily_means))
    }

    #[test]
    fn a_stamp_starts_its_day_at_a_midnight_and_is_asked_about_where_that_cannot_be_known() {
        use Convention::{Instants, Named, Unknown};
        assert_eq!(first(0, Unknown, None, None), Some((24, true)));
        assert_eq!(first(0, Unknown, Some("-8"), None), Some((32, true)));
        assert_eq!(first(0, Instants, Some("-8"), None), Some((0, false)));
        assert_eq!(first(24, Unknown, None, None), Some((24, true)));
        assert_eq!(first(23, Unknown, Some("1"), None), Some((47, true)));
        assert_eq!(first(23, Unknown, None, None), None);
        assert_eq!(first(23, Named, None, None), Some((23, false)));
        assert_eq!(first(23, Unknown, None, Some(DailyStamp::End)), Some((23, true)));
        assert_eq!(first(0, Unknown, None, Some(DailyStamp::Reading)), Some((0, false)));
    }
}
