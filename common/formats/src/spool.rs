//! Series that wait on disk, so that an archive of any size can be worked through in another order than its own.

use crate::scratch::{Fields, Record, Scratch};
use crate::{Header, Member, TimeSeries, Zone};
use enspost_science::{Quantity, Series, Time, TimeStep, Units, UtcOffset};
use std::io;
use std::path::PathBuf;

/// Gives back each series exactly as it was put in.
#[derive(Debug)]
pub struct Spool {
    scratch: Scratch,
    zones: Vec<Zone>,
}

/// Where a series waits.
#[derive(Debug, Clone, Copy)]
pub struct Ticket(u64);

impl Spool {
    /// One whose file, if it comes to need one, is in `folder`.
    pub fn new(folder: PathBuf) -> Self {
        Self { scratch: Scratch::new(folder), zones: Vec::new() }
    }

    /// Keeps a series as it was read. Fails if the disk is full.
    pub fn put_read(&mut self, TimeSeries { header, zone, events }: &TimeSeries) -> io::Result<Ticket> {
        let zone = self.zones.iter().position(|known| known == zone).unwrap_or_else(|| {
            self.zones.push(zone.clone());
            self.zones.len() - 1
        });
        let gaps = || events.windows(2).map(|pair| pair[1].0 - pair[0].0);
        // Evenly spaced events, which nearly all are, need only their first stamp.
        let spacing = gaps().next().filter(|first| gaps().all(|gap| gap == *first)).unwrap_or(0);
        let write = |record: &mut Vec<u8>| {
            write_header(record, header);
            [zone as i64, spacing, events.len() as i64].into_iter().for_each(|number| record.number(number));
            for (index, (time, value)) in events.iter().enumerate() {
                if index == 0 || spacing == 0 {
                    record.number(time.0);
                }
                record.value(*value);
            }
        };
        self.scratch.push(write).map(Ticket)
    }

    /// What `put_read` gave `ticket` for. Fails if the disk does.
    pub fn get_read(&self, ticket: Ticket) -> io::Result<TimeSeries> {
        let record = self.scratch.get(ticket.0)?;
        let fields = &mut Fields(&record);
        let (header, zone) = (read_header(fields), self.zones[fields.number() as usize].clone());
        let (spacing, mut next) = (fields.number(), None);
        let events = fields.list(|fields| {
            let time = next.unwrap_or_else(|| Time(fields.number()));
            next = (spacing != 0).then(|| time + spacing);
            (time, fields.value())
        });
        Ok(TimeSeries { header, zone, events })
    }

    /// Keeps a regular series with its header. Fails if the disk is full.
    pub fn put_regular(&mut self, header: &Header, series: &Series) -> io::Result<Ticket> {
        let Series { start, step, quantity, units, zone, values } = series;
        let write = |record: &mut Vec<u8>| {
            write_header(record, header);
            let numbers = [start.0, step.seconds(), (*quantity == Quantity::Mean).into(), zone.0.into()];
            numbers.into_iter().for_each(|number| record.number(number));
            record.text(&units.0);
            write_list(record, values.iter(), |record, value| record.value(*value));
        };
        self.scratch.push(write).map(Ticket)
    }

    /// What `put_regular` gave `ticket` for. Fails if the disk does.
    pub fn get_regular(&self, ticket: Ticket) -> io::Result<(Header, Series)> {
        let record = self.scratch.get(ticket.0)?;
        let fields = &mut Fields(&record);
        let header = read_header(fields);
        let series = Series {
            start: Time(fields.number()),
            step: TimeStep::new(fields.number()).ok_or(io::ErrorKind::InvalidData)?,
            quantity: if fields.number() == 1 { Quantity::Mean } else { Quantity::Instantaneous },
            zone: UtcOffset(fields.number() as i32),
            units: Units(fields.text()),
            values: fields.list(Fields::value),
        };
        Ok((header, series))
    }
}

/// An option is a list of one item at most.
fn write_list<T>(
    record: &mut Vec<u8>,
    items: impl ExactSizeIterator<Item = T>,
    write: impl Fn(&mut Vec<u8>, T),
) {
    record.number(items.len() as i64);
    items.for_each(|item| write(record, item));
}

fn write_pairs(record: &mut Vec<u8>, pairs: &[(String, String)]) {
    write_list(record, pairs.iter(), |record, (name, value)| {
        record.text(name);
        record.text(value);
    });
}

fn write_header(record: &mut Vec<u8>, header: &Header) {
    for text in [&header.kind, &header.location, &header.parameter, &header.units.0] {
        record.text(text);
    }
    for texts in
        [header.version.as_slice(), header.ensemble.as_slice(), header.missing.as_slice(), &header.qualifiers]
    {
        write_list(record, texts.iter(), |record, text| record.text(text));
    }
    for time in [header.start, header.end, header.forecast, header.approved] {
        write_list(record, time.iter(), |record, time| record.number(time.0));
    }
    write_list(record, header.step.iter(), |record, step| record.number(step.seconds()));
    write_list(record, header.member.iter(), |record, member| {
        record.number(matches!(member, Member::Index(_)).into());
        record.text(&member.to_string());
    });
    write_pairs(record, &header.descriptions);
    write_list(record, header.thresholds.iter(), |record, (name, attributes)| {
        record.text(name);
        write_pairs(record, attributes);
    });
}

fn read_header(fields: &mut Fields<'_>) -> Header {
    let pairs = |fields: &mut Fields<'_>| fields.list(|fields| (fields.text(), fields.text()));
    let time = |fields: &mut Fields<'_>| fields.list(Fields::number).pop().map(Time);
    let member = |fields: &mut Fields<'_>| match fields.number() {
        1 => Member::Index(fields.text()),
        _ => Member::Id(fields.text()),
    };
    Header {
        kind: fields.text(),
        location: fields.text(),
        parameter: fields.text(),
        units: Units(fields.text()),
        version: fields.list(Fields::text).pop(),
        ensemble: fields.list(Fields::text).pop(),
        missing: fields.list(Fields::text).pop(),
        qualifiers: fields.list(Fields::text),
        start: time(fields),
        end: time(fields),
        forecast: time(fields),
        approved: time(fields),
        step: fields.list(Fields::number).pop().and_then(TimeStep::new),
        member: fields.list(member).pop(),
        descriptions: pairs(fields),
        thresholds: fields.list(|fields| (fields.text(), pairs(fields))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_field_comes_back_of_even_uneven_and_empty_series() {
        let pair = |name: &str| (name.to_owned(), "é".to_owned());
        let full = Header {
            version: Some("1.5".into()),
            kind: "mean".into(),
            location: "A".into(),
            parameter: "QME".into(),
            qualifiers: vec!["a".into(), String::new()],
            ensemble: Some("MEFP".into()),
            member: Some(Member::Id("7".into())),
            step: Some(TimeStep::DAY),
            start: Some(Time(-1)),
            end: Some(Time(2)),
            forecast: Some(Time(3)),
            approved: Some(Time(4)),
            missing: Some("NaN".into()),
            units: Units("CFS".into()),
            descriptions: vec![pair("stationName")],
            thresholds: vec![("highLevelThreshold".into(), vec![pair("id")])],
        };
        let mut spool = Spool::new(std::env::temp_dir());
        for (header, zone, stamps) in [
            (&full, "America/Chicago", &[0, 86_400, 172_800][..]),
            (&Header::default(), "-6", &[5, 6, 9]),
            (&full, "-6", &[]),
        ] {
            let events = stamps.iter().map(|stamp| (Time(*stamp), *stamp as f64 / 7.0)).collect();
            let series = TimeSeries::new(header.clone(), zone.parse().unwrap(), events);
            let ticket = spool.put_read(&series).unwrap();
            assert_eq!(spool.get_read(ticket).unwrap(), series);
            if stamps.contains(&0) {
                let regular = (full.clone(), series.series().unwrap());
                let ticket = spool.put_regular(&regular.0, &regular.1).unwrap();
                assert_eq!(spool.get_regular(ticket).unwrap(), regular);
            }
        }
    }
}
