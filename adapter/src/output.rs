//! Writing post-processed forecasts.

use crate::files;
use crate::location::Issued;
use enspost_formats::ensembles::{Format, Writer};
use enspost_formats::pi::write;
use std::path::{Path, PathBuf};

/// Writes the members of `all` to `path`, whole or not at all. Its ending gives the format, which is otherwise
/// PI-XML, and names and order follow `inputs`. Fails if the file cannot be written.
pub fn write_forecasts(path: &Path, all: Vec<Issued>, inputs: &[PathBuf]) -> anyhow::Result<()> {
    let writer = Writer::like(Format::of_path(path).unwrap_or(Format::Xml), inputs);
    let zone = all.first().and_then(|first| {
        first.local_days.clone().filter(|_| all.iter().all(|one| one.local_days == first.local_days))
    });
    let mut members = Vec::new();
    for Issued { t0, members: own, .. } in all {
        let first = members.len();
        members.extend(own);
        // Only PI can leave T0 to the run file.
        members[first..]
            .iter_mut()
            .filter(|_| writer.format() != Format::Xml)
            .for_each(|(header, _)| header.forecast = Some(t0));
    }
    files::write_whole(path, |out| match zone.filter(|_| writer.format() == Format::Xml) {
        Some(zone) => write::time_series_on_local_days(out, &members, &zone),
        None => writer.write(out, &members),
    })
}
