//! Streaming XML in any declared encoding, and escaping for the XML that we write.
//!
//! Only XML's five entities and character references are known, so a document can neither fetch
//! a file nor multiply itself.

use super::{Handler, local};
use crate::error::refuse;
use crate::limits::{NESTING, TOKEN_BYTES};
use crate::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};
use std::io::{self, BufRead, Read};

/// Reads a whole document into `handler`. An error names its line.
pub fn read(input: impl Read, handler: &mut impl Handler) -> Result<()> {
    let mut reader = Reader::from_reader(Lines::new(as_utf8(input)?));
    walk(&mut reader, handler).map_err(|error| error.on_line(reader.get_ref().line()))
}

fn walk(reader: &mut Reader<Lines<'_>>, handler: &mut impl Handler) -> Result<()> {
    let (mut buffer, mut depth, mut has_root) = (Vec::new(), 0, false);
    loop {
        buffer.clear();
        reader.get_mut().token = 0;
        match reader.read_event_into(&mut buffer).map_err(broken)? {
            Event::Start(_) | Event::Empty(_) if depth == 0 && std::mem::replace(&mut has_root, true) => {
                refuse!("broken XML: a second document starts here; keep one to a file")
            }
            Event::Start(_) if depth == NESTING => {
                refuse!("elements nest deeper than the limit of {NESTING}")
            }
            Event::Start(tag) => {
                depth += 1;
                open(&tag, handler)?;
            }
            Event::Empty(tag) => {
                open(&tag, handler)?;
                handler.close()?;
                reader.get_mut().offer_to(handler);
            }
            Event::End(_) => {
                depth -= 1;
                handler.close()?;
                reader.get_mut().offer_to(handler);
            }
            Event::Text(text) => handler.text(&text)?,
            Event::CData(text) => handler.text(&text)?,
            Event::GeneralRef(entity) => {
                handler.reference(&escape::unescape(&format!("&{};", &*entity)).map_err(broken)?)?
            }
            Event::Eof if depth > 0 => {
                refuse!("broken XML: the file ends inside an element; copy or export it again")
            }
            Event::Eof if !has_root => refuse!("there is no XML element in the file"),
            Event::Eof => return Ok(()),
            Event::Decl(_) | Event::PI(_) | Event::Comment(_) | Event::DocType(_) => {}
        }
    }
}

fn open(tag: &BytesStart<'_>, handler: &mut impl Handler) -> Result<()> {
    handler.open(local(tag.name().as_ref()))?;
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(broken)?;
        let name = attribute.key.as_ref();
        match attribute.value.as_bytes().contains(&b'&') {
            true => handler
                .attribute(name, &attribute.normalized_value(XmlVersion::Implicit1_0).map_err(broken)?)?,
            false => handler.attribute(name, &attribute.value)?,
        }
    }
    Ok(())
}

fn broken(error: impl Into<quick_xml::Error>) -> Error {
    match error.into() {
        quick_xml::Error::Io(error) => io::Error::new(error.kind(), error.to_string()).into(),
        quick_xml::Error::Encoding(_) => Error::new(
            "the text is not UTF-8: declare its encoding in the first line, or save it as UTF-8".into(),
        ),
        other => Error::new(format!("broken XML: {other}; mend the file or export it again")),
    }
}

/// Decodes by the byte-order mark, else by the declaration.
pub fn as_utf8<'a>(mut input: impl Read + 'a) -> Result<Box<dyn Read + 'a>> {
    let mut head = Vec::new();
    input.by_ref().take(256).read_to_end(&mut head)?;
    let (encoding, mark) = match (Encoding::for_bom(&head), head.as_slice()) {
        (Some(marked), _) => marked,
        (None, [_, 0, _, 0, ..]) => (UTF_16LE, 0),
        (None, [0, _, 0, _, ..]) => (UTF_16BE, 0),
        (None, _) => (declared(&String::from_utf8_lossy(&head))?, 0),
    };
    let bytes = io::Cursor::new(head.split_off(mark)).chain(input);
    Ok(match encoding == UTF_8 {
        true => Box::new(bytes),
        false => {
            Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(bytes))
        }
    })
}

fn declared(head: &str) -> Result<&'static Encoding> {
    let declaration = head.trim_start().strip_prefix("<?xml").and_then(|rest| rest.split("?>").next());
    let label = declaration.and_then(|text| text.split_once("encoding")?.1.split(['"', '\'']).nth(1));
    match label.map(|label| (label, Encoding::for_label_no_replacement(label.as_bytes()))) {
        None => Ok(UTF_8),
        // A declaration that could be read a byte at a time is not in UTF-16, whatever it says.
        Some((_, Some(encoding))) => Ok(encoding.output_encoding()),
        Some((label, None)) => refuse!("line 1: the encoding {label:?} is unknown: save the file as UTF-8"),
    }
}

/// A buffer that knows which line it is on, and stops a token that never ends.
struct Lines<'a> {
    input: Box<dyn Read + 'a>,
    buffer: Box<[u8]>,
    unread: std::ops::Range<usize>,
    earlier_lines: usize,
    /// The bytes fetched for the token being read.
    token: usize,
}

impl<'a> Lines<'a> {
    fn new(input: Box<dyn Read + 'a>) -> Self {
        Self { input, buffer: vec![0; 64 << 10].into(), unread: 0..0, earlier_lines: 0, token: 0 }
    }

    fn line(&self) -> usize {
        // Summing bytes in short runs is what the compiler vectorises.
        let runs = self.buffer[..self.unread.start].chunks(128);
        let counts =
            runs.map(|run| run.iter().fold(0u8, |count, byte| count.wrapping_add(u8::from(*byte == b'\n'))));
        1 + self.earlier_lines + counts.map(usize::from).sum::<usize>()
    }

    /// The parser holds nothing back after the end of an element, so bytes can then be taken from under it.
    fn offer_to(&mut self, handler: &mut impl Handler) {
        self.unread.start += handler.take_plain_elements(&self.buffer[self.unread.clone()]);
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        (self.earlier_lines, self.unread) = (self.line() - 1, 0..0);
        if self.token > TOKEN_BYTES {
            return Err(io::Error::other("a tag or text is longer than the limit of 1 MiB"));
        }
        self.unread.end = self.input.read(&mut self.buffer)?;
        self.token += self.unread.end;
        Ok(())
    }
}

impl BufRead for Lines<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.unread.is_empty() {
            self.refill()?;
        }
        Ok(&self.buffer[self.unread.clone()])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.unread.start += count;
    }
}

impl Read for Lines<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(into)?;
        self.consume(count);
        Ok(count)
    }
}

/// `text` made safe as XML content or as an attribute's value. Characters that XML forbids become U+FFFD.
pub fn escaped(text: &str) -> String {
    let forbidden = |c: char| (c < ' ' && !"\t\n\r".contains(c)) || c == '\u{fffe}' || c == '\u{ffff}';
    escape::escape(text.replace(forbidden, "\u{fffd}"))
        .replace('\n', "&#10;")
        .replace('\t', "&#9;")
        .replace('\r', "&#13;")
}
