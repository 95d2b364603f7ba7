//! The sheets of an Excel workbook (`.xlsx`), as the CSV that each would be saved as.

use crate::error::refuse;
use crate::limits::{ARCHIVE_BYTES, Bounded, TEXT_BYTES};
use crate::markup::{self, Handler, xml};
use crate::stop::Stop;
use crate::{Error, Result};
use enspost_science::{Time, UtcOffset};
use std::collections::BTreeMap;
use std::io::Cursor;

pub type Zip = zip::ZipArchive<Cursor<Vec<u8>>>;

const WORKBOOK: &str = "xl/workbook.xml";
/// Excel's own limit.
const COLUMNS: usize = 16_384;
const INCOMPLETE: &str = "so the workbook is incomplete: copy or save it again";

pub fn broken(error: zip::result::ZipError) -> Error {
    Error::new(format!("broken zip file: {error}; copy or pack it again"))
}

pub fn is_workbook(zip: &Zip) -> bool {
    zip.index_for_name(WORKBOOK).is_some()
}

/// An element that has ended, with its parent's name, its attributes and all the text in it.
struct Element<'a> {
    parent: &'a str,
    name: &'a str,
    attributes: &'a BTreeMap<String, String>,
    text: &'a str,
}

impl Element<'_> {
    fn attribute(&self, name: &str) -> &str {
        self.attributes.get(name).map_or("", String::as_str)
    }
}

struct Walker<F> {
    open: Vec<(String, BTreeMap<String, String>, String)>,
    visit: F,
}

impl<F: FnMut(Element<'_>) -> Result<()>> Handler for Walker<F> {
    fn open(&mut self, name: &str) -> Result<()> {
        self.open.push((name.to_owned(), BTreeMap::new(), String::new()));
        Ok(())
    }

    fn attribute(&mut self, name: &str, value: &str) -> Result<()> {
        self.open
            .last_mut()
            .into_iter()
            .for_each(|open| drop(open.1.insert(markup::local(name).to_owned(), value.to_owned())));
        Ok(())
    }

    fn text(&mut self, text: &str) -> Result<()> {
        self.open.last_mut().map_or(Ok(()), |open| markup::append(&mut open.2, text))
    }

    fn close(&mut self) -> Result<()> {
        let Some((name, attributes, text)) = self.open.pop() else { return Ok(()) };
        // A cell's or a string's text lies in these. A formula's does not count.
        if let Some(parent) = self.open.last_mut().filter(|_| ["v", "t", "r", "is"].contains(&name.as_str()))
        {
            markup::append(&mut parent.2, &text)?;
        }
        let parent = self.open.last().map_or("", |parent| parent.0.as_str());
        (self.visit)(Element { parent, name: &name, attributes: &attributes, text: text.trim() })
    }
}

/// The parts of a workbook, whose names may come in any letter case.
struct Parts<'a> {
    zip: &'a mut Zip,
    places: BTreeMap<String, usize>,
    stop: &'a Stop,
}

impl<'a> Parts<'a> {
    fn of(zip: &'a mut Zip, stop: &'a Stop) -> Result<Self> {
        let mut places = BTreeMap::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index).map_err(broken)?;
            places.insert(String::from_utf8_lossy(entry.name_raw()).to_lowercase(), index);
        }
        Ok(Self { zip, places, stop })
    }

    /// Gives whether the part is there.
    fn walk(&mut self, part: &str, visit: impl FnMut(Element<'_>) -> Result<()>) -> Result<bool> {
        let Some(index) = self.places.get(&part.to_lowercase()) else { return Ok(false) };
        let input = self.stop.guarding(Bounded::new(self.zip.by_index(*index).map_err(broken)?, TEXT_BYTES));
        xml::read(input, &mut Walker { open: Vec::new(), visit }).map_err(|error| error.within(part))?;
        Ok(true)
    }

    /// The same, for a visit that cannot fail.
    fn look(&mut self, part: &str, mut visit: impl FnMut(Element<'_>)) -> Result<bool> {
        self.walk(part, |element| {
            visit(element);
            Ok(())
        })
    }
}

/// What a cell's text is made from.
#[derive(Default)]
struct Shared {
    strings: Vec<String>,
    /// For each style, whether it shows a date or a time.
    is_date: Vec<bool>,
    counts_from_1904: bool,
    lacks_styles: bool,
}

impl Shared {
    fn text_of(&self, cell: &Element<'_>) -> Result<String> {
        let style = cell.attribute("s").parse::<usize>().unwrap_or(0);
        let is_date = self.is_date.get(style) == Some(&true);
        Ok(match (cell.attribute("t"), cell.text.parse::<f64>()) {
            ("s", Ok(index)) => match self.strings.get(index as usize) {
                Some(text) => text.clone(),
                None => refuse!("the text of the cell {:.12} is absent, {INCOMPLETE}", cell.attribute("r")),
            },
            ("" | "n", Ok(_)) if self.lacks_styles && style > 0 => {
                refuse!("the styles that tell dates from numbers are absent, {INCOMPLETE}")
            }
            ("e", _) => String::new(),
            ("" | "n", Ok(days)) if is_date && days.abs() < 1e6 => {
                let epoch = if self.counts_from_1904 { 24_107.0 } else { 25_569.0 };
                let clock = Time(((days - epoch) * 1440.0).round() as i64 * 60).clock(UtcOffset(0));
                clock
                    .strftime(if days < 1.0 {
                        "%H:%M"
                    } else if days.fract() == 0.0 {
                        "%Y-%m-%d"
                    } else {
                        "%Y-%m-%d %H:%M"
                    })
                    .to_string()
            }
            _ => cell.text.to_owned(),
        })
    }
}

/// Each sheet's name, and its cells with commas between them.
pub fn sheets(zip: &mut Zip, stop: &Stop) -> Result<Vec<(String, String)>> {
    // A cell is shorter as text than as XML, unless it repeats a long string or has thousands of empty cells before it.
    let unpacked = zip.decompressed_size().unwrap_or(0).min(TEXT_BYTES.into()) as u64;
    let most = (ARCHIVE_BYTES + 2 * unpacked).min(TEXT_BYTES / 2) as usize;
    let (mut room, mut parts) = (Room { most, taken: 0 }, Parts::of(zip, stop)?);
    let (mut shared, mut sheets, mut targets, mut formats) =
        (Shared::default(), Vec::new(), BTreeMap::new(), BTreeMap::new());
    parts.look(WORKBOOK, |element| match element.name {
        "sheet" => sheets.push([element.attribute("name"), element.attribute("id")].map(str::to_owned)),
        "workbookPr" => shared.counts_from_1904 = ["1", "true"].contains(&element.attribute("date1904")),
        _ => {}
    })?;
    let (mut strings, mut styles) = ("xl/sharedStrings.xml".to_owned(), "xl/styles.xml".to_owned());
    parts.look("xl/_rels/workbook.xml.rels", |link| {
        let target = link.attribute("Target").trim_start_matches("./");
        let part = target
            .strip_prefix('/')
            .or(target.strip_prefix("../"))
            .map_or_else(|| format!("xl/{target}"), str::to_owned);
        match link.attribute("Type").rsplit('/').next() {
            Some("sharedStrings") => strings = part,
            Some("styles") => styles = part,
            _ => drop(targets.insert(link.attribute("Id").to_owned(), part)),
        }
    })?;
    parts.look(&strings, |element| {
        shared.strings.extend((element.name == "si").then(|| element.text.to_owned()))
    })?;
    shared.lacks_styles = !parts.look(&styles, |element| {
        let format: u32 = element.attribute("numFmtId").parse().unwrap_or(0);
        match (element.parent, element.name) {
            (_, "numFmt") => drop(formats.insert(format, element.attribute("formatCode").to_lowercase())),
            ("cellXfs", "xf") => shared.is_date.push(
                matches!(format, 14..=22 | 45..=47)
                    || formats.get(&format).is_some_and(|code: &String| {
                        ["yy", "dd", "h:m"].iter().any(|part| code.contains(part))
                    }),
            ),
            _ => {}
        }
    })?;
    // Excel lists a module of macros as a sheet with no id.
    sheets.retain(|[_, id]| !id.is_empty());
    let read = |[name, id]: [String; 2]| {
        let mut table = Table::default();
        let is_there =
            parts.walk(targets.get(&id).map_or("", String::as_str), |element| match element.name {
                "c" => table.add_cell(element.attribute("r"), &shared.text_of(&element)?, &mut room),
                "row" => table.end_row(element.attribute("r"), &mut room),
                _ => Ok(()),
            })?;
        if !is_there {
            refuse!("the sheet {name:.40} is listed but absent, {INCOMPLETE}");
        }
        Ok((name, table.text))
    };
    sheets.into_iter().map(read).collect()
}

/// The bytes that the sheets may have as text, and have so far.
struct Room {
    most: usize,
    taken: usize,
}

impl Room {
    fn take(&mut self, bytes: usize) -> Result<()> {
        self.taken += bytes;
        if self.taken > self.most {
            refuse!(
                "as text its cells pass the limit of {} MiB for a workbook of this size: keep only the columns of dates, ids and flows",
                self.most >> 20
            );
        }
        Ok(())
    }
}

/// One sheet as CSV, as far as it has come.
#[derive(Default)]
struct Table {
    text: String,
    lines: usize,
    /// The cells of the row that is open.
    cells: Vec<String>,
    /// The column of its last cell, from 1.
    column: usize,
    /// The last column that has had a value. Cells beyond it have only a style.
    width: usize,
}

impl Table {
    fn add_cell(&mut self, reference: &str, text: &str, room: &mut Room) -> Result<()> {
        let letters = reference.bytes().take_while(u8::is_ascii_uppercase).take(3);
        let column = letters.fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1);
        self.column = column.min(COLUMNS).max(self.column + 1);
        if text.is_empty() && self.column > self.width {
            return Ok(());
        }
        self.width = self.width.max(self.column);
        let cell = format!("\"{}\"", text.replace('"', "\"\"").replace('\n', " "));
        room.take(self.column - self.cells.len() + cell.len())?;
        self.cells.resize(self.column - 1, String::new());
        self.cells.push(cell);
        Ok(())
    }

    /// Empty rows are not stored, and messages name rows as the workbook numbers them.
    fn end_row(&mut self, number: &str, room: &mut Room) -> Result<()> {
        let number = number.parse::<usize>().unwrap_or(0).min(1 << 20).max(self.lines + 1);
        room.take(number - self.lines)?;
        self.text += &"\n".repeat(number - self.lines - 1);
        self.text += &(std::mem::take(&mut self.cells).join(",") + "\n");
        (self.lines, self.column) = (number, 0);
        Ok(())
    }
}
