//! Takes the streamflow history out of one file.

use crate::commands::reading::pass_over;
use enspost_formats::TimeSeries;
use enspost_formats::source::{self, Contents, Hints};
use enspost_science::{Corrections, LocationId, Period, Role, Series};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

#[derive(Clone)]
pub struct Rules {
    pub period: Period,
    /// The roles of parameters that are not the standard ones.
    pub roles: Vec<(String, Role)>,
    /// Location ids by gauge number.
    pub gauges: BTreeMap<String, String>,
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

impl Gathered {
    pub fn failure(error: String) -> Self {
        Self { errors: vec![error], ..Self::default() }
    }
}

/// A file that is, or was found in, the path `given`. Nothing is taken from one that is broken anywhere.
pub fn file(given: &Path, path: &Path, rules: &Rules, hints: &Hints) -> Gathered {
    let read = source::read(path, hints)
        .or_else(|error| Ok(Contents { series: Vec::new(), notes: pass_over(given, path, error)? }));
    read.map_or_else(
        |error: enspost_formats::Error| Gathered::failure(error.to_string()),
        |contents| gather(&path.to_string_lossy(), contents, rules),
    )
}

pub fn gather(source: &str, contents: Contents, rules: &Rules) -> Gathered {
    let Contents { series: mut all, notes } = contents;
    for header in all.iter_mut().map(|series| &mut series.header) {
        header.location = rules.gauges.get(&header.location).unwrap_or(&header.location).clone();
    }
    let mut labels: BTreeMap<(String, String), BTreeSet<_>> = BTreeMap::new();
    for header in all.iter().map(|series| &series.header) {
        labels
            .entry((header.location.clone(), header.parameter.clone()))
            .or_default()
            .extend(header.member.clone());
    }
    let mut gathered = Gathered { notes: notes.into_iter().collect(), ..Gathered::default() };
    for series in all {
        let (location, parameter) = (series.header.location.clone(), series.header.parameter.clone());
        let passed_over = match rules
            .roles
            .iter()
            .find(|(id, _)| id.eq_ignore_ascii_case(&parameter))
            .map(|(_, role)| *role)
            .or(series.header.role())
        {
            None => "it is not known as streamflow; if it is, give --role ID=observed or ID=simulated",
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
