//! The kinds of data that a model can read.

/// One kind of a location's data. A model lists those that it reads, and task ids, staleness, loading and pruning
/// all follow that list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum InputRole {
    /// The gauge's record.
    Observed,
    /// The historical simulation.
    Simulated,
    /// The index of the past forecasts.
    PastForecasts,
    /// The record of a gauge upstream.
    Upstream,
}

impl InputRole {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Observed, Self::Simulated, Self::PastForecasts, Self::Upstream];
    /// The kinds that a location has one of.
    pub const OWN: &[Self] = &[Self::Observed, Self::Simulated, Self::PastForecasts];
    /// The two series that make a paired record.
    pub const RECORD: &[Self] = &[Self::Observed, Self::Simulated];
}
