//! What a reader gives.

use crate::TimeSeries;

/// What was read, and what the user should know about how.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Contents {
    /// Every series, in order.
    pub series: Vec<TimeSeries>,
    /// What was assumed or passed over, each with its file.
    pub notes: Vec<String>,
}

const MAY_BE_CUT: &str = "so the file may be cut short: if it is, copy or export it again";

/// The note for a file that shows `sign` of having lost its end, and yet could be whole.
pub(crate) fn cut_note(sign: impl std::fmt::Display) -> String {
    format!("{sign}, {MAY_BE_CUT}")
}

/// Whether a note says that its file may have lost its end.
pub fn warns_of_a_cut(note: &str) -> bool {
    note.ends_with(MAY_BE_CUT)
}
