//! The names and versions of models.

use super::input::InputRole;
use super::{Basis, Model, Training, listed_models};
use crate::error::{refuse, serde_as_text};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// A way to post-process a forecast.
///
/// ```
/// use enspost_science::models::ModelName;
/// assert_eq!("ers".parse::<ModelName>()?, ModelName::ERS);
/// assert!(ModelName::all().any(|model| model.to_string() == "ERM"));
/// # Ok::<(), enspost_science::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct ModelName(pub(crate) &'static str);

impl ModelName {
    /// Whether it is fitted to past forecasts.
    pub fn needs_past_forecasts(self) -> bool {
        self.newest().and_then(ModelVersion::basis) == Some(Basis::PastForecasts)
    }

    /// Probability matching.
    pub const ER0: Self = Self("ER0");
    /// The manual's regression without its error.
    pub const ERD: Self = Self("ERD");
    /// The manual's regression with a random error.
    pub const ERS: Self = Self("ERS");
    /// For each range of leads, whichever of the others did best, or the raw forecast.
    pub const BEST: Self = Self("BEST");
    /// The manual's three, which share ERS's parameters.
    pub const MANUAL: [Self; 3] = [Self::ER0, Self::ERD, Self::ERS];

    /// Every model, the manual's first and BEST last.
    pub fn all() -> impl Iterator<Item = Self> {
        let others = ModelVersion::all_newest().map(|newest| newest.name);
        Self::MANUAL.into_iter().chain(others).chain([Self::BEST])
    }

    /// What it does, in a few words.
    pub fn summary(self) -> &'static str {
        match self {
            Self::ER0 => "long-term bias only",
            Self::ERD => "the manual's, without spread",
            Self::ERS => "the manual's, with spread",
            _ => self
                .newest()
                .and_then(|newest| newest.model().ok())
                .map_or("the best at each lead", Model::summary),
        }
    }

    /// Whether it adds random errors.
    pub fn is_random(self) -> bool {
        self != Self::ER0 && self != Self::ERD
    }

    /// The version that this release fits; `None` for the manual's models and BEST, which are not in the list of models.
    pub fn newest(self) -> Option<ModelVersion> {
        ModelVersion::all_newest().find(|newest| newest.name == self)
    }
}

impl fmt::Display for ModelName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0)
    }
}

impl FromStr for ModelName {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if let Some(name) = Self::all().find(|name| name.0.eq_ignore_ascii_case(text.trim())) {
            return Ok(name);
        }
        let mut others: Vec<&str> = Self::all().skip(1).map(|name| name.0).collect();
        let last = others.pop().unwrap_or_default();
        refuse!("{text:?} is no error model: use ER0 (with a zero), {} or {last}", others.join(", "))
    }
}

serde_as_text!(ModelName);

/// One version of a model that has its own member of the archive.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ModelVersion {
    /// The model.
    pub name: ModelName,
    /// It starts at 1, and rises whenever the same data would give another result.
    pub version: u32,
}

impl ModelVersion {
    /// That version of that model, whether or not this release knows it.
    pub const fn new(name: ModelName, version: u32) -> Self {
        Self { name, version }
    }

    /// The newest version of every model beside the manual's.
    pub fn all_newest() -> impl Iterator<Item = Self> {
        listed_models().map(|model| model.newest())
    }

    /// The name of its member: `erm.json` for a first version, then `erm.v2.json`. A release that
    /// knows only an earlier version thus never takes a later one for it.
    pub fn member(self) -> String {
        let name = self.name.0.to_ascii_lowercase();
        if self.version == 1 { format!("{name}.json") } else { format!("{name}.v{}.json", self.version) }
    }

    /// The model that a member of this name holds, if it is one of a known model.
    pub fn of_member(member: &str) -> Option<Self> {
        let stem = member.strip_suffix(".json")?;
        let (name, version) = stem.split_once(".v").unwrap_or((stem, "1"));
        let found = Self::new(name.parse::<ModelName>().ok()?.newest()?.name, version.parse().ok()?);
        (found.member() == member).then_some(found)
    }

    /// Fits the model, and gives the JSON of its member.
    ///
    /// Fails if this release does not have the version, or the data are too few.
    pub fn fit(self, training: &Training<'_>) -> Result<Vec<u8>> {
        Ok(self.model()?.fit(self.version, training)?.to_json()?)
    }

    /// What it learns from; `None` if this release does not know it.
    pub fn basis(self) -> Option<Basis> {
        self.model().ok().map(|model| model.basis())
    }

    /// Whether `training` has enough of that.
    pub fn can_fit(self, training: &Training<'_>) -> bool {
        self.model().is_ok_and(|model| model.can_fit(training))
    }

    /// Whether this release can fit and read it.
    pub fn is_known(self) -> bool {
        self.model().is_ok()
    }

    pub(super) fn model(self) -> Result<&'static dyn Model> {
        let Some(model) = listed_models().find(|model| model.newest().name == self.name) else {
            refuse!("{} is not fitted by itself", self.name)
        };
        let newest = model.newest().version;
        if !(1..=newest).contains(&self.version) {
            refuse!(remedy: crate::Remedy::Upgrade, "{self} is newer than this program's version {newest}");
        }
        Ok(model)
    }
}

/// The kinds of data that `model` is fitted to. One that this release does not know may read any.
pub fn inputs_of(model: ModelVersion) -> &'static [InputRole] {
    model.model().map_or(InputRole::ALL, Model::reads)
}

impl fmt::Display for ModelVersion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} version {}", self.name, self.version)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_members_name_gives_its_model_and_version_back() {
        let erm = "ERM".parse().unwrap();
        for (version, member) in [(1, "erm.json"), (12, "erm.v12.json")] {
            assert_eq!(ModelVersion::new(erm, version).member(), member);
            assert_eq!(ModelVersion::of_member(member), Some(ModelVersion::new(erm, version)));
        }
        for other in ["survey.json", "ers.json", "erm.v1.json", "ERM.json", "erm.v.json"] {
            assert_eq!(ModelVersion::of_member(other), None, "{other}");
        }
    }
}
