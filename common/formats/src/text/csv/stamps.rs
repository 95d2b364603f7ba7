//! A table's stamps, held in the room of a time until the whole file has shown what they mean.

use crate::daily::Written;
use crate::error::refuse;
use crate::hints::DateOrder;
use crate::text::dates::{Evidence, Stamp};
use crate::{Result, Zone};
use enspost_science::{Time, TimeStep};

const DAY: i64 = TimeStep::DAY.seconds();
/// From the lowest bit, a held stamp has: its zone's number, its seconds, how many days later it is if its month
/// comes first, and its day if its day comes first.
const ZONE_BITS: u32 = 8;
const SECOND_BITS: u32 = 17;
const SHIFT_BITS: u32 = 10;
/// Makes the days between the two readings of a date positive.
const SHIFT_ZERO: i64 = 1 << (SHIFT_BITS - 1);

/// What the stamps so far have in common.
#[derive(Default)]
pub struct Stamps {
    pub evidence: Evidence,
    pub has_short_years: bool,
    pub has_times: bool,
    /// Numbered from 1.
    zones: Vec<Zone>,
}

impl Stamps {
    /// The stamp in a form that only [`written`](Self::written) can read.
    #[inline]
    pub fn hold(&mut self, line: usize, stamp: &Stamp) -> Result<Time> {
        self.evidence.add(line, stamp);
        self.has_short_years |= stamp.has_short_year;
        self.has_times |= stamp.has_time;
        let zone = match &stamp.zone {
            None => 0,
            Some(zone) if let Some(known) = self.zones.iter().position(|known| known == zone) => known + 1,
            Some(zone) => {
                self.zones.push(zone.clone());
                self.zones.len()
            }
        };
        if zone >> ZONE_BITS > 0 {
            refuse!("line {line}: the stamps are in over 255 zones: write them in one");
        }
        let day_first = stamp.day(DateOrder::DayFirst);
        let month_first = if stamp.is_open { stamp.day(DateOrder::MonthFirst) } else { day_first };
        let day = day_first.or(month_first).map_or(0, |day| day.0 / DAY);
        let shift = month_first.map_or(0, |other| other.0 / DAY - day) + SHIFT_ZERO;
        Ok(Time((((day << SHIFT_BITS | shift) << SECOND_BITS) | stamp.seconds) << ZONE_BITS | zone as i64))
    }

    #[inline]
    pub fn written(&self, Time(mut held): Time, order: DateOrder) -> Written<'_> {
        let mut take = |bits: u32| {
            let field = held & ((1 << bits) - 1);
            held >>= bits;
            field
        };
        let (zone, seconds, shift) =
            (take(ZONE_BITS) as usize, take(SECOND_BITS), take(SHIFT_BITS) - SHIFT_ZERO);
        let day = held + if order == DateOrder::MonthFirst { shift } else { 0 };
        Written { day: Time(day * DAY), seconds, zone: zone.checked_sub(1).map(|zone| &self.zones[zone]) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_held_stamp_reads_as_it_was_written_in_either_order() {
        let mut stamps = Stamps::default();
        for cell in ["1901-03-04", "2020-12-31T23:59:59-05:00", "1/12/1950 24:00", "12/1/2031 6:00 CST"] {
            let stamp = Stamp::parse(cell, false).unwrap();
            let held = stamps.hold(1, &stamp).unwrap();
            for order in [DateOrder::DayFirst, DateOrder::MonthFirst] {
                let (back, given) = (stamps.written(held, order), stamp.written(order));
                assert_eq!(
                    (back.day, back.seconds, back.zone),
                    (given.day, given.seconds, given.zone),
                    "{cell}"
                );
            }
        }
    }
}
