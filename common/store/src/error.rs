//! What can go wrong with a store.

/// Why the store could not do what was asked. No message holds a credential.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The disk or the network failed; trying again may help.
    #[error("{0}")]
    Unavailable(String),
    /// An object is absent, or is not what its name promises.
    #[error("{key} in the store is {fault}: `enspost check --repair` says how to mend it")]
    Damaged {
        /// The object.
        key: String,
        /// What is wrong with it.
        fault: String,
    },
    /// The request, the settings or the credentials are wrong.
    #[error("{0}")]
    Refused(String),
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Whether waiting cannot help, as when a key is wrong or lacks a permission.
    pub fn is_lasting(&self) -> bool {
        !matches!(self, Self::Unavailable(_))
    }

    pub(crate) fn damaged(key: &str, cause: impl std::fmt::Display) -> Self {
        Self::Damaged { key: key.to_owned(), fault: format!("damaged ({cause})") }
    }

    pub(crate) fn absent(key: &str) -> Self {
        Self::Damaged { key: key.to_owned(), fault: "absent".into() }
    }

    pub(crate) fn refused(cause: impl ToString) -> Self {
        Self::Refused(cause.to_string())
    }
}
