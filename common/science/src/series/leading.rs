//! Finding the gauges whose changes lead a river's, among thousands.
//!
//! A river's *surprise* is the part of its daily change that its own last two changes do not foretell. A gauge leads it
//! as far as its changes of the days before do. The search takes three steps:
//!
//! 1. a shortlist of the smaller rivers that rose on the days before this one's largest surprises,
//! 2. of those, the ones whose changes correlate clearly more with the river's later changes than with its earlier ones,
//! 3. of those, the one that tells most, then the one that adds most to that, and so on.

use crate::series::pairing::Pairing;
use crate::series::record::PairedRecord;
use crate::stats::sample::{self, Correlation};
use crate::{Quantity, Series, TimeStep, Units};

/// Only the last years of a record are looked at, which bounds the memory for a nation.
const DAYS: usize = 25 * 365;
const FEWEST_DAYS: usize = 300;
/// How many surprises make the shortlist, and how long it is.
const SURPRISES: usize = 200;
const SHORTLIST: usize = 12;
/// For the shortlist, a standard deviation is kept in so many parts.
const RISE_PARTS: f64 = 20.0;
/// The longest lead that is looked for, in days.
const LONGEST_LEAD: i64 = 4;
/// A gauge above has less water, though a dam or a diversion may take some, and a trickle tells nothing.
const SHARES_OF_FLOW: std::ops::Range<f64> = 0.02..1.0;
/// The least that a gauge must foretell of what is left, as a correlation and as that over its standard error.
const LEAST_CORRELATION: f64 = 0.12;
const LEAST_T: f64 = 5.0;

const MOST_GAUGES: usize = 3;

/// One gauge's daily changes, in fourth roots of flow and in standard deviations.
pub struct GaugeChanges {
    /// Days since 1970.
    first_day: i64,
    changes: Vec<f32>,
    /// The largest of the changes on the days before each, up to the longest lead.
    rises_before: Vec<Option<i8>>,

    mean: f64,
    units: Units,
}

/// A gauge that leads a river.
#[derive(Debug, Clone, PartialEq)]
pub struct Leader {
    /// Its place in the network.
    pub place: usize,
    /// How far its changes lead.
    pub lead_hours: f64,
    /// Its correlation with what the river's own past, and the gauges before it in the list, leave of the next change.
    pub correlation: f64,
    /// Its mean flow over the river's.
    pub share_of_flow: f64,
    /// The days that both have.
    pub days: usize,
}

impl GaugeChanges {
    /// `None` if `observed` has too few days, or never changes.
    pub fn of(observed: &Series) -> Option<Self> {
        observed.step.divides(TimeStep::DAY).then_some(())?;
        let quantity = if observed.step == TimeStep::DAY { observed.quantity } else { Quantity::Mean };
        let lately = observed.between(observed.end() + -TimeStep::DAY.times(DAYS), observed.end());
        let record = PairedRecord::of_observations(&lately, quantity, &Pairing::default());
        let roots: Vec<f64> = record.observed.iter().map(|flow| flow.sqrt().sqrt()).collect();
        let changes: Vec<f64> = roots.array_windows().map(|[before, after]| after - before).collect();
        let known = || changes.iter().copied().filter(|change| !change.is_nan());
        let spread = sample::mean(known().map(|change| change * change)).sqrt();
        let rise_before = |day: usize| {
            let rise = changes[day.saturating_sub(LONGEST_LEAD as usize)..day]
                .iter()
                .copied()
                .fold(f64::NAN, f64::max);
            (!rise.is_nan()).then_some((RISE_PARTS * rise / spread) as i8)
        };
        (known().count() >= FEWEST_DAYS && spread > 0.0).then(|| Self {
            first_day: (record.centre(1).0 + i64::from(record.zone.0)).div_euclid(TimeStep::DAY.seconds()),
            rises_before: (0..changes.len()).map(rise_before).collect(),
            // A few wrong values must not decide.
            changes: changes.iter().map(|change| (change / spread).clamp(-6.0, 6.0) as f32).collect(),
            mean: sample::mean(record.observed.iter().copied().filter(|flow| !flow.is_nan())),
            units: record.units,
        })
    }

    fn days(&self) -> std::ops::Range<i64> {
        self.first_day..self.first_day + self.changes.len() as i64
    }

    fn on(&self, day: i64) -> f64 {
        usize::try_from(day - self.first_day)
            .ok()
            .and_then(|index| self.changes.get(index))
            .map_or(f64::NAN, |change| f64::from(*change))
    }

    /// Its changes `lead` days before each day of `river`.
    fn before(&self, river: &Self, lead: i64) -> Vec<f64> {
        river.days().map(|day| self.on(day - lead)).collect()
    }
}

fn correlation(one: &[f64], other: &[f64]) -> f64 {
    one.iter().copied().zip(other.iter().copied()).collect::<Correlation>().value()
}

/// Takes from `values` what `known` foretells of them, on the days that have both.
fn take_out(values: &mut [f64], known: &[f64]) {
    let pairs = values.iter().zip(known).filter(|(value, known)| !(*value + *known).is_nan());
    let (products, squares) =
        pairs.fold((0.0, 1e-30), |sums, (value, known)| (sums.0 + value * known, sums.1 + known * known));
    values
        .iter_mut()
        .zip(known)
        .filter(|(_, known)| !known.is_nan())
        .for_each(|(value, known)| *value -= products / squares * known);
}

/// The gauges to search among.
pub struct Network {
    gauges: Vec<GaugeChanges>,
}

/// A gauge on the shortlist, and what is left of its changes once all that is known has been taken out.
struct Rival {
    leader: Leader,
    unforetold: Vec<f64>,
}

impl Network {
    /// A gauge is known by its place among `gauges`.
    pub fn new(gauges: Vec<GaugeChanges>) -> Self {
        Self { gauges }
    }

    /// The gauges that lead the one at `place`, the best first.
    pub fn leaders_of(&self, place: usize) -> Vec<Leader> {
        let river = &self.gauges[place];
        let (mut surprises, yesterday, mut day_before) =
            (river.before(river, 0), river.before(river, 1), river.before(river, 2));
        take_out(&mut day_before, &yesterday);
        let own_past = [yesterday, day_before];
        own_past.iter().for_each(|known| take_out(&mut surprises, known));
        let mut rivals: Vec<Rival> = self
            .shortlist(river, &surprises)
            .into_iter()
            .filter_map(|other| self.rival(river, other))
            .collect();
        for known in &own_past {
            rivals.iter_mut().for_each(|rival| take_out(&mut rival.unforetold, known));
        }
        let mut leaders = Vec::new();
        while leaders.len() < MOST_GAUGES {
            rivals
                .iter_mut()
                .for_each(|rival| rival.leader.correlation = correlation(&surprises, &rival.unforetold));
            rivals.retain(|Rival { leader, .. }| {
                leader.correlation >= LEAST_CORRELATION.max(LEAST_T / (leader.days as f64).sqrt())
            });
            rivals.sort_by(|a, b| a.leader.correlation.total_cmp(&b.leader.correlation));
            let Some(best) = rivals.pop() else { break };
            take_out(&mut surprises, &best.unforetold);
            rivals.iter_mut().for_each(|rival| take_out(&mut rival.unforetold, &best.unforetold));
            leaders.push(best.leader);
        }
        leaders
    }

    fn share_of_flow(&self, river: &GaugeChanges, place: usize) -> Option<f64> {
        let gauge = &self.gauges[place];
        Some(gauge.units.factor_to(&river.units).ok()? * gauge.mean / river.mean)
            .filter(|share| SHARES_OF_FLOW.contains(share))
    }

    fn shortlist(&self, river: &GaugeChanges, surprises: &[f64]) -> Vec<usize> {
        let mut largest: Vec<(i64, f64)> =
            river.days().zip(surprises.iter().copied()).filter(|(_, size)| !size.is_nan()).collect();
        largest.sort_by(|a, b| b.1.total_cmp(&a.1));
        largest.truncate(SURPRISES);
        largest.sort_by_key(|(day, _)| *day);
        let score = |place: usize| {
            self.share_of_flow(river, place)?;
            let gauge = &self.gauges[place];
            let rises = largest.iter().filter_map(|(day, _)| {
                *gauge.rises_before.get(usize::try_from(day - gauge.first_day).ok()?)?
            });
            let (count, sum) = rises.fold((0, 0), |(count, sum), rise| (count + 1, sum + i32::from(rise)));
            (count >= SURPRISES / 20).then(|| (place, f64::from(sum) / count as f64))
        };
        let mut scores: Vec<(usize, f64)> = (0..self.gauges.len()).filter_map(score).collect();
        scores.sort_by(|a, b| b.1.total_cmp(&a.1));
        scores.into_iter().take(SHORTLIST).map(|(place, _)| place).collect()
    }

    /// `None` unless its changes come before the river's.
    fn rival(&self, river: &GaugeChanges, place: usize) -> Option<Rival> {
        let (gauge, changes) = (&self.gauges[place], river.before(river, 0));
        let by_lead: Vec<f64> =
            (-1..=LONGEST_LEAD + 1).map(|lead| correlation(&changes, &gauge.before(river, lead))).collect();
        let peak = (1..by_lead.len() - 1).max_by(|a, b| by_lead[*a].total_cmp(&by_lead[*b]))?;
        let [earlier, highest, later] = [peak - 1, peak, peak + 1].map(|index| by_lead[index].max(0.0));
        // The top of the parabola through the three.
        let lead_days = peak as f64 - 1.0 + 0.5 * (later - earlier) / (2.0 * highest - earlier - later);
        let unforetold = gauge.before(river, (peak as i64 - 1).max(1));
        let days = changes.iter().zip(&unforetold).filter(|(own, other)| !(*own + *other).is_nan()).count();
        let leader = Leader {
            place,
            lead_hours: 24.0 * lead_days,
            correlation: 0.0,
            share_of_flow: self.share_of_flow(river, place)?,
            days,
        };
        (highest > earlier.max(later) && lead_days > 0.0 && days >= FEWEST_DAYS)
            .then_some(Rival { leader, unforetold })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::synthetic::{Basin, Climate, daily_means};

    #[test]
    fn the_gauge_above_is_found_with_its_lead_and_neither_a_stranger_nor_the_gauge_below() {
        let [upper, lower] =
            crate::series::river::River::new("leading", 12).gauges().map(|gauge| gauge.observed);
        let stranger = Basin::new("stranger", Climate::Rainy, 12).observed();
        let small =
            stranger.with_values(stranger.start, stranger.values.iter().map(|flow| 0.2 * flow).collect());
        let network = Network::new(
            [upper, lower, small]
                .iter()
                .map(|series| GaugeChanges::of(&daily_means(series)).unwrap())
                .collect(),
        );
        let [above] = &network.leaders_of(1)[..] else { panic!("{:?}", network.leaders_of(1)) };
        assert!(above.place == 0 && (18.0..42.0).contains(&above.lead_hours), "{above:?}");
        assert_eq!(network.leaders_of(0), []);
    }
}
