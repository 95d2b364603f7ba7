//! Messages as bytes: two for the version, then bincode.

use serde::{Serialize, de::DeserializeOwned};

/// The version of a job that releases from the first on can read. It is the first two bytes of the message.
pub const MESSAGE_VERSION: u16 = 1;
/// The version of a job that does not fit [`MESSAGE_VERSION`], and the newest that this release reads.
pub const NEWEST_MESSAGE_VERSION: u16 = 2;
/// A real message has a few hundred bytes.
pub const LARGEST_MESSAGE: usize = 64 << 10;

/// Why a message was not understood.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    /// It is over [`LARGEST_MESSAGE`].
    #[error("the message has {0} bytes, over the limit of {LARGEST_MESSAGE}")]
    TooLarge(usize),
    /// It comes from another release.
    #[error(
        "the message has version {0}, and this program reads up to {NEWEST_MESSAGE_VERSION}: run one release on coordinator and workers"
    )]
    Version(u16),
    /// It is not a message at all.
    #[error("the message is corrupt")]
    Corrupt,
}

pub(crate) fn encode(version: u16, message: &impl Serialize) -> Vec<u8> {
    let body = bincode::serde::encode_to_vec(message, bincode::config::standard());
    [version.to_be_bytes().to_vec(), body.expect("messages hold no sequence of unknown length")].concat()
}

pub(crate) fn decode<T: DeserializeOwned>(expected: u16, bytes: &[u8]) -> Result<T, Unreadable> {
    if bytes.len() > LARGEST_MESSAGE {
        return Err(Unreadable::TooLarge(bytes.len()));
    }
    let (version, body) = bytes.split_first_chunk().ok_or(Unreadable::Corrupt)?;
    if u16::from_be_bytes(*version) != expected {
        return Err(Unreadable::Version(u16::from_be_bytes(*version)));
    }
    // Without a limit, one corrupt length would be allocated, and abort the process.
    match bincode::serde::decode_from_slice(body, bincode::config::standard().with_limit::<LARGEST_MESSAGE>())
    {
        Ok((message, used)) if used == body.len() => Ok(message),
        _ => Err(Unreadable::Corrupt),
    }
}
