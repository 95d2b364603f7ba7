//! Trees of elements, read as a stream of calls.

pub mod fast_infoset;
pub mod xml;

use crate::Result;

/// Takes a document in order. Names come without their namespace prefix.
pub trait Handler {
    fn open(&mut self, name: &str) -> Result<()>;
    /// An attribute of the element just opened.
    fn attribute(&mut self, name: &str, value: &str) -> Result<()>;
    /// A piece of the open element's text.
    fn text(&mut self, text: &str) -> Result<()>;
    /// A piece that was written as a reference, such as `&#32;`.
    fn reference(&mut self, text: &str) -> Result<()> {
        self.text(text)
    }
    fn close(&mut self) -> Result<()>;

    /// A short cut for XML. It may take whole elements from the start of `bytes`, if it is sure that they are sound,
    /// and gives their length.
    fn take_plain_elements(&mut self, _bytes: &[u8]) -> usize {
        0
    }
}

/// `name` without its prefix.
pub fn local(name: &str) -> &str {
    name.bytes().position(|byte| byte == b':').map_or(name, |colon| &name[colon + 1..])
}

/// Adds a piece to an element's text, within the limit.
pub fn append(text: &mut String, piece: &str) -> Result<()> {
    text.push_str(piece);
    if text.len() > crate::limits::TOKEN_BYTES {
        crate::error::refuse!("a text is longer than the limit of 1 MiB");
    }
    Ok(())
}
