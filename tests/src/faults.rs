//! The faults that history arrives with, planted in the real basins.

use crate::{data, shared};
use enspost_science::Series;
use std::ops::Range;

/// The observations and the simulation, on one grid.
pub type Pair = [Series; 2];

/// What must come of a fault, at least.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Due {
    /// The candidate is held back, or the values are left out.
    Stopped,
    Warned,
}

pub struct Fault {
    pub name: &'static str,
    pub due: Due,
    /// Spoils the observed and the simulated flows, given the year that is being added.
    spoil: fn(&mut [f64], &mut [f64], Range<usize>),
}

impl Fault {
    /// `pair` with the fault, unless that changes nothing, as in a dry year.
    pub fn planted(&self, pair: &Pair, year: &Range<usize>) -> Option<Pair> {
        let [mut observed, mut simulated] = pair.clone();
        (self.spoil)(&mut observed.values, &mut simulated.values, year.clone());
        let spoilt = [observed, simulated];
        let differs = |(a, b): (&Series, &Series)| {
            a.values.iter().zip(&b.values).any(|(a, b)| a.to_bits() != b.to_bits())
        };
        spoilt.iter().zip(pair).any(differs).then_some(spoilt)
    }
}

pub fn scale(flows: &mut [f64], factor: f64) {
    flows.iter_mut().for_each(|flow| *flow *= factor);
}

fn stick(flows: &mut [f64]) {
    flows.fill(flows.iter().copied().find(|flow| *flow > 0.0).unwrap_or(0.0));
}

#[rustfmt::skip]
pub const FAULTS: [Fault; 19] = [
    Fault { name: "one observation of 999999", due: Due::Stopped, spoil: |o, _, year| o[year.start + 200] = 999_999.0 },
    Fault { name: "ten of 1e20", due: Due::Stopped, spoil: |o, _, year| o[year][100..110].fill(1e20) },
    Fault { name: "one of 20 times the record", due: Due::Stopped, spoil: |o, _, year| o[year.start + 300] = 20.0 * o.iter().copied().fold(0.0, f64::max) },
    Fault { name: "observations x 35.3", due: Due::Stopped, spoil: |o, _, year| scale(&mut o[year], 35.3) },
    Fault { name: "observations / 35.3", due: Due::Stopped, spoil: |o, _, year| scale(&mut o[year], 1.0 / 35.3) },
    Fault { name: "observations x 10", due: Due::Stopped, spoil: |o, _, year| scale(&mut o[year], 10.0) },
    Fault { name: "observations all zero", due: Due::Stopped, spoil: |o, _, year| scale(&mut o[year], 0.0) },
    Fault { name: "simulation x 35.3", due: Due::Stopped, spoil: |_, s, year| scale(&mut s[year], 35.3) },
    Fault { name: "simulation / 35.3", due: Due::Stopped, spoil: |_, s, year| scale(&mut s[year], 1.0 / 35.3) },
    Fault { name: "simulation x 10", due: Due::Stopped, spoil: |_, s, year| scale(&mut s[year], 10.0) },
    Fault { name: "simulation all zero", due: Due::Stopped, spoil: |_, s, year| scale(&mut s[year], 0.0) },
    Fault { name: "the simulation as observations", due: Due::Stopped, spoil: |o, s, year| o[year.clone()].copy_from_slice(&s[year]) },
    Fault { name: "every observation x 0.55", due: Due::Stopped, spoil: |o, _, _| scale(o, 0.55) },
    Fault { name: "the two swapped", due: Due::Warned, spoil: |o, s, year| o[year.clone()].swap_with_slice(&mut s[year]) },
    Fault { name: "observations a month late", due: Due::Warned, spoil: |o, _, year| o.copy_within(year.start - 30..year.end - 30, year.start) },
    Fault { name: "a gauge stuck for a season", due: Due::Warned, spoil: |o, _, year| stick(&mut o[year][180..270]) },
    Fault { name: "a gauge stuck for three years", due: Due::Warned, spoil: |o, _, year| stick(&mut o[year.end - 1095..year.end]) },
    Fault { name: "a simulation zero for 700 days", due: Due::Warned, spoil: |_, s, year| s[year.end - 700..year.end].fill(0.0) },
    Fault { name: "the last third x 0.3", due: Due::Warned, spoil: |o, _, year| scale(&mut o[2 * year.end / 3..], 0.3) },
];

/// The ids of the real basins.
pub fn basins() -> Vec<String> {
    let files = std::fs::read_dir(shared("data/basins")).unwrap().map(|file| file.unwrap().file_name());
    let mut ids: Vec<String> =
        files.filter_map(|name| Some(name.to_str()?.strip_suffix(".QME.xml.gz")?.to_owned())).collect();
    ids.sort();
    ids
}

/// A real basin, up to the end of its last whole water year, and the days of each such year.
pub fn real(id: &str) -> (Pair, Vec<Range<usize>>) {
    let [observed, simulated] = ["QME", "SQME"]
        .map(|name| data::load(shared(&format!("data/basins/{id}.{name}.xml.gz"))).remove(0).1);
    let start = observed.start.max(simulated.start);
    let stamps: Vec<_> = (0..)
        .map(|day| start + day * data::DAY)
        .take_while(|stamp| *stamp <= observed.end().min(simulated.end()))
        .collect();
    let (mut years, mut first) = (Vec::new(), 0);
    let water_year = |stamp: &enspost_science::Time| (*stamp + -data::DAY / 2).water_year(observed.zone);
    for year in stamps.chunk_by(|a, b| water_year(a) == water_year(b)) {
        let pairs =
            year.iter().filter(|stamp| !(observed.at(**stamp) + simulated.at(**stamp)).is_nan()).count();
        years.extend((pairs > 330).then_some(first..first + year.len()));
        first += year.len();
    }
    let stamps = &stamps[..years.last().unwrap().end];
    (
        [&observed, &simulated]
            .map(|series| series.with_values(start, stamps.iter().map(|stamp| series.at(*stamp)).collect())),
        years,
    )
}

/// The real basins by their ids, or without the reference material as many made-up ones of 35 years.
pub fn real_or_made_up() -> Vec<(String, Pair)> {
    if std::path::Path::new(&shared("data/basins")).is_dir() {
        return basins().into_iter().map(|id| (id.clone(), real(&id).0)).collect();
    }
    println!("There are no real basins, so these are made up.");
    (0..24).map(|number| format!("M{number}")).map(|id| (id.clone(), data::daily(&id, 35))).collect()
}

pub fn without(pair: &Pair, days: &Range<usize>) -> Pair {
    pair.clone().map(|mut series| {
        series.values[days.clone()].fill(f64::NAN);
        series
    })
}

/// The years of the least and of the most observed flow.
pub fn driest_and_wettest([observed, _]: &Pair, years: &[Range<usize>]) -> [Range<usize>; 2] {
    let volume =
        |year: &Range<usize>| observed.values[year.clone()].iter().filter(|flow| !flow.is_nan()).sum::<f64>();
    let mut years = years.to_vec();
    years.sort_by(|a, b| volume(a).total_cmp(&volume(b)));
    [years[0].clone(), years[years.len() - 1].clone()]
}
