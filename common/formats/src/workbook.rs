//! The sheets of an Excel workbook (`.xlsx`), as the CSV that each would be saved as.

use crate::limits::{Bounded, TEXT_BYTES};
use crate::markup::{self, Handler, xml};
use crate::{Error, Result};
use enspost_science::{Time, UtcOffset};
use std::collections::BTreeMap;
use std::io::Cursor;

pub type Zip = zip::ZipArchive<Cursor<Vec<u8>>>;

const WORKBOOK: &str = "xl/workbook.xml";
/// Excel's own limit.
const COLUMNS: usize = 16_384;

pub fn broken(error: zip::result::ZipError) -> Error {
    Error(format!("broken zip file: {error}; copy or pack it again"))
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

impl<F: FnMut(Element<'_>)> Handler for Walker<F> {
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
        (self.visit)(Element { parent, name: &name, attributes: &attributes, text: text.trim() });
        Ok(())
    }
}

/// An absent part has no elements.
fn walk(zip: &mut Zip, part: &str, visit: impl FnMut(Element<'_>)) -> Result<()> {
    let Some(index) = zip.index_for_name(part) else { return Ok(()) };
    let input = Bounded::new(zip.by_index(index).map_err(broken)?, TEXT_BYTES);
    xml::read(input, &mut Walker { open: Vec::new(), visit }).map_err(|error| error.within(part))
}

/// What a cell's text is made from.
#[derive(Default)]
struct Shared {
    strings: Vec<String>,
    /// For each style, whether it shows a date or a time.
    is_date: Vec<bool>,
    counts_from_1904: bool,
}

impl Shared {
    fn text_of(&self, cell: &Element<'_>) -> String {
        let is_date =
            cell.attribute("s").parse().ok().and_then(|style: usize| self.is_date.get(style)) == Some(&true);
        match (cell.attribute("t"), cell.text.parse::<f64>()) {
            ("s", Ok(index)) => self.strings.get(index as usize).cloned().unwrap_or_default(),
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
        }
    }
}

/// Each sheet's name, and its cells with commas between them.
pub fn sheets(zip: &mut Zip) -> Result<Vec<(String, String)>> {
    let (mut shared, mut sheets, mut targets, mut formats) =
        (Shared::default(), Vec::new(), BTreeMap::new(), BTreeMap::new());
    walk(zip, WORKBOOK, |element| match element.name {
        "sheet" => sheets.push([element.attribute("name"), element.attribute("id")].map(str::to_owned)),
        "workbookPr" => shared.counts_from_1904 = ["1", "true"].contains(&element.attribute("date1904")),
        _ => {}
    })?;
    walk(zip, "xl/_rels/workbook.xml.rels", |link| {
        drop(targets.insert(link.attribute("Id").to_owned(), link.attribute("Target").to_owned()))
    })?;
    walk(zip, "xl/sharedStrings.xml", |element| {
        shared.strings.extend((element.name == "si").then(|| element.text.to_owned()))
    })?;
    walk(zip, "xl/styles.xml", |element| {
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
    let read = |[name, id]: [String; 2]| {
        let target = targets.get(&id).map_or("", String::as_str);
        let part = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned);
        Ok((name, as_csv(zip, &part, &shared)?))
    };
    sheets.into_iter().map(read).collect()
}

fn as_csv(zip: &mut Zip, part: &str, shared: &Shared) -> Result<String> {
    let (mut text, mut cells, mut lines) = (String::new(), Vec::<String>::new(), 0);
    walk(zip, part, |element| match element.name {
        "c" => {
            let letters = element.attribute("r").bytes().take_while(u8::is_ascii_uppercase).take(3);
            let column = letters.fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1);
            cells.resize(column.saturating_sub(1).min(COLUMNS).max(cells.len()), String::new());
            cells.push(format!("\"{}\"", shared.text_of(&element).replace('"', "\"\"").replace('\n', " ")));
        }
        "row" => {
            // Empty rows are not stored, and messages name rows as the workbook numbers them.
            let number = element.attribute("r").parse::<usize>().unwrap_or(0).min(1 << 20).max(lines + 1);
            text += &"\n".repeat(number - lines - 1);
            text += &(std::mem::take(&mut cells).join(",") + "\n");
            lines = number;
        }
        _ => {}
    })?;
    Ok(text)
}
