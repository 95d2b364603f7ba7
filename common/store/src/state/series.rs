//! What a location's state says of what was imported.

use enspost_formats::{Digest, stored_forecasts::ForecastIndex};
use enspost_science::{Quantity, Role, Time, TimeStep, Units};
use serde::{Deserialize, Serialize};

/// What the imported files say of a location.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Station {
    /// Its name.
    pub name: Option<String>,
    /// Its latitude and longitude, in degrees.
    pub coordinates: Option<[f64; 2]>,
}

impl Station {
    /// What `header` says.
    pub fn of(header: &enspost_formats::Header) -> Self {
        let said = |key: &str| header.descriptions.iter().find(|(name, _)| name == key).map(|(_, text)| text);
        let degrees =
            |key: &str, most: f64| said(key)?.parse::<f64>().ok().filter(|degrees| degrees.abs() <= most);
        Self {
            name: said("stationName").filter(|name| **name != header.location).cloned(),
            // FEWS writes zeros for a place that it does not know.
            coordinates: degrees("lat", 90.0)
                .zip(degrees("lon", 360.0))
                .map(Into::into)
                .filter(|place| *place != [0.0; 2]),
        }
    }

    /// Takes whatever `later` says.
    pub fn update(&mut self, later: &Self) {
        (self.name, self.coordinates) =
            (later.name.clone().or(self.name.take()), later.coordinates.or(self.coordinates));
    }

    /// Whether nothing is known.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// A series in the store.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Imported {
    /// Observed or simulated.
    pub role: Role,
    /// Its `parameterId`.
    pub parameter: String,
    /// Its qualifiers.
    pub qualifiers: Vec<String>,
    /// Its time step.
    pub step: TimeStep,
    /// Means or instantaneous values.
    pub quantity: Quantity,
    /// Its units.
    pub units: Units,
    /// The stamp of its first value.
    pub first: Time,
    /// The stamp of its last.
    pub last: Time,
    /// How many values it has.
    pub valid: usize,
    /// How many it lacks between the first and the last.
    pub missing: usize,
    /// The names of the latest files that it came from.
    pub sources: Vec<String>,
    /// Its content.
    pub digest: Digest,
}

impl Imported {
    /// The parameter with its qualifiers, as in `SQME/SIM24`.
    pub fn label(&self) -> String {
        label(&self.parameter, &self.qualifiers)
    }

    /// Whether a user who writes `SQME`, `SQME/SIM24` or `SQME@24h` means this series.
    pub fn answers_to(&self, name: &str) -> bool {
        let (name, step) = name.rsplit_once('@').map_or((name, None), |(name, step)| (name, Some(step)));
        (name.eq_ignore_ascii_case(&self.parameter)
            || name.eq_ignore_ascii_case(&self.label())
            || name == self.label() + "/")
            && step.is_none_or(|step| step.parse() == Ok(self.step))
    }
}

fn label(parameter: &str, qualifiers: &[String]) -> String {
    std::iter::once(parameter).chain(qualifiers.iter().map(String::as_str)).collect::<Vec<_>>().join("/")
}

/// The past forecasts of one parameter and time step.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ImportedForecasts {
    /// Their `parameterId`.
    pub parameter: String,
    /// Their qualifiers.
    pub qualifiers: Vec<String>,
    /// Their time step.
    pub step: TimeStep,
    /// Means or instantaneous values.
    pub quantity: Quantity,
    /// The first time of issue.
    pub first: Time,
    /// The last.
    pub last: Time,
    /// How many there are.
    pub forecasts: usize,
    /// The fewest and the most members that one has.
    pub members: [usize; 2],
    /// Their index.
    pub digest: Digest,
}

impl ImportedForecasts {
    /// Describes the forecasts of `index`, which is stored under `digest`.
    pub fn new(parameter: String, qualifiers: Vec<String>, index: &ForecastIndex, digest: Digest) -> Self {
        let months = || index.months.values();
        let (issued, sizes) =
            (months().flat_map(|month| month.issued), months().flat_map(|month| month.members));
        Self {
            parameter,
            qualifiers,
            step: index.step,
            quantity: index.quantity,
            first: issued.clone().min().unwrap_or(Time(0)),
            last: issued.max().unwrap_or(Time(0)),
            forecasts: months().map(|month| month.forecasts).sum(),
            members: [sizes.clone().min(), sizes.max()].map(Option::unwrap_or_default),
            digest,
        }
    }

    /// Whether a user who writes `hindcasts` or `hindcasts:SQIN/HEFS@6h` means these.
    #[doc(hidden)]
    pub fn answers_to(&self, name: &str) -> bool {
        ["hindcasts", &self.own_name()].iter().any(|own| own.eq_ignore_ascii_case(name))
            || name.eq_ignore_ascii_case(&format!("hindcasts:{}@{}", self.label(), self.step))
    }

    /// The name that no other set of the location answers to.
    #[doc(hidden)]
    pub fn own_name(&self) -> String {
        format!("hindcasts:{}@{} {}", self.label(), self.step, self.quantity)
    }

    /// The parameter with its qualifiers, as in `SQIN/HEFS`.
    pub fn label(&self) -> String {
        label(&self.parameter, &self.qualifiers)
    }
}
