//! Generated history, as PI-XML in a sandbox.

use crate::Sandbox;
use enspost_formats::source::{self, Hints};
use enspost_formats::{Header, Member, pi::write};
use enspost_science::synthetic::{Basin, Climate, daily_means};
use enspost_science::{Series, Time};
use std::path::Path;

pub const DAY: i64 = 86_400;

/// The daily observed and simulated flows of the rainy basin called `name`.
pub fn daily(name: &str, years: u32) -> [Series; 2] {
    let basin = Basin::new(name, Climate::Rainy, years);
    [basin.observed(), basin.simulated()].map(|series| daily_means(&series))
}

pub fn scaled(series: &Series, factor: f64) -> Series {
    series.with_values(series.start, series.values.iter().map(|flow| flow * factor).collect())
}

pub fn xml(all: &[(Header, Series)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    write::time_series(&mut bytes, all).unwrap();
    bytes
}

/// The members of a forecast, labelled from 1961.
pub fn forecast(location: &str, parameter: &str, t0: Time, members: Vec<Series>) -> Vec<(Header, Series)> {
    let labelled = |(flows, year): (Series, u32)| {
        let (member, ensemble) = (Some(Member::Index(year.to_string())), Some("MEFP".into()));
        (Header { member, ensemble, forecast: Some(t0), ..Header::of(location, parameter, &flows) }, flows)
    };
    members.into_iter().zip(1961..).map(labelled).collect()
}

/// Every series of a file.
pub fn load(path: impl AsRef<Path>) -> Vec<(Header, Series)> {
    let all = source::read(path.as_ref(), &Hints::default()).unwrap();
    all.series.into_iter().map(|read| (read.header.clone(), read.series().unwrap())).collect()
}

impl Sandbox {
    pub fn series(&self, path: &str, location: &str, parameter: &str, series: &Series) {
        self.write(path, xml(&[(Header::of(location, parameter, series), series.clone())]));
    }

    /// Writes `history/<location>.QME.xml` and `.SQME.xml`.
    pub fn pair(&self, location: &str, [observed, simulated]: &[Series; 2]) {
        let name = location.replace(['/', '.'], "_");
        self.series(&format!("history/{name}.QME.xml"), location, "QME", observed);
        self.series(&format!("history/{name}.SQME.xml"), location, "SQME", simulated);
    }

    /// A sandbox with the daily history of some basins in `history/`, which it estimates with one
    /// season and the manual's models unless a flag says otherwise.
    pub fn with_basins(names: &[&str], years: u32) -> Self {
        let sandbox = Self::with_manual_options();
        names.iter().for_each(|name| sandbox.pair(name, &daily(name, years)));
        sandbox
    }

    pub fn with_manual_options() -> Self {
        let sandbox = Self::default();
        sandbox.configure("");
        sandbox
    }

    /// Writes `enspost.toml`: the manual's options under `[defaults]`, then `more`.
    pub fn configure(&self, more: &str) {
        self.write("enspost.toml", format!("[defaults]\nseasons = \"annual\"\nmodels = \"ers\"\n{more}"));
    }
}
