//! The messages between coordinator and worker, and their bytes.

use crate::task::Task;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// The first two bytes of every job. It rises when [`Job`] changes shape.
pub const MESSAGE_VERSION: u16 = 1;
/// A real message has a few hundred bytes.
pub const LARGEST_MESSAGE: usize = 64 << 10;

/// A task on its way to a worker.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Job {
    /// The coordinator's run, for the logs.
    pub run: String,
    /// Whether to compute it even if its result is stored, and compare.
    pub force: bool,
    /// The task.
    pub task: Task,
}

/// What became of a job. Its shape must stay, so that a worker of any release can say that it
/// does not understand one.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    /// The result was computed and is in the store.
    Computed {
        /// The time spent computing.
        milliseconds: u64,
        /// Whether another result was already stored under this id. The stored one stays.
        differs: bool,
    },
    /// The result was in the store already.
    Reused,
    /// The data or the task is at fault; the same again would fail again.
    Failed(String),
    /// The storage is at fault; trying again may help.
    Unavailable(String),
    /// A worker has the job, and is alive.
    Working,
}

/// Why a message was not understood.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    /// It is over [`LARGEST_MESSAGE`].
    #[error("the message has {0} bytes, over the limit of {LARGEST_MESSAGE}")]
    TooLarge(usize),
    /// It comes from another release.
    #[error(
        "the message has version {0}, and this program reads {MESSAGE_VERSION}: run one release on coordinator and workers"
    )]
    Version(u16),
    /// It is not a message at all.
    #[error("the message is corrupt")]
    Corrupt,
}

impl Job {
    /// The bytes to publish.
    pub fn encode(&self) -> Vec<u8> {
        encode(MESSAGE_VERSION, self)
    }

    /// Fails, in little memory, on anything that this release did not encode.
    pub fn decode(bytes: &[u8]) -> Result<Self, Unreadable> {
        decode(MESSAGE_VERSION, bytes)
    }
}

impl Outcome {
    const VERSION: u16 = 1;

    pub(crate) fn encode(&self) -> Vec<u8> {
        encode(Self::VERSION, self)
    }

    pub(crate) fn decode(bytes: &[u8]) -> Result<Self, Unreadable> {
        decode(Self::VERSION, bytes)
    }
}

fn encode(version: u16, message: &impl Serialize) -> Vec<u8> {
    let body = bincode::serde::encode_to_vec(message, bincode::config::standard());
    [version.to_be_bytes().to_vec(), body.expect("messages hold no sequence of unknown length")].concat()
}

fn decode<T: DeserializeOwned>(expected: u16, bytes: &[u8]) -> Result<T, Unreadable> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::task::Work;
    use enspost_formats::Digest;
    use enspost_science::Season;

    fn job() -> Job {
        let (observed, simulated) = (Digest::of(b"observed"), Digest::of(b"simulated"));
        let work = Work::Season { season: Season::year(), fit: Default::default() };
        let task = Task {
            algorithm: 1,
            location: "A".parse().unwrap(),
            observed,
            simulated,
            pairing: Default::default(),
            work,
        };
        Job { run: "run".into(), force: false, task }
    }

    #[test]
    fn a_job_survives_the_wire() {
        assert_eq!(Job::decode(&job().encode()), Ok(job()));
    }

    #[test]
    fn a_cut_padded_huge_or_foreign_message_is_refused() {
        let bytes = job().encode();
        assert!((0..bytes.len()).all(|cut| Job::decode(&bytes[..cut]) == Err(Unreadable::Corrupt)));
        assert_eq!(Job::decode(&[bytes.clone(), vec![0]].concat()), Err(Unreadable::Corrupt));
        assert_eq!(Job::decode(&[&[0, 9], &bytes[2..]].concat()), Err(Unreadable::Version(9)));
        assert_eq!(Job::decode(&vec![0; 70_000]), Err(Unreadable::TooLarge(70_000)));
        let endless_text = [&bytes[..2], &[253], &[0x7f; 8]].concat();
        assert_eq!(Job::decode(&endless_text), Err(Unreadable::Corrupt));
    }
}
