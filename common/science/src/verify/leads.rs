//! What is scored of each forecast.

/// The leads that are scored, in days.
pub const LEADS: [usize; 7] = [1, 2, 3, 5, 7, 15, 30];
/// Those that are scored too, where past forecasts go so far.
pub const LONG_LEADS: [usize; 7] = [45, 60, 90, 120, 180, 270, 365];
/// The spans from T0 whose volumes are scored, in days.
pub const VOLUMES: [usize; 2] = [7, 30];
/// The last lead of those by which the gate and the choice of seasons judge.
pub const SHORT_RANGE: usize = 7;
/// The scored leads up to that.
pub const SHORT_LEADS: [usize; 5] = *LEADS.first_chunk().unwrap();
/// The longest lead on the simulation.
pub const HORIZON: usize = 30;
/// How often a single trace, such as the historical simulation, is repeated to make an ensemble.
pub const MEMBERS: usize = 50;
