//! What an estimation's log says of the fit, in sentences that other views can repeat.

use crate::error::{Error, Result};
use enspost_formats::archive::ParameterArchive;
use enspost_science::models::FittedModels;
use enspost_science::verify::season_selection::SeasonSelection;

/// What there is to say about the fit in an archive.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct FitRemarks {
    /// Which seasons were chosen and over which others, unless they were given.
    pub season_selection: Option<String>,
    /// What each model says of itself, such as the leads at which it falls back to a simpler one.
    pub models: Vec<String>,
}

impl FitRemarks {
    /// The remarks on `archive`, and on the `models` that were read from it. Fails if a member is unsound.
    pub fn of(archive: &ParameterArchive, models: &FittedModels) -> Result<Self> {
        Ok(Self {
            season_selection: archive
                .season_selection()
                .map_err(Error::failed)?
                .as_ref()
                .map(season_selection),
            models: models.describe(),
        })
    }
}

fn season_selection(choice: &SeasonSelection) -> String {
    let tried = choice.candidates.iter().map(|tried| {
        format!(
            "{} {}{}",
            tried.seasons,
            format_number(tried.crps),
            if tried.clearly_beaten { " (clearly beaten)" } else { "" }
        )
    });
    match tried.collect::<Vec<_>>() {
        tried if tried.is_empty() => "one season, since the record is too short to choose".into(),
        tried => format!(
            "chose {}, by cross-validated CRPS over days 1-7 (not held-out skill): {}",
            choice.seasons,
            tried.join("; ")
        ),
    }
}

/// A number as logs and reports give it: four significant digits, without an exponent; a dash for nothing.
///
/// ```
/// # use enspost_workflow::format_number;
/// assert_eq!([0.012346, 12345.6, f64::NAN].map(format_number), ["0.01235", "12346", "-"]);
/// ```
pub fn format_number(value: impl Into<Option<f64>>) -> String {
    match value.into().filter(|value| value.is_finite()) {
        None => "-".into(),
        Some(0.0) => "0".into(),
        Some(value) => format!("{value:.*}", (3.0 - value.abs().log10().floor()).clamp(0.0, 8.0) as usize),
    }
}
