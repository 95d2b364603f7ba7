//! Finds the series in a file by its content, whatever it is called and however it is packed.

use crate::error::refuse;
use crate::limits::{Bounded, Gunzip, PACKING, TEXT_BYTES};
use crate::markup::{fast_infoset, xml};
use crate::pi::{companion, json, read::Builder};
use crate::{Error, Result, TimeSeries, text};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

pub use crate::contents::Contents;
pub use crate::hints::{DateOrder, Hints};

/// The endings of files that are meant as data. Any other that is not recognised, in a folder or
/// an archive, is taken for a read-me or the like.
const DATA_ENDINGS: [&str; 12] =
    ["xml", "fi", "finf", "json", "csv", "tsv", "rdb", "card", "gz", "tgz", "tar", "xlsx"];

/// Every series of a file. Fails as [`stream`] does.
pub fn read(path: &Path, hints: &Hints) -> Result<Contents> {
    collect(|sink| stream(path, hints, sink))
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
    collect(|sink| Reading::run(name, &mut bytes, hints, sink, |_| None))
}

fn collect(read: impl FnOnce(&mut dyn FnMut(TimeSeries)) -> Result<Vec<String>>) -> Result<Contents> {
    let mut series = Vec::new();
    let notes = read(&mut |one| series.push(one))?;
    Ok(Contents { series, notes })
}

/// Hands each series of a file to `sink`, holding one at a time where the format allows, and gives
/// its notes.
///
/// Fails, naming the file and the line, if it cannot be opened, is malformed or ambiguous, or passes a limit.
pub fn stream(path: &Path, hints: &Hints, sink: &mut dyn FnMut(TimeSeries)) -> Result<Vec<String>> {
    let name = path.to_string_lossy();
    if name.ends_with(".bin")
        && ["xml", "fi", "finf", "xml.gz"].iter().any(|ending| path.with_extension(ending).is_file())
    {
        return Ok(Vec::new());
    }
    let mut file = File::open(path).map_err(|error| Error::from(error).within(&name))?;
    Reading::run(&name, &mut file, hints, sink, |companion| File::open(companion).ok())
}

/// The locations that a broken file names up to its fault.
pub fn locations_before_fault(path: &Path, hints: &Hints) -> BTreeSet<String> {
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

/// Whether a file that was found in a folder or an archive, and gave `error`, is simply not data.
pub fn is_bystander(name: &str, error: &Error) -> bool {
    let ending = name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    error.0.ends_with(text::UNKNOWN) && !DATA_ENDINGS.contains(&ending.as_str())
}

struct Reading<'a> {
    hints: &'a Hints,
    sink: &'a mut dyn FnMut(TimeSeries),
    notes: Vec<String>,
    /// PI documents with no events, by the name of the companion that would have them.
    headers: Vec<(String, Vec<TimeSeries>)>,
    /// The `.bin` members of archives.
    companions: BTreeMap<String, Vec<u8>>,
    /// The location of the series in which a PI document broke off.
    broken_at: Option<String>,
}

impl<'a> Reading<'a> {
    fn new(hints: &'a Hints, sink: &'a mut dyn FnMut(TimeSeries)) -> Self {
        Self {
            hints,
            sink,
            notes: Vec::new(),
            headers: Vec::new(),
            companions: BTreeMap::new(),
            broken_at: None,
        }
    }

    fn run(
        name: &str,
        input: &mut dyn Read,
        hints: &'a Hints,
        sink: &'a mut dyn FnMut(TimeSeries),
        beside: impl Fn(&str) -> Option<File>,
    ) -> Result<Vec<String>> {
        let mut reading = Self::new(hints, sink);
        reading.unpack(name, input, 0).map_err(|error| error.within(name))?;
        for (wanted, mut all) in reading.headers {
            let filled = match (
                reading.companions.get(&wanted),
                (wanted == companion::name_beside(name)).then(|| beside(&wanted)).flatten(),
            ) {
                (Some(bytes), _) => companion::fill(&mut all, bytes.as_slice()),
                (None, Some(file)) => companion::fill(&mut all, file),
                (None, None) => Ok(()),
            };
            filled.map_err(|error| error.within(wanted))?;
            all.into_iter().for_each(&mut *reading.sink);
        }
        Ok(reading.notes)
    }

    fn unpack(&mut self, name: &str, input: &mut dyn Read, depth: usize) -> Result<()> {
        if depth > PACKING {
            refuse!("archives nest deeper than the limit of {PACKING}");
        }
        let mut head = Vec::new();
        input.take(1024).read_to_end(&mut head)?;
        let input = &mut Cursor::new(&head).chain(input);
        // The first mark of a text, past any byte-order mark, white space and the zeros of UTF-16.
        let mark = head.iter().find(|byte| byte.is_ascii_graphic());
        match head.as_slice() {
            [] => refuse!("the file is empty"),
            [0x1f, 0x8b, ..] => self.unpack(name, &mut Gunzip::new(input), depth + 1),
            _ if head.get(257..262) == Some(b"ustar") => self.untar(name, input, depth),
            _ if head.starts_with(&fast_infoset::MAGIC) => {
                self.pi(name, |builder| fast_infoset::read(input, builder))
            }
            [b'P', b'K', 3, 4, ..] => {
                refuse!("this is a zip file or a workbook: unzip it, or save the sheet as CSV")
            }
            _ if mark == Some(&b'<') => self.pi(name, |builder| xml::read(input, builder)),
            _ if mark == Some(&b'{') => self.pi(name, |builder| json::read(xml::as_utf8(input)?, builder)),
            _ => {
                let contents = text::read(name, input, self.hints)?;
                self.notes.extend(contents.notes.into_iter().map(|note| format!("{name}: {note}")));
                contents.series.into_iter().for_each(&mut *self.sink);
                Ok(())
            }
        }
    }

    /// Series are held back until one has events: if none has, their values may be in a companion.
    fn pi(&mut self, name: &str, parse: impl FnOnce(&mut Builder<'_>) -> Result<()>) -> Result<()> {
        let mut held = Some(Vec::new());
        let mut sink = |series: TimeSeries| match held.as_mut().filter(|_| series.events.is_empty()) {
            Some(held) => held.push(series),
            None => held.take().into_iter().flatten().chain([series]).for_each(&mut *self.sink),
        };
        let mut builder = Builder::new(self.hints.zone.clone().unwrap_or_default(), &mut sink);
        if let Err(error) = parse(&mut builder) {
            self.broken_at = Some(builder.open_header().location.clone());
            return Err(error);
        }
        self.headers
            .extend(held.filter(|held| !held.is_empty()).map(|held| (companion::name_beside(name), held)));
        Ok(())
    }

    /// Nothing is written to disk, so a member's path is only its name.
    fn untar(&mut self, name: &str, input: &mut dyn Read, depth: usize) -> Result<()> {
        for entry in tar::Archive::new(&mut *input).entries()? {
            let mut entry = entry?;
            let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let member = format!("{name}/{path}");
            if !entry.header().entry_type().is_file()
                || path.rsplit('/').next().is_some_and(|file| file.starts_with('.'))
            {
                continue;
            }
            if path.ends_with(".bin") {
                let room =
                    TEXT_BYTES.saturating_sub(self.companions.values().map(|bytes| bytes.len() as u64).sum());
                Bounded::new(entry, room).read_to_end(self.companions.entry(member).or_default())?;
                continue;
            }
            match self.unpack(&member, &mut entry, depth + 1) {
                Err(error) if is_bystander(&path, &error) => {
                    self.notes.push(format!("passing over {member}: it is not a time series"))
                }
                other => other.map_err(|error| error.within(format_args!("{path:.200}")))?,
            }
        }
        // gzip checks its sum only at the very end.
        Ok(io::copy(input, &mut io::sink()).map(drop)?)
    }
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
