//! A job of message version 1.

use crate::first_task::Task;
use crate::wire::{MESSAGE_VERSION, Unreadable, decode, encode};
use serde::{Deserialize, Serialize};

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::first_task::Work;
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
