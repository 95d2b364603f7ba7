//! What stops a whole step, and what spoils only a part of it.

use enspost_science::{LocationId, Remedy};
use std::fmt;

/// Why a step could not work at all. Each message has the cause and the remedy.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request, an option or the configuration is wrong.
    #[error("{0}")]
    Invalid(String),
    /// The store, the location or the estimation that was asked for is not there.
    #[error("{0}")]
    NotFound(String),
    /// The store is unavailable or damaged, or refuses.
    #[error(transparent)]
    Store(#[from] enspost_store::Error),
    /// The data, a file or a service is at fault.
    #[error("{0}")]
    Failed(String),
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn invalid(cause: impl fmt::Display) -> Self {
        Self::Invalid(format!("{cause:#}"))
    }

    pub(crate) fn failed(cause: impl fmt::Display) -> Self {
        Self::Failed(format!("{cause:#}"))
    }
}

/// A file, name or location that failed, while the step went on with the rest.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// The location, unless the fault lies in a file or a name, which the reason then gives.
    pub location: Option<LocationId>,
    /// The cause and the remedy.
    pub reason: String,
    /// The cause alone, and the remedy, where that differs with the program that the user has.
    remedy: Option<(String, Remedy)>,
}

impl Problem {
    pub(crate) fn new(reason: impl fmt::Display) -> Self {
        Self { location: None, reason: format!("{reason:#}"), remedy: None }
    }

    /// The same, keeping the remedy of `error` apart.
    pub(crate) fn of(error: &(dyn std::error::Error + 'static)) -> Self {
        let (cause, remedy) = enspost_formats::internal::reason_and_remedy(error);
        let reason = remedy.as_ref().map_or_else(|| cause.clone(), |remedy| format!("{cause}: {remedy}"));
        Self { location: None, reason, remedy: remedy.map(|remedy| (cause, remedy)) }
    }

    /// The same problem with its remedy in other `words` than the command line's, if it has one that differs by program.
    #[must_use]
    pub fn worded(mut self, words: impl Fn(&Remedy) -> String) -> Self {
        if let Some((cause, remedy)) = &self.remedy {
            self.reason = format!("{cause}: {}", words(remedy));
        }
        self
    }

    pub(crate) fn at(location: &LocationId, reason: impl fmt::Display) -> Self {
        Self { location: Some(location.clone()), ..Self::new(reason) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.location {
            Some(location) => write!(f, "{location}: {}", self.reason),
            None => f.write_str(&self.reason),
        }
    }
}
