//! A location's parameter sets, for `show` and the console.

use super::table::Table;
use enspost_science::models::UpstreamGain;
use enspost_science::models::ers::SeasonParameters;
use enspost_store::state::{Calibration, LocationState};
use enspost_workflow::format_number;

/// One of the parameter sets that a location holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Candidate,
    Accepted,
    Backup,
}

impl Slot {
    pub fn from_flags(accepted: bool, backup: bool) -> Self {
        if accepted {
            Self::Accepted
        } else if backup {
            Self::Backup
        } else {
            Self::Candidate
        }
    }

    pub fn of(self, state: &LocationState) -> Option<&Calibration> {
        match self {
            Self::Candidate => state.candidate.as_ref(),
            Self::Accepted => state.published(),
            Self::Backup => state.backup.as_ref(),
        }
    }
}

pub const UPSTREAM_CAPTION: &str =
    "Gauges upstream, with the cross-validated gain that chose them (not held-out skill)";

pub fn upstream_table(gains: &[UpstreamGain]) -> Table {
    let mut table = Table::new(&["model", "day", "gauges", "error of the median"]);
    for one in gains {
        let gauges: Vec<&str> = one.gauges.iter().map(|gauge| gauge.as_str()).collect();
        table.row([
            one.model.to_string(),
            one.lead_days.to_string(),
            gauges.join(", "),
            format!("{:.0} % lower", 100.0 * one.gain),
        ]);
    }
    table
}

pub fn season_table(parameters: &[SeasonParameters]) -> Table {
    let mut seasons =
        Table::new(&["season", "pairs", "threshold", "fitted CRPS", "class", "b", "e1", "e2", "rho"]);
    for season in parameters {
        let about = [
            season.months.to_string(),
            season.pairs.to_string(),
            format_number(season.threshold_flow),
            format_number(season.crps),
        ];
        for (about, name, class) in [(about, "low", season.low), (Default::default(), "high", season.high)] {
            let values = [
                format!("{:.3}", class.b),
                format!("{:+.4}", class.e1),
                format!("{:.5}", class.e2),
                format!("{:+.3}", class.rho),
            ];
            seasons.row(about.into_iter().chain([name.to_owned()]).chain(values));
        }
    }
    seasons
}
