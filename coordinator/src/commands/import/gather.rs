//! Takes the streamflow history out of one file.

use enspost_formats::TimeSeries;
use enspost_formats::source::{self, Hints};
use enspost_science::{Corrections, LocationId, Period, Role, Series};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub struct Rules {
    pub hints: Hints,
    pub period: Period,
}

/// A series of a file, corrected and cut to the period.
pub struct Piece {
    pub location: LocationId,
    pub role: Role,
    pub parameter: String,
    pub qualifiers: Vec<String>,
    pub series: Series,
    pub corrections: Corrections,
    /// The file's name.
    pub source: String,
}

#[derive(Default)]
pub struct Gathered {
    pub pieces: Vec<Piece>,
    pub notes: BTreeSet<String>,
    pub errors: Vec<String>,
    pub failed: BTreeSet<LocationId>,
}

/// Nothing is taken from a file that is broken anywhere.
pub fn file(path: &Path, rules: &Rules) -> Gathered {
    match source::read(path, &rules.hints) {
        Ok(all) => gather(&path.display().to_string(), all, rules),
        Err(error) => Gathered { errors: vec![error.to_string()], ..Gathered::default() },
    }
}

pub fn gather(source: &str, all: Vec<TimeSeries>, rules: &Rules) -> Gathered {
    let mut labels: BTreeMap<(String, String), BTreeSet<_>> = BTreeMap::new();
    for header in all.iter().map(|series| &series.header) {
        labels
            .entry((header.location.clone(), header.parameter.clone()))
            .or_default()
            .extend(header.member.clone());
    }
    let mut gathered = Gathered::default();
    for series in all {
        let (location, parameter) = (series.header.location.clone(), series.header.parameter.clone());
        let passed_over = match series.header.role() {
            None => "it is not streamflow",
            Some(_) if labels[&(location.clone(), parameter.clone())].len() > 1 => {
                "it is an ensemble forecast, not history"
            }
            Some(_) if series.valid().next().is_none() => "it has no values",
            Some(role) => match piece(source, &series, role, rules) {
                Ok(piece) if piece.series.values.is_empty() => "it has no values in the period",
                Ok(piece) => {
                    gathered.pieces.push(piece);
                    continue;
                }
                Err(error) => {
                    gathered.errors.push(format!("{source}: {error:#}"));
                    gathered.failed.extend(location.parse());
                    continue;
                }
            },
        };
        gathered.notes.insert(format!("{source}: passing over {location} {parameter}: {passed_over}"));
    }
    gathered
}

fn piece(source: &str, read: &TimeSeries, role: Role, rules: &Rules) -> anyhow::Result<Piece> {
    let mut series = read.series()?.within(rules.period);
    let corrections = series.correct();
    Ok(Piece {
        location: read.header.location.parse()?,
        role,
        parameter: read.header.parameter.clone(),
        qualifiers: read.header.qualifiers.clone(),
        series: series.within(rules.period),
        corrections,
        source: source.rsplit('/').next().unwrap_or(source).to_owned(),
    })
}
