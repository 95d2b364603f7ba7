//! The months of the year.

use std::fmt;

const NAMES: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// A month of the year.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Month(u8);

impl Month {
    /// The month `index` months after January, wrapping round the year.
    pub fn from_index(index: usize) -> Self {
        Self((index % 12) as u8)
    }

    /// January to December.
    pub fn all() -> impl Iterator<Item = Month> {
        (0..12).map(Self)
    }

    /// 0 for January.
    pub fn index(self) -> usize {
        self.0.into()
    }

    /// 1 for January.
    pub fn number(self) -> u8 {
        self.0 + 1
    }
}

impl fmt::Display for Month {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[self.index()])
    }
}
