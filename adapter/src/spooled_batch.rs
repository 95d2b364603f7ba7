//! A [`Batch`](crate::Batch) whose series wait on disk, so that memory holds one forecast and one location's past.

use crate::batch::ensemble_of;
use crate::files;
use crate::inputs::Ensemble;
use crate::sorting::{Listed, Sorted, Sorter, past_for};
use crate::split_series::join;
use enspost_formats::TimeSeries;
use enspost_formats::internal::{Spool, Stop, Ticket};
use enspost_science::Time;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;

/// Takes the series of a batch as they are read.
pub struct Spooler {
    spool: Spool,
    sorter: Sorter<Ticket>,
}

impl Spooler {
    /// Its scratch file lies beside `output`. `issued` is as in [`Batch::sort`](crate::Batch::sort).
    pub fn new(output: &Path, issued: Option<Time>) -> Self {
        Self { spool: files::spool_beside(output), sorter: Sorter::new(issued) }
    }

    /// Fails if a member has no time of issue, or the disk is full.
    pub fn add(&mut self, series: TimeSeries) -> anyhow::Result<()> {
        self.sorter.add(series, |series| Ok(self.spool.put_read(&series)?))
    }

    /// The batch of all that was added.
    pub fn finish(self) -> SpooledBatch {
        SpooledBatch { spool: self.spool, sorted: self.sorter.finish() }
    }
}

/// Forecasts, numbered in the order of the input, and their past.
pub struct SpooledBatch {
    spool: Spool,
    sorted: Sorted<Ticket>,
}

impl SpooledBatch {
    /// How many forecasts there are.
    pub fn count(&self) -> usize {
        self.sorted.forecasts.len()
    }

    /// The numbers of each location's forecasts.
    pub fn by_location(&self) -> BTreeMap<&str, Vec<usize>> {
        let mut numbers = BTreeMap::<_, Vec<_>>::new();
        for (number, forecast) in self.sorted.forecasts.iter().enumerate() {
            numbers.entry(forecast.location.as_str()).or_default().push(number);
        }
        numbers
    }

    /// A forecast with its time of issue. Fails if the disk does.
    pub fn forecast(&self, number: usize) -> io::Result<(Time, Ensemble)> {
        let Listed { t0, location, parameter, members } = &self.sorted.forecasts[number];
        let members = members.iter().map(|ticket| self.spool.get_read(*ticket)).collect::<io::Result<_>>()?;
        Ok((
            *t0,
            ensemble_of(Listed {
                t0: *t0,
                location: location.clone(),
                parameter: parameter.clone(),
                members,
            }),
        ))
    }

    /// The whole past that serves `location`. Fails if the disk does, or `stop` is raised.
    pub fn past(&self, location: &str, stop: &Stop) -> io::Result<Vec<TimeSeries>> {
        let with_forecasts = self.sorted.forecasts.iter().map(|forecast| &forecast.location);
        self.joined(past_for(&self.sorted.past, location, with_forecasts), stop)
    }

    /// The past that has this very id. Fails as [`past`](Self::past) does.
    pub fn past_of_gauge(&self, id: &str, stop: &Stop) -> io::Result<Vec<TimeSeries>> {
        self.joined(self.sorted.past.get(id).map_or(&[], Vec::as_slice), stop)
    }

    fn joined(&self, tickets: &[Ticket], stop: &Stop) -> io::Result<Vec<TimeSeries>> {
        let mut fault = None;
        // Each forecast may bring its own year of observations, so the pieces are joined as they come.
        let pieces = tickets.iter().map_while(|ticket| {
            stop.check().and_then(|()| self.spool.get_read(*ticket)).map_err(|error| fault = Some(error)).ok()
        });
        let past = join(pieces);
        fault.map_or(Ok(past), Err)
    }
}
