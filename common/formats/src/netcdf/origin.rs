//! Times that count from an origin, as in `hours since 1970-01-01`.

use super::coordinates::{attribute, offsets};
use crate::error::refuse;
use crate::text::dates::Stamp;
use crate::{Result, Zone};
use enspost_science::{Time, TimeStep, UtcOffset};
use netcdf_reader::{NcFile, NcVariable};

/// The clock times of a coordinate, as if they were UTC, and their zone if its units name one.
pub fn clock_times(file: &NcFile, variable: &NcVariable) -> Result<(Vec<Time>, Option<Zone>)> {
    let (name, units, calendar) =
        (&variable.name, attribute(variable, "units"), attribute(variable, "calendar").to_lowercase());
    if !["", "standard", "gregorian", "proleptic_gregorian"].contains(&calendar.as_str()) {
        refuse!(
            "{name} is in the calendar {calendar:?}, which has not the real days: convert it to the standard one"
        );
    }
    let Some((origin, zone)) = units
        .split_once(" since ")
        .and_then(|(_, text)| origin(text.trim(), calendar == "proleptic_gregorian"))
    else {
        refuse!("{name} is in {units:?}, which names no date: write it as \"hours since 1970-01-01\"")
    };
    Ok((offsets(file, variable)?.into_iter().map(|seconds| origin + seconds).collect(), zone))
}

/// A date, then perhaps a time of day, then perhaps a zone.
fn origin(text: &str, is_proleptic: bool) -> Option<(Time, Option<Zone>)> {
    let (date, rest) = text.split_at(text.find([' ', 'T', 'Z']).unwrap_or(text.len()));
    let rest = rest.trim_start_matches([' ', 'T']);
    let (hour, after) =
        rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(rest.len()));
    let minutes = if after.starts_with(':') { "" } else { ":00" };
    let clock = Stamp::parse(format!("2000-01-01 {hour:0>2}{minutes}{after}").trim(), false)?;
    let parts: Vec<i16> = date.split(['-', '/']).map_while(|part| part.parse().ok()).collect();
    let day = match parts[..] {
        [year, month @ 1..=12, day @ 1..=31] if !is_proleptic && (year, month, day) < (1582, 10, 15) => {
            julian_day(year, month, day)
        }
        [year, month @ 1..=12, day @ 1..=31] => {
            Time::midnight(jiff::civil::Date::new(year, month as i8, day as i8).ok()?, UtcOffset(0))
        }
        _ => Stamp::parse(date, false)?.day(crate::hints::DateOrder::MonthFirst)?,
    };
    Some((day + clock.seconds, clock.zone))
}

/// The start of a day of the Julian calendar, which CF's standard one is before 15 October 1582.
fn julian_day(year: i16, month: i16, day: i16) -> Time {
    const FROM_MARCH_OF_YEAR_0_TO_1970: i64 = 719_470;
    // Years start in March here, so that the leap day comes last.
    let (year, month) = (i64::from(year) - i64::from(month < 3), i64::from(month + 9) % 12);
    let days = 365 * year + year.div_euclid(4) + (153 * month + 2) / 5 + i64::from(day) - 1;
    Time((days - FROM_MARCH_OF_YEAR_0_TO_1970) * TimeStep::DAY.seconds())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_origin_may_lack_its_time_of_day_and_the_standard_calendar_skips_ten_days_in_1582() {
        let instant = |text| {
            origin(text, false).map(|(clock, zone)| zone.unwrap_or_default().instant(clock, None).to_string())
        };
        for text in [
            "2020-11-14 06:00",
            "2020-11-14 -06:00",
            "2020-11-14T06:00:00Z",
            "2020-11-14 6",
            "2020-11-14 0:0:0.0 -0600",
        ] {
            assert_eq!(instant(text).as_deref(), Some("2020-11-14T06:00:00Z"), "{text}");
        }
        assert_eq!(origin("1582-10-15", false).unwrap().0 - origin("1582-10-04", false).unwrap().0, 86_400);
        assert_eq!(origin("1-1-1", true).unwrap().0 - origin("0001-01-01", false).unwrap().0, 2 * 86_400);
    }
}
