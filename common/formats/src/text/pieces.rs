//! A text in pieces of whole lines, so that a large table is never held at once.

use super::decode;
use crate::Result;
use crate::error::refuse;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::Read;

/// About as many bytes as a piece has.
pub const PIECE_BYTES: usize = 2 << 20;

pub struct Pieces<'a> {
    input: Box<dyn Read + 'a>,
    encoding: Option<&'static Encoding>,
    /// What has been read and not given out.
    rest: Vec<u8>,
    lines_before: usize,
    /// Whether the encoding of any piece had to be guessed.
    pub is_guess: bool,
    /// Whether the last piece so far ends with a line break.
    pub ends_with_break: bool,
}

impl<'a> Pieces<'a> {
    /// `start` is what `input` starts with.
    pub fn new(start: &[u8], input: impl Read + 'a, given: Option<&'static Encoding>) -> Self {
        let found =
            Encoding::for_bom(start).map(|(marked, _)| marked).or(given).or(super::unmarked_utf16(start));
        // A line of UTF-16 cannot be told from its bytes one at a time.
        let (input, encoding): (Box<dyn Read + 'a>, _) = match found {
            Some(wide) if wide == UTF_16LE || wide == UTF_16BE => (
                Box::new(encoding_rs_io::DecodeReaderBytesBuilder::new().encoding(found).build(input)),
                Some(UTF_8),
            ),
            _ => (Box::new(input), found),
        };
        Self { input, encoding, rest: Vec::new(), lines_before: 0, is_guess: false, ends_with_break: true }
    }

    /// The next piece, and how many lines came before it.
    pub fn next(&mut self) -> Result<Option<(String, usize)>> {
        let is_last = (&mut self.input).take(PIECE_BYTES as u64).read_to_end(&mut self.rest)? < PIECE_BYTES;
        if self.rest.is_empty() {
            return Ok(None);
        }
        let Some(end) = (if is_last { Some(self.rest.len()) } else { end_of_last_row(&self.rest) }) else {
            refuse!("line {} is longer than the limit of {} MiB", self.lines_before + 1, PIECE_BYTES >> 20)
        };
        let (text, is_guess) = decode(&self.rest[..end], self.encoding);
        self.rest.drain(..end);
        self.is_guess |= is_guess;
        self.ends_with_break = text.ends_with('\n');
        let before = self.lines_before;
        self.lines_before += memchr::memchr_iter(b'\n', text.as_bytes()).count();
        Ok(Some((text, before)))
    }
}

/// After the last line break that is outside quotes. A stray quote may leave none, and then any break will do.
fn end_of_last_row(bytes: &[u8]) -> Option<usize> {
    let mut is_quoted = memchr::memchr_iter(b'"', bytes).count() % 2 == 1;
    let mut any = None;
    for (place, byte) in bytes.iter().enumerate().rev().take(PIECE_BYTES / 2) {
        is_quoted ^= *byte == b'"';
        if *byte == b'\n' || *byte == b'\r' && bytes.get(place + 1).is_some_and(|next| *next != b'\n') {
            if !is_quoted {
                return Some(place + 1);
            }
            any = any.or(Some(place + 1));
        }
    }
    any
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_ends_with_a_row_and_never_inside_quotes_or_a_two_byte_break() {
        assert_eq!(end_of_last_row(b"a,b\nc,\"d\ne"), Some(4));
        assert_eq!(end_of_last_row(b"a\r\nb\r"), Some(3));
        assert_eq!(end_of_last_row(b"a\rb\rc"), Some(4));
        assert_eq!(end_of_last_row(b"6\" pipe\nb"), Some(8));
        assert_eq!(end_of_last_row(b"abc"), None);
    }
}
