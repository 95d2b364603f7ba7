//! Units of flow, and conversion between them.

use crate::error::refuse;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The cubic metres in a cubic foot, exactly.
const CUBIC_FOOT: f64 = 0.028_316_846_592;

/// A unit as its file spelt it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Units(pub String);

impl Units {
    /// The spelling without case, spaces and decoration, so that `m³/s` meets `M3/S`.
    fn plain(&self) -> String {
        self.0
            .to_lowercase()
            .replace('³', "3")
            .replace("⁻¹", "-1")
            .replace([' ', '^', '*', '.', '_', '·'], "")
    }

    fn in_cms(&self) -> Option<f64> {
        match self.plain().as_str() {
            "cms" | "cmsd" | "m3/s" | "m3/sec" | "m3s-1" | "m3s" | "cumec" | "cumecs" => Some(1.0),
            "cfs" | "cfsd" | "ft3/s" | "ft3/sec" | "ft3s-1" | "cuft/s" | "cusec" | "cusecs" => {
                Some(CUBIC_FOOT)
            }
            "l/s" | "l/sec" | "ls-1" | "lps" | "dm3/s" | "litres/s" | "liters/s" => Some(0.001),
            "ml/d" | "ml/day" | "mld-1" => Some(1.0 / 86.4),
            "kcfs" => Some(1000.0 * CUBIC_FOOT),
            _ => None,
        }
    }

    /// The metres in this unit, if it is one of stage.
    pub fn in_metres(&self) -> Option<f64> {
        match self.plain().as_str() {
            "m" | "meter" | "meters" | "metre" | "metres" => Some(1.0),
            "cm" => Some(0.01),
            "ft" | "feet" | "foot" => Some(0.3048),
            _ => None,
        }
    }

    /// Whether this is feet, or a discharge in cubic feet.
    pub fn is_of_feet(&self) -> bool {
        self.in_metres() == Some(0.3048)
            || self.in_cms().is_some_and(|cms| [CUBIC_FOOT, 1000.0 * CUBIC_FOOT].contains(&cms))
    }

    /// The unit of volumes, and how much of it this flow gives in a second. Fails if it is no discharge.
    pub(crate) fn of_volume(&self) -> crate::Result<(Units, f64)> {
        const THOUSAND_ACRE_FEET: f64 = 43_560e3 * CUBIC_FOOT;
        match self.in_cms() {
            Some(cms) if self.is_of_feet() => Ok((Units("KAF".into()), cms / THOUSAND_ACRE_FEET)),
            Some(cms) => Ok((Units("hm3".into()), cms / 1e6)),
            None => refuse!("flows in {:?} give no volume: give them in CFS or CMS", self.0),
        }
    }

    /// Whether this is a known unit of discharge.
    pub fn is_discharge(&self) -> bool {
        self.in_cms().is_some()
    }

    /// What multiplies a flow in these units to give it in `other`.
    ///
    /// Fails unless both are units of discharge, or both are the same.
    ///
    /// ```
    /// # use enspost_science::Units;
    /// let factor = Units("m3/s".into()).factor_to(&Units("CFSD".into()))?;
    /// assert!((factor - 35.3147).abs() < 1e-4);
    /// # Ok::<(), enspost_science::Error>(())
    /// ```
    pub fn factor_to(&self, other: &Units) -> crate::Result<f64> {
        match (self.in_cms(), other.in_cms()) {
            (Some(from), Some(to)) => Ok(from / to),
            _ if self.plain() == other.plain() => Ok(1.0),
            _ => refuse!(
                "units {:?} do not convert to {:?}: export both in CFS or CMS, or in one and the same unit",
                self.0,
                other.0
            ),
        }
    }
}

impl fmt::Display for Units {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
