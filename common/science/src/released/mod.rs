//! Paths and types that programs were written against, and that the rest of the crate has outgrown.

pub mod calibrate;
pub(crate) mod parameters;

pub use crate::models::erm;
pub use crate::series::{aggregate, disaggregate, synthetic};
pub use crate::stats::sample as statistics;
pub use crate::stats::{noise, normal, transform};

/// See [`crate::verify::season_selection`].
pub mod choice {
    pub use crate::verify::season_selection::{
        SeasonCandidate as Candidate, SeasonSelection as Choice, choose,
    };
}

/// See [`crate::models::ers`].
pub mod diagnostics {
    pub use crate::models::ers::Residuals;
}

/// See [`crate::models`].
pub mod error_model {
    pub use super::parameters::Parameters;
    pub use crate::models::ers::{Coefficients, FlowClass, Predictive, SeasonParameters};
    pub use crate::models::first_names::ErrorModel;
}

/// See [`crate::models::ers::estimate`].
pub mod estimate {
    pub use crate::models::ers::estimate::{Estimator, FEWEST_PAIRS, fit_season};
    pub use crate::stats::flow_table as table;
    pub use crate::stats::kernel;
}

/// See [`crate::verify::gate`].
pub mod gate {
    pub use crate::verify::gate::{Limits, ScoredVersion as Evidence};
}

/// See [`crate::series::record`].
pub mod record {
    pub use crate::series::record::PairedRecord as Record;
}

/// See [`crate::series::summary`].
pub mod survey {
    pub use crate::series::summary::{FlowSummary as Climate, PROBABILITIES, RecordSummary as Survey};
}
