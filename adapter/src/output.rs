//! Writing post-processed forecasts.

use crate::files;
use crate::location::Issued;
use enspost_formats::pi::write;
use std::path::Path;

/// Writes the members of `all` to `path` as PI-XML, whole or not at all. Fails if the file cannot be written.
pub fn write_forecasts(path: &Path, all: Vec<Issued>) -> anyhow::Result<()> {
    let zone = all.first().and_then(|first| {
        first.local_days.clone().filter(|_| all.iter().all(|one| one.local_days == first.local_days))
    });
    let members: Vec<_> = all.into_iter().flat_map(|one| one.members).collect();
    files::write_whole(path, |out| match &zone {
        Some(zone) => write::time_series_on_local_days(out, &members, zone),
        None => write::time_series(out, &members),
    })
}
