//! Every limit of the checks of past forecasts. `docs/data-checks.md` gives them in the same order.
//!
//! They were set on four archives of real forecasts and four of hindcasts, none of which may draw a finding.
//! A *factor* is a ratio of two flows, above 1 whichever is the larger.

/// The limits in force.
pub const LIMITS: Limits = Limits {
    days_looked_at: 10,
    opening_days: 5,
    trickle: 0.02,
    fewest_forecasts: 10,
    constant: Constant { days: 14, river_moves_by: 1.5 },
    units: Units {
        break_factor: 7.0,
        sure_break_factor: 12.0,
        factor: 8.0,
        deviations: 4.0,
        factor_for_all: 4.0,
        widest_spread: 1.0,
        fewest_together: 3,
        gross_factor: 15.0,
    },
    shift: Shift {
        reach_days: 2,
        fewest_forecasts: 25,
        correlation: 0.45,
        gain: 0.25,
        gain_in_a_month: 0.45,
        share_of_misfit: 0.5,
    },
    river: River {
        low_flow: 0.1,
        whole_archive_correlation: 0.25,
        fewest_for_whole_archive: 60,
        correlation: 0.4,
        usual_correlation: 0.7,
        times_usual_misfit: 2.5,
        least_variation: 0.3,
    },
    step: Step {
        bias_factor: 1.5,
        spread_factor: 2.5,
        student_t: 4.5,
        fewest_years: 4,
        holds_back_factor: 3.5,
    },
    model: Model { revised_by: 1.05, share_nearer: 2.0 / 3.0, from_simulation: 0.8, simulation_error: 0.6 },
};

pub struct Limits {
    /// The days of each forecast that are looked at, from its first that has a value.
    pub days_looked_at: usize,
    /// Its *opening* is this many days, in which it should still be near the river.
    pub opening_days: usize,
    /// Flows under this share of the river's mean are too small to compare.
    pub trickle: f64,
    /// The fewest forecasts that are judged together.
    pub fewest_forecasts: usize,
    pub constant: Constant,
    pub units: Units,
    pub shift: Shift,
    pub river: River,
    pub step: Step,
    pub model: Model,
}

/// Forecasts that are one flow throughout, or repeat the one before.
pub struct Constant {
    /// The fewest days that they must cover. A release can be planned for less.
    pub days: usize,
    /// The factor between the highest and the lowest observed flow of those days.
    pub river_moves_by: f64,
}

/// Forecasts in another unit.
pub struct Units {
    /// The archive is cut where a forecast differs by this factor from the one before, for the same days.
    pub break_factor: f64,
    /// No real revision of a forecast was this large.
    pub sure_break_factor: f64,
    /// A part is in another unit at this factor from its usual ratio to the observations or the simulation,
    pub factor: f64,
    /// which must be this many standard deviations,
    pub deviations: f64,
    /// if both of those show at least this factor.
    pub factor_for_all: f64,
    /// A series is no witness if the logarithm of that ratio has a larger standard deviation, as below a dam.
    pub widest_spread: f64,
    /// Fewer neighbouring forecasts than this may have met one false storm.
    pub fewest_together: usize,
    /// At this factor a single forecast counts too, and so does the whole archive.
    pub gross_factor: f64,
}

/// Forecasts whose dates are wrong.
pub struct Shift {
    /// The longest shift that is looked for.
    pub reach_days: isize,
    /// The fewest that can show it beside the observations alone.
    pub fewest_forecasts: usize,
    /// So moved, their changes from day to day must follow the observed ones with this correlation,
    pub correlation: f64,
    /// which is this much more than before,
    pub gain: f64,
    /// or this much in a single month, where one mistimed flood can gain more.
    pub gain_in_a_month: f64,
    /// Or their first days must be this share as far from the simulation as before.
    pub share_of_misfit: f64,
}

/// Another river's forecasts. Correlations are of the logarithms of first days.
pub struct River {
    /// This share of the mean flow is added first, since in a drought a sound forecast can be far from the gauge.
    pub low_flow: f64,
    /// Of all forecasts, with the seasons taken out.
    pub whole_archive_correlation: f64,
    pub fewest_for_whole_archive: usize,
    /// Of one month's,
    pub correlation: f64,
    /// where the median month has this,
    pub usual_correlation: f64,
    /// and the month's forecasts miss by this many times as much as the median month's.
    pub times_usual_misfit: f64,
    /// The standard deviation that either side must have in that month. A steady river correlates with nothing.
    pub least_variation: f64,
}

/// A change of forecasting system.
pub struct Step {
    /// The factor by which the bias changes for good,
    pub bias_factor: f64,
    /// or the width of the ensemble.
    pub spread_factor: f64,
    /// Of the water years before and after.
    pub student_t: f64,
    pub fewest_years: usize,
    /// From this change of the bias on, the finding holds back.
    pub holds_back_factor: f64,
}

/// Forecasts of another model than the simulation's.
pub struct Model {
    /// A new simulation differs from the published one on a day from this factor on.
    pub revised_by: f64,
    /// The share of a year's forecasts that must start nearer to the published one.
    pub share_nearer: f64,
    /// With no earlier simulation to go by: they start at least this share as far from the simulation as from the river,
    pub from_simulation: f64,
    /// and the simulation's own error is at most this share of theirs.
    pub simulation_error: f64,
}
