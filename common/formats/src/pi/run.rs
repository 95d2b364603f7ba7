//! The run file, in which FEWS tells an adapter what to do.

use crate::clock::{parse_date, parse_time};
use crate::limits::{ARCHIVE_BYTES, Bounded};
use crate::markup::{self, Handler, xml};
use crate::{Result, Zone, error::refuse};
use enspost_science::Time;
use std::io::Read;

/// What a run file says. Paths are as written.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct RunFile {
    /// The zone of its times, and of input files that name none.
    pub zone: Zone,
    /// Each `inputTimeSeriesFile` and `inputNetcdfFile`.
    pub inputs: Vec<String>,
    /// The first `outputTimeSeriesFile` or `outputNetcdfFile`.
    pub output: Option<String>,
    /// `outputDiagnosticFile`.
    pub diagnostics: Option<String>,
    /// The key and value of each property, whatever its type.
    pub properties: Vec<(String, String)>,
    /// `time0` as the clock showed it, since the zone may come later in the file.
    clock0: Option<Time>,
}

impl RunFile {
    /// Reads as much as can be read, and says whether that was all. Even a broken file may have
    /// said where its diagnostics go, so reading goes on after a bad value.
    pub fn read(input: impl Read) -> (Self, Result<()>) {
        let mut builder = Builder::default();
        let outcome = xml::read(Bounded::new(input, ARCHIVE_BYTES), &mut builder);
        (builder.run, builder.first_fault.map_or(outcome, Err))
    }

    /// The forecast's time of issue.
    pub fn t0(&self) -> Option<Time> {
        self.clock0.map(|clock| self.zone.instant(clock, None))
    }
}

#[derive(Default)]
struct Builder {
    run: RunFile,
    open: Vec<String>,
    attributes: Vec<(String, String)>,
    text: String,
    first_fault: Option<crate::Error>,
}

impl Builder {
    fn take(&mut self, name: &str) -> Result<()> {
        let text = self.text.trim();
        let given = Some(text.to_owned()).filter(|text| !text.is_empty());
        let attribute =
            |name: &str| self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim());
        match (self.open.last().map(String::as_str), name) {
            (Some("Run"), "timeZone") => self.run.zone = Zone::from_hours(text)?,
            (Some("Run"), "daylightSavingObservingTimeZone") => {
                self.run.zone = Zone::with_daylight_saving(text)?
            }
            (Some("Run"), "time0") => {
                let [date, time] = ["date", "time"].map(|name| attribute(name).unwrap_or_default());
                self.run.clock0 = Some(parse_date(date)? + parse_time(time)?);
            }
            (Some("Run"), "inputTimeSeriesFile" | "inputNetcdfFile") => self.run.inputs.extend(given),
            (Some("Run"), "outputTimeSeriesFile" | "outputNetcdfFile") => {
                self.run.output = self.run.output.take().or(given)
            }
            (Some("Run"), "outputDiagnosticFile") => self.run.diagnostics = given,
            (Some("properties"), _) if name != "description" => {
                let Some(key) = attribute("key") else {
                    refuse!("a property needs the attributes key and value")
                };
                self.run.properties.push((key.to_owned(), attribute("value").unwrap_or_default().to_owned()));
            }
            _ => {}
        }
        Ok(())
    }
}

impl Handler for Builder {
    fn open(&mut self, name: &str) -> Result<()> {
        if self.open.is_empty() && name != "Run" {
            refuse!("this is a <{name:.40}> document, not a run file, whose root is <Run>");
        }
        // A property's own description must not displace its attributes.
        if name != "description" {
            self.attributes.clear();
        }
        self.text.clear();
        self.open.push(name.to_owned());
        Ok(())
    }

    fn attribute(&mut self, name: &str, value: &str) -> Result<()> {
        self.attributes.push((name.to_owned(), value.to_owned()));
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        markup::append(&mut self.text, text)
    }

    fn close(&mut self) -> Result<()> {
        let name = self.open.pop().unwrap_or_default();
        if let Err(fault) = self.take(&name) {
            self.first_fault.get_or_insert(fault.within(name));
        }
        Ok(())
    }
}
