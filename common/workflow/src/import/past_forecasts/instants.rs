//! Joining the members of forecasts that come as a file for each instant, as the National Water Model's do.

use enspost_formats::{Member, TimeSeries};
use enspost_science::{Time, TimeStep};
use std::collections::BTreeMap;

/// Members by location, parameter, time of issue and label. Each value takes 16 bytes until all files are read.
#[derive(Default)]
pub struct Instants(BTreeMap<(String, String, Option<Time>, Option<Member>), TimeSeries>);

impl Instants {
    pub fn add(&mut self, piece: TimeSeries) {
        let header = piece.header.clone();
        let key = (header.location, header.parameter, header.forecast, header.member);
        self.0.entry(key).and_modify(|member| member.events.extend(&piece.events)).or_insert(piece);
    }

    /// A member that has one instant in all gets the longest usual step that leads to it from T0.
    pub fn joined(self) -> impl Iterator<Item = TimeSeries> {
        self.0.into_values().map(|TimeSeries { mut header, zone, events }| {
            if let ([(time, _)], Some(t0)) = (&events[..], header.forecast) {
                header.step = [TimeStep::DAY, TimeStep::SIX_HOURS, TimeStep::HOUR]
                    .into_iter()
                    .find(|step| time.is_on_grid(*step, t0));
            }
            TimeSeries::new(header, zone, events)
        })
    }
}
