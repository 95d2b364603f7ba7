//! The one error of this crate: a fault in the data or the options, with its remedy.

use crate::remedy::Remedy;
use std::fmt;

/// Why a computation was refused. Trying again with the same input cannot help.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    cause: String,
    remedy: Option<Remedy>,
}

impl Error {
    pub(crate) fn new(cause: String) -> Self {
        Self { cause, remedy: None }
    }

    pub(crate) fn with_remedy(cause: String, remedy: Remedy) -> Self {
        Self { cause, remedy: Some(remedy) }
    }

    /// The message without [`remedy`](Self::remedy). Where every user does the same about it, this says what.
    pub fn reason(&self) -> &str {
        &self.cause
    }

    /// What to do, where that differs with the program that the user has.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.remedy.as_ref()
    }

    /// Whether the parameters are of a later release than this one.
    pub fn is_too_new(&self) -> bool {
        self.remedy == Some(Remedy::Upgrade)
    }

    /// Whether the parameters lack the model that was asked for.
    pub fn is_missing_model(&self) -> bool {
        matches!(self.remedy, Some(Remedy::FitModel { .. }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, ": {remedy}"))
    }
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

macro_rules! refuse {
    (remedy: $remedy:expr, $($message:tt)*) => { return Err($crate::Error::with_remedy(format!($($message)*), $remedy)) };
    ($($message:tt)*) => { return Err($crate::Error::new(format!($($message)*))) };
}
pub(crate) use refuse;

/// Stores and reads a type as its `Display` text, so that reading validates as parsing does.
macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> std::result::Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    };
}
pub(crate) use serde_as_text;

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Self {
        Self::new(error.to_string())
    }
}
