//! The version of the rules around the models: the screening of the gauge, the order of members, the noise, and the
//! way back to the input's step.
//!
//! An archive names its version, and is run by those rules for ever. To change a rule, add a version here, and a line
//! to `forecast/golden.txt`.
//!
//! | Version | What is new |
//! |---|---|
//! | 1 | An archive that names none |
//! | 2 | The noise depends on T0, so that the forecasts of an archive do not all share one sampling error. Beside the manual's models, members keep their raw shape and heed the last hours, and from 20 on the seed has no part |

use crate::error::refuse;
use crate::{Remedy, Result};
use serde::{Deserialize, Serialize};

/// One version of the rules.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ForecastRules(pub(crate) u32);

impl ForecastRules {
    /// Those of an archive that names none.
    pub const FIRST: Self = Self(1);
    /// Those that this release gives a new archive.
    pub const NEWEST: Self = Self(2);

    /// For `skip_serializing_if`: the first version goes unnamed, so that what earlier releases wrote keeps its bytes.
    pub fn is_first(&self) -> bool {
        *self == Self::FIRST
    }

    /// Fails, naming the version, if this release does not have it.
    pub fn check_known(self) -> Result<()> {
        if !(Self::FIRST..=Self::NEWEST).contains(&self) {
            refuse!(remedy: Remedy::Upgrade, "version {self} of the forecast rules is newer than this program's {}", Self::NEWEST);
        }
        Ok(())
    }

    pub(crate) fn has_whole_traces(self) -> bool {
        self.0 >= 2
    }

    pub(crate) fn noise_depends_on_t0(self) -> bool {
        self.0 >= 2
    }
}

impl Default for ForecastRules {
    fn default() -> Self {
        Self::FIRST
    }
}

impl std::fmt::Display for ForecastRules {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(f)
    }
}
