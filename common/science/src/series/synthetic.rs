//! Made-up basins, for the demo, tests and benchmarks.
//!
//! Random weather drives a small snow and soil model. The "observations" are that model's flow with
//! gauge noise; the "simulation" is the same model with wrong parameters and wrongly measured rain.

use crate::stats::noise::Noise;
use crate::{Quantity, Series, Time, TimeStep, Units, UtcOffset};
use std::f64::consts::TAU;

const STEP: TimeStep = TimeStep::SIX_HOURS;
/// 1 October 1990, 00:00 UTC.
const START: Time = Time(654_739_200);
const STEPS_PER_YEAR: f64 = 4.0 * 365.25;

/// The climate of a made-up basin.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Climate {
    /// Winter snow and a spring flood.
    Snowy,
    /// Rain all year and quick floods.
    Rainy,
    /// Rare storms and a river that runs dry.
    Arid,
}

/// A made-up basin with its weather, in six-hour steps from October 1990.
pub struct Basin {
    name: String,
    truth: Catchment,
    model: Catchment,
    /// True rain, measured rain and temperature.
    weather: Vec<[f64; 3]>,
}

/// Stores in millimetres, and the rates at which they drain.
#[derive(Clone, Copy)]
struct Catchment {
    area: f64,
    capacity: f64,
    melt_rate: f64,
    quick_rate: f64,
    slow_rate: f64,
    channel_loss: f64,
    snow: f64,
    soil: f64,
    quick: f64,
    slow: f64,
}

impl Catchment {
    fn flow(&mut self, rain: f64, temperature: f64) -> f64 {
        let melt = (self.melt_rate * temperature).clamp(0.0, self.snow);
        let (snowfall, water) = if temperature < 0.0 { (rain, 0.0) } else { (0.0, rain + melt) };
        let wetness = (self.soil / self.capacity).min(1.0);
        let runoff = water * wetness * wetness;
        self.snow += snowfall - melt;
        self.soil += water - runoff - 0.05 * temperature.max(0.0) * wetness;
        self.quick += 0.55 * runoff - self.quick_rate * self.quick;
        self.slow += 0.45 * runoff - self.slow_rate * self.slow;
        self.area * (self.quick_rate * self.quick + self.slow_rate * self.slow - self.channel_loss).max(0.0)
    }
}

impl Basin {
    /// The basin called `name`, with `years` of weather. Every name gives another basin, and more
    /// years extend its record without changing the earlier ones.
    pub fn new(name: &str, climate: Climate, years: u32) -> Self {
        let mut noise = Noise::new(0, name);
        let (warmth, storms, quick_rate, channel_loss) = match climate {
            Climate::Snowy => (1.0, 0.05, 0.05, 0.0),
            Climate::Rainy => (12.0, 0.07, 0.18, 0.0),
            Climate::Arid => (17.0, 0.02, 0.25, 0.012),
        };
        let mut around = |value: f64, spread: f64| value * libm::exp(spread * noise.normal());
        let truth = Catchment {
            area: around(900.0, 0.6),
            capacity: around(180.0, 0.2),
            melt_rate: around(0.7, 0.2),
            quick_rate: around(quick_rate, 0.2),
            slow_rate: around(0.006, 0.2),
            channel_loss,
            snow: 0.0,
            soil: 70.0,
            quick: 0.0,
            slow: if channel_loss > 0.0 { 2.0 } else { 25.0 },
        };
        let model = Catchment {
            area: around(1.15 * truth.area, 0.08),
            capacity: around(truth.capacity, 0.25),
            melt_rate: around(truth.melt_rate, 0.25),
            quick_rate: around(truth.quick_rate, 0.25),
            slow_rate: around(truth.slow_rate, 0.4),
            ..truth
        };
        let (mut raining, mut anomaly, mut gauge_error) = (false, 0.0, 0.0);
        let weather = (0..=(f64::from(years) * STEPS_PER_YEAR) as usize).map(|step| {
            raining = noise.uniform() < if raining { 0.6 } else { storms };
            anomaly = 0.95 * anomaly + 1.1 * noise.normal();
            gauge_error = 0.9 * gauge_error + 0.13 * noise.normal();
            let rain = if raining { -5.5 * libm::log(noise.uniform()) } else { 0.0 };
            let temperature = warmth + anomaly + 11.0 * libm::cos(TAU * (step as f64 / STEPS_PER_YEAR + 0.2));
            [rain, if raining { rain * libm::exp(gauge_error) } else { 0.0 }, temperature]
        });
        Self { name: name.to_owned(), truth, model, weather: weather.collect() }
    }

    /// Six-hourly instantaneous "observations", in CFS.
    pub fn observed(&self) -> Series {
        let (mut catchment, mut noise, mut error) = (self.truth, Noise::new(1, &self.name), 0.0);
        series(
            START,
            self.weather.iter().map(|[rain, _, temperature]| {
                error = 0.97 * error + 0.02 * noise.normal();
                catchment.flow(*rain, *temperature) * libm::exp(error)
            }),
        )
    }

    /// The six-hourly instantaneous "simulation", in CFS.
    pub fn simulated(&self) -> Series {
        let mut catchment = self.model;
        series(START, self.weather.iter().map(|[_, rain, temperature]| catchment.flow(*rain, *temperature)))
    }

    /// A forecast from `t0`: the model's state then, run on the weather of the same dates in other years.
    pub fn ensemble(&self, t0: Time, members: usize, days: usize) -> Vec<Series> {
        let (issue, state, now) = self.state_at(t0);
        let member = |member: usize| {
            let (mut catchment, first) =
                (state, issue + ((member + 1) as f64 * STEPS_PER_YEAR) as usize + member / 8);
            let weather = (1..=4 * days).map(|step| self.weather[(first + step) % self.weather.len()]);
            let flows = weather.map(|[_, rain, temperature]| catchment.flow(rain, temperature));
            series(START + STEP.times(issue), std::iter::once(now).chain(flows))
        };
        (0..members).map(member).collect()
    }

    /// A forecast from `t0` that has some skill: the model's state then, run on the rain that did come,
    /// with errors that grow with the lead. As in real forecasts, the members share much of that error.
    pub fn hindcast(&self, t0: Time, members: usize, days: usize) -> Vec<Series> {
        let (issue, state, now) = self.state_at(t0);
        let mut noise = Noise::new(t0.0, &self.name);
        let shared_error = noise.normal();
        let member = |_| {
            let (mut catchment, error) = (state, shared_error + 0.5 * noise.normal());
            let flows = (1..=4 * days).map(|step| {
                let [_, rain, temperature] = self.weather[(issue + step) % self.weather.len()];
                let doubt = (step as f64 / 40.0).min(1.0).sqrt();
                catchment.flow(rain * libm::exp(0.2 + 0.5 * doubt * error), temperature)
            });
            series(START + STEP.times(issue), std::iter::once(now).chain(flows))
        };
        (0..members).map(member).collect()
    }

    /// The step of `t0`, and the model's state and flow then.
    fn state_at(&self, t0: Time) -> (usize, Catchment, f64) {
        let issue = (((t0 - START) / STEP.seconds()).max(0) as usize).min(self.weather.len() - 1);
        let mut state = self.model;
        let now = self.weather[..=issue]
            .iter()
            .fold(0.0, |_, [_, rain, temperature]| state.flow(*rain, *temperature));
        (issue, state, now)
    }
}

fn series(start: Time, flows: impl Iterator<Item = f64>) -> Series {
    let values = flows.map(|flow| (flow * 100.0).round() / 100.0).collect();
    Series {
        start,
        step: STEP,
        quantity: Quantity::Instantaneous,
        units: Units("CFS".into()),
        zone: UtcOffset(0),
        values,
    }
}

/// The daily means of a synthetic series, to two decimals.
pub fn daily_means(fine: &Series) -> Series {
    let (first, days) = (fine.start + TimeStep::DAY.seconds(), (fine.values.len() - 1) / fine.step.per_day());
    let means = crate::series::aggregate::onto_grid(fine, first, TimeStep::DAY, days, Quantity::Mean);
    Series { step: TimeStep::DAY, quantity: Quantity::Mean, ..series(first, means.into_iter()) }
}
