//! Recognising a stream of bytes by its start, through any layers of packing.

use super::tar_members;
use crate::contents::Contents;
use crate::error::refuse;
use crate::hints::FileOptions;
use crate::limits::{ARCHIVE_BYTES, Bounded, Gunzip, PACKING, TEXT_BYTES, UNPACKED_RATIO};
use crate::markup::{fast_infoset, xml};
use crate::netcdf::{self, NcFile};
use crate::pi::{companion, json, read::Builder};
use crate::{Error, Header, Result, TimeSeries, other_kinds, text, usgs, usgs_features, workbook};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Cursor, Read};

/// The endings of files that are meant as data. Any other that is not recognised, in a folder or
/// an archive, is taken for a read-me or the like.
const DATA_ENDINGS: [&str; 15] = [
    "xml", "fi", "finf", "json", "csv", "tsv", "rdb", "card", "gz", "tgz", "tar", "xlsx", "xls", "zip", "nc",
];

/// Whether a file that was found in a folder or an archive, and gave `error`, is simply not data.
pub fn is_bystander(name: &str, error: &Error) -> bool {
    let ending = name.rsplit('.').next().unwrap_or_default().to_ascii_lowercase();
    error.is_unknown_format() && !DATA_ENDINGS.contains(&ending.as_str())
}

/// Fails if a file of `size` bytes that starts with `head` is of a kind that has a limit, and is past it.
pub fn check_size(head: &[u8], size: u64, options: &FileOptions) -> Result<()> {
    let is_read_whole = head.starts_with(b"PK") || head.trim_ascii_start().starts_with(b"{");
    let most = if is_read_whole { TEXT_BYTES } else { options.table_bytes() };
    let is_streamed = head.starts_with(&[0x1f, 0x8b])
        || tar_members::recognises(head)
        || head.starts_with(&fast_infoset::MAGIC)
        || head.iter().find(|byte| byte.is_ascii_graphic()) == Some(&b'<');
    if size > most && !is_streamed && other_kinds::describe(head).is_none() && !head.starts_with(&[0; 4]) {
        refuse!(
            "it has {} MiB, which is more than the limit of {} MiB: split it by location or by years",
            size >> 20,
            most >> 20
        );
    }
    Ok(())
}

pub struct Reading<'a> {
    hints: &'a FileOptions,
    sink: &'a mut dyn FnMut(TimeSeries),
    notes: Vec<String>,
    /// PI documents with no events, by the name of the companion that would have them.
    headers: Vec<(String, Vec<TimeSeries>)>,
    /// The `.bin` members of archives.
    companions: BTreeMap<String, Vec<u8>>,
    /// The location of the series in which a PI document broke off.
    pub broken_at: Option<String>,
}

impl<'a> Reading<'a> {
    pub fn new(hints: &'a FileOptions, sink: &'a mut dyn FnMut(TimeSeries)) -> Self {
        Self {
            hints,
            sink,
            notes: Vec::new(),
            headers: Vec::new(),
            companions: BTreeMap::new(),
            broken_at: None,
        }
    }

    pub fn run(
        name: &str,
        input: &mut dyn Read,
        hints: &'a FileOptions,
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

    pub fn unpack(&mut self, name: &str, input: &mut dyn Read, depth: usize) -> Result<()> {
        if depth > PACKING {
            refuse!("archives nest deeper than the limit of {PACKING}");
        }
        self.hints.conclusion.forget();
        let mut head = Vec::new();
        input.take(1024).read_to_end(&mut head)?;
        let input = &mut self.hints.stop.guarding(Cursor::new(&head).chain(input));
        // The first mark of a text, past any byte-order mark, white space and the zeros of UTF-16.
        let mark = head.iter().find(|byte| byte.is_ascii_graphic());
        match head.as_slice() {
            [] => refuse!("the file is empty"),
            [0x1f, 0x8b, ..] => self.unpack(name, &mut Gunzip::new(input), depth + 1),
            _ if tar_members::recognises(&head) => self.untar(name, input, depth),
            _ if head.starts_with(&fast_infoset::MAGIC) => {
                self.pi(name, |builder| fast_infoset::read(input, builder))
            }
            [b'P', b'K', 3, 4, ..] => self.unzip(name, whole(input)?, depth),
            _ if netcdf::recognises(&head) => {
                let bytes = whole(input)?;
                let size = bytes.len() as u64;
                self.notes.extend(read_netcdf(
                    || NcFile::from_vec(bytes),
                    size,
                    name,
                    self.hints,
                    self.sink,
                )?);
                Ok(())
            }
            _ if let Some(kind) = other_kinds::describe(&head) => {
                Err(Error::unknown_format(&format!("this is {kind}; {}", text::UNKNOWN)))
            }
            _ if matches!(mark, Some(b'<' | b'{')) && usgs::recognises(&String::from_utf8_lossy(&head)) => {
                self.take(name, usgs::read(input, mark == Some(&b'{'), self.hints)?);
                Ok(())
            }
            _ if mark == Some(&b'{') && usgs_features::recognises(&String::from_utf8_lossy(&head)) => {
                let (table, notes) = usgs_features::as_table(input)?;
                self.note(name, notes);
                let options = FileOptions::clone(self.hints).with_decimal_point();
                text::read(name, &mut table.as_slice(), &options, self.sink)
                    .map(|notes| self.note(name, notes))
            }
            _ if mark == Some(&b'<') => self.pi(name, |builder| xml::read(input, builder)),
            _ if mark == Some(&b'{')
                || head.iter().filter(|byte| byte.is_ascii_graphic()).take(2).eq(b"[{") =>
            {
                self.pi(name, |builder| json::read(xml::as_utf8(input)?, builder))
            }
            _ => text::read(name, input, self.hints, self.sink).map(|notes| self.note(name, notes)),
        }
    }

    fn note(&mut self, name: &str, notes: Vec<String>) {
        self.notes.extend(notes.into_iter().map(|note| format!("{name}: {note}")));
    }

    fn take(&mut self, name: &str, contents: Contents) {
        self.note(name, contents.notes);
        contents.series.into_iter().for_each(&mut *self.sink);
    }

    fn unzip(&mut self, name: &str, bytes: Vec<u8>, depth: usize) -> Result<()> {
        let most = ARCHIVE_BYTES.max(UNPACKED_RATIO * bytes.len() as u64);
        let mut zip = workbook::Zip::new(Cursor::new(bytes)).map_err(workbook::broken)?;
        // The last directory in the file is then that of a zip within it, or of another that was appended.
        if zip.offset() != 0 {
            refuse!("broken zip file: it is cut short, or several are joined; copy or pack it again");
        }
        if zip.decompressed_size().is_some_and(|size| size > most.into()) {
            refuse!(
                "it unpacks to more than the limit of {UNPACKED_RATIO} times its size: unpack it yourself if it is sound"
            );
        }
        if workbook::is_workbook(&zip) {
            return self.read_sheets(name, workbook::sheets(&mut zip, &self.hints.stop)?);
        }
        if zip.index_for_name("mimetype").or(zip.index_for_name("[Content_Types].xml")).is_some() {
            return Err(Error::unknown_format(&format!(
                "this is an office document other than an Excel workbook: save its table as .xlsx or CSV; {}",
                text::UNKNOWN
            )));
        }
        for index in 0..zip.len() {
            let entry = zip.by_index(index).map_err(workbook::broken)?;
            let path = String::from_utf8_lossy(entry.name_raw()).into_owned();
            if entry.is_file() {
                self.read_member(name, &path, &mut Bounded::new(entry, most), depth)?;
            }
        }
        Ok(())
    }

    /// Of several tables, each is named after its sheet. One called `obs` or `sim` keeps the workbook's location.
    fn read_sheets(&mut self, name: &str, mut sheets: Vec<(String, String)>) -> Result<()> {
        sheets.retain(|(_, table)| text::column_names(table, self.hints).is_some());
        if sheets.is_empty() {
            refuse!("no sheet of the workbook has a column of dates and one of values");
        }
        let options = FileOptions::clone(self.hints).with_decimal_point();
        for (sheet, table) in &sheets {
            let file = match text::content_of_name(sheet) {
                Err(_) if sheets.len() == 1 => name.to_owned(),
                Err(other) if Header { parameter: other.clone(), ..Header::default() }.role().is_none() => {
                    format!("{other}.csv")
                }
                _ => format!("{}.{sheet}.csv", name.rsplit_once('.').map_or(name, |(stem, _)| stem)),
            };
            let notes = text::read(&file, &mut options.stop.guarding(table.as_bytes()), &options, self.sink)
                .map_err(|error| error.within(format_args!("the sheet {sheet}")))?;
            self.note(name, notes);
        }
        Ok(())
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
        let notes = tar_members::each(input, |path, member| self.read_member(name, path, member, depth))?;
        self.note(name, notes);
        Ok(())
    }

    fn read_member(&mut self, archive: &str, path: &str, input: &mut dyn Read, depth: usize) -> Result<()> {
        let member = format!("{archive}/{path}");
        if path.rsplit('/').next().is_some_and(|file| file.starts_with('.')) {
            return Ok(());
        }
        if path.ends_with(".bin") {
            let room =
                TEXT_BYTES.saturating_sub(self.companions.values().map(|bytes| bytes.len() as u64).sum());
            return Ok(Bounded::new(input, room)
                .read_to_end(self.companions.entry(member).or_default())
                .map(drop)?);
        }
        match self.unpack(&member, input, depth + 1) {
            Err(error) if is_bystander(path, &error) => {
                self.notes.push(format!("passing over {member}: it is not a time series"))
            }
            other => other.map_err(|error| error.within(format_args!("{path:.200}")))?,
        }
        Ok(())
    }
}

fn whole(input: &mut dyn Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Bounded::new(input, TEXT_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn read_netcdf(
    open: impl FnOnce() -> std::result::Result<NcFile, netcdf_reader::Error>,
    size: u64,
    name: &str,
    options: &FileOptions,
    sink: &mut dyn FnMut(TimeSeries),
) -> Result<Vec<String>> {
    let notes = netcdf::read(&open()?, size, name, options, sink)?;
    Ok(notes.into_iter().map(|note| format!("{name}: {note}")).collect())
}
