//! The closed lists of models, which the stored options and the gate's limits still hold. [`ModelName`] is the open one.

use crate::Result;
use crate::error::{refuse, serde_as_text};
use crate::models::{ModelName, ModelVersion, erm};
use std::{fmt, str::FromStr};

/// One of the first four ways to post-process a forecast. [`ModelName`] names all.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ErrorModel {
    /// Probability matching.
    Er0,
    /// The regression without its error.
    Erd,
    /// The regression with a random error.
    Ers,
    /// The multi-scale model of [`crate::models::erm`].
    Erm,
}

impl ErrorModel {
    /// Whether it adds random errors.
    pub fn is_random(self) -> bool {
        !matches!(self, Self::Er0 | Self::Erd)
    }
}

impl fmt::Display for ErrorModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Er0 => "ER0",
            Self::Erd => "ERD",
            Self::Ers => "ERS",
            Self::Erm => "ERM",
        })
    }
}

impl FromStr for ErrorModel {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        match text.trim().to_ascii_uppercase().as_str() {
            "ER0" => Ok(Self::Er0),
            "ERD" => Ok(Self::Erd),
            "ERS" => Ok(Self::Ers),
            "ERM" => Ok(Self::Erm),
            _ => refuse!("{text:?} is no error model: use ER0 (with a zero), ERD, ERS or ERM"),
        }
    }
}

serde_as_text!(ErrorModel);

impl From<ErrorModel> for ModelName {
    fn from(model: ErrorModel) -> Self {
        match model {
            ErrorModel::Er0 => Self::ER0,
            ErrorModel::Erd => Self::ERD,
            ErrorModel::Ers => Self::ERS,
            ErrorModel::Erm => erm::NAME,
        }
    }
}

/// Whether ERM is fitted. ERS always is: it brings ER0 and ERD with it, and ERM falls back on it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Models {
    /// The manual's alone.
    Ers,
    /// ERM too.
    ErsAndErm,
}

impl fmt::Display for Models {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Ers { "ers" } else { "ers,erm" })
    }
}

impl FromStr for Models {
    type Err = crate::Error;

    fn from_str(text: &str) -> Result<Self> {
        let models = text.split(',').map(str::parse).collect::<Result<Vec<ErrorModel>>>()?;
        Ok(if models.contains(&ErrorModel::Erm) { Self::ErsAndErm } else { Self::Ers })
    }
}

serde_as_text!(Models);

impl Models {
    /// The models beside ERS that this stands for where no versions are given: the first version of each.
    pub fn first_versions(self) -> Vec<ModelVersion> {
        match self {
            Self::Ers => Vec::new(),
            Self::ErsAndErm => vec![ModelVersion::new(erm::NAME, 1)],
        }
    }
}
