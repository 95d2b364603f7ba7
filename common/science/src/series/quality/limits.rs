//! Every limit of the checks of a location's history. `docs/data-checks.md` gives them in the same order.
//!
//! They were set on 24 real basins, so that planted faults are found and real floods, droughts and dams are not.
//! A *factor* is a ratio of two flows, above 1 whichever is the larger.

/// The limits in force.
pub const LIMITS: Limits = Limits {
    units: Units {
        factor: 8.0,
        falls_passed_over: 4,
        over_usual_fall: 1.5,
        ends_agree_within: 5.0,
        longest_gap_days: 3,
        fewest_days: 4,
        share_of_the_leap: 0.5,
    },
};

pub struct Limits {
    pub units: Units,
}

/// Days in another unit.
pub struct Units {
    /// The least leap from one day to the next. It is under 10, the smallest factor between common units.
    pub factor: f64,
    /// So many of the record's largest falls may be faults. The next is the river's own.
    pub falls_passed_over: usize,
    /// A leap must also be this many times that fall, since a dam's gates make leaps too.
    pub over_usual_fall: f64,
    /// The leaps at the two ends must undo each other within this factor. The river moves on those days too.
    pub ends_agree_within: f64,
    /// A leap is seen across this many missing days.
    pub longest_gap_days: usize,
    /// Fewer days than this are a spike.
    pub fewest_days: usize,
    /// Three quarters of the days must stand apart by this share of the leap, in logarithms.
    pub share_of_the_leap: f64,
}
