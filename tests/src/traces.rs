//! Whole traces on the real basins' later years, through the adapter's function, with five days of readings.

use crate::data::{self, DAY};
use crate::shared;
use enspost_science::forecast::{Forecast, Method, correct};
use enspost_science::models::{FittedModels, ModelList, ModelName};
use enspost_science::series::record::PairedRecord;
use enspost_science::stats::{noise::Noise, sample, score};
use enspost_science::verify::{VerificationPlan, calibration, folds::Scheme};
use enspost_science::{Quantity, Series, Time, TimeStep, options::Options};

const MEMBERS: usize = 30;

/// A river, and what was fitted to its earlier years.
pub struct River {
    pub observed: Series,
    pub simulated: Series,
    models: FittedModels,
    later: Time,
}

impl River {
    /// One of `data/sub-daily`, fitted up to the end of a water year.
    pub fn sub_daily(id: &str, year: u32, step: TimeStep) -> Self {
        let [observed, simulated] = ["QIN", "SQIN"]
            .map(|name| data::load(shared(&format!("data/sub-daily/{id}.{name}.xml.gz"))).remove(0).1);
        Self::fitted(observed, simulated, format!("{year}-10-01T00:00:00Z").parse().unwrap(), step)
    }

    /// One of `data/basins`, fitted to its first two thirds.
    pub fn daily(id: &str) -> Self {
        let ([observed, simulated], years) = crate::faults::real(id);
        let later = observed.time(years[2 * years.len() / 3].start - 1);
        Self::fitted(observed, simulated, later, TimeStep::DAY)
    }

    fn fitted(mut observed: Series, mut simulated: Series, later: Time, step: TimeStep) -> Self {
        let _ = (observed.correct(), simulated.correct());
        let mut options = Options { seasons: "annual".parse().unwrap(), ..Options::default() };
        options.pairing.step = step;
        let [early_observed, early_simulated] =
            [&observed, &simulated].map(|series| series.between(series.start, later));
        let record = PairedRecord::pair(&early_observed, &early_simulated, &options.pairing).unwrap();
        let versions = ModelList::default().fitted_to(&[enspost_science::models::Basis::Simulation]);
        let mut models = calibration::fit_models(&record, &options, &versions).unwrap();
        let rules =
            enspost_science::internal::rules_of(&VerificationPlan::new(options, versions, Scheme::Folds(2)));
        enspost_science::internal::set_rules(&mut models, rules).unwrap();
        Self { simulated: simulated.converted(&observed.units).unwrap(), observed, models, later }
    }

    /// Every `every` days, the time of issue with the observed and the raw flows from then on, where both are whole.
    fn cases(&self, every: usize, days: usize) -> impl Iterator<Item = (Time, [Vec<f64>; 2])> {
        let (step, first) =
            (self.simulated.step, (self.later + DAY / 2).floor(self.simulated.step, self.simulated.start));
        let flows = move |series: &Series, t0: Time| {
            (0..=days * step.per_day()).map(|index| series.at(t0 + step.times(index))).collect::<Vec<_>>()
        };
        (first.0..self.simulated.end().0)
            .step_by(every * DAY as usize)
            .map(move |t0| (Time(t0), [flows(&self.observed, Time(t0)), flows(&self.simulated, Time(t0))]))
            .filter(|(_, flows)| flows.iter().flatten().all(|flow| !flow.is_nan()))
    }

    /// BEST's members after T0, with the simulation as the raw trace.
    pub fn members(&self, t0: Time, days: usize) -> Vec<Vec<f64>> {
        let is_mean = self.simulated.quantity == Quantity::Mean;
        let raw = vec![self.simulated.between(t0 + i64::from(is_mean), t0 + days as i64 * DAY); MEMBERS];
        let observed = self.observed.between(t0 + -5 * DAY, t0);
        let forecast = Forecast { t0, members: &raw, observed: Some(&observed), simulated: None };
        let members = correct(&self.models, forecast, Method::new(ModelName::BEST, Noise::new(1, "A")))
            .unwrap()
            .members;
        members.into_iter().map(|member| member.values[usize::from(!is_mean)..].to_vec()).collect()
    }
}

fn crest(flows: &[f64]) -> (f64, usize) {
    let place = (0..flows.len()).fold(0, |best, place| if flows[place] > flows[best] { place } else { best });
    (flows[place], place + 1)
}

fn share(of: impl Iterator<Item = bool>) -> f64 {
    sample::mean(of.map(f64::from))
}

/// *Floods* are five-day forecasts from October to March whose raw crest passes the simulation's 99th percentile, 18 to 102 hours
/// after T0. A *falling river* is above its 90th percentile, has fallen 3 % in six hours, and its raw forecast falls all day.
#[derive(Debug)]
pub struct WithinTheDay {
    pub floods: usize,
    pub crest_over_raw: f64,
    pub hours_off_beyond_raw: f64,
    pub at_one_time_of_day: f64,
    pub above_90th_percentile: f64,
    pub second_floods: f64,
    pub six_hours_over_persistence: f64,
}

impl WithinTheDay {
    pub fn of(river: &River) -> Self {
        let (per_day, hours) = (river.simulated.step.per_day(), river.simulated.step.hours());
        let [high, flood] = [(&river.observed, 0.9), (&river.simulated, 0.99)]
            .map(|(series, p)| sample::quantile(&sample::sorted(series.values.iter().copied()), p));
        let (mut crests, mut at_six_hours, mut rises, mut quarters) =
            (Vec::new(), [0.0; 2], Vec::new(), [0.0; 4]);
        for (t0, [observed, raw]) in river.cases(1, 5) {
            let (members, quarter) = (river.members(t0, 5), per_day / 4);
            at_six_hours[0] += score::crps(
                &sample::sorted(members.iter().map(|member| member[quarter - 1])),
                observed[quarter],
            );
            at_six_hours[1] += (observed[quarter] - observed[0]).abs();
            if observed[0] > high
                && observed[0] < 0.97 * river.observed.at(t0 + -DAY / 4)
                && raw[..=per_day].is_sorted_by(|a, b| a >= b)
            {
                rises.extend(members.iter().map(|member| crest(&member[..per_day]).0 > 1.2 * observed[0]));
            }
            let ((raw, raw_place), (real, place)) = (crest(&raw[1..]), crest(&observed[1..]));
            if raw > flood
                && (18.0..=102.0).contains(&(raw_place as f64 * hours))
                && !(4..10).contains(&t0.month().number())
            {
                let own: Vec<_> = members.iter().map(|member| crest(member)).collect();
                own.iter().for_each(|(_, place)| quarters[place % per_day / quarter] += 1.0);
                let rising = sample::sorted(own.iter().map(|(flow, _)| *flow));
                let median_place = sample::median(own.iter().map(|(_, place)| *place as f64));
                let later = (median_place - place as f64).abs() - raw_place.abs_diff(place) as f64;
                crests.push([
                    score::crps(&rising, real),
                    (raw - real).abs(),
                    later * hours,
                    f64::from(real > sample::quantile(&rising, 0.9)),
                ]);
            }
        }
        let mean = |part: usize| sample::mean(crests.iter().map(|crest| crest[part]));
        Self {
            floods: crests.len(),
            crest_over_raw: mean(0) / mean(1),
            hours_off_beyond_raw: mean(2),
            at_one_time_of_day: quarters.into_iter().fold(0.0, f64::max) / quarters.iter().sum::<f64>(),
            above_90th_percentile: mean(3),
            second_floods: share(rises.into_iter()),
            six_hours_over_persistence: at_six_hours[0] / at_six_hours[1],
        }
    }
}

/// Of 30-day forecasts at the river's own step, issued every ninth day: roughness, false rises, and the share of highest flows
/// and of volumes inside their 90 % intervals.
pub fn over_a_month(river: &River) -> [f64; 4] {
    let per_day = river.simulated.step.per_day();
    let (mut changes, mut rises, mut covered) = ([0.0; 2], [0.0; 2], Vec::new());
    for (t0, [observed, raw]) in river.cases(9, 30) {
        let (members, observed, raw) = (river.members(t0, 30), &observed[1..], &raw[1..]);
        let change = |flows: &[f64]| {
            flows.windows(2).map(|pair| (pair[1].powf(0.25) - pair[0].powf(0.25)).abs()).sum::<f64>()
        };
        let false_rises = |flows: &[f64]| {
            (per_day..raw.len())
                .filter(|at| raw[*at] < raw[at - per_day] && flows[*at] > 1.1 * flows[at - per_day])
                .count() as f64
        };
        changes = [
            changes[0] + sample::mean(members.iter().map(|member| change(member))),
            changes[1] + change(observed),
        ];
        rises = [
            rises[0] + sample::mean(members.iter().map(|member| false_rises(member))),
            rises[1] + false_rises(observed),
        ];
        let is_covered = |take: fn(&[f64]) -> f64| {
            let rising = sample::sorted(members.iter().map(|member| take(member)));
            // The i-th of n stands at i / (n + 1).
            let [low, high] = [0.05, 0.95]
                .map(|p| sample::quantile(&rising, (p * (MEMBERS + 1) as f64 - 1.0) / (MEMBERS - 1) as f64));
            (low..=high).contains(&take(observed))
        };
        covered.push([is_covered(|flows| crest(flows).0), is_covered(|flows| flows.iter().sum())]);
    }
    let [highest, volumes] = [0, 1].map(|part| share(covered.iter().map(|both| both[part])));
    [changes[0] / changes[1], rises[0] / rises[1], highest, volumes]
}
