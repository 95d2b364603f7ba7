//! A broker's address, which never shows its password.

use crate::abilities;
use crate::message::ModelJob;
use lapin::uri::{AMQPScheme, AMQPUri};
use std::fmt;
use std::time::Duration;

/// A RabbitMQ server, and the queues to use on it.
#[derive(Clone)]
pub struct Broker {
    pub(super) uri: AMQPUri,
    /// Further trusted certificates, as PEM.
    pub(super) authorities: Option<String>,
    prefix: String,
    pub(super) wait_limit: Option<Duration>,
}

/// The queues of the jobs that one kind of worker can do.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lane {
    /// New jobs.
    pub tasks: String,
    /// Jobs whose worker vanished.
    pub suspects: String,
}

/// Why a broker's address was refused. It does not repeat the URL, which may hold a password.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct InvalidBroker(&'static str);

impl Broker {
    /// The broker at an `amqp://` or `amqps://` URL, whose queues' names start with `prefix`.
    ///
    /// Fails if the URL or the prefix is malformed.
    pub fn new(url: &str, prefix: &str, authorities: Option<String>) -> Result<Self, InvalidBroker> {
        let form = InvalidBroker(
            "the broker's URL must be like amqp://user:password@host:5672/vhost, with special characters percent-encoded",
        );
        // An unescaped slash or hash in a password would put the rest of it where the host is shown.
        let whole = url::Url::parse(url)
            .is_ok_and(|parsed| parsed.has_host() && !parsed[url::Position::BeforePath..].contains('@'));
        let mut uri: AMQPUri = url.parse().ok().filter(|_| whole).ok_or(form)?;
        if uri.vhost.is_empty() {
            uri.vhost = "/".into();
        }
        if !(1..=100).contains(&prefix.len())
            || !prefix.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
        {
            return Err(InvalidBroker(
                "the queue's name takes 1 to 100 letters, digits, dots, hyphens and underscores",
            ));
        }
        Ok(Self { uri, authorities, prefix: prefix.to_owned(), wait_limit: None })
    }

    /// A coordinator gives up once it has been without the broker, or without workers, for `limit`.
    #[must_use]
    pub fn with_wait_limit(self, limit: Option<Duration>) -> Self {
        Self { wait_limit: limit, ..self }
    }

    /// The lane that workers of every release serve, and that of workers with this release's models.
    pub fn lanes(&self) -> [Lane; 2] {
        ["".to_owned(), format!(".{}", abilities::tag())]
            .map(|tag| Lane { tasks: self.tasks() + &tag, suspects: self.suspects() + &tag })
    }

    /// The place in [`lanes`](Self::lanes) of the one for `job`.
    pub(super) fn lane_of(job: &ModelJob) -> usize {
        usize::from(job.task.algorithm != 1 || job.as_released().is_none())
    }

    /// The exchange on which workers say how they are.
    pub(super) fn workers(&self) -> String {
        format!("{}.workers", self.prefix)
    }

    /// The queue of new jobs that every release can do.
    pub fn tasks(&self) -> String {
        format!("{}.tasks", self.prefix)
    }

    /// The queue of jobs whose worker vanished.
    pub fn suspects(&self) -> String {
        format!("{}.suspects", self.prefix)
    }

    /// The queue of messages that cannot be run.
    pub fn set_aside(&self) -> String {
        format!("{}.set-aside", self.prefix)
    }

    pub(super) fn replies(&self, run: &str) -> String {
        format!("{}.replies.{run}", self.prefix)
    }
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.uri.scheme == AMQPScheme::AMQPS { "amqps" } else { "amqp" };
        write!(f, "{scheme}://{}:{}", self.uri.authority.host, self.uri.authority.port)
    }
}
