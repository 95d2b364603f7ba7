//! The models that a user asks to have fitted.

use super::Basis;
use super::name::{ModelName, ModelVersion};
use crate::{Error, Result};
use std::{fmt, str::FromStr};

/// The models to fit beside the manual's, which always are. The default is all of them.
///
/// ```
/// use enspost_science::models::ModelList;
/// assert_eq!("ERM".parse::<ModelList>()?.to_string(), "ers,erm");
/// assert!("ers".parse::<ModelList>()?.newest().is_empty());
/// # Ok::<(), enspost_science::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModelList(Vec<ModelName>);

impl ModelList {
    /// Those of `names` that have a member of their own, in the usual order.
    pub fn of(names: &[ModelName]) -> Self {
        Self(
            ModelVersion::all_newest()
                .map(|newest| newest.name)
                .filter(|name| names.contains(name))
                .collect(),
        )
    }

    /// Whether `model` is asked for.
    pub fn contains(&self, model: ModelName) -> bool {
        self.0.contains(&model)
    }

    /// The newest version of each that can be fitted with these kinds of data.
    pub fn fitted_to(&self, data: &[Basis]) -> Vec<ModelVersion> {
        let mut models = self.newest();
        models.retain(|model| model.basis().is_some_and(|basis| data.contains(&basis)));
        models
    }

    /// The version of each that this release fits.
    pub fn newest(&self) -> Vec<ModelVersion> {
        self.0.iter().filter_map(|name| name.newest()).collect()
    }
}

impl Default for ModelList {
    fn default() -> Self {
        Self::of(&ModelName::all().collect::<Vec<_>>())
    }
}

impl fmt::Display for ModelList {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<&str> = [ModelName::ERS].iter().chain(&self.0).map(|name| name.0).collect();
        f.pad(&names.join(",").to_ascii_lowercase())
    }
}

impl FromStr for ModelList {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(Self::of(&text.split(',').map(str::parse).collect::<Result<Vec<_>>>()?))
    }
}
