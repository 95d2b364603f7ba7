//! The values of one of a table's series, with their lines. Those of a large table wait on disk until its end.

use crate::Result;
use crate::scratch::{Fields, Record, Scratch};
use enspost_science::Time;

#[derive(Default)]
pub struct Events {
    /// Those in memory. Their times are held stamps, until the table has shown what they mean.
    pub held: Vec<(Time, f64)>,
    /// Their lines, to name them if a stamp comes twice.
    runs: Vec<Run>,
    /// The record of the latest that were shelved, which starts with the place of the record before it.
    shelved: Option<u64>,
    shelved_count: usize,
    has_shelved_number: bool,
}

/// Events whose lines are evenly spaced.
struct Run {
    first_event: u32,
    first_line: u32,
    spacing: u32,
}

impl Events {
    pub fn count(&self) -> usize {
        self.shelved_count + self.held.len()
    }

    pub fn has_number(&self) -> bool {
        self.has_shelved_number || self.held.iter().any(|(_, value)| !value.is_nan())
    }

    /// The line of one that is held.
    pub fn line(&self, event: usize) -> usize {
        let run = &self.runs[self.runs.partition_point(|run| run.first_event as usize <= event) - 1];
        run.first_line as usize + (event - run.first_event as usize) * run.spacing as usize
    }

    #[inline(always)]
    pub fn push(&mut self, line: usize, event: (Time, f64)) {
        let (index, line) = (self.held.len() as u32, line as u32);
        match self.runs.last_mut() {
            Some(run) if index == run.first_event + 1 => run.spacing = line - run.first_line,
            Some(run) if line == run.first_line + (index - run.first_event) * run.spacing => {}
            _ => self.runs.push(Run { first_event: index, first_line: line, spacing: 0 }),
        }
        // Doubling could ask for twice the room that the series need.
        if self.held.len() == self.held.capacity() {
            self.held.reserve_exact(8 + self.held.len() / 4);
        }
        self.held.push(event);
    }

    /// Moves those that are held to `scratch`.
    pub fn shelve(&mut self, scratch: &mut Scratch) -> Result<()> {
        if self.held.is_empty() {
            return Ok(());
        }
        let place = scratch.push(|record| {
            record.number(self.shelved.map_or(-1, |place| place as i64));
            for (index, (time, value)) in self.held.iter().enumerate() {
                record.number(self.line(index) as i64);
                record.number(time.0);
                record.value(*value);
            }
        })?;
        let (shelved_count, has_shelved_number) = (self.count(), self.has_number());
        *self = Self { shelved: Some(place), shelved_count, has_shelved_number, ..Self::default() };
        Ok(())
    }

    /// A copy with all of them held, if any are shelved.
    pub fn fetched(&self, scratch: &Scratch) -> Result<Option<Self>> {
        let (mut records, mut next) = (Vec::new(), self.shelved);
        while let Some(place) = next {
            let record = scratch.get(place)?;
            next = Fields(&record).number().try_into().ok();
            records.push(record);
        }
        if records.is_empty() {
            return Ok(None);
        }
        let mut all = Self { held: Vec::with_capacity(self.count()), ..Self::default() };
        for record in records.into_iter().rev() {
            let mut fields = Fields(&record[8..]);
            while !fields.0.is_empty() {
                all.push(fields.number() as usize, (Time(fields.number()), fields.value()));
            }
        }
        self.held.iter().enumerate().for_each(|(index, event)| all.push(self.line(index), *event));
        Ok(Some(all))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shelved_events_come_back_in_order_with_their_lines() {
        let (mut events, mut scratch) = (Events::default(), Scratch::new(std::env::temp_dir()));
        let event = |index: usize| (Time(-(index as i64)), index as f64);
        for index in 0..10 {
            events.push(index * index, event(index));
            if index % 4 == 3 {
                events.shelve(&mut scratch).unwrap();
            }
        }
        let all = events.fetched(&scratch).unwrap().unwrap();
        assert_eq!((events.held.len(), events.count(), all.held.len()), (2, 10, 10));
        assert!((0..10).all(|index| (all.line(index), all.held[index]) == (index * index, event(index))));
    }
}
