//! An `<event>` as FEWS writes it, read straight from the bytes. Nearly all of a PI file is these.
//!
//! Anything unusual is left to the XML parser, which also finds every fault.

use crate::{clock, decimal};
use enspost_science::Time;

#[derive(Debug, PartialEq)]
pub struct PlainEvent {
    /// The stamp, as if it were UTC.
    pub clock: Time,
    pub value: f64,
    pub flag: i32,
}

/// The last date that was read, which the next event often has too.
#[derive(Default)]
pub struct LastDay(Option<([u8; 10], Time)>);

impl LastDay {
    #[inline]
    fn read(&mut self, date: &[u8; 10]) -> Option<Time> {
        match self.0 {
            Some((known, day)) if known == *date => Some(day),
            _ => Some(self.0.insert((*date, clock::iso_day(date)?)).1),
        }
    }
}

/// The event that `bytes` start with, after any white space, and the bytes after it.
#[inline]
pub fn read<'a>(bytes: &'a [u8], last_day: &mut LastDay) -> Option<(PlainEvent, &'a [u8])> {
    let mut rest = bytes.trim_ascii_start().strip_prefix(b"<event")?;
    let (mut day, mut seconds, mut value, mut flag) = (None, None, None, 0);
    loop {
        if let Some(text) = rest.strip_prefix(b" date=\"") {
            let (date, after) = text.split_first_chunk()?;
            (day, rest) = (Some(last_day.read(date)?), after.strip_prefix(b"\"")?);
        } else if let Some(text) = rest.strip_prefix(b" time=\"") {
            let (time, after) = text.split_first_chunk()?;
            (seconds, rest) = (Some(clock::iso_seconds(time)?), after.strip_prefix(b"\"")?);
        } else if let Some(text) = rest.strip_prefix(b" value=\"").filter(|_| value.is_none()) {
            let (number, after) =
                decimal::read_start(text).or_else(|| Some((f64::NAN, text.strip_prefix(b"NaN")?)))?;
            (value, rest) = (Some(number), after.strip_prefix(b"\"")?);
        } else if let Some([digit @ b'0'..=b'9', b'"', after @ ..]) = rest.strip_prefix(b" flag=\"") {
            (flag, rest) = (i32::from(digit - b'0'), after);
        } else if let Some(after) = after_end(rest) {
            return Some((PlainEvent { clock: day? + seconds?, value: value?, flag }, after));
        } else {
            rest = after_other_attribute(rest)?;
        }
    }
}

#[inline]
fn after_end(bytes: &[u8]) -> Option<&[u8]> {
    bytes
        .strip_prefix(b"/>")
        .or_else(|| bytes.strip_prefix(b" />"))
        .or_else(|| bytes.strip_prefix(b"></event>"))
}

/// Passes over an attribute that says nothing about the flow, such as `flagSource="MAN"`.
fn after_other_attribute(bytes: &[u8]) -> Option<&[u8]> {
    let bytes = bytes.strip_prefix(b" ")?;
    let (name, rest) = bytes.split_at(bytes.iter().position(|byte| !byte.is_ascii_alphabetic())?);
    if matches!(name, b"" | b"value" | b"flag") {
        return None;
    }
    let text = rest.strip_prefix(b"=\"")?;
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b" .-_:".contains(byte);
    text[text.iter().position(|byte| !is_plain(byte))?..].strip_prefix(b"\"")
}

#[cfg(test)]
mod tests {
    use crate::source::{Hints, read_bytes};
    use proptest::prelude::*;
    use proptest::sample::select;

    /// Values are compared by their bits, which tell a retraction from other missing values.
    fn events_or_error(body: &str) -> Result<Vec<(i64, u64)>, String> {
        let header = "<header><locationId>A</locationId><parameterId>QIN</parameterId><missVal>-999</missVal></header>";
        let xml = format!("<TimeSeries><timeZone>-6</timeZone><series>{header}{body}</series></TimeSeries>");
        let read =
            read_bytes("a.xml", xml.as_bytes(), &Hints::default()).map_err(|error| error.to_string())?;
        Ok(read.series[0].events.iter().map(|(time, value)| (time.0, value.to_bits())).collect())
    }

    #[test]
    fn the_usual_spellings_take_the_short_cut() {
        for end in ["/>", r#" flag="0" />"#, r#" flag="2" flagSource="MAN"></event>"#] {
            let xml = format!("\r\n\t<event date=\"1970-01-02\" time=\"06:00:00\" value=\"1.5\"{end}!");
            let (event, rest) = super::read(xml.as_bytes(), &mut Default::default()).unwrap();
            assert_eq!((event.clock.0, event.value, rest), (30 * 3600, 1.5, &b"!"[..]));
        }
    }

    fn event() -> impl Strategy<Value = String> {
        let date =
            select(vec!["2020-02-29", "1901-12-31", "2020-3-1", "1999-01-09", "2020-03-02", "2021-02-29"]);
        let time = select(vec!["00:00:00", "23:59:59", "24:00:00", "06:00", "12:00:00", "18:00:00.5"]);
        let value = prop_oneof![
            "-?[0-9]{1,9}(\\.[0-9]{0,12})?",
            select(vec!["NaN", "-999", "-999.0", "", "1e3", "-0", ".5", "1,5"]).prop_map(String::from)
        ];
        let more = select(vec![
            "",
            r#" flag="0""#,
            r#" flag="6""#,
            r#" flag="8" user="a b""#,
            r#" flag="10""#,
            r#" value="1""#,
        ]);
        (date, time, value, more).prop_map(|(date, time, value, more)| {
            format!("\n<event date=\"{date}\" time=\"{time}\" value=\"{value}\"{more}/>")
        })
    }

    proptest! {
        #[test]
        fn the_short_cut_reads_and_refuses_as_the_parser_does(events in prop::collection::vec(event(), 1..4)) {
            let body = events.concat();
            // A second blank keeps every event from the short cut.
            prop_assert_eq!(events_or_error(&body), events_or_error(&body.replace("<event ", "<event  ")));
        }
    }
}
