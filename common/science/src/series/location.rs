//! The name of a forecast point.

use crate::error::{refuse, serde_as_text};
use std::{fmt, str::FromStr};

/// A FEWS `locationId`: 1 to 64 bytes of text without control characters.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LocationId(String);

impl LocationId {
    /// The id as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for LocationId {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        if text.is_empty() || text.len() > 64 || text.chars().any(char::is_control) {
            refuse!("{text:.80?} is no location id: use 1 to 64 bytes without control characters");
        }
        Ok(Self(text.to_owned()))
    }
}

impl fmt::Display for LocationId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

serde_as_text!(LocationId);
