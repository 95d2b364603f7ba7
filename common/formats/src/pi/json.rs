//! PI-JSON, replayed as the elements of PI-XML, so that one builder holds the rules for both.

use crate::limits::{Bounded, TEXT_BYTES, TOKEN_BYTES};
use crate::markup::Handler;
use crate::{Error, Result};
use serde::Deserialize;
use serde_json::{Map, Value};
use std::io::{self, BufReader, Read};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Document {
    #[serde(default)]
    version: Value,
    time_zone: Option<Value>,
    daylight_saving_observing_time_zone: Option<Value>,
    time_series: Vec<Series>,
}

#[derive(Deserialize)]
struct Series {
    header: Map<String, Value>,
    events: Option<Vec<Event>>,
}

#[derive(Deserialize)]
struct Event {
    date: String,
    time: String,
    value: Value,
    #[serde(default)]
    flag: Value,
}

/// Numbers are usually strings, but need not be.
fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => String::new(),
        other => other.to_string(),
    }
}

fn refusal(error: serde_json::Error) -> Error {
    let text = error.to_string();
    match ["`timeSeries`", "struct Document", "`header`"].iter().any(|part| text.contains(part)) {
        true => Error::new("this is JSON, but not PI-JSON, which has a list of timeSeries with headers: save the series as CSV".into()),
        false => Error::new(format!("broken PI-JSON: {text}; mend the file or export it again")),
    }
}

pub fn read(input: impl Read, handler: &mut impl Handler) -> Result<()> {
    let input = BufReader::new(ShortStrings { input: Bounded::new(input, TEXT_BYTES), run: 0 });
    let document: Document = serde_json::from_reader(input).map_err(refusal)?;
    handler.open("TimeSeries")?;
    handler.attribute("version", &text(&document.version))?;
    for (name, zone) in [
        ("timeZone", &document.time_zone),
        ("daylightSavingObservingTimeZone", &document.daylight_saving_observing_time_zone),
    ] {
        zone.iter().try_for_each(|zone| element(name, zone, handler))?;
    }
    for (index, series) in document.time_series.into_iter().enumerate() {
        replay(series, handler).map_err(|error| error.within(format_args!("series {}", index + 1)))?;
    }
    handler.close()
}

fn replay(series: Series, handler: &mut impl Handler) -> Result<()> {
    handler.open("series")?;
    handler.open("header")?;
    series.header.iter().try_for_each(|(name, value)| element(name, value, handler))?;
    handler.close()?;
    for (index, event) in series.events.into_iter().flatten().enumerate() {
        let mut one = || {
            handler.open("event")?;
            for (name, value) in [
                ("date", &event.date),
                ("time", &event.time),
                ("value", &text(&event.value)),
                ("flag", &text(&event.flag)),
            ] {
                handler.attribute(name, value)?;
            }
            handler.close()
        };
        one().map_err(|error| error.within(format_args!("event {}", index + 1)))?;
    }
    handler.close()
}

/// A list repeats its element, and an object's members are attributes.
fn element(name: &str, value: &Value, handler: &mut impl Handler) -> Result<()> {
    if let Value::Array(items) = value {
        return items.iter().try_for_each(|item| element(name, item, handler));
    }
    handler.open(name)?;
    match value {
        Value::Object(members) => {
            members.iter().try_for_each(|(key, value)| handler.attribute(key, &text(value)))?
        }
        _ => handler.text(&text(value))?,
    }
    handler.close()
}

/// Stops a string that never ends before the parser has buffered it.
struct ShortStrings<R> {
    input: R,
    run: usize,
}

impl<R: Read> Read for ShortStrings<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.run = buffer[..count]
            .iter()
            .rposition(|byte| *byte == b'"')
            .map_or(self.run + count, |quote| count - quote);
        if self.run > TOKEN_BYTES {
            Err(io::Error::other("a text is longer than the limit of 1 MiB"))
        } else {
            Ok(count)
        }
    }
}
