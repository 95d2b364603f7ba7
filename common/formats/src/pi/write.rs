//! Writes PI-XML time series as strictly as FEWS reads them.

use super::{DESCRIPTIONS, MODULE, NAMESPACE, escaped, is_blank};
use crate::members::Members;
use crate::{Header, Member, Zone, decimal};
use enspost_science::{Series, Time, UtcOffset};
use std::io::{self, Write};

/// Writes one document, in the zone of its first series. Fails only if `out` does.
///
/// A series' step, dates and values come from its [`Series`], and all else from its [`Header`].
/// Values are written as the 32-bit floats that FEWS holds; one that is not finite is missing.
pub fn time_series(out: impl Write, all: &[(Header, Series)]) -> io::Result<()> {
    document(out, &all, None)
}

/// The same for series that were read [on local days](crate::TimeSeries::is_on_local_days) of `zone`, and are to go back there.
pub fn time_series_on_local_days(out: impl Write, all: &[(Header, Series)], zone: &Zone) -> io::Result<()> {
    document(out, &all, Some(zone))
}

pub(crate) fn document(mut out: impl Write, all: &dyn Members, local_days: Option<&Zone>) -> io::Result<()> {
    let (mut zone, mut minor) = (None, 5);
    all.each(&mut |header, series| {
        (zone, minor) = (zone.or(Some(series.zone)), minor.max(minor_version(header)));
        Ok(())
    })?;
    let zone = zone.unwrap_or_default();
    let on_clock = |time: Time| time + local_days.map_or(0, |zone| zone.daylight_saving(time));
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<TimeSeries xmlns="{NAMESPACE}" version="1.{minor}">"#)?;
    match local_days.and_then(Zone::fews_name) {
        Some(name) => {
            writeln!(out, "  <daylightSavingObservingTimeZone>{name}</daylightSavingObservingTimeZone>")?
        }
        None => writeln!(out, "  <timeZone>{:?}</timeZone>", f64::from(zone.0) / 3600.0)?,
    }
    let mut events = EventWriter::default();
    all.each(&mut |header, series| {
        // A missVal that a flow could equal would turn that flow into a gap.
        let usable = |text: &&str| {
            *text == "NaN" || text.parse::<f32>().is_ok_and(|value| value < 0.0 && value.is_finite())
        };
        let missing = header.missing.as_deref().filter(usable).unwrap_or("-999.0");
        writeln!(out, "  <series>")?;
        write_header(&mut out, header, series, missing, zone, on_clock)?;
        events.write(&mut out, series, missing, zone)?;
        writeln!(out, "  </series>")
    })?;
    writeln!(out, "</TimeSeries>")?;
    out.flush()
}

/// Keeps the stamps of one series for the next, since an ensemble's members share theirs.
#[derive(Default)]
struct EventWriter {
    stamps: Vec<(Time, [u8; 33])>,
    lines: Vec<u8>,
}

impl EventWriter {
    fn write(
        &mut self,
        out: &mut impl Write,
        series: &Series,
        missing: &str,
        zone: UtcOffset,
    ) -> io::Result<()> {
        const STAMPS_KEPT: usize = 4096;
        const BYTES_AT_ONCE: usize = 32 << 10;
        self.stamps.resize(STAMPS_KEPT, (Time(0), stamp(Time(0), zone)));
        for (index, value) in series.values.iter().enumerate() {
            let (time, kept) = (series.time(index), &mut self.stamps[index % STAMPS_KEPT]);
            if kept.0 != time {
                *kept = (time, stamp(time, zone));
            }
            self.lines.extend_from_slice(b"    <event ");
            self.lines.extend_from_slice(&kept.1);
            self.lines.extend_from_slice(b" value=\"");
            if (*value as f32).is_finite() {
                decimal::write(&mut self.lines, *value as f32);
                self.lines.extend_from_slice(b"\" flag=\"0\"/>\n");
            } else {
                writeln!(self.lines, r#"{missing}" flag="8"/>"#)?;
            }
            if self.lines.len() > BYTES_AT_ONCE || index + 1 == series.values.len() {
                out.write_all(&self.lines)?;
                self.lines.clear();
            }
        }
        Ok(())
    }
}

/// The version that the header came in, or the first that can hold it.
fn minor_version(header: &Header) -> u32 {
    let given = header.version.as_deref().and_then(|version| version.strip_prefix("1.")?.parse().ok());
    // The 2014 schema lists its versions, and most headers need none that came later.
    let newer = header.approved.is_some() || header.descriptions.iter().any(|(name, _)| name == MODULE);
    let least = if matches!(header.member, Some(Member::Id(_))) { 10 } else { 5 };
    given.unwrap_or(least).clamp(least, if newer { u32::MAX } else { 10 })
}

fn write_header(
    out: &mut impl Write,
    header: &Header,
    series: &Series,
    missing: &str,
    zone: UtcOffset,
    on_clock: impl Fn(Time) -> Time,
) -> io::Result<()> {
    let text = |name: &str, text: &str| format!("<{name}>{}</{name}>", with_its_blanks(text));
    let date = |name: &str, time: Time| format!("<{name} {}/>", String::from_utf8_lossy(&stamp(time, zone)));
    let description = |name: &str| match name {
        "units" => Some(text(name, &series.units.0)).filter(|_| !series.units.0.is_empty()),
        _ => header.descriptions.iter().find(|(known, _)| known == name).map(|(_, value)| text(name, value)),
    };
    let kind = header.kind.to_ascii_lowercase();
    let known_kind = ["instantaneous", "mean", "accumulative"].contains(&kind.as_str());
    let mut lines = vec![text("type", &if known_kind { kind } else { series.quantity.to_string() })];
    lines.extend(description(MODULE));
    lines.extend([text("locationId", &header.location), text("parameterId", &header.parameter)]);
    lines.extend(header.qualifiers.iter().map(|qualifier| text("qualifierId", qualifier)));
    lines.extend(header.ensemble.iter().map(|ensemble| text("ensembleId", ensemble)));
    lines.extend(header.member.iter().map(|member| match member {
        Member::Index(label) => text("ensembleMemberIndex", label),
        Member::Id(label) => text("ensembleMemberId", label),
    }));
    lines.push(format!(r#"<timeStep unit="second" multiplier="{}"/>"#, series.step.seconds()));
    lines.extend([date("startDate", series.start), date("endDate", series.end())]);
    lines.extend(header.forecast.map(|time| date("forecastDate", on_clock(time))));
    lines.extend(header.approved.map(|time| date("approvedDate", on_clock(time))));
    lines.push(text("missVal", missing));
    lines.extend(DESCRIPTIONS.into_iter().filter_map(description));
    if !header.thresholds.is_empty() {
        let thresholds = header.thresholds.iter().map(|(name, attributes)| {
            let plain =
                attributes.iter().filter(|(key, _)| key.bytes().all(|byte| byte.is_ascii_alphabetic()));
            format!(
                "<{name}{}/>",
                plain.map(|(key, value)| format!(r#" {key}="{}""#, escaped(value))).collect::<String>()
            )
        });
        lines.push(format!("<thresholds>{}</thresholds>", thresholds.collect::<String>()));
    }
    writeln!(out, "    <header>\n      {}\n    </header>", lines.join("\n      "))
}

/// Blanks round a text are taken for layout, unless they are character references.
fn with_its_blanks(text: &str) -> String {
    let references =
        |blanks: &str| blanks.chars().map(|blank| format!("&#{};", u32::from(blank))).collect::<String>();
    let (before, rest) = text.split_at(text.len() - text.trim_start_matches(is_blank).len());
    let (inner, after) = rest.split_at(rest.trim_end_matches(is_blank).len());
    references(before) + &escaped(inner) + &references(after)
}

/// The two attributes of a stamp. Filling a template is several times quicker than formatting.
fn stamp(time: Time, zone: UtcOffset) -> [u8; 33] {
    let clock = time.clock(zone);
    let [century, year] = [clock.year() / 100, clock.year() % 100].map(|part| part as i8);
    let mut text = *br#"date="0000-00-00" time="00:00:00""#;
    let parts = [century, year, clock.month(), clock.day(), clock.hour(), clock.minute(), clock.second()];
    for (at, part) in [6, 8, 11, 14, 24, 27, 30].into_iter().zip(parts.map(i8::unsigned_abs)) {
        (text[at], text[at + 1]) = (b'0' + part / 10, b'0' + part % 10);
    }
    text
}
