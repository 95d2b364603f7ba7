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
