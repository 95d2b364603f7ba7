//! Writing post-processed forecasts.

use crate::files;
use crate::location::Issued;
use enspost_formats::ensembles::{Format, Writer};
use enspost_formats::internal::{Members, Spool, Stop, Ticket, Visit, write_members};
use enspost_formats::{Header, Zone};
use enspost_science::Series;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

/// Writes the members of `all` to `path`, whole or not at all. Its ending gives the format, which is otherwise
/// PI-XML, and names and order follow `inputs`. Fails if the file cannot be written.
pub fn write_forecasts(path: &Path, all: Vec<Issued>, inputs: &[PathBuf]) -> anyhow::Result<()> {
    let mut file = OutputFile::new(path);
    let members: Vec<_> = all.into_iter().flat_map(|issued| file.members_of(issued)).collect();
    file.write(&members.as_slice(), inputs)
}

struct OutputFile {
    path: PathBuf,
    format: Format,
    /// The zone of local days of each forecast so far, without repeats.
    local_days: Vec<Option<Zone>>,
}

impl OutputFile {
    fn new(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            format: Format::of_path(path).unwrap_or(Format::Xml),
            local_days: Vec::new(),
        }
    }

    /// The members of one more forecast, as they are to be written.
    fn members_of(&mut self, Issued { t0, mut members, local_days, .. }: Issued) -> Vec<(Header, Series)> {
        if !self.local_days.contains(&local_days) {
            self.local_days.push(local_days);
        }
        // Only PI can leave T0 to the run file.
        if self.format != Format::Xml {
            members.iter_mut().for_each(|(header, _)| header.forecast = Some(t0));
        }
        members
    }

    fn write(&self, members: &dyn Members, inputs: &[PathBuf]) -> anyhow::Result<()> {
        let zone = if let [shared] = self.local_days.as_slice() { shared.as_ref() } else { None };
        files::write_whole(&self.path, |out| {
            write_members(&Writer::like(self.format, inputs), out, members, zone)
        })
    }
}

/// Forecasts that wait on disk until all are there, and are then written as [`write_forecasts`] would.
pub struct SpooledOutput {
    file: OutputFile,
    spool: Spool,
    forecasts: BTreeMap<usize, Vec<Ticket>>,
    stop: Stop,
}

impl SpooledOutput {
    /// One for the file at `path`, which is left as it is if `stop` is raised before all is written.
    pub fn new(path: &Path, stop: Stop) -> Self {
        Self {
            file: OutputFile::new(path),
            spool: files::spool_beside(path),
            forecasts: BTreeMap::new(),
            stop,
        }
    }

    /// Adds a forecast. The file has them in the order of their numbers. Fails if the disk is full.
    pub fn add(&mut self, number: usize, issued: Issued) -> io::Result<()> {
        let members = self.file.members_of(issued);
        let tickets = members.iter().map(|(header, flows)| self.spool.put_regular(header, flows));
        self.forecasts.insert(number, tickets.collect::<io::Result<_>>()?);
        Ok(())
    }

    /// Fails if the file cannot be written, or it is stopped.
    pub fn write(&self, inputs: &[PathBuf]) -> anyhow::Result<()> {
        self.file.write(self, inputs)
    }
}

impl Members for SpooledOutput {
    fn each(&self, visit: Visit<'_>) -> io::Result<()> {
        self.forecasts.values().flatten().try_for_each(|ticket| {
            self.stop.check()?;
            let (header, flows) = self.spool.get_regular(*ticket)?;
            visit(&header, &flows)
        })
    }
}
