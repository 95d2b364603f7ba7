//! Fast Infoset (ITU-T X.891), the binary XML in which the NWS estimator keeps its history.
//!
//! It reads what FEWS and Java's encoder write: UTF-8 and UTF-16 strings, with no typed encodings
//! and no external vocabulary. Bits are counted from the left, as in the standard.

use super::{Handler, local};
use crate::Result;
use crate::error::refuse;
use crate::limits::{NESTING, TOKEN_BYTES, VOCABULARY_BYTES};
use std::io::{BufReader, Read};
use std::rc::Rc;

pub const MAGIC: [u8; 4] = [0xe0, 0, 0, 1];
const END: u8 = 0xf0;
const TWO_ENDS: u8 = 0xff;

/// The tables of strings that later items refer to by number.
#[derive(Clone, Copy)]
enum Table {
    Prefix,
    Namespace,
    LocalName,
    OtherName,
    ElementName,
    AttributeName,
    Value,
    Chunk,
    OtherString,
}

struct Decoder<R> {
    input: BufReader<R>,
    position: u64,
    tables: [Vec<Rc<str>>; 9],
    vocabulary_bytes: usize,
}

/// Reads a whole document into `handler`. An error names its byte.
pub fn read(input: impl Read, handler: &mut impl Handler) -> Result<()> {
    let mut decoder = Decoder {
        input: BufReader::new(input),
        position: 0,
        tables: Default::default(),
        vocabulary_bytes: 0,
    };
    // The first prefix and namespace are XML's own.
    [Table::Prefix, Table::Namespace]
        .into_iter()
        .for_each(|table| decoder.tables[table as usize].push("xml".into()));
    decoder
        .document(handler)
        .map_err(|error| error.within(format_args!("Fast Infoset, byte {}", decoder.position)))
}

impl<R: Read> Decoder<R> {
    fn document(&mut self, handler: &mut impl Handler) -> Result<()> {
        self.header()?;
        let (mut depth, mut roots) = (0, 0);
        loop {
            let ends = match self.byte()? {
                first @ 0..0x80 => {
                    (roots, depth) = (roots + usize::from(depth == 0), depth + 1);
                    if depth > NESTING || roots > 1 {
                        refuse!(
                            "there is a second root, or elements nest deeper than the limit of {NESTING}"
                        );
                    }
                    usize::from(self.element(first, handler)?)
                }
                first @ 0x80..0xc0 => handler.text(&self.chunk(first)?).map(|()| 0)?,
                0xe1 => {
                    self.name(Table::OtherName).and_then(|_| self.value(Table::OtherString)).map(|_| 0)?
                }
                0xe2 => self.value(Table::OtherString).map(|_| 0)?,
                END => 1,
                TWO_ENDS => 2,
                other => refuse!("the item {other:#04x} is corrupt, or of a kind that PI files do not have"),
            };
            for _ in 0..ends {
                if depth == 0 {
                    return self.finish(roots);
                }
                depth -= 1;
                handler.close()?;
            }
        }
    }

    fn header(&mut self) -> Result<()> {
        let (_magic, present) = (self.number(0, 4)?, self.byte()?);
        if present & 0xf8 != 0 {
            refuse!(
                "it has a vocabulary or declarations of its own, which FEWS does not write: export it as XML"
            );
        }
        if present & 4 != 0 {
            let first = self.byte()?;
            self.plain_string(first)?;
        }
        if present & 2 != 0 {
            self.byte()?;
        }
        if present & 1 != 0 {
            self.value(Table::OtherString)?;
        }
        Ok(())
    }

    /// Reading on to the end lets gzip check its sum.
    fn finish(&mut self, roots: usize) -> Result<()> {
        if roots == 0 || self.input.read(&mut [0])? > 0 {
            refuse!("the document has no element, or does not end with the file: export it again");
        }
        Ok(())
    }

    /// Reads a name and attributes, and says whether the element ended with them.
    fn element(&mut self, mut first: u8, handler: &mut impl Handler) -> Result<bool> {
        let has_attributes = first & 0x40 != 0;
        if first & 0x3f == 0x38 {
            loop {
                match self.byte()? {
                    END => break,
                    declaration @ 0xcc..=0xcf => self.prefix_and_namespace(declaration)?,
                    other => refuse!("the namespace declaration {other:#04x} is corrupt"),
                }
            }
            first = self.byte()?;
        }
        let name = match first & 0x3f {
            bits @ 0..0x20 => self.look_up(Table::ElementName, bits, 0, 0)?,
            bits @ 0x20..0x28 => self.look_up(Table::ElementName, bits & 7, 1, 32)?,
            bits @ 0x28..0x30 => self.look_up(Table::ElementName, bits & 7, 2, 2080)?,
            0x30 => self.look_up(Table::ElementName, 0, 3, 526_368)?,
            bits @ 0x3c.. => self.new_name(Table::ElementName, bits)?,
            _ => refuse!("an element's name is corrupt"),
        };
        handler.open(local(&name))?;
        if !has_attributes {
            return Ok(false);
        }
        loop {
            let name = match self.byte()? {
                end @ (END | TWO_ENDS) => return Ok(end == TWO_ENDS),
                first @ 0..0x70 => self.look_up_from_second_bit(Table::AttributeName, first)?,
                first @ 0x78..0x7c => self.new_name(Table::AttributeName, first)?,
                _ => refuse!("an attribute's name is corrupt"),
            };
            handler.attribute(&name, &self.value(Table::Value)?)?;
        }
    }

    fn prefix_and_namespace(&mut self, present: u8) -> Result<()> {
        [(2, Table::Prefix), (1, Table::Namespace)]
            .into_iter()
            .filter(|(bit, _)| present & bit != 0)
            .try_for_each(|(_, table)| self.name(table).map(drop))
    }

    /// Of a qualified name, only the local part is kept.
    fn new_name(&mut self, table: Table, present: u8) -> Result<Rc<str>> {
        self.prefix_and_namespace(present)?;
        let name = self.name(Table::LocalName)?;
        self.remember(table, name)
    }

    /// An identifying string, which is always added to its table.
    fn name(&mut self, table: Table) -> Result<Rc<str>> {
        match self.byte()? {
            first @ 0x80.. => self.look_up_from_second_bit(table, first),
            first => self.plain_string(first).and_then(|name| self.remember(table, name)),
        }
    }

    fn plain_string(&mut self, first: u8) -> Result<Rc<str>> {
        let length = match first {
            0..0x40 => usize::from(first) + 1,
            0x40 => self.number(0, 1)? + 65,
            0x60 => self.number(0, 4)? + 321,
            _ => refuse!("a name's length is corrupt"),
        };
        self.string(0, length)
    }

    /// A non-identifying string that starts on the first bit.
    fn value(&mut self, table: Table) -> Result<Rc<str>> {
        let first = self.byte()?;
        let length = match (first, first & 0x0f) {
            (0xff, _) => return Ok("".into()),
            (0x80.., _) => return self.look_up_from_second_bit(table, first),
            (0x20..0x40 | 0x60..0x80, _) => 0,
            (_, bits @ 0..8) => usize::from(bits) + 1,
            (_, 8) => self.number(0, 1)? + 9,
            (_, 12) => self.number(0, 4)? + 265,
            _ => refuse!("a value's length is corrupt"),
        };
        let text = self.string(first >> 4 & 3, length)?;
        if first & 0x40 != 0 { self.remember(table, text) } else { Ok(text) }
    }

    /// Character content, which starts on the third bit.
    fn chunk(&mut self, first: u8) -> Result<Rc<str>> {
        let length = match (first & 0x3f, first & 3) {
            (0x20..0x30, _) => return self.look_up(Table::Chunk, first & 0x0f, 0, 0),
            (0x30..0x34, high) => return self.look_up(Table::Chunk, high, 1, 16),
            (0x34..0x38, high) => return self.look_up(Table::Chunk, high, 2, 1040),
            (0x38, _) => return self.look_up(Table::Chunk, 0, 3, 263_184),
            (0x39.., _) => refuse!("a text's number is corrupt"),
            _ if first & 8 != 0 => 0,
            (_, bits @ 0..2) => usize::from(bits) + 1,
            (_, 2) => self.number(0, 1)? + 3,
            _ => self.number(0, 4)? + 259,
        };
        let text = self.string(first >> 2 & 3, length)?;
        if first & 0x10 != 0 { self.remember(Table::Chunk, text) } else { Ok(text) }
    }

    fn string(&mut self, encoding: u8, length: usize) -> Result<Rc<str>> {
        if length > TOKEN_BYTES {
            refuse!("a text is longer than the limit of 1 MiB");
        }
        let mut bytes = vec![0; length];
        self.input.read_exact(&mut bytes)?;
        self.position += length as u64;
        let encoding = match encoding {
            0 => encoding_rs::UTF_8,
            1 => encoding_rs::UTF_16BE,
            _ => refuse!("it has typed values, which FEWS does not write: export it as XML"),
        };
        let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(&bytes) else {
            refuse!("a text is not valid {}", encoding.name())
        };
        Ok(text.into())
    }

    fn remember(&mut self, table: Table, text: Rc<str>) -> Result<Rc<str>> {
        // A table holds 2²⁰ strings, and encoders go on offering more.
        if self.tables[table as usize].len() < 1 << 20 {
            self.vocabulary_bytes += text.len() + 32;
            self.tables[table as usize].push(text.clone());
        }
        if self.vocabulary_bytes > VOCABULARY_BYTES {
            refuse!("its tables of strings pass the limit of {} MiB", VOCABULARY_BYTES >> 20);
        }
        Ok(text)
    }

    fn look_up_from_second_bit(&mut self, table: Table, first: u8) -> Result<Rc<str>> {
        match first & 0x7f {
            bits @ 0..0x40 => self.look_up(table, bits, 0, 0),
            bits @ 0x40..0x60 => self.look_up(table, bits & 0x1f, 1, 64),
            bits @ 0x60..0x70 => self.look_up(table, bits & 0x0f, 2, 8256),
            _ => refuse!("a string's number is corrupt"),
        }
    }

    fn look_up(&mut self, table: Table, high: u8, more_bytes: usize, offset: usize) -> Result<Rc<str>> {
        let index = self.number(high, more_bytes)? + offset;
        let Some(text) = self.tables[table as usize].get(index) else {
            refuse!("string {index} is used before it is given: the file is corrupt")
        };
        Ok(text.clone())
    }

    fn number(&mut self, high: u8, more_bytes: usize) -> Result<usize> {
        (0..more_bytes).try_fold(usize::from(high), |number, _| Ok(number << 8 | usize::from(self.byte()?)))
    }

    fn byte(&mut self) -> Result<u8> {
        let mut byte = [0];
        self.input.read_exact(&mut byte)?;
        self.position += 1;
        Ok(byte[0])
    }
}
