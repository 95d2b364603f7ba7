//! The time series of the USGS water services: WaterML 1.1, and the same as JSON.

use crate::daily::{self, Timeline};
use crate::error::refuse;
use crate::hints::{DateOrder, FileOptions};
use crate::limits::{Bounded, TEXT_BYTES};
use crate::markup::{self, Handler, xml};
use crate::station::Station;
use crate::text::dates::Stamp;
use crate::{Error, Header, Result, TimeSeries, Zone, contents::Contents};
use enspost_science::{TimeStep, Units};
use serde_json::Value;
use std::io::{BufReader, Read};

const DISCHARGE: &str = "00060";
const MEAN: &str = "00003";

pub fn recognises(head: &str) -> bool {
    head.contains("timeSeriesResponse") || head.contains("\"queryInfo\"")
}

pub fn read(input: impl Read, is_json: bool, options: &FileOptions) -> Result<Contents> {
    let mut builder = Builder {
        options,
        open: Vec::new(),
        text: String::new(),
        site: Site::default(),
        contents: Contents::default(),
    };
    if is_json {
        let document =
            serde_json::from_reader(BufReader::new(Bounded::new(xml::as_utf8(input)?, TEXT_BYTES)));
        replay(
            "",
            &document.map_err(|error| Error::new(format!("broken JSON: {error}; download it again")))?,
            &mut builder,
        )?;
    } else {
        xml::read(input, &mut builder)?;
    }
    Ok(builder.contents)
}

/// An object is an element, its plain members are attributes, and a list repeats its element.
fn replay(name: &str, value: &Value, handler: &mut impl Handler) -> Result<()> {
    match value {
        Value::Array(items) => items.iter().try_for_each(|item| replay(name, item, handler)),
        Value::Object(members) => {
            handler.open(name)?;
            members.iter().try_for_each(|(name, value)| replay(name, value, handler))?;
            handler.close()
        }
        Value::String(text) => handler.attribute(name, text),
        other => handler.attribute(name, &other.to_string()),
    }
}

/// One variable at one gauge, as it gathers.
#[derive(Default)]
struct Site {
    code: String,
    station: Station,
    variable: String,
    statistic: String,
    units: String,
    no_data: Option<f64>,
    zone: Option<Zone>,
    stamp: Option<Stamp>,
    value: Option<f64>,
    /// The values of each method of measuring.
    blocks: Vec<Vec<(Stamp, f64)>>,
}

struct Builder<'a> {
    options: &'a FileOptions,
    open: Vec<String>,
    text: String,
    site: Site,
    contents: Contents,
}

impl Builder<'_> {
    fn finish(&mut self) -> Result<()> {
        let site = std::mem::take(&mut self.site);
        let blocks: Vec<_> = site.blocks.iter().filter(|block| !block.is_empty()).collect();
        for (number, block) in (1..).zip(&blocks) {
            let stamps: Vec<_> =
                block.iter().map(|(stamp, _)| stamp.written(DateOrder::MonthFirst)).collect();
            let is_daily = !["", "00000", "00011"].contains(&site.statistic.as_str());
            let Timeline { times, zone, .. } = match is_daily {
                true => daily::calendar_days(
                    stamps.iter().map(|stamp| stamp.day),
                    site.zone.as_ref().or(self.options.zone.as_ref()),
                    &mut self.contents.notes,
                ),
                false => daily::timeline(
                    &stamps,
                    site.zone.as_ref(),
                    daily::Convention::Instants,
                    self.options,
                    &mut self.contents.notes,
                )?,
            };
            let header = Header {
                kind: if site.statistic == MEAN { "mean" } else { "instantaneous" }.into(),
                location: site.code.clone(),
                parameter: match (site.variable.as_str(), site.statistic.as_str()) {
                    (DISCHARGE, MEAN) => "QME".into(),
                    (DISCHARGE, _) if !is_daily => "QIN".into(),
                    (variable, statistic) => format!("{variable}_{statistic}"),
                },
                qualifiers: Vec::from_iter((blocks.len() > 1).then(|| format!("method{number}"))),
                step: is_daily.then_some(TimeStep::DAY),
                units: Units(site.units.clone()),
                descriptions: site.station.descriptions(),
                ..Header::default()
            };
            let values =
                block.iter().map(|(_, value)| if Some(*value) == site.no_data { f64::NAN } else { *value });
            self.contents.series.push(TimeSeries::new(header, zone, times.into_iter().zip(values).collect()));
        }
        Ok(())
    }
}

impl Handler for Builder<'_> {
    fn open(&mut self, name: &str) -> Result<()> {
        self.site.blocks.extend((name == "values").then(Vec::new));
        self.open.push(name.to_owned());
        self.text.clear();
        Ok(())
    }

    /// An element's text comes here too, as its `value`.
    fn attribute(&mut self, name: &str, text: &str) -> Result<()> {
        let site = &mut self.site;
        match (self.open.last().map_or("", String::as_str), name) {
            ("siteCode", "value") => site.code = text.into(),
            ("sourceInfo", "siteName") | ("siteName", "value") => site.station.name = Some(text.into()),
            ("geogLocation", "latitude") | ("latitude", "value") => site.station.latitude = text.parse().ok(),
            ("geogLocation", "longitude") | ("longitude", "value") => {
                site.station.longitude = text.parse().ok()
            }
            ("variableCode", "value") => site.variable = text.into(),
            ("option", "optionCode") => site.statistic = text.into(),
            ("unit", "unitCode") | ("unitCode", "value") => site.units = text.into(),
            ("variable", "noDataValue") | ("noDataValue", "value") => site.no_data = text.parse().ok(),
            ("defaultTimeZone", "zoneOffset") => site.zone = Some(text.parse()?),
            ("value", "value") => site.value = Some(text.parse().unwrap_or(f64::NAN)),
            ("value", "dateTime") => match Stamp::parse(text, false) {
                None => refuse!("{text:.40?} is no date and time: download the file again"),
                stamp => site.stamp = stamp,
            },
            _ => {}
        }
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        markup::append(&mut self.text, text)
    }

    fn close(&mut self) -> Result<()> {
        let text = std::mem::take(&mut self.text);
        if !text.trim().is_empty() {
            self.attribute("value", text.trim())?;
        }
        match (self.open.pop().as_deref(), self.site.blocks.last_mut()) {
            (Some("timeSeries"), _) => self.finish()?,
            (Some("value"), Some(block)) => block.extend(
                self.site.stamp.take().map(|stamp| (stamp, self.site.value.take().unwrap_or(f64::NAN))),
            ),
            _ => {}
        }
        Ok(())
    }
}
