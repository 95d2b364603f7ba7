//! Every limit of the checks of a location's history. `docs/data-checks.md` gives them in the same order.
//!
//! They were set on 24 real basins, so that planted faults are found and real floods, droughts and dams are not.
//! A *factor* is a ratio of two flows, above 1 whichever is the larger.

/// The limits in force.
pub const LIMITS: Limits = Limits {
    trickle: 0.02,
    spike: Spike {
        widest: 3,
        height: 8.0,
        flashy_peaks: 3,
        left_out_times_record: [1.5, 8.0, 50.0],
        warned_times_record: 3.0,
        drains: 1.5,
        echo: 2.0,
        flood_probability: 0.995,
    },
    runs: Runs {
        days: 56,
        over_third_longest: 2,
        stuck_holds_back_days: 300,
        zeros_hold_back_days: 150,
        sudden_zeros_days: 7,
        sudden_zeros_from: 0.1,
        other_flows: 0.25,
        sudden_factor: 4.0,
        copy_within: 0.002,
        copy_days: 14,
    },
    units: Units {
        factor: 8.0,
        falls_passed_over: 4,
        over_usual_fall: 1.5,
        ends_agree_within: 5.0,
        longest_gap_days: 3,
        fewest_days: 4,
        share_of_the_leap: 0.5,
    },
    bias: Bias {
        fewest_years: 3,
        many_years: 8,
        long_period_days: 200,
        year: Departure { factor: 2.2, deviations: 4.5 },
        quarter: Departure { factor: 5.5, deviations: 6.0 },
        holds_back_factor: 3.5,
        level_factor: Evidence { searched: 9.0, given: 4.0 },
        step: Departure { factor: 1.8, deviations: 4.5 },
    },
    shift: Shift {
        reach_days: 45,
        fewest_days: 120,
        followed: 0.3,
        share_of_usual: 0.6,
        small_days: 3,
        small_correlation: 0.55,
        small_gain: 0.35,
        correlation: Evidence { searched: 0.4, given: 0.25 },
        gain: Evidence { searched: 0.35, given: 0.2 },
        weekly_gain: 0.15,
        holds_back_correlation: 0.5,
    },
    swap: Swap {
        fewest_years: 5,
        least_spreads: [0.08, 0.1, 0.1, 0.1, 0.02, 0.03],
        most_of_one: 20.0,
        doubted: Evidence { searched: 16.0, given: 5.0 },
        holds_back: 30.0,
    },
    changes: Changes { near_days: 45, fewest_days: 14, jump_factor: 6.0, jump_probability: 0.99, echo: 1.5 },
};

pub struct Limits {
    /// This share of a series' mean is added before a logarithm, so that the trickles of a dry river count for little.
    pub trickle: f64,
    pub spike: Spike,
    pub runs: Runs,
    pub units: Units,
    pub bias: Bias,
    pub shift: Shift,
    pub swap: Swap,
    pub changes: Changes,
}

/// A limit that is stricter in a search of the whole record, where some period stands out by chance, than in the
/// period that has changed.
#[derive(Clone, Copy)]
pub struct Evidence {
    pub searched: f64,
    pub given: f64,
}

/// A departure by this factor, which is also so many standard deviations.
#[derive(Clone, Copy)]
pub struct Departure {
    pub factor: f64,
    pub deviations: f64,
}

/// Lone spikes.
pub struct Spike {
    /// The most values that one has.
    pub widest: usize,
    /// How many times its higher neighbour it is, at least.
    pub height: f64,
    /// A river with this many real peaks as sharp as that may have one more.
    pub flashy_peaks: usize,
    /// It is left out at this many times the rest of the record: if nothing speaks for it, if the river is flashy or
    /// drains after it, and whatever speaks for it.
    pub left_out_times_record: [f64; 3],
    /// It draws a warning from this many times on, unless the other series has a flood too.
    pub warned_times_record: f64,
    /// The river drains if it is this many times as high after the spike as before.
    pub drains: f64,
    /// The other series echoes it by rising this many times within two days,
    pub echo: f64,
    /// and has a flood if that passes this quantile of its flows.
    pub flood_probability: f64,
}

/// A stuck gauge, zeros, and one series copied from the other.
pub struct Runs {
    /// Ice and dams hold a flow for weeks, so a run is doubted only from this many days on,
    pub days: usize,
    /// and from this many times the river's third-longest.
    pub over_third_longest: usize,
    pub stuck_holds_back_days: usize,
    pub zeros_hold_back_days: usize,
    /// Zeros are doubted from this many days on if the flow on both sides is above this share of the mean.
    pub sudden_zeros_days: usize,
    pub sudden_zeros_from: f64,
    /// The other series flows meanwhile if it is above this share of its mean.
    pub other_flows: f64,
    /// A stuck trickle has a sudden end where the flow beside it is this many times as high.
    pub sudden_factor: f64,
    /// Two series within this share of each other, while they change on this many days in a row, are one.
    pub copy_within: f64,
    pub copy_days: usize,
}

/// Changes in the observed flow for a given simulated one.
pub struct Bias {
    /// The fewest other years to compare a period with.
    pub fewest_years: usize,
    /// With fewer years than this, no line is fitted through them, and their range says little.
    pub many_years: usize,
    /// A period of more days than this is judged as a year.
    pub long_period_days: usize,
    pub year: Departure,
    /// A mistimed thaw can make a large difference to a shorter one.
    pub quarter: Departure,
    pub holds_back_factor: f64,
    /// A year of one series is doubted at this factor outside all its others.
    pub level_factor: Evidence,
    /// A lasting change. Its deviations are Student's t.
    pub step: Departure,
}

/// Observations that are early or late. Correlations are of the two series' changes from day to day.
pub struct Shift {
    /// The longest shift that is looked for.
    pub reach_days: isize,
    /// The fewest days on which the observations change that can show one.
    pub fewest_days: usize,
    /// The simulation follows the river from this correlation on.
    pub followed: f64,
    /// A period is sound if it has this share of the whole record's correlation.
    pub share_of_usual: f64,
    /// A shift of up to so many days may be the model's own timing, so it needs this correlation and this gain.
    pub small_days: isize,
    pub small_correlation: f64,
    pub small_gain: f64,
    /// What a longer one needs. Changes over a week must gain too.
    pub correlation: Evidence,
    pub gain: Evidence,
    pub weekly_gain: f64,
    pub holds_back_correlation: f64,
}

/// The two series swapped. Evidence is twice the logarithm of a likelihood ratio.
pub struct Swap {
    pub fewest_years: usize,
    /// The least standard deviation that each trait is taken to have from year to year.
    pub least_spreads: [f64; 6],
    /// The most evidence that one trait gives.
    pub most_of_one: f64,
    pub doubted: Evidence,
    pub holds_back: f64,
}

/// What the gate checks in the days that have changed.
pub struct Changes {
    /// Changed days that are closer than this belong to one period.
    pub near_days: usize,
    /// The fewest changed days that are judged by themselves.
    pub fewest_days: usize,
    /// A jump at the edge of new values is doubted at this factor, if this share of the series' daily changes are smaller,
    pub jump_factor: f64,
    pub jump_probability: f64,
    /// unless the other series rises by this factor too.
    pub echo: f64,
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
