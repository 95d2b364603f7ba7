//! The one error of this crate: where a file is wrong, and how.

use std::fmt::Display;

/// Why a file was refused, from the outermost place to the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The same error, said to lie in `place`.
    pub fn within(self, place: impl Display) -> Self {
        Self(format!("{place}: {}", self.0))
    }

    pub(crate) fn on_line(self, line: usize) -> Self {
        self.within(format_args!("line {line}"))
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self(match error.kind() {
            std::io::ErrorKind::NotFound => "no such file or folder: check the path".into(),
            std::io::ErrorKind::UnexpectedEof => "the file is cut short: copy or export it again".into(),
            _ => error.to_string(),
        })
    }
}

impl From<enspost_science::Error> for Error {
    fn from(error: enspost_science::Error) -> Self {
        Self(error.to_string())
    }
}

macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::Error(format!($($message)*))) };
}
pub(crate) use refuse;
