//! Forecasts on the real basins' later years, through the adapter's function, from a fit to their earlier years.

use crate::data::DAY;
use crate::faults::{Pair, real};
use enspost_science::forecast::{Corrected, Forecast, Method, correct};
use enspost_science::models::{FittedModels, ModelName, ModelVersion, erm};
use enspost_science::series::record::PairedRecord;
use enspost_science::stats::{noise::Noise, sample};
use enspost_science::verify::calibration;
use enspost_science::{Series, Time, options::Options};
use std::ops::Range;

pub struct Replay {
    pub id: String,
    pub pair: Pair,
    pub models: FittedModels,
    /// The days of each later year: the last third of the record.
    pub years: Vec<Range<usize>>,
}

impl Replay {
    pub fn of(id: &str) -> Self {
        let (pair, mut years) = real(id);
        let years = years.split_off(2 * years.len() / 3);
        let early =
            pair.each_ref().map(|series| series.between(series.start, series.time(years[0].start - 1)));
        let options = Options { seasons: "annual".parse().unwrap(), ..Options::default() };
        let record = PairedRecord::pair(&early[0], &early[1], &options.pairing).unwrap();
        let models = calibration::fit_models(&record, &options, &[ModelVersion::new(erm::NAME, 3)]).unwrap();
        Self { id: id.into(), pair, models, years }
    }

    /// The times of issue that have an observation and `leads` days of simulation.
    pub fn issues(&self, leads: usize) -> impl Iterator<Item = Time> {
        let [observed, simulated] = &self.pair;
        let is_whole = move |day: &usize| {
            simulated
                .values
                .get(day + 1..=day + leads)
                .is_some_and(|flows| flows.iter().all(|flow| *flow >= 0.0))
        };
        self.years
            .iter()
            .cloned()
            .flatten()
            .filter(is_whole)
            .filter(|day| observed.values[*day] >= 0.0)
            .map(|day| observed.time(day))
    }

    pub fn observed(&self, t0: Time, days: i64) -> Series {
        self.pair[0].between(t0 + (1 - days) * DAY, t0)
    }

    /// The simulation as each of `members`, with a seed of this location's own.
    pub fn forecast(
        &self,
        model: ModelName,
        t0: Time,
        observed: &Series,
        [members, leads]: [usize; 2],
    ) -> Corrected {
        let members = vec![self.pair[1].between(t0 + DAY, t0 + leads as i64 * DAY); members];
        let simulated = (observed.values.len() > 60).then_some(&self.pair[1]);
        let forecast = Forecast { t0, members: &members, observed: Some(observed), simulated };
        correct(&self.models, forecast, Method::new(model, Noise::new(t0.0, &self.id))).unwrap()
    }
}

pub fn says(corrected: &Corrected, words: &str) -> bool {
    corrected.notes.warnings.iter().any(|warning| warning.contains(words))
}

/// What the check of the gauge made of every real observation.
#[derive(Debug, Default)]
pub struct CleanDays {
    pub days: usize,
    pub set_aside: usize,
    pub doubted: usize,
    pub peaks_set_aside: usize,
}

impl CleanDays {
    pub fn add(&mut self, replay: &Replay) {
        let flows = &replay.pair[0];
        let highest = |year: &Range<usize>| {
            year.clone()
                .filter(|day| flows.values[*day] > 0.0)
                .max_by(|a, b| flows.values[*a].total_cmp(&flows.values[*b]))
        };
        let peaks: Vec<Time> = replay.years.iter().filter_map(highest).map(|day| flows.time(day)).collect();
        for t0 in replay.issues(2) {
            let corrected = replay.forecast(ModelName::ERD, t0, &replay.observed(t0, 15), [1, 2]);
            let is_set_aside = says(&corrected, "set aside");
            self.days += 1;
            self.set_aside += usize::from(is_set_aside);
            self.doubted += usize::from(says(&corrected, "doubtful"));
            self.peaks_set_aside += usize::from(is_set_aside && peaks.contains(&t0));
        }
    }
}

/// How often the 90 % interval of the sum over `basins` covers, at days 1, 7 and 30.
pub fn coverage_of_sum(basins: &[Replay], every: usize) -> [f64; 3] {
    const MEMBERS: usize = 50;
    let mut covered: [Vec<f64>; 3] = Default::default();
    let all: Vec<Vec<Time>> = basins.iter().map(|basin| basin.issues(30).collect()).collect();
    for t0 in
        all[0].iter().step_by(every).filter(|t0| all.iter().all(|issues| issues.binary_search(t0).is_ok()))
    {
        let forecasts: Vec<_> = basins
            .iter()
            .map(|basin| basin.forecast(erm::NAME, *t0, &basin.observed(*t0, 400), [MEMBERS, 30]))
            .collect();
        for (lead, covered) in [1, 7, 30].into_iter().zip(&mut covered) {
            let sum_of = |member: usize| {
                forecasts.iter().map(|forecast| forecast.members[member].values[lead - 1]).sum::<f64>()
            };
            let sums = sample::sorted((0..MEMBERS).map(sum_of));
            let observed: f64 = basins.iter().map(|basin| basin.pair[0].at(*t0 + lead as i64 * DAY)).sum();
            let interval = sample::quantile(&sums, 0.05)..=sample::quantile(&sums, 0.95);
            covered.extend((!observed.is_nan()).then(|| f64::from(u8::from(interval.contains(&observed)))));
        }
    }
    covered.map(sample::mean)
}

pub const UTAH: [&str; 5] = ["10011500", "10128500", "10155000", "10109000", "10113500"];
