//! Every limit of the screening of the gauge. `docs/adapter.md` gives them in the same order.
//!
//! They were set on 24 real basins, so that planted faults are set aside and no annual peak is. A *factor* is a ratio
//! of two flows with [`GaugeExtremes::floor`](crate::models::gauge_extremes::GaugeExtremes) added to both.
//!
//! Published archives are run with these very numbers. To retune one, add a version of the rules and a set of limits.

use crate::models::rules::ForecastRules;

pub struct GaugeLimits {
    /// A fault at the end of the observations is looked for in this many days.
    pub recent_days: f64,
    /// Records are broken, so a change is impossible only at this many times the largest on record,
    pub over_record: f64,
    /// or this much more for readings within a day, which peak more sharply than daily means,
    pub within_a_day: f64,
    /// and never under this factor.
    pub least_impossible: f64,
    /// A change that could be real draws a warning from this factor on.
    pub doubtful: f64,
    /// The raw forecast, freed of bias, bears a flow out if it is within this factor of it.
    pub borne_out: f64,
    /// A doubtful rise must end this far above the raw forecast.
    pub doubtful_over_forecast: f64,
    /// An impossible rise that has lasted this many days stays in, unless it is `gross` times the limit.
    pub lasting_days: f64,
    pub gross: f64,
    /// A real flood leaves the river at least this many times as high as it was.
    pub recession: f64,
    /// A river cannot run dry from this many times the highest flow that it has dried from, plus so many floors.
    pub dries_from: f64,
    pub dries_from_floors: f64,
    /// It seldom runs dry from over this share of that flow.
    pub seldom_dries_from: f64,
    pub stuck: Stuck,
}

/// A gauge that repeats one flow.
pub struct Stuck {
    /// It is set aside after this many days, if that is `over_record` times its longest steady flow,
    pub days: f64,
    pub over_record: f64,
    /// and it is either this factor from the raw forecast, or `far_over_record` times that longest flow.
    pub from_forecast: f64,
    pub far_over_record: f64,
    /// It is doubted after this many days, if that is a record.
    pub doubted_days: f64,
    /// Standing above the raw forecast, it is set aside if the river has done so for under this share of the time,
    pub impossible_share: f64,
    /// and doubted if for under this.
    pub rare_share: f64,
    /// An export that is one flow throughout must be this many days long, or this factor above the raw forecast.
    pub whole_export_days: f64,
    pub whole_export_over_forecast: f64,
}

const FIRST: GaugeLimits = GaugeLimits {
    recent_days: 5.0,
    over_record: 1.6,
    within_a_day: 1.25,
    least_impossible: 4.5,
    doubtful: 5.5,
    borne_out: 2.0,
    doubtful_over_forecast: 1.5,
    lasting_days: 2.0,
    gross: 3.0,
    recession: 1.2,
    dries_from: 3.0,
    dries_from_floors: 10.0,
    seldom_dries_from: 0.5,
    stuck: Stuck {
        days: 3.0,
        over_record: 1.3,
        from_forecast: 1.3,
        far_over_record: 2.0,
        doubted_days: 4.0,
        impossible_share: 0.002,
        rare_share: 0.01,
        whole_export_days: 7.0,
        whole_export_over_forecast: 1.4,
    },
};

impl GaugeLimits {
    /// Every version so far has the first limits.
    pub fn of(_rules: ForecastRules) -> &'static Self {
        &FIRST
    }
}
