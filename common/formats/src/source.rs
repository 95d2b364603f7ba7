//! Finds the series in a file, whatever it is called and however it is packed.

use crate::limits::{Bounded, UNPACKED_BYTES};
use crate::markup::xml;
use crate::{Result, TimeSeries, Zone, pi};
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

/// What a file may not say about itself.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    /// The zone of files that name none.
    pub zone: Option<Zone>,
}

/// Every series of a file. Fails as [`stream`] does.
pub fn read(path: &Path, hints: &Hints) -> Result<Vec<TimeSeries>> {
    let mut all = Vec::new();
    stream(path, hints, &mut |series| {
        all.push(series);
        Ok(())
    })?;
    Ok(all)
}

/// Hands each series of a file to `sink`, holding one at a time.
///
/// Fails, naming the file and the line, if the file cannot be opened, is malformed or passes a limit.
pub fn stream(path: &Path, hints: &Hints, sink: &mut dyn FnMut(TimeSeries) -> Result<()>) -> Result<()> {
    let mut read = || unpack(&mut std::fs::File::open(path)?, hints, sink, 0);
    read().map_err(|error| error.within(path.display()))
}

fn unpack(
    input: &mut dyn Read,
    hints: &Hints,
    sink: &mut dyn FnMut(TimeSeries) -> Result<()>,
    depth: usize,
) -> Result<()> {
    if depth > 4 {
        crate::error::refuse!("archives nest too deeply");
    }
    let mut head = Vec::new();
    input.take(512).read_to_end(&mut head)?;
    let mut input = Cursor::new(&head).chain(input);
    if head.starts_with(&[0x1f, 0x8b]) {
        return unpack(
            &mut Bounded::new(flate2::read::MultiGzDecoder::new(input), UNPACKED_BYTES),
            hints,
            sink,
            depth + 1,
        );
    }
    if head.get(257..262) == Some(b"ustar") {
        for entry in tar::Archive::new(&mut input).entries()? {
            let mut entry = entry?;
            if entry.header().entry_type().is_file() {
                unpack(&mut entry, hints, sink, depth + 1)
                    .map_err(|error| error.within(String::from_utf8_lossy(&entry.path_bytes())))?;
            }
        }
        return Ok(());
    }
    xml::read(input, &mut pi::read::Builder::new(hints.zone.clone().unwrap_or_default(), sink))
}

/// `path` itself, or the files in and below a folder, by name and without hidden ones.
///
/// Fails if a folder cannot be listed.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let list = || std::fs::read_dir(path)?.collect::<std::io::Result<Vec<_>>>();
    let mut entries = list().map_err(|error| crate::Error::from(error).within(path.display()))?;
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
