//! Finds the series in a file by its content, whatever it is called and however it is packed.

mod tar_members;
mod unpack;

use crate::limits::SERIES;
use crate::stop::Stop;
use crate::{Error, Result, TimeSeries, netcdf};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use unpack::{Reading, read_netcdf};

pub use crate::contents::Contents;
pub use crate::hints::{DailyStamp, DateOrder, FileOptions, Hints};
pub use unpack::is_bystander;

/// Every series of a file. Fails as [`stream`] does.
pub fn read(path: &Path, hints: &Hints) -> Result<Contents> {
    read_with(path, &hints.clone().into())
}

/// Every series of a file that is in memory and is called `name`. Fails as [`stream`] does.
///
/// ```
/// # use enspost_formats::source::{Hints, read_bytes};
/// let csv = b"date,obs (cfs)\n1990-10-01,412\n1990-10-02,398\n";
/// let read = read_bytes("WGCM8.csv", csv, &Hints::default())?;
/// assert_eq!(read.series[0].header.location, "WGCM8");
/// assert_eq!(read.series[0].series()?.values, [412.0, 398.0]);
/// # Ok::<(), enspost_formats::Error>(())
/// ```
pub fn read_bytes(name: &str, mut bytes: &[u8], hints: &Hints) -> Result<Contents> {
    let mut series = Vec::new();
    let notes = up_to_limit(name, &hints.clone().into(), &mut |one| series.push(one), |options, sink| {
        Reading::run(name, &mut bytes, options, sink, |_| None)
    })?;
    Ok(Contents { series, notes })
}

fn up_to_limit(
    name: &str,
    options: &FileOptions,
    sink: &mut dyn FnMut(TimeSeries),
    read: impl FnOnce(&FileOptions, &mut dyn FnMut(TimeSeries)) -> Result<Vec<String>>,
) -> Result<Vec<String>> {
    let (stop, mut count) = (Stop::default(), 0);
    let notes = read(&FileOptions { stop: stop.clone(), ..options.clone() }, &mut |series| {
        count += 1;
        if count > SERIES { stop.raise() } else { sink(series) }
    });
    if count > SERIES {
        crate::error::refuse!(
            give: "stations", "pick some with {}", "{name}: it has more than the limit of {SERIES} series"
        );
    }
    notes
}

/// Hands each series of a file to `sink`, holding one at a time where the format allows, and gives
/// its notes.
///
/// Fails, naming the file and the line, if it cannot be opened, is malformed or ambiguous, or passes a limit.
pub fn stream(path: &Path, hints: &Hints, sink: &mut dyn FnMut(TimeSeries)) -> Result<Vec<String>> {
    stream_with(path, &hints.clone().into(), sink)
}

/// The same, with all that a user can say. Fails as [`stream`] does.
pub fn stream_with(
    path: &Path,
    hints: &FileOptions,
    sink: &mut dyn FnMut(TimeSeries),
) -> Result<Vec<String>> {
    let sink = &mut |series: TimeSeries| {
        if hints.wants(&series.header.location) {
            sink(series);
        }
    };
    let name = path.to_string_lossy();
    if name.ends_with(".bin")
        && ["xml", "fi", "finf", "xml.gz"].iter().any(|ending| path.with_extension(ending).is_file())
    {
        return Ok(Vec::new());
    }
    let mut file = File::open(path).map_err(|error| Error::from(error).within(&name))?;
    let mut head = Vec::new();
    (&mut file).take(1024).read_to_end(&mut head).map_err(|error| Error::from(error).within(&name))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    // NetCDF is read where it lies, so that only the wanted part of it is ever in memory.
    if netcdf::recognises(&head) && path.is_file() {
        let notes = read_netcdf(|| netcdf::open(path, size), size, &name, hints, sink)
            .map_err(|error| error.within(&name))?;
        return Ok(notes);
    }
    unpack::check_size(&head, size, hints).map_err(|error| error.within(&name))?;
    Reading::run(&name, &mut head.chain(file), hints, sink, |companion| File::open(companion).ok())
}

/// Every series of a file, with all that a user can say. Fails as [`stream`] does.
pub fn read_with(path: &Path, options: &FileOptions) -> Result<Contents> {
    let mut series = Vec::new();
    let notes = stream_all(path, options, &mut |one| series.push(one))?;
    Ok(Contents { series, notes })
}

/// As [`stream_with`], for a `sink` that keeps something of every series, and so can take only so many.
#[doc(hidden)]
pub fn stream_all(
    path: &Path,
    options: &FileOptions,
    sink: &mut dyn FnMut(TimeSeries),
) -> Result<Vec<String>> {
    up_to_limit(&path.to_string_lossy(), options, sink, |options, sink| stream_with(path, options, sink))
}

/// The locations that a broken file names up to its fault.
pub fn locations_before_fault(path: &Path, hints: &FileOptions) -> BTreeSet<String> {
    let mut locations = BTreeSet::new();
    let mut sink = |series: TimeSeries| locations.extend([series.header.location]);
    let mut reading = Reading::new(hints, &mut sink);
    if let Ok(mut file) = File::open(path) {
        // The caller has the error already.
        let _ = reading.unpack(&path.to_string_lossy(), &mut file, 0);
    }
    let broken_at = reading.broken_at.filter(|location| !location.is_empty());
    locations.extend(broken_at);
    locations
}

/// `path` itself, or the files in and below a folder, by name and without hidden ones.
///
/// Fails if a folder cannot be listed.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let list = || std::fs::read_dir(path)?.collect::<io::Result<Vec<_>>>();
    let mut entries = list().map_err(|error| Error::from(error).within(path.display()))?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(|entry| entry.file_name());
    let mut found = Vec::new();
    for path in entries.iter().map(|entry| entry.path()) {
        // A link to a folder could lead round in a circle.
        if !(path.is_symlink() && path.is_dir()) {
            found.extend(files(&path)?);
        }
    }
    Ok(found)
}
