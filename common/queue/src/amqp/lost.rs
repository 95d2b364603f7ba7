//! Why a session ended, and whether another try can help.

use lapin::ErrorKind;
use std::time::{Duration, Instant};

/// A broker that is starting may refuse for a moment what it then allows.
const REFUSED_FOR: Duration = Duration::from_secs(3);

/// Why a session ended.
#[derive(Debug, thiserror::Error)]
pub enum Lost {
    #[error("{0}")]
    Broker(#[from] lapin::Error),
    #[error("it takes no messages, because of an alarm ({0}): free disk space or memory on its machine")]
    Alarm(String),
    #[error("{0}")]
    Other(&'static str),
}

impl Lost {
    /// The remedy, if the broker has turned us down rather than gone away.
    pub fn remedy(&self) -> Option<&'static str> {
        let Self::Broker(error) = self else { return None };
        let text = error.to_string();
        match error.kind() {
            ErrorKind::ProtocolError(_) if text.contains("Login was refused") => {
                Some("check the user and the password in its URL")
            }
            ErrorKind::ProtocolError(_) if text.contains("ACCESS_REFUSED") => {
                Some("give the user the permissions that docs/cluster.md lists")
            }
            ErrorKind::ProtocolError(_) if text.contains("NOT_ALLOWED") && !text.contains("limit") => {
                Some("check the vhost in its URL, and that the user may use it")
            }
            ErrorKind::ProtocolError(_) if text.contains("inequivalent arg") => {
                Some("something else made that queue: delete it, or use another --queue")
            }
            ErrorKind::IOError(_) if text.contains("certificate") => {
                Some("name its authority's certificate with --broker-ca, and check the host's name")
            }
            _ => None,
        }
    }

    /// The cause, with any remedy.
    pub fn explain(&self, broker: &super::Broker) -> String {
        match self.remedy() {
            Some(remedy) => format!("the broker {broker} refuses ({self}): {remedy}"),
            None => format!("the broker {broker}: {self}"),
        }
    }
}

/// Since when every try has been refused.
#[derive(Default)]
pub struct Refusals(Option<Instant>);

impl Refusals {
    /// Notes how a session ended, and says whether it is time to give up.
    pub fn is_lasting(&mut self, lost: &Lost) -> bool {
        self.0 = lost.remedy().and(self.0.or_else(|| Some(Instant::now())));
        self.0.is_some_and(|since| since.elapsed() > REFUSED_FOR)
    }
}
