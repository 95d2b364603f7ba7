//! Builds time series from the elements of a PI document, at least as leniently as FEWS does.

use super::plain_event::{self, LastDay, PlainEvent};
use super::{DESCRIPTIONS, MODULE, is_blank};
use crate::clock::{parse_date, parse_time};
use crate::error::refuse;
use crate::markup::{self, Handler};
use crate::time_series::Element;
use crate::{Header, Member, Result, TimeSeries, Zone};
use enspost_science::{Series, Time, TimeStep, Units};

/// FEWS flags unreliable and missing values with these.
const MISSING_FLAGS: std::ops::RangeInclusive<i32> = 6..=10;

const UNRELIABLE_FLAGS: [i32; 2] = [6, 7];

/// Which element is open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Place {
    Root,
    Zone,
    Series,
    Header,
    Field,
    Threshold,
    Event,
    Ignored,
}

#[derive(Default)]
struct Event {
    day: Option<Time>,
    seconds: Option<i64>,
    value: Option<f64>,
    /// One of [`MISSING_FLAGS`].
    flag: Option<i32>,
}

/// Hands each series to `sink` as soon as it ends.
pub struct Builder<'a> {
    sink: &'a mut dyn FnMut(TimeSeries),
    open: Vec<Place>,
    version: Option<String>,
    zone: Zone,
    has_series: bool,
    header: Header,
    events: Vec<(Time, f64)>,
    event: Event,
    field: Element,
    text: String,
    /// The part of the text from its first blank that was a character reference to its last.
    meant: Option<std::ops::Range<usize>>,
}

impl<'a> Builder<'a> {
    /// `zone` holds where the document names none.
    pub fn new(zone: Zone, sink: &'a mut dyn FnMut(TimeSeries)) -> Self {
        let (open, version, header, events, event, field, text) = Default::default();
        Self { sink, open, version, zone, has_series: false, header, events, event, field, text, meant: None }
    }

    /// The header of the series that is being read, as far as it has come.
    pub fn open_header(&self) -> &Header {
        &self.header
    }

    fn field_attribute(&self, name: &str) -> Option<&str> {
        self.field.1.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    fn field_time(&self) -> Result<Option<Time>> {
        let Some(date) = self.field_attribute("date") else { return Ok(None) };
        let clock = parse_date(date)? + self.field_attribute("time").map_or(Ok(0), parse_time)?;
        Ok(Some(self.zone.instant(clock, None)))
    }

    fn field_step(&self) -> Result<Option<TimeStep>> {
        let unit = match self.field_attribute("unit").map(str::to_ascii_lowercase).as_deref() {
            Some("second") => 1,
            Some("minute") => 60,
            Some("hour") => 3600,
            Some("day") => 86_400,
            Some("week") => 604_800,
            _ => return Ok(None),
        };
        let number =
            |name| self.field_attribute(name).map_or(Some(1), |text| text.parse::<u32>().ok().map(i64::from));
        match (number("multiplier"), number("divider")) {
            (Some(0), _) => Ok(None),
            (Some(multiplier), Some(divider @ 1..)) if unit * multiplier % divider == 0 => {
                Ok(TimeStep::new(unit * multiplier / divider))
            }
            _ => refuse!("the timeStep is not a whole number of seconds: check its multiplier and divider"),
        }
    }

    /// The text without the white space that only lays it out.
    fn trimmed_text(&self) -> &str {
        let Some(meant) = &self.meant else { return self.text.trim() };
        let start = self.text.len() - self.text.trim_start().len();
        &self.text[start.min(meant.start)..self.text.trim_end().len().max(meant.end)]
    }

    fn close_field(&mut self) -> Result<()> {
        let text = self.trimmed_text().to_owned();
        let given = Some(text.clone()).filter(|text| !text.is_empty());
        match self.field.0.as_str() {
            "type" => self.header.kind = text,
            "locationId" => self.header.location = text,
            "parameterId" => self.header.parameter = text,
            "qualifierId" => self.header.qualifiers.extend(given),
            "ensembleId" => self.header.ensemble = given,
            "ensembleMemberIndex" => self.header.member = given.map(Member::Index),
            "ensembleMemberId" => self.header.member = given.map(Member::Id),
            "timeStep" => self.header.step = self.field_step()?,
            "startDate" => self.header.start = self.field_time()?,
            "endDate" => self.header.end = self.field_time()?,
            "forecastDate" => self.header.forecast = self.field_time()?,
            name @ ("firstValueTime" | "lastValueTime") => {
                let described = (name.to_owned(), self.field_time()?);
                self.header.descriptions.extend(described.1.map(|time| (described.0, time.to_string())));
            }
            "approvedDate" => self.header.approved = self.field_time()?,
            "missVal" if given.is_some() && text.parse::<f64>().is_err() => {
                refuse!("the missVal {text:.40?} is no number")
            }
            "missVal" => self.header.missing = given,
            "units" => self.header.units = Units(text),
            name if name == MODULE || DESCRIPTIONS.contains(&name) => {
                self.header.descriptions.retain(|(known, _)| known != name);
                self.header.descriptions.extend(given.map(|text| (name.to_owned(), text)));
            }
            _ => {}
        }
        if self.header.qualifiers.len() > 1000 {
            refuse!("the header has more than the limit of 1000 qualifiers");
        }
        Ok(())
    }

    #[inline]
    fn close_event(&mut self) -> Result<()> {
        let Event { day, seconds, value, flag } = std::mem::take(&mut self.event);
        let (Some(day), Some(seconds), Some(value)) = (day, seconds, value) else {
            refuse!("an event needs the attributes date, time and value")
        };
        if self.events.len() == Series::LONGEST {
            refuse!("{} has more than the limit of {} events", self.header, Series::LONGEST);
        }
        self.push_event(day + seconds, value, flag);
        Ok(())
    }

    #[inline]
    fn push_event(&mut self, clock: Time, value: f64, missing_flag: Option<i32>) {
        let time = self.zone.instant(clock, self.events.last().map(|(before, _)| *before));
        self.events.push((time, missing_flag.map_or(value, |flag| self.flagged(value, flag))));
    }

    /// A flag that says "unreliable" withdraws the value. So does any flag on a number that is a flow.
    fn flagged(&self, value: f64, flag: i32) -> f64 {
        let declared = self.header.missing.as_ref().and_then(|text| text.parse::<f32>().ok());
        let is_flow = !value.is_nan() && !Series::is_fill(value) && declared != Some(value as f32);
        if is_flow || UNRELIABLE_FLAGS.contains(&flag) { TimeSeries::RETRACTED } else { f64::NAN }
    }

    fn close_series(&mut self) -> Result<()> {
        let header = Header { version: self.version.clone(), ..std::mem::take(&mut self.header) };
        if header.location.is_empty() || header.parameter.is_empty() {
            refuse!("the series that ends here needs a header with a locationId and a parameterId");
        }
        let room = Vec::with_capacity(self.events.len());
        let mut series =
            TimeSeries::new(header, self.zone.clone(), std::mem::replace(&mut self.events, room));
        mark_missing(&mut series);
        (self.sink)(series);
        Ok(())
    }
}

/// Makes NaN of each value that equals the header's `missVal` as FEWS holds it, in 32 bits.
pub fn mark_missing(series: &mut TimeSeries) {
    let missing =
        series.header.missing.as_ref().and_then(|text| text.parse::<f64>().ok()).unwrap_or(f64::NAN) as f32;
    for (_, value) in series.events.iter_mut().filter(|(_, value)| *value as f32 == missing) {
        *value = f64::NAN;
    }
}

fn parse_value(text: &str) -> Result<f64> {
    match text.trim_ascii().parse::<f64>() {
        Ok(value) if !(value as f32).is_infinite() => Ok(value),
        _ if text.trim_ascii().is_empty() => Ok(f64::NAN),
        _ => refuse!("the value {text:.40?} is no finite number: write it as 1234.5, or as the missVal"),
    }
}

impl Handler for Builder<'_> {
    #[inline]
    fn open(&mut self, name: &str) -> Result<()> {
        let place = match (self.open.last(), name) {
            (Some(Place::Series), "event") => Place::Event,
            (None, "TimeSeries") => Place::Root,
            (None, _) => {
                refuse!("this is a <{name:.40}> document, not PI time series, whose root is <TimeSeries>")
            }
            (Some(Place::Root), "timeZone" | "daylightSavingObservingTimeZone") => Place::Zone,
            (Some(Place::Root), "series") => Place::Series,
            (Some(Place::Series), "header") => Place::Header,
            (Some(Place::Header), _) => Place::Field,
            (Some(Place::Field), "highLevelThreshold" | "lowLevelThreshold") => Place::Threshold,
            (_, "event" | "series") => {
                refuse!("<{name}> is out of place: events belong in a <series>, after its <header>")
            }
            _ => Place::Ignored,
        };
        if matches!(place, Place::Zone | Place::Field | Place::Threshold) {
            self.field = (name.to_owned(), Vec::new());
            self.text.clear();
            self.meant = None;
        }
        self.has_series |= place == Place::Series;
        self.open.push(place);
        Ok(())
    }

    #[inline]
    fn attribute(&mut self, name: &str, value: &str) -> Result<()> {
        match (self.open.last(), name) {
            (Some(Place::Event), "date") => self.event.day = Some(parse_date(value)?),
            (Some(Place::Event), "time") => self.event.seconds = Some(parse_time(value)?),
            (Some(Place::Event), "value") if self.event.value.is_some() => refuse!("an event has two values"),
            (Some(Place::Event), "value") => self.event.value = Some(parse_value(value)?),
            (Some(Place::Event), "flag") => {
                self.event.flag = (value != "0")
                    .then(|| value.trim().parse().ok())
                    .flatten()
                    .filter(|flag| MISSING_FLAGS.contains(flag));
            }
            (Some(Place::Root), "version") => self.version = Some(value.trim().to_owned()),
            (Some(Place::Field | Place::Threshold), _) if self.field.1.len() < 32 => {
                self.field.1.push((name.to_owned(), value.to_owned()))
            }
            _ => {}
        }
        Ok(())
    }

    #[inline]
    fn text(&mut self, text: &str) -> Result<()> {
        match self.open.last() {
            Some(Place::Zone | Place::Field) => markup::append(&mut self.text, text),
            _ => Ok(()),
        }
    }

    fn reference(&mut self, text: &str) -> Result<()> {
        let start = self.text.len();
        self.text(text)?;
        if self.text[start..].starts_with(is_blank) {
            self.meant.get_or_insert(start..start).end = self.text.len();
        }
        Ok(())
    }

    #[inline]
    fn close(&mut self) -> Result<()> {
        match self.open.pop() {
            Some(Place::Event) => self.close_event()?,
            Some(Place::Series) => self.close_series()?,
            Some(Place::Field) => self.close_field()?,
            Some(Place::Threshold) if self.header.thresholds.len() < 1000 => {
                self.header.thresholds.push(std::mem::take(&mut self.field))
            }
            Some(Place::Zone) if self.has_series => {
                refuse!("the time zone comes after a series: move it to the top")
            }
            Some(Place::Zone) if self.field.0 == "timeZone" => {
                self.zone = Zone::from_hours(self.text.trim())?
            }
            Some(Place::Zone) => self.zone = Zone::with_daylight_saving(self.text.trim())?,
            _ => {}
        }
        Ok(())
    }

    fn take_plain_elements(&mut self, bytes: &[u8]) -> usize {
        let (mut rest, mut last_day) = (bytes, LastDay::default());
        while self.open.last() == Some(&Place::Series)
            && self.events.len() < Series::LONGEST
            && let Some((PlainEvent { clock, value, flag }, after)) = plain_event::read(rest, &mut last_day)
        {
            self.push_event(clock, value, MISSING_FLAGS.contains(&flag).then_some(flag));
            rest = after;
        }
        bytes.len() - rest.len()
    }
}
